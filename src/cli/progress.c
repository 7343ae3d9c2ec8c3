#include "cli/cli.h"

#include <inttypes.h>
#include <math.h>
#include <omp.h>
#include <stdarg.h>
#include <stdio.h>
#include <sys/ioctl.h>
#include <unistd.h>

enum { BAR_WIDTH = 24, USUAL_COLUMNS = 80 };

/* A longer forecast, as the tiny first steps of a run give, is not shown. */
static const double MOST_SECONDS_LEFT = 1000 * 3600;

Progress progress_start(double share, bool quiet) {
    const double now = omp_get_wtime();
    return (Progress){
        .first = share, .started = now, .drawn = now, .enabled = !quiet && isatty(STDERR_FILENO)};
}

static int terminal_columns(void) {
    struct winsize size = {0};
    return ioctl(STDERR_FILENO, TIOCGWINSZ, &size) == 0 && size.ws_col > 0 ? size.ws_col : USUAL_COLUMNS;
}

static void draw(Progress *progress, double share, const char *words, double seconds_left) {
    char bar[BAR_WIDTH + 1] = "";
    for (int i = 0; i < BAR_WIDTH; i++)
        bar[i] = i + 1 <= BAR_WIDTH * share + 1e-9 ? '#' : '.';
    char line[200];

    const long long left = seconds_left < MOST_SECONDS_LEFT ? llround(seconds_left) : -1;
    const int length = snprintf(line, sizeof line, "[%s] %s", bar, words);
    if (left >= 0)
        snprintf(line + length, sizeof line - (size_t)length, ", %lld:%02lld:%02lld left", left / 3600,
                 left / 60 % 60, left % 60);
    fprintf(stderr, "\r%.*s\033[K", terminal_columns() - 1, line); /* a wrapped line could not be redrawn */
    progress->visible = true;
}

void progress_update(Progress *progress, double share, const char *format, ...) {
    if (!progress->enabled || !(share > progress->first))
        return;
    const double now = omp_get_wtime();
    if (progress->visible && now - progress->drawn < PROGRESS_SECONDS)
        return;
    char words[100];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(words, sizeof words, format, arguments);
    va_end(arguments);
    draw(progress, share, words, (now - progress->started) * (1 - share) / (share - progress->first));
    progress->drawn = now;
}

void progress_show_search(Progress *progress, double share, int64_t dofs) {
    char words[100];
    snprintf(words, sizeof words, "choosing the cells: %" PRId64 " unknowns", dofs);
    draw(progress, share, words, HUGE_VAL);
}

void progress_clear(Progress *progress) {
    if (progress->visible)
        fputs("\r\033[K", stderr);
    progress->visible = false;
}
