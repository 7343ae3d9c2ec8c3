#include "precondition/strength.h"

#include <math.h>
#include <string.h>

/* A P2 node has about a fifth of a cell's mass, and a stiffness of about 5 mu / edge^2. */
static const double NODE_MASS = 0.2, NODE_STIFFNESS = 5;

void blend_add(Blend *blend, double factor, const Coefficient *coefficient) {
    if (!coefficient_varies(coefficient) || factor == 0) {
        blend->constant += factor * coefficient->value;
        return;
    }
    blend->term[blend->terms] = coefficient;
    blend->factor[blend->terms++] = factor;
}

Blend blend_of_storage(const Form *form) {
    if (form->kind != FORM_TRANSPORT)
        return (Blend){.constant = 1};
    Blend blend = {0};
    blend_add(&blend, form->rate,
              form->has_capacity ? &form->coefficient[CAPACITY] : &(Coefficient){.value = 1});
    blend_add(&blend, 1, &form->coefficient[SIGMA]);
    blend_add(&blend, 1, &form->coefficient[SLOPE]);
    return blend;
}

Coefficient blend_range(const Blend *blend) {
    Coefficient range = {.value = blend->constant, .least = blend->constant, .most = blend->constant};
    for (int k = 0; k < blend->terms; k++) {
        range.least += blend->factor[k] * blend->term[k]->least;
        range.most += blend->factor[k] * blend->term[k]->most;
    }
    return range;
}

static void add_line(Field field, size_t start, int count, bool takes_magnitudes, double weight,
                     double *sums) {
    if (field.precision == SINGLE_PRECISION) {
        const float *values = (const float *)field.data + start;
        for (int i = 0; i < count; i++)
            sums[i] += weight * (double)(takes_magnitudes ? fabsf(values[i]) : values[i]);
    } else {
        const double *values = (const double *)field.data + start;
        for (int i = 0; i < count; i++)
            sums[i] += weight * (takes_magnitudes ? fabs(values[i]) : values[i]);
    }
}

/* A simplex's mean is taken over the midpoints of its edges. That is exact on a triangle, and never negative
 * where the values are not. */
void blend_add_means(const Blend *blend, const Grid *grid, const int cell[MAX_DIM], double weight,
                     double *means) {
    for (int i = 0; i < grid->cells[0]; i++)
        means[i] += weight * blend->constant;
    const int simplices = simplices_per_cell(grid->dim);
    for (int k = 0; k < blend->terms; k++) {
        const Coefficient *term = blend->term[k];
        const Field field =
            term->field[term->field[SINGLE_PRECISION].data ? SINGLE_PRECISION : DOUBLE_PRECISION];
        const int edges = term->sites == PER_SIMPLEX ? 1 : grid->dim * (grid->dim + 1) / 2;
        const double share = weight * blend->factor[k] * term->value / (simplices * edges);
        for (int simplex = 0; simplex < simplices; simplex++) {
            for (int node = 0, taken = 0; taken < edges; node++) {
                if (node_vertex(node, 0) == node_vertex(node, 1))
                    continue;
                add_line(field, site_offset(grid, term->sites, cell, simplex, node), grid->cells[0],
                         blend->takes_magnitudes, share, means);
                taken++;
            }
        }
    }
}

void strength_along(const Coefficient *coefficient, const Form *form, const Grid *grid,
                    const int cell[MAX_DIM], int axis, int power, double *values) {
    const double edge = form_edge(form, grid, axis) * (axis > 0 ? grid_stretch(grid, axis, cell[axis]) : 1);
    Blend blend = {.takes_magnitudes = true};
    blend_add(&blend, 1 / (power == 2 ? edge * edge : edge), coefficient);
    blend.constant = fabs(blend.constant);
    memset(values, 0, (size_t)grid->cells[0] * sizeof *values);
    blend_add_means(&blend, grid, cell, 1, values);
    for (int k = 0; axis == 0 && grid->spacing[0] && k < power; k++)
        for (int i = 0; i < grid->cells[0]; i++)
            values[i] *= grid->spacing[0]->in_double[CELL_PER_WIDTH][i];
}

static void add_axis(Strength *strength, double speed, double mu, double edge, int dim) {
    strength->speed = hypot(strength->speed, speed);
    strength->crossings = hypot(strength->crossings, speed / edge);
    strength->diffusion += mu / (edge * edge * dim);
}

static Strengths strengths_at(const Form *form, const Grid *grid, WidthKind kind) {
    const Blend storage = blend_of_storage(form);
    const Coefficient range = blend_range(&storage), none = {0};
    const Coefficient *added = form->term == TERM_VISCOSITY ? &form->coefficient[TAU] : &none;
    Strength least = {.storage = range.least, .mu = HUGE_VAL},
             most = {.storage = fmax(range.most, -range.least)};
    for (int axis = 0; axis < grid->dim; axis++) {
        const Coefficient *b = &form->coefficient[BX + axis], *mu = diffusion_along(form, axis);
        const double edge = ldexp(grid_axis_width(grid, axis, kind), -form->length_exponent);
        const double slowest = fmax(0, fmax(coefficient_least(b), -coefficient_most(b)));
        const double least_mu = fmax(0, coefficient_least(mu) + coefficient_least(added));
        const double most_mu = coefficient_peak(mu) + coefficient_peak(added);
        add_axis(&least, slowest, least_mu, edge, grid->dim);
        add_axis(&most, coefficient_peak(b), most_mu, edge, grid->dim);
        least.mu = fmin(least.mu, least_mu);
        most.mu = fmax(most.mu, most_mu);
    }
    return (Strengths){least, most};
}

Strengths strengths_of(const Form *form, const Grid *grid) {
    Strengths strengths = strengths_at(form, grid, SHORTEST_WIDTH);
    if (!grid_is_uniform(grid))
        strengths.least = strengths_at(form, grid, WIDEST_WIDTH).least;
    return strengths;
}

Strength strength_per_storage(const Form *form, const Grid *grid) {
    const Strengths strengths = strengths_of(form, grid);
    /* A capacity that is small in a few places does not make the whole system stiff. */
    const double usual =
        form->has_capacity ? form->rate * coefficient_most(&form->coefficient[CAPACITY]) / 2 : 0;
    const double storage = fmax(strengths.least.storage, usual);
    if (!(storage > 0))
        return (Strength){.crossings = HUGE_VAL, .diffusion = HUGE_VAL};
    return (Strength){.crossings = strengths.most.crossings / storage,
                      .diffusion = strengths.most.diffusion / storage};
}

double strength_of_row(Strength strength) {
    return NODE_MASS * fmax(strength.storage, 0) + strength.crossings + NODE_STIFFNESS * strength.diffusion;
}

double strength_of_response(Strength strength, double diagonal) {
    return NODE_MASS * fmax(strength.storage, 0) + strength.speed / diagonal +
           NODE_STIFFNESS * strength.mu / (diagonal * diagonal);
}

double box_diagonal(const Form *form, const Grid *grid) {
    double diagonal = 0;
    for (int axis = 0; axis < grid->dim; axis++)
        diagonal = hypot(diagonal, grid->cells[axis] * form_edge(form, grid, axis));
    return diagonal;
}
