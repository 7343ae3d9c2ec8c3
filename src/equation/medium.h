/* The problem's coefficients as the form of its evolve step.
 *
 * The form is the equation divided by a rate 2^rate_exponent, with lengths in a unit near a cell's edge. Both
 * are powers of two, so they change no digit, but they bring every term within the range of single precision.
 */
#ifndef EFR_EQUATION_MEDIUM_H
#define EFR_EQUATION_MEDIUM_H

#include "equation/data.h"
#include "equation/storage.h"

typedef struct {
    const Problem *problem;
    Space *space;
    Form form;
    int rate_exponent;
    double capacity_unit; /* the capacity, or if that varies, its unit in the form */
    bool changes;         /* a coefficient depends on time */
    bool is_sampled;
    Storage storage[COEFFICIENTS];
} Medium;

/* Samples the capacity, which never changes. */
efr_status medium_init(Medium *medium, const Problem *problem, Space *space, efr_error *error);

/* Looks at the problem's formulas anew, after a host has replaced one. */
void medium_forget(Medium *medium);

/* Brings the form to a step. Leaves the pipeline idle. */
efr_status medium_update(Medium *medium, const Moment *moment, Step step, efr_error *error);

/* Refuses what medium_update would, and stores nothing. */
efr_status medium_check(const Moment *moment, Step step, efr_error *error);

/* The memory that the coefficients take. */
double medium_bytes(const Problem *problem, const Grid *grid);

/* Whether any coefficient depends on time. */
bool medium_changes(const Problem *problem);

/* The form's value for 1 in the case's units, of a rate such as sigma or f. */
double medium_rate_factor(const Medium *medium);

/* The same form, but for the diffusion of the unknown. On a constant it gives the same, with less rounding.
 */
Form form_without_diffusion(const Form *form);

#endif
