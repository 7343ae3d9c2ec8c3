/* Jacobi, and polynomials of Jacobi sweeps in single precision: as a preconditioner, or as multigrid's
 * smoother. Sweeps need no dot products, so a whole polynomial is one pass over the grid. */
#ifndef EFR_PRECONDITION_POLYNOMIAL_H
#define EFR_PRECONDITION_POLYNOMIAL_H

#include "field/route.h"
#include "krylov/system.h"

enum { MAX_DEGREE = 32, LEARNING_FIELDS = 4 };

/* Jacobi sweeps with momentum:  z' = z + momentum (z - z_before) + step D^-1 (r - A z).
 * Any number of them up to `degree` makes z a polynomial in D^-1 A that approximates A^-1 r. */
typedef struct {
    int degree;
    bool is_chebyshev; /* or else learned */
    double rate;       /* each sweep shrinks the residual by about exp(-rate) */
    double momentum[MAX_DEGREE], step[MAX_DEGREE];
} Polynomial;

/* A polynomial with the operator that it is for. */
typedef struct {
    Pipeline *pipeline;
    const LinearSystem *system;
    Field inverse_diagonal;
    Polynomial polynomial;
    double least_reduction; /* that one polynomial is asked for: see Operator.sweep_error */
    Activity *activity;     /* lets the preconditioner work only where the residual is; may be null */
    bool was_graded;        /* the last polynomial used it */
    bool is_measured;       /* it describes the next r already */
    /* A polynomial is expected to leave exp(-rate degree - head_start) of a residual, as in the last solves.
     * What a guess leaves is mostly rough and falls faster than the lasting rate says; what is left then,
     * more slowly. */
    double head_start[2]; /* [is_first] */
    bool is_first;        /* of a solve's polynomials */
    int last_degree;
} Sweeps;

/* For a real spectrum of D^-1 A within [low, high].
 * Y. Saad, Iterative Methods for Sparse Linear Systems, 2003, section 12.3. */
Polynomial polynomial_chebyshev(double low, double high);

/* Those of the third kind, which are smaller towards `high`. That suits what a good guess leaves. */
Polynomial polynomial_for_rough_residual(double low, double high);

/* For any spectrum: up to `degree` sweeps on random noise, each with the momentum and step that shrink it
 * most. Overwrites the fields, which are in single precision. */
void sweeps_learn(Sweeps *sweeps, int degree, const Field work[LEARNING_FIELDS]);

/* Queues `count` sweeps on turn[0], or from z = 0. The two fields take turns: z ends in turn[count % 2]. */
void sweeps_queue(const Sweeps *sweeps, int count, bool from_zero, Field r, const Field turn[2]);

/* What the sweeps have learned from earlier solves. */
efr_status sweeps_pass_state(Sweeps *sweeps, const Route *route, const char *name);

/* For one solve. These keep the pointer. Jacobi needs no polynomial, and works in either precision. */
Preconditioner jacobi_preconditioner(Sweeps *sweeps);
Preconditioner polynomial_preconditioner(Sweeps *sweeps);

#endif
