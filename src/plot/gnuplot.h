/* Writes gnuplot scripts and has them drawn. chart.h and maps.h build on this. */
#ifndef EFR_PLOT_GNUPLOT_H
#define EFR_PLOT_GNUPLOT_H

#include "base/file.h"
#include "base/text.h"

#define GNUPLOT_MISSING                                                                                      \
    "gnuplot is not installed, so there are no pictures; their data and .gp scripts are written"

enum { LETTER_WIDTH = 9 }; /* in pixels */

/* A gnuplot at work. Its output and its messages go to files without a name, which cannot fill up as a pipe
 * would. */
typedef struct {
    int child; /* 0 if there is none */
    int image, messages;
} Drawing;

/* A picture NAME.png, which `gnuplot NAME.gp` draws again in its directory. */
typedef struct {
    const char *directory, *name;
    bool drawn;         /* set on return; false, without a failure, where gnuplot is not installed */
    bool is_animated;   /* it is NAME.gif, and each panel is a frame */
    bool in_background; /* drawing it only starts gnuplot, and picture_wait must follow */
    Drawing drawing;
} Picture;

/* A rectangle of the picture, in pixels from its top left corner. */
typedef struct {
    int left, top, width, height;
} Frame;

typedef struct {
    Text text;
    int width, height; /* in pixels */
} Script;

/* directory/NAMEsuffix */
efr_status picture_path(const Picture *picture, const char *suffix, Path *path, efr_error *error);

Script gnuplot_begin(const Picture *picture, int width, int height);

/* Appends a string constant that gnuplot takes literally, whatever it holds. */
void gnuplot_quote(Script *script, const char *string);

/* set OPTION "string" */
void gnuplot_set(Script *script, const char *option, const char *string);

/* Centres the string on a pixel. */
void gnuplot_label(Script *script, const char *string, int x, int y);

/* Forgets the settings of the last panel, and puts the axes of the next one in the frame. */
void gnuplot_panel(Script *script, Frame frame);

/* Writes the script, releases it, and runs gnuplot on it, without a shell. */
efr_status gnuplot_finish(Script *script, Picture *picture, efr_error *error);

/* Waits for the picture's gnuplot, if one was started, and saves what it drew. */
efr_status picture_wait(Picture *picture, efr_error *error);

#endif
