/* Evaluates a quantity all over the grid, with SIMD and threads, and finds its range. */
#ifndef EFR_FIELD_SURVEY_H
#define EFR_FIELD_SURVEY_H

#include "base/number.h"
#include "field/field.h"
#include "field/sites.h"
#include "formula/formula.h"

enum { SURVEY_BATCH = 512 };

/* values[i] for i < count, which is at most SURVEY_BATCH. */
typedef void Quantity(const void *context, const FormulaInput *input, size_t count, double *values);

/* The quantity whose context is a Formula. */
void formula_quantity(const void *formula, const FormulaInput *input, size_t count, double *values);

typedef struct {
    Quantity *quantity;
    const void *context;
    Sites sites;
    double time;
    Field u;        /* the variable u, in double; not for PER_SIMPLEX */
    Field store[2]; /* fields of these sites that get the values, or none */
    Field second;   /* the same for a quantity that also sets values[SURVEY_BATCH + i]. The range leaves them
                       out */
    int exponent;   /* they are stored times 2^exponent */
} Survey;

typedef struct {
    bool finite;
    double min, max;
    double where[MAX_DIM]; /* the first point whose value is not finite, or else least */
} SurveyRange;

SurveyRange survey_run(const Grid *grid, int threads, const Survey *survey);

/* The points that have one position (0 to 1 along each axis) in `count` cells from this one on. Fills x. */
FormulaInput survey_points(const Grid *grid, const int cell[MAX_DIM], const double position[MAX_DIM],
                           size_t count, double *x);

enum { SCATTERED = 256 };

/* The centres of SCATTERED cells from all over the grid, to learn the size of data from. Fills x. */
FormulaInput survey_scattered(const Grid *grid, double time, double x[MAX_DIM][SCATTERED]);

/* A point for a message, such as "(x, y) = (0.5, 1)". */
typedef struct {
    char text[128];
} PointText;

NumberText coordinate_text(double coordinate);
PointText point_text(int dim, const double point[MAX_DIM]);

#endif
