#include "plot/gnuplot.h"

#include "base/number.h"
#include "base/platform.h"

#include <errno.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

/* Under an emulator or valgrind, posix_spawn tells of a missing program only by this exit status. */
enum { NOT_STARTED = 127 };

efr_status picture_path(const Picture *picture, const char *suffix, Path *path, efr_error *error) {
    char name[PATH_CAPACITY];
    number_format(name, sizeof name, "%s%s", picture->name, suffix);
    return path_join(path, picture->directory, name, error);
}

/* gnuplot runs `commands` and expands @macros before it reads escapes, so an escaped character is inert.
 * After \0 it reads up to three more octal digits: all three are written, lest it take one of the text. */
void gnuplot_quote(Script *script, const char *string) {
    text_append(&script->text, "\"");
    for (const char *next = string; *next; next++) {
        const unsigned char byte = (unsigned char)*next;
        if (byte < ' ')
            text_append(&script->text, " ");
        else if (strchr("\"'`@\\#", byte))
            text_format(&script->text, "\\0%03o", byte);
        else
            text_append_bytes(&script->text, next, 1);
    }
    text_append(&script->text, "\"");
}

void gnuplot_set(Script *script, const char *option, const char *string) {
    text_format(&script->text, "set %s ", option);
    gnuplot_quote(script, string);
    text_append(&script->text, "\n");
}

void gnuplot_label(Script *script, const char *string, int x, int y) {
    text_append(&script->text, "set label ");
    gnuplot_quote(script, string);
    text_format(&script->text, " at screen %d./%d, 1 - %d./%d center\n", x, script->width, y, script->height);
}

static const char *suffix_of(const Picture *picture) {
    return picture->is_animated ? ".gif" : ".png";
}

/* A gnuplot that cannot write GIF counts as a missing one. */
Script gnuplot_begin(const Picture *picture, int width, int height) {
    Script script = {.width = width, .height = height};
    text_append(&script.text,
                "# Written by efr. Run gnuplot on this file, in this directory, to draw the picture.\n"
                "set encoding utf8\n");
    if (picture->is_animated)
        text_format(&script.text, "if (!strstrt(GPVAL_TERMINALS, \" gif \")) { exit status %d }\n",
                    NOT_STARTED);
    text_format(&script.text,
                "set terminal %s noenhanced size %d,%d font \"sans,11\"\n"
                "if (!exists(\"to_stdout\")) { set output \"./\".",
                picture->is_animated ? "gif animate delay 20" : "pngcairo", width, height);
    gnuplot_quote(&script, picture->name);
    text_format(&script.text, ".\"%s\" }\n%s", suffix_of(picture),
                picture->is_animated ? "" : "set multiplot\n");
    return script;
}

void gnuplot_panel(Script *script, Frame frame) {
    text_format(&script->text,
                "\nreset\n"
                "set lmargin at screen %d./%d; set rmargin at screen %d./%d\n"
                "set tmargin at screen 1 - %d./%d; set bmargin at screen 1 - %d./%d\n",
                frame.left, script->width, frame.left + frame.width, script->width, frame.top, script->height,
                frame.top + frame.height, script->height);
}

static void close_files(Drawing *drawing) {
    if (drawing->image >= 0)
        close(drawing->image);
    if (drawing->messages >= 0)
        close(drawing->messages);
    *drawing = (Drawing){0};
}

/* An older picture would not show the data beside it. */
static efr_status do_without(const Picture *picture, efr_error *error) {
    Path path;
    TRY(picture_path(picture, suffix_of(picture), &path, error));
    (void)unlink(path.text);
    return EFR_OK;
}

static efr_status start(Picture *picture, efr_error *error) {
    char script[PATH_CAPACITY];
    number_format(script, sizeof script, "./%s.gp", picture->name);
    char words[][20] = {"gnuplot", "--default-settings", "-e", "to_stdout = 1"};
    char *const arguments[] = {words[0], words[1], words[2], words[3], script, NULL};
    Drawing *drawing = &picture->drawing;
    *drawing = (Drawing){0, platform_scratch_file(), platform_scratch_file()};
    const bool has_files = drawing->image >= 0 && drawing->messages >= 0;
    const int failure = has_files ? platform_spawn(arguments, picture->directory, drawing->image,
                                                   drawing->messages, &drawing->child)
                                  : errno;
    if (has_files && !failure)
        return EFR_OK;
    close_files(drawing);
    return has_files && (failure == ENOENT || failure == EACCES)
               ? do_without(picture, error)
               : FAIL_FILE(error, "start", "gnuplot", failure);
}

/* The exit status, or -1 after a signal. */
static int wait_for(pid_t child) {
    int outcome = 0;
    while (waitpid(child, &outcome, 0) < 0)
        if (errno != EINTR) /* a host program that ignores SIGCHLD is told no exit status */
            return errno == ECHILD ? 0 : -1;
    return WIFEXITED(outcome) ? WEXITSTATUS(outcome) : -1;
}

/* gnuplot gives the cause in its last line. */
static efr_status describe_failure(int messages, const char *path, efr_error *error) {
    char tail[400] = "";
    const off_t excess = lseek(messages, 0, SEEK_END) - (off_t)(sizeof tail - 1);
    ssize_t length = pread(messages, tail, sizeof tail - 1, excess > 0 ? excess : 0);
    while (length > 0 && tail[length - 1] == '\n')
        tail[--length] = '\0';
    const char *line = strrchr(tail, '\n');
    return FAIL(error, EFR_IO_ERROR, "gnuplot could not draw %.500s: %s", path,
                length > 0 ? (line ? line + 1 : tail) : "it gave no reason");
}

static efr_status save_image(int image, const char *path, efr_error *error) {
    FileDraft draft;
    TRY(file_begin(&draft, path, error));
    char block[16384];
    ssize_t count = 0;
    while ((count = pread(image, block, sizeof block, draft.size)) > 0)
        file_append(&draft, block, (size_t)count);
    return file_end(&draft, count < 0 ? FAIL_FILE(error, "write", path, errno) : EFR_OK, error);
}

static efr_status collect(Picture *picture, efr_error *error) {
    const Drawing *drawing = &picture->drawing;
    const int exit_status = wait_for(drawing->child);
    if (exit_status == NOT_STARTED && lseek(drawing->messages, 0, SEEK_END) == 0)
        return do_without(picture, error);
    Path path;
    TRY(picture_path(picture, suffix_of(picture), &path, error));
    if (exit_status != 0 || lseek(drawing->image, 0, SEEK_END) <= 0)
        return describe_failure(drawing->messages, path.text, error);
    TRY(save_image(drawing->image, path.text, error));
    picture->drawn = true;
    return EFR_OK;
}

efr_status picture_wait(Picture *picture, efr_error *error) {
    if (!picture->drawing.child)
        return EFR_OK;
    const efr_status status = collect(picture, error);
    close_files(&picture->drawing);
    return status;
}

static efr_status write_script(const Script *script, const Picture *picture, efr_error *error) {
    Path path;
    TRY(text_status(&script->text, error));
    TRY(picture_path(picture, ".gp", &path, error));
    return file_write(path.text, script->text.data, script->text.length, error);
}

efr_status gnuplot_finish(Script *script, Picture *picture, efr_error *error) {
    picture->drawn = false;
    text_append(&script->text, picture->is_animated ? "\nunset output\n" : "\nunset multiplot\n");
    const efr_status status = write_script(script, picture, error);
    text_free(&script->text);
    TRY(status);
    TRY(start(picture, error));
    return picture->in_background ? EFR_OK : picture_wait(picture, error);
}
