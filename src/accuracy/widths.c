#include "accuracy/widths.h"

#include <math.h>

static const double MOST_SLOPE = 0.4;

/* The simpler function is within this factor of the knots that it drops, or else within a power of it. */
static const double FIRST_SLACK = 1.15;
enum { MOST_KNOTS = 32 };

void widths_limit_growth(Widths *widths) {
    Knot *knot = widths->knot;
    for (int k = 1; k < widths->count; k++)
        knot[k].width = fmin(knot[k].width, knot[k - 1].width + MOST_SLOPE * (knot[k].x - knot[k - 1].x));
    for (int k = widths->count - 2; k >= 0; k--)
        knot[k].width = fmin(knot[k].width, knot[k + 1].width + MOST_SLOPE * (knot[k + 1].x - knot[k].x));
}

double widths_cells(const Widths *widths) {
    double cells = 0;
    for (const Knot *from = widths->knot; from + 1 < widths->knot + widths->count; from++) {
        const double growth = from[1].width / from->width - 1;
        cells += (from[1].x - from->x) / from->width * (growth == 0 ? 1 : log1p(growth) / growth);
    }
    return cells;
}

double widths_least(const Widths *widths) {
    double least = HUGE_VAL;
    for (int k = 0; k < widths->count; k++)
        least = fmin(least, widths->knot[k].width);
    return least;
}

/* The farthest knot that a line from this one reaches without straying from those between. */
static int farthest_in_line(const Widths *widths, int from, double slack) {
    const Knot *knot = widths->knot;
    double least = -HUGE_VAL, most = HUGE_VAL; /* the slopes that are still allowed */
    int reached = from + 1;
    for (int k = from + 1; k < widths->count && least <= most; k++) {
        const double run = knot[k].x - knot[from].x, slope = (knot[k].width - knot[from].width) / run;
        reached = slope >= least && slope <= most ? k : reached;
        least = fmax(least, (knot[k].width / slack - knot[from].width) / run);
        most = fmin(most, (knot[k].width * slack - knot[from].width) / run);
    }
    return reached;
}

static int knots_needed(const Widths *widths, double slack) {
    int count = 1;
    for (int k = 0; k + 1 < widths->count; k = farthest_in_line(widths, k, slack))
        count++;
    return count;
}

void widths_simplify(Widths *widths) {
    double slack = FIRST_SLACK;
    while (knots_needed(widths, slack) > MOST_KNOTS)
        slack *= FIRST_SLACK;
    int kept = 1;
    for (int k = 0; k + 1 < widths->count;) {
        k = farthest_in_line(widths, k, slack);
        widths->knot[kept++] = widths->knot[k];
    }
    widths->count = kept;
}

/* With the digits that place it within a hundredth of a cell. */
static void write_place(Knot knot, Text *text) {
    text_format(text, "%.*g", (int)ceil(log10(fmax(fabs(knot.x) / knot.width, 1))) + 3, knot.x);
}

/* Each piece starts from its narrower end, so that no rounding can make it negative. */
void widths_write(const Widths *widths, char variable, Text *text) {
    const Knot *last = widths->knot + widths->count - 2;
    for (const Knot *from = widths->knot; from <= last; from++) {
        const bool widens = from[1].width > from->width;
        const Knot narrow = from[!widens];
        const double slope = fabs(from[1].width - from->width) / (from[1].x - from->x);
        if (from < last) {
            text_format(text, "if(%c < ", variable);
            write_place(from[1], text);
            text_append(text, ", ");
        }
        text_format(text, "%.3g", narrow.width);
        if (slope > 0) {
            text_format(text, " %c %.3g*(%c %c ", widens ? '+' : '-', slope, variable,
                        narrow.x < 0 ? '+' : '-');
            write_place((Knot){fabs(narrow.x), narrow.width}, text);
            text_append(text, ")");
        }
        text_append(text, from < last ? ", " : "");
    }
    for (const Knot *from = widths->knot; from < last; from++)
        text_append(text, ")");
}
