#include "precondition/coarsen.h"

#include <math.h>
#include <string.h>

/* Jacobi sweeps smooth only along the axes with the strongest coupling, conductivity / edge^2. Those within
 * this factor of the strongest are coarsened. Halving weakens an axis fourfold, so it is between 2 and 4. */
static const double SMOOTHED = 2.5;

Grid grid_coarsen(const Grid *fine, const Anisotropy *anisotropy) {
    double coupling[MAX_DIM] = {0}, strongest = 0, thin = 0;
    bool can_flatten[MAX_DIM] = {0};
    for (int axis = 0; axis < fine->dim; axis++) {
        coupling[axis] = anisotropy->conductivity[axis] * pow(fine->edge[0] / fine->edge[axis], 2);
        can_flatten[axis] = fine->cells[axis] == 1 && !anisotropy->has_dirichlet[axis];
        strongest = fmax(strongest, fine->cells[axis] > 1 ? coupling[axis] : 0);
        thin = fmax(thin, can_flatten[axis] ? coupling[axis] : 0);
    }
    /* Beside a much stronger thin axis, the sweeps have not smoothed along the others. */
    const bool halves = thin <= 2 * SMOOTHED * strongest;
    const double coarse_coupling = halves ? strongest / 4 : strongest;
    int cells[MAX_DIM] = {0};
    double low[MAX_DIM] = {0}, high[MAX_DIM] = {0};
    for (int axis = 0; axis < fine->dim; axis++) {
        const bool is_smoothed = halves && SMOOTHED * coupling[axis] >= strongest;
        const bool flattens =
            can_flatten[axis] && strongest > 0 && coupling[axis] > SMOOTHED * coarse_coupling;
        cells[axis] = is_smoothed ? (fine->cells[axis] + 1) / 2 : fine->cells[axis];
        high[axis] =
            (fine->high[axis] - fine->low[axis]) * (flattens ? sqrt(coupling[axis] / coarse_coupling) : 1);
    }
    Grid coarse = grid_make(fine->dim, cells, low, high);
    memcpy(coarse.periodic, fine->periodic, sizeof coarse.periodic);
    return coarse;
}

static int firmness(FacetKind kind) {
    return kind == FACET_FIXED ? 3 : kind == FACET_WEAK ? 2 : kind == FACET_TOTAL_FLUX ? 1 : 0;
}

/* The number, within its side, of the coarse cell face that holds the centre of a fine facet's cell face. */
static size_t face_above(const Grid *fine, const Grid *coarse, const Facet *facet) {
    size_t number = 0;
    for (int axis = fine->dim - 1; axis >= 0; axis--) {
        const size_t cells = (size_t)coarse->cells[axis];
        if (axis != facet->side / 2)
            number = number * cells +
                     (2 * (size_t)facet->cell[axis] + 1) * cells / (2 * (size_t)fine->cells[axis]);
    }
    return number;
}

void facets_coarsen(const Boundary *fine, const FacetValues *fine_robin, Boundary *coarse,
                    FacetValues *coarse_robin) {
    const int dim = fine->grid->dim;
    size_t side_start[MAX_SIDES] = {0};
    for (size_t k = coarse->facet_count; k-- > 0;) {
        Facet *facet = &coarse->facet[k];
        side_start[facet->side] = k;
        facet->kind = facet->kind == FACET_JOINED ? FACET_JOINED : FACET_FLUX;
        if (fine_robin)
            coarse_robin[k] = (FacetValues){0};
    }
    const size_t per_face = (size_t)simplices_per_cell(dim - 1);
    const FacetValues weights = facet_weights(dim);
    for (size_t k = 0; k < fine->facet_count; k++) {
        const Facet *facet = &fine->facet[k];
        const int normal = facet->side / 2;
        const size_t first = side_start[facet->side] + per_face * face_above(fine->grid, coarse->grid, facet);
        /* This facet's share of the coarse face. A stretched cell needs more, for the same loss by volume. */
        const double share = (double)(coarse->grid->cell_count * fine->grid->cells[normal]) /
                             (double)(fine->grid->cell_count * coarse->grid->cells[normal]) /
                             (double)per_face * axis_stretch(fine->grid, coarse->grid, normal);
        for (size_t above = first; above < first + per_face; above++) {
            if (firmness(facet->kind) > firmness(coarse->facet[above].kind))
                coarse->facet[above].kind = facet->kind;
            if (fine_robin)
                coarse_robin[above] += share * facet_sum(weights * fine_robin[k]);
        }
    }
}
