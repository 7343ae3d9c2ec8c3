#include "cli/cli.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 24, USUAL_COLUMNS = 80 };
static const double REDRAW_SECONDS = 0.1;

Progress progress_start(const char *unit, int64_t done, int64_t total, bool quiet) {
    const double now = omp_get_wtime();
    return (Progress){.unit = unit,
                      .first = done,
                      .total = total,
                      .started = now,
                      .drawn = now,
                      .enabled = !quiet && total > 0 && isatty(STDERR_FILENO)};
}

static int terminal_columns(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : USUAL_COLUMNS;
}

static void draw(const Progress *progress, int64_t done, double elapsed) {
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = (i + 1) * progress->total <= BAR_WIDTH * done ? '#' : '.';
    const long long left =
        llround(elapsed * (double)(progress->total - done) / (double)(done - progress->first));
    char line[128];
    snprintf(line, sizeof line, "[%s] %s %" PRId64 " of %" PRId64 ", %lld:%02lld:%02lld left", bar,
             progress->unit, done, progress->total, left / 3600, left / 60 % 60, left % 60);
    fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line); /* a wrapped line could not be redrawn */
}

void progress_update(Progress *progress, int64_t done) {
    if (!progress->enabled || done <= progress->first)
        return;
    const double now = omp_get_wtime();
    if (progress->visible && now - progress->drawn < REDRAW_SECONDS)
        return;
    draw(progress, done, now - progress->started);
    progress->drawn = now;
    progress->visible = true;
}

void progress_clear(Progress *progress) {
    if (progress->visible)
        fputs("\r\033[K", stderr);
    progress->visible = false;
}
