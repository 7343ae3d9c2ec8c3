#include "equation/events.h"

#include <math.h>

/* Intervals can be too wide, so a search may find nothing. It then ends after this many enclosures. */
enum { SWITCH_WORK = 2000, PULSE_WORK = 100 };

/* The times in a step that stand for its stages. */
enum { SEEN_TIMES = 4 };
static const double SEEN[SEEN_TIMES] = {0, 0.5, 0.8, 1};

static double width(Interval range) {
    return range.high - range.low;
}

static Interval hull(Interval a, Interval b) {
    return (Interval){fmin(a.low, b.low), fmax(a.high, b.high)};
}

void events_init(Events *events, const Problem *problem) {
    Datum data[MOST_CHANGING_DATA];
    events->count = changing_data(problem, data);
    for (int k = 0; k < events->count; k++) {
        events->envelope[k] = envelope_of(problem, data[k].formula, VAR_T);
        const double whole = width(envelope_over(&events->envelope[k], 0, problem->t_end));
        events->variation[k] = isfinite(whole) ? whole : 0;
    }
}

bool events_switch_at(const Events *events, double time) {
    for (int k = 0; k < events->count; k++)
        if (envelope_may_switch(&events->envelope[k], time - events_blur(time), time + events_blur(time)))
            return true;
    return false;
}

/* Infinite if there is none. */
static double first_switch(const Envelope *envelope, double from, double to, int *work) {
    if ((*work)-- <= 0 || !envelope_may_switch(envelope, from, to))
        return HUGE_VAL;
    const double middle = (from + to) / 2;
    if (middle <= from || middle >= to)
        return to;
    const double early = first_switch(envelope, from, middle, work);
    return isfinite(early) ? early : first_switch(envelope, middle, to, work);
}

double events_next_switch(const Events *events, double from, double to) {
    from += events_blur(from > 0 ? from : 1e-6 * to);
    for (int k = 0; k < events->count && from < to - events_blur(to); k++)
        to = fmin(to, first_switch(&events->envelope[k], from, to - events_blur(to), &(int){SWITCH_WORK}));
    return to;
}

typedef struct {
    const Envelope *envelope;
    Interval low, high; /* what the stages see of the envelope's two ends, with a margin */
    int work;
} Watch;

/* A time at which the envelope leaves what the stages see, or an infinite one. */
static double first_surprise(Watch *watch, double from, double to) {
    const Interval all = envelope_over(watch->envelope, from, to);
    if ((all.low >= watch->low.low && all.high <= watch->high.high) || watch->work-- <= 0)
        return HUGE_VAL;
    const double middle = (from + to) / 2;
    const Interval at = envelope_at(watch->envelope, middle);
    if (at.low < watch->low.low || at.high > watch->high.high)
        return middle;
    const double early = first_surprise(watch, from, middle);
    return isfinite(early) ? early : first_surprise(watch, middle, to);
}

static double surprise_in(const Envelope *envelope, double from, double to, double negligible) {
    Watch watch = {envelope, {HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, -HUGE_VAL}, PULSE_WORK};
    from += events_blur(to);
    to -= events_blur(to);
    for (int k = 0; k < SEEN_TIMES; k++) {
        const Interval at = envelope_at(envelope, from + SEEN[k] * (to - from));
        watch.low = hull(watch.low, (Interval){at.low, at.low});
        watch.high = hull(watch.high, (Interval){at.high, at.high});
    }
    const double margin = fmax(width(watch.low), width(watch.high)) / 2 + negligible +
                          1e-12 * fmax(watch.high.high, -watch.low.low);
    watch.low.low -= margin;
    watch.high.high += margin;
    return isfinite(margin) && from < to ? first_surprise(&watch, from, to) : HUGE_VAL;
}

double events_next_pulse(const Events *events, double from, double to, double negligible) {
    for (int k = 0; k < events->count; k++) {
        const double surprise =
            surprise_in(&events->envelope[k], from, to, negligible * events->variation[k]);
        if (surprise < to)
            return events_next_pulse(events, from, surprise, negligible);
    }
    return to;
}

double events_share_so_far(const Problem *problem, double time) {
    const Equation *equation = &problem->equation;
    const Formula *const drivers[] = {equation->f.whole, equation->supply,   equation->reaction, equation->g,
                                      equation->g_total, equation->exchange, equation->u_d};
    double share = formula_is_zero(equation->u0) ? 0 : 1;
    for (size_t k = 0; k < sizeof drivers / sizeof drivers[0] && share < 1; k++) {
        if (!drivers[k] || formula_is_zero(drivers[k]))
            continue;
        Envelope envelope = envelope_of(problem, drivers[k], VAR_T);
        envelope.ranges[VAR_U] = (Interval){0, 0};
        const double whole = width(hull(envelope_over(&envelope, 0, problem->t_end), (Interval){0, 0}));
        const double so_far = width(hull(envelope_over(&envelope, 0, time), (Interval){0, 0}));
        share = !isfinite(whole) ? 1 : whole > 0 ? fmax(share, so_far / whole) : share;
    }
    return share;
}
