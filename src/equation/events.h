#ifndef EFR_EQUATION_EVENTS_H
#define EFR_EQUATION_EVENTS_H
/* What the data ask of the steps: to end where a condition or a table switches, and not to jump over a pulse.
 */
#include "equation/envelope.h"

typedef struct {
    int count;
    Envelope envelope[MOST_CHANGING_DATA];
    double variation[MOST_CHANGING_DATA]; /* a size of each over the whole run */
} Events;

void events_init(Events *events, const Problem *problem);

/* Times this close to t count as the same. */
static inline double events_blur(double time) {
    return 1e-12 * time + 1e-290;
}

/* Whether the data may switch at this time. */
bool events_switch_at(const Events *events, double time);

/* When a step that ends at this time reads the data: just before, if they may switch there. */
static inline double events_read_time(const Events *events, double end) {
    return end - (events_switch_at(events, end) ? events_blur(end) : 0);
}

/* The first switch after `from` and before `to`, or else `to`. */
double events_next_switch(const Events *events, double from, double to);

/* `to`, or an earlier time at which the data do something that the stages of a step to `to` would not see. A
 * share `negligible` of their size does not count. */
double events_next_pulse(const Events *events, double from, double to, double negligible);

/* For a u that starts from 0: how much of the sources' and the boundary's size has shown by this time.
 * Else 1. */
double events_share_so_far(const Problem *problem, double time);

#endif
