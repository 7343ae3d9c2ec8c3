/* libefr: P2 finite elements for advection-diffusion-reaction problems, with evolve-filter-relax. */
#ifndef EFR_H
#define EFR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EFR_VERSION "0.1.0"

typedef enum {
    EFR_OK = 0,
    EFR_BAD_INPUT,
    EFR_NO_MEMORY,
    EFR_NOT_CONVERGED,
    EFR_NOT_FINITE,
    EFR_IO_ERROR
} efr_status;

/* Filled in by a call that fails. A null pointer may stand in for it. */
typedef struct {
    efr_status status;
    char message[1024];
} efr_error;

/* What a case asks for, known before anything is solved. */
typedef struct {
    int dim;
    int cells[3];           /* 0 on an unused axis */
    double low[3], high[3]; /* the box */
    int64_t dofs;           /* the product of 2 cells + 1 */
    int64_t steps;          /* 0 for a steady problem, which still takes one call to step */
    double dt, t_end;
    double h, hmin; /* a cell's diagonal and shortest edge */
    double peclet;  /* max |b_i| h / (2 mu) at t = 0; infinite where mu = 0 */
    double courant; /* max |b| dt / hmin at t = 0 */
    double bytes;   /* the memory that a solver needs */
    int has_exact;  /* errors can be measured */
    int has_filter; /* the method is efr */
} efr_plan;

typedef enum {
    EFR_SOLUTION,
    EFR_FILTERED,  /* the last filtered field, before relaxation */
    EFR_INDICATOR, /* the last indicator function */
    EFR_EXACT      /* the exact solution at the current time */
} efr_field;

typedef struct {
    double min, max; /* over the nodes */
    double integral;
} efr_statistics;

typedef struct {
    double l2, h1; /* h1 is the full norm */
} efr_norms;

typedef enum {
    EFR_REGION_LOAD,
    EFR_REGION_EVOLVE,
    EFR_REGION_INDICATOR,
    EFR_REGION_FILTER,
    EFR_REGION_RELAX,
    EFR_REGION_COUNT
} efr_region;

/* Measured time and modelled work of one region. */
typedef struct {
    const char *name;
    double seconds;
    int64_t calls;
    int64_t iterations; /* of GMRES or CG */
    int64_t products;   /* applications of an operator, those inside the preconditioner included */
    double double_flops, single_flops;
    double bytes; /* each field once for each pass over the grid that reads it, and once if it writes it */
} efr_profile;

#ifdef __cplusplus
}
#endif

#endif
