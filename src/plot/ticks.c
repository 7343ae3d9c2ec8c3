#include "plot/ticks.h"

#include "base/number.h"

#include <float.h>
#include <string.h>

/* In pixels: the least distance between ticks, and the least gap between level labels. */
enum { TICK_DISTANCE = 40, LABEL_GAP = 24 };

static void drop_trailing_zeros(char *label) {
    if (!strchr(label, '.'))
        return;
    char *end = label + strlen(label);
    while (end[-1] == '0')
        end--;
    end[end[-1] == '.' ? -1 : 0] = '\0';
}

/* Labels that reach down to the digit of 10^exponent. */
static Ticks labelled(Ticks ticks, int exponent, bool is_plain) {
    const double largest = fmax(fabs(ticks.value[0]), fabs(ticks.value[ticks.count - 1]));
    const int digits = (int)fmin(fmax(floor(log10(largest)) - exponent + 1, 1), DBL_DECIMAL_DIG);
    for (int i = 0; i < ticks.count; i++) {
        char *label = ticks.label[i];
        number_format(label, sizeof *ticks.label, is_plain ? "%.*f" : "%.*g",
                      is_plain ? (int)fmax(-exponent, 0) : digits, ticks.value[i] + 0.0);
        if (is_plain)
            drop_trailing_zeros(label);
        ticks.width = (int)fmax(ticks.width, (double)strlen(label) * LETTER_WIDTH);
    }
    return ticks;
}

/* Plain digits read more easily than an exponent, unless they are much longer. */
static Ticks with_labels(Ticks ticks, int exponent) {
    const Ticks general = labelled(ticks, exponent, false);
    if (exponent < -DBL_DIG)
        return general;
    const Ticks plain = labelled(ticks, exponent, true);
    return plain.width <= general.width + LETTER_WIDTH ? plain : general;
}

/* An end that is a multiple but for rounding gets its tick. */
static Ticks multiples(Limits range, double step) {
    Ticks ticks = {0};
    const double first = ceil(range.lower / step - 1e-6), last = floor(range.upper / step + 1e-6);
    for (; ticks.count < MAX_TICKS && first + ticks.count <= last; ticks.count++) {
        const double multiple = first + ticks.count;
        ticks.value[ticks.count] = multiple == 0 ? 0 : multiple * step;
    }
    return ticks;
}

static Ticks choose_values(Limits range, int pixels, AxisDirection direction) {
    static const double FACTORS[] = {1, 2, 5};
    const double width = range.upper - range.lower;
    const int finest = (int)floor(log10(fmax(width, DBL_MIN))) - 1;
    for (int k = 0; k < 6; k++) {
        const int exponent = finest + k / 3;
        const double step = FACTORS[k % 3] * pow(10, exponent), distance = pixels * (step / width);
        const Ticks round = multiples(range, step);
        if (round.count < 2 || round.count == MAX_TICKS || distance < TICK_DISTANCE)
            continue;
        const Ticks ticks = with_labels(round, exponent);
        if (direction == AXIS_UPRIGHT || distance >= ticks.width + LABEL_GAP)
            return ticks;
    }
    return with_labels((Ticks){.count = 2, .value = {range.lower, range.upper}}, finest - 1);
}

/* gnuplot drops a tick that rounding has put beyond the axis. */
Ticks ticks_choose(Limits range, int pixels, AxisDirection direction) {
    Ticks ticks = choose_values(range, pixels, direction);
    for (int i = 0; i < ticks.count; i++)
        ticks.value[i] = fmin(fmax(ticks.value[i], range.lower), range.upper);
    return ticks;
}

void ticks_write(Script *script, const char *axis, const Ticks *ticks) {
    text_format(&script->text, "set %stics (", axis);
    for (int i = 0; i < ticks->count; i++)
        text_format(&script->text, "%s\"%s\" %.15e", i > 0 ? ", " : "", ticks->label[i], ticks->value[i]);
    text_append(&script->text, ")\n");
}
