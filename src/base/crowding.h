/* How many threads are worth using on a machine that has other work.
 *
 * A team is as slow as its slowest thread, so one that must share its core with another program costs more
 * than it gives. The team then shrinks, and grows again when a processor is idle. Times are in seconds. */
#ifndef EFR_BASE_CROWDING_H
#define EFR_BASE_CROWDING_H

/* All 0 at first. */
typedef struct {
    int limit;    /* on the team's size; 0 for none */
    double debt;  /* recent time lost, beyond what is tolerated */
    double pause; /* from the last shrinking to the first look for an idle processor */
    double noted, shrunk, grown, next_look;
} Crowding;

/* The size for a team of at most `wanted`. Now and then it asks idle_processors. */
int crowding_team_size(Crowding *crowding, double now, int wanted, int (*idle_processors)(void));

/* A team of `size` has finished. It was held up for `lost`, because `late` threads had no processor. */
void crowding_note(Crowding *crowding, double now, int size, double lost, int late);

#endif
