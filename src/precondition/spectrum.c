#include "precondition/spectrum.h"

#include "element/form.h"

#include <math.h>

enum { POWER_STEPS = 200 };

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
