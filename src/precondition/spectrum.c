#include "precondition/spectrum.h"

#include "precondition/strength.h"

#include <math.h>

enum { POWER_STEPS = 200, TENSOR_SAMPLES = 6 };

/* What is added to the samples of a tensor in each direction, so that no diagonal entry is 0. */
static const double TRACE_OF_ISOTROPY = 1e-6;

/* The eigenvalue of D^-1 matrix that lies farthest from shift, by the power method. */
static double farthest_eigenvalue(int size, double matrix[MAX_NODES][MAX_NODES], double shift) {
    double x[MAX_NODES], growth = 0;
    for (int i = 0; i < size; i++)
        x[i] = sin(1 + i * i);
    for (int step = 0; step < POWER_STEPS; step++) {
        double y[MAX_NODES], xy = 0, xx = 0;
        for (int i = 0; i < size; i++) {
            y[i] = -shift * x[i];
            for (int j = 0; j < size; j++)
                y[i] += matrix[i][j] * x[j] / matrix[i][i];
            xy += x[i] * y[i] * matrix[i][i];
            xx += x[i] * x[i] * matrix[i][i];
        }
        growth = xy / xx;
        for (int i = 0; i < size; i++)
            x[i] = y[i] / growth;
    }
    return shift + growth;
}

Spectrum spectrum_of(const Grid *grid) {
    const int nodes = nodes_per_simplex(grid->dim), origin[MAX_DIM] = {0};
    double matrix[MAX_NODES][MAX_NODES];
    form_element_matrix(&(Form){.kind = FORM_MASS}, grid, origin, 0, matrix);
    Spectrum spectrum = {.high = farthest_eigenvalue(nodes, matrix, 0)};
    spectrum.mass_low = farthest_eigenvalue(nodes, matrix, spectrum.high);
    for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
        form_element_matrix(&(Form){.coefficient[MU].value = 1}, grid, origin, simplex, matrix);
        spectrum.high = fmax(spectrum.high, farthest_eigenvalue(nodes, matrix, 0));
        for (int node = 0; node < nodes; node++)
            spectrum.stiffness_trace += matrix[node][node];
    }
    return spectrum;
}

static double highest_of_cell(const Form *constant, const Grid *grid) {
    double highest = 0;
    for (int simplex = 0; simplex < simplices_per_cell(grid->dim); simplex++) {
        double matrix[MAX_NODES][MAX_NODES];
        form_element_matrix(constant, grid, (const int[MAX_DIM]){0}, simplex, matrix);
        if (matrix[0][0] > 0)
            highest = fmax(highest, farthest_eigenvalue(nodes_per_simplex(grid->dim), matrix, 0));
    }
    return highest;
}

/* The tensor of one cell, as a constant form. */
static Form freeze_tensor(const Form *form, const Grid *grid, int64_t cell_number) {
    int cell[MAX_DIM];
    grid_cell_at(grid, cell_number, cell);
    Form frozen = {.has_tensor = true, .length_exponent = form->length_exponent};
    for (int name = MU_XX; name < COEFFICIENTS; name++)
        frozen.coefficient[name].value = coefficient_at(&form->coefficient[name], grid, cell, 0, 1);
    Coefficient *diagonal = &frozen.coefficient[MU_XX];
    const double trace = diagonal[0].value + diagonal[1].value + diagonal[2].value;
    for (int axis = 0; axis < grid->dim; axis++)
        diagonal[axis].value += TRACE_OF_ISOTROPY * trace;
    return frozen;
}

/* A sum of forms has no higher eigenvalue than its parts. So diffusion along each axis alone, and the mass,
 * bound cells of any shape. */
static double highest_of_any_shape(const Form *form, const Grid *grid) {
    const bool has_mass = strengths_of(form, grid).most.storage > 0;
    double highest = has_mass ? highest_of_cell(&(Form){.kind = FORM_MASS}, grid) : 0;
    for (int axis = 0; axis < grid->dim; axis++) {
        Form along = {.has_tensor = true, .length_exponent = form->length_exponent};
        for (int other = 0; other < grid->dim; other++)
            along.coefficient[MU_XX + other].value =
                (other == axis ? 1 : TRACE_OF_ISOTROPY) *
                pow(form_edge(form, grid, other) * grid_stretch(grid, other, 0), 2);
        highest = fmax(highest, highest_of_cell(&along, grid));
    }
    return highest;
}

/* As the ratio of storage to diffusion changes, the highest eigenvalue is largest at one of its ends. */
double spectrum_highest(const Form *form, const Grid *grid) {
    const Strengths strengths = strengths_of(form, grid);
    Form plain = {.coefficient[MU].value = 1, .length_exponent = form->length_exponent};
    double highest = highest_of_cell(&plain, grid);
    plain.coefficient[MU].value = strengths.least.mu;
    plain.coefficient[SIGMA].value = strengths.most.storage;
    highest = fmax(highest, highest_of_cell(&plain, grid));
    if (!grid_is_uniform(grid))
        highest = fmax(highest, highest_of_any_shape(form, grid));
    for (int sample = 0; form->has_tensor && sample < TENSOR_SAMPLES; sample++) {
        const Form frozen = freeze_tensor(form, grid, grid_scatter(sample, grid->cell_count));
        highest = fmax(highest, highest_of_cell(&frozen, grid));
    }
    return highest;
}
