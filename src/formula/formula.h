/* A compiled formula: immutable, and safe to evaluate from many threads. */
#ifndef EFR_FORMULA_FORMULA_H
#define EFR_FORMULA_FORMULA_H

#include <stdbool.h>
#include <stddef.h>

/* The numbers enter a case's identity, so new variables go last. */
typedef enum {
    VAR_X,
    VAR_Y,
    VAR_Z,
    VAR_T,
    VAR_NX,
    VAR_NY,
    VAR_NZ,
    VAR_LEFT, /* side s = 2 axis + (1 at the high end) is VAR_LEFT + s */
    VAR_RIGHT,
    VAR_BOTTOM,
    VAR_TOP,
    VAR_BACK,
    VAR_FRONT,
    VAR_U, /* the solution, in a reaction or an exchange */
    VAR_COUNT
} Variable;

/* Where cells differ, h and hmin are variables of tau. They take the places of the normal, which tau lacks.
 */
enum { VAR_CELL_DIAGONAL = VAR_NX, VAR_CELL_EDGE = VAR_NY };

typedef struct Formula Formula;

/* A variable has a value for each point if its array is set, and else one value for all. */
typedef struct {
    const double *array[VAR_COUNT];
    double value[VAR_COUNT];
} FormulaInput;

/* values[i] for i < count, with SIMD. Arrays need no padding or alignment. Only a very large formula
 * allocates, and gives NaN if that fails. */
void formula_evaluate(const Formula *formula, const FormulaInput *input, size_t count, double *values);

/* noise[i] bounds the rounding error of values[i], that of x, y and z included; 0 where no bound is finite.
 * A condition counts as exact. Far slower than formula_evaluate. */
void formula_evaluate_noise(const Formula *formula, const FormulaInput *input, size_t count, double *noise);

typedef struct {
    double low, high;
} Interval;

/* All the values that it can take while each variable stays within its range, and perhaps more. Infinite if
 * it might not be finite. */
Interval formula_enclose(const Formula *formula, const Interval ranges[VAR_COUNT]);

/* False if it cannot switch within the ranges: each condition that uses this variable alone is decided, and
 * no table kinks or jumps in (low, high] of a coordinate that uses it alone. */
bool formula_may_switch(const Formula *formula, const Interval ranges[VAR_COUNT], Variable variable);

/* The value of a formula that does not vary in space. */
double formula_at_time(const Formula *formula, double time);

bool formula_varies_in_time(const Formula *formula);

/* True when it uses any variable but t and u. */
bool formula_varies_in_space(const Formula *formula);

bool formula_uses(const Formula *formula, Variable variable);

/* False when its form shows that it is continuous in x, y and z wherever it is finite. */
bool formula_may_jump(const Formula *formula);

/* True when its form shows that it has degree 1 at most in x, y and z, at every time. */
bool formula_is_affine(const Formula *formula);

/* True when it has a table that is not affine in x, y and z. */
bool formula_is_sampled(const Formula *formula);

/* True when it has a condition on u, which its derivative does not show. */
bool formula_switches_with_u(const Formula *formula);

/* True when a divisor uses u, so that it may have a pole. */
bool formula_divides_by_u(const Formula *formula);

/* True when it reads a table at u, and has no value beyond that table. */
bool formula_tabulates_u(const Formula *formula);

bool formula_is_zero(const Formula *formula);

/* Operations that a point costs, a library function counting as one. */
int formula_operations(const Formula *formula);

enum { SPLIT_MAX_TERMS = 8 };

/* whole = sum over k < terms of time[k](t) space[k](x), plus rest(x, t). */
typedef struct {
    const Formula *whole;
    int terms;
    const Formula *time[SPLIT_MAX_TERMS], *space[SPLIT_MAX_TERMS];
    const Formula *rest; /* null when everything splits */
} SplitFormula;

#endif
