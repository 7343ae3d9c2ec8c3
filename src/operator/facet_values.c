#include "operator/facet_values.h"

#include "element/quadrature.h"

/* The padding repeats the first point, so that data are as finite there as anywhere. */
INLINE SymmetricPoint facet_point(int dim, int q) {
    return symmetric_point(dim - 1, q < symmetric_points(dim - 1) ? q : 0);
}

INLINE FacetValues basis_in(int dim, int node) {
    FacetValues basis = {0};
    UNROLL
    for (int q = 0; q < FACET_POINTS; q++)
        basis[q] = symmetric_basis(facet_point(dim, q), node);
    return basis;
}

INLINE FacetValues weights_in(int dim) {
    FacetValues weights = {0};
    UNROLL
    for (int q = 0; q < symmetric_points(dim - 1); q++)
        weights[q] = facet_point(dim, q).weight;
    return weights;
}

FacetValues facet_weights(int dim) {
    return dim == 3 ? weights_in(3) : dim == 2 ? weights_in(2) : weights_in(1);
}

INLINE FacetValues interpolate_in(int dim, const double nodal[MAX_NODES]) {
    FacetValues values = {0};
    UNROLL
    for (int node = 0; node < nodes_per_simplex(dim - 1); node++)
        values += nodal[node] * basis_in(dim, node);
    return values;
}

FacetValues facet_interpolate(int dim, const double nodal[MAX_NODES]) {
    return dim == 3   ? interpolate_in(3, nodal)
           : dim == 2 ? interpolate_in(2, nodal)
                      : interpolate_in(1, nodal);
}

FacetValues facet_coefficient(const Coefficient *coefficient, const Grid *grid, const Facet *facet) {
    if (!coefficient_varies(coefficient))
        return coefficient->value + (FacetValues){0};
    double nodal[MAX_NODES] = {0};
    for (int node = 0; node < nodes_per_simplex(grid->dim - 1); node++)
        nodal[node] = coefficient_at(coefficient, grid, facet->cell, facet->simplex, facet_node(facet, node));
    return facet_interpolate(grid->dim, nodal);
}

FacetValues facet_normal_velocity(const Form *form, const Grid *grid, const Facet *facet) {
    return (facet->side % 2 ? 1.0 : -1.0) *
           facet_coefficient(&form->coefficient[BX + facet->side / 2], grid, facet);
}

INLINE void means_in(int dim, FacetValues values, double means[MAX_NODES]) {
    UNROLL
    for (int node = 0; node < nodes_per_simplex(dim - 1); node++)
        means[node] = facet_sum(weights_in(dim) * basis_in(dim, node) * values);
}

FacetValues facet_radial_weights(const Grid *grid, const Facet *facet) {
    FacetValues weights = 1 + (FacetValues){0};
    if (grid->geometry == GEOMETRY_CARTESIAN)
        return weights;
    const Corners corners = facet_corners(grid, facet);
    for (int q = 0; q < symmetric_points(grid->dim - 1); q++) {
        double radius = 0;
        for (int vertex = 0; vertex < grid->dim; vertex++)
            radius += symmetric_lambda(facet_point(grid->dim, q), vertex) * corners.vertex[vertex][0];
        weights[q] = grid_radial_weight(grid, radius);
    }
    return weights;
}

void facet_means(const Grid *grid, const Facet *facet, FacetValues values, double means[MAX_NODES]) {
    const int dim = grid->dim;
    if (grid->geometry != GEOMETRY_CARTESIAN)
        values *= facet_radial_weights(grid, facet);
    if (dim == 3)
        means_in(3, values, means);
    else if (dim == 2)
        means_in(2, values, means);
    else
        means_in(1, values, means);
}
