/* How the slabs are shared out: each thread has a band of them. The borders follow the clock towards the
 * point where all threads finish together, since cores differ in speed, and slabs in their work. */
#ifndef EFR_FIELD_BANDS_H
#define EFR_FIELD_BANDS_H

#include "base/arena.h"
#include "base/memory.h"

typedef struct {
    /* Written by the band's thread in each pass. */
    _Alignas(CACHE_LINE) _Atomic int64_t started; /* the last pass in which it got past the band's start */
    double finished;                              /* when it ended the last pass */
    /* Written between passes. */
    _Alignas(CACHE_LINE) double lead;  /* by how many seconds it has lately finished before the band below */
    _Alignas(CACHE_LINE) double shift; /* of its first slab from that of equal bands */
} Band;

typedef struct {
    int slabs, count;
    Band *band;     /* [count] */
    double seconds; /* of the passes since the borders last moved */
} Bands;

efr_status bands_init(Bands *bands, int slabs, int count, Arena *arena, efr_error *error);

/* The first slab of a band. Each has at least half of an equal share. A smaller team gets equal bands. */
int bands_first_slab(const Bands *bands, int thread, int threads);

/* After a pass on all threads, which began at the time `start`. */
void bands_balance(Bands *bands, double start);

/* The first slab of one of equal bands. */
static inline int band_start(int slabs, int thread, int threads) {
    return (int)(((int64_t)slabs * thread + threads - 1) / threads);
}

#endif
