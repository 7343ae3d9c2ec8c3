#include "precondition/coarsen.h"

#include <math.h>
#include <string.h>

/* Jacobi sweeps smooth only along the axes with the strongest coupling, conductivity / edge^2. Those within
 * this factor of the strongest are coarsened. Halving weakens an axis fourfold, so it is between 2 and 4. */
static const double SMOOTHED = 2.5;

static const double FAR_WIDER = 3;

/* For an axis with this conductivity, in the unit of the mean width along x. Of unequal cells it is the pairs
 * of neighbours that count, so that one cell that was left over does not hold all others back. */
static double strongest_coupling(const Grid *grid, int axis, double conductivity) {
    double least = grid->spacing[axis] && grid->cells[axis] > 1 ? HUGE_VAL : 1;
    for (int i = 1; grid->spacing[axis] && i < grid->cells[axis]; i++)
        least = fmin(least, grid_stretch(grid, axis, i - 1) * grid_stretch(grid, axis, i));
    return conductivity * pow(grid->edge[0] / grid->edge[axis], 2) / least;
}

/* From one end, each cell up to the width `thin` takes in the next, whose first face becomes NaN. Returns the
 * face at which the pass ends, once it is at `end` or beyond.
 *
 * The last of a stretch of thin cells waits rather than join a far wider one, which would move the stretch's
 * end. */
static int merge_pass(double *face, int from, int end, int step, double thin) {
    int at = from;
    for (double merged = HUGE_VAL; (end - at) * step > 0; at += step) {
        const double width = fabs(face[at + step] - face[at]),
                     ahead = fabs(face[at + 2 * step] - face[at + step]);
        const bool merges = width <= thin && (ahead <= FAR_WIDER * width || merged > FAR_WIDER * width);
        merged = merges ? ahead : HUGE_VAL;
        if (merges)
            face[at += step] = NAN;
    }
    return at;
}

/* Merges from both ends towards the widest cell, so that no thin one is left over. Moves the faces that
 * remain to the front, and returns the number of cells. */
static int merge_thin_cells(double *face, int cells, double thin) {
    int widest = 0, kept = 0;
    for (int i = 1; i < cells; i++)
        widest = face[i + 1] - face[i] > face[widest + 1] - face[widest] ? i : widest;
    merge_pass(face, cells, merge_pass(face, 0, widest, 1, thin) + 1, -1, thin);
    for (int i = 1; i <= cells; i++)
        if (!isnan(face[i]))
            face[++kept] = face[i];
    return kept;
}

/* A radius that is flattened grows from the centre. */
static efr_status coarsen_spacing(const Grid *fine, int axis, double thin, double stretch, Arena *arena,
                                  const Spacing **spacing, efr_error *error) {
    double *face;
    char *block;
    TRY_ALLOCATE(face, fine->cells[axis] + 1, arena, error);
    for (int i = 0; i <= fine->cells[axis]; i++)
        face[i] = stretch * grid_coordinate(fine, axis, i);
    const int cells = merge_thin_cells(face, fine->cells[axis], thin);
    TRY_ALLOCATE(block, spacing_bytes(cells), arena, error);
    *spacing = spacing_make(block, cells, face, axis == 0 ? fine->geometry : GEOMETRY_CARTESIAN);
    return EFR_OK;
}

efr_status grid_coarsen(const Grid *fine, const Anisotropy *anisotropy, Arena *arena, Grid *coarse,
                        efr_error *error) {
    double coupling[MAX_DIM] = {0}, strongest = 0, thin = 0;
    bool can_flatten[MAX_DIM] = {0};
    for (int axis = 0; axis < fine->dim; axis++) {
        coupling[axis] = strongest_coupling(fine, axis, anisotropy->conductivity[axis]);
        can_flatten[axis] = fine->cells[axis] == 1 && !anisotropy->has_dirichlet[axis];
        strongest = fmax(strongest, fine->cells[axis] > 1 ? coupling[axis] : 0);
        thin = fmax(thin, can_flatten[axis] ? coupling[axis] : 0);
    }

    /* Beside a much stronger thin axis, the sweeps have not smoothed along the others. */
    const bool halves = thin <= 2 * SMOOTHED * strongest;
    const double coarse_coupling = halves ? strongest / 4 : strongest;
    int cells[MAX_DIM] = {0};
    double low[MAX_DIM] = {0}, high[MAX_DIM] = {0};
    const Spacing *spacing[MAX_DIM] = {0};
    for (int axis = 0; axis < fine->dim; axis++) {
        const bool is_smoothed = halves && SMOOTHED * coupling[axis] >= strongest;
        const bool flattens =
            can_flatten[axis] && strongest > 0 && coupling[axis] > SMOOTHED * coarse_coupling;
        const double stretch = flattens ? sqrt(coupling[axis] / coarse_coupling) : 1;
        cells[axis] = is_smoothed ? (fine->cells[axis] + 1) / 2 : fine->cells[axis];
        high[axis] = (fine->high[axis] - fine->low[axis]) * stretch;
        if (!fine->spacing[axis])
            continue;
        const double smoothed = fine->edge[0] * sqrt(SMOOTHED * anisotropy->conductivity[axis] / strongest);
        TRY(coarsen_spacing(fine, axis, is_smoothed ? smoothed : 0, stretch, arena, &spacing[axis], error));
        cells[axis] = spacing[axis]->cells;
        low[axis] = spacing[axis]->face[0];
        high[axis] = spacing[axis]->face[cells[axis]];
    }
    const Grid before = *fine;
    *coarse = grid_make(before.dim, cells, low, high);
    memcpy(coarse->periodic, before.periodic, sizeof coarse->periodic);
    memcpy(coarse->spacing, spacing, sizeof spacing);
    coarse->geometry = before.geometry;
    return EFR_OK;
}

static int firmness(FacetKind kind) {
    return kind == FACET_FIXED ? 3 : kind == FACET_WEAK ? 2 : kind == FACET_TOTAL_FLUX ? 1 : 0;
}

/* The coarse cell that holds the centre of a fine one, along an axis. */
static size_t cell_above(const Grid *fine, const Grid *coarse, int axis, int cell) {
    if (coarse->spacing[axis])
        return (size_t)spacing_find(coarse->spacing[axis], grid_coordinate(fine, axis, cell + 0.5));
    return (2 * (size_t)cell + 1) * (size_t)coarse->cells[axis] / (2 * (size_t)fine->cells[axis]);
}

/* The number, within its side, of the coarse cell face that holds the centre of a fine facet's cell face. */
static size_t face_above(const Grid *fine, const Grid *coarse, const Facet *facet) {
    size_t number = 0;
    for (int axis = fine->dim - 1; axis >= 0; axis--)
        if (axis != facet->side / 2)
            number = number * (size_t)coarse->cells[axis] + cell_above(fine, coarse, axis, facet->cell[axis]);
    return number;
}

/* The area of a facet's cell face, over that of the mean cell. */
static double face_stretch(const Grid *grid, const Facet *facet) {
    return grid_cell_share(grid, facet->cell) /
           grid_stretch(grid, facet->side / 2, facet->cell[facet->side / 2]);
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
        const double share =
            (double)(coarse->grid->cell_count * fine->grid->cells[normal]) /
            (double)(fine->grid->cell_count * coarse->grid->cells[normal]) / (double)per_face *
            axis_stretch(fine->grid, coarse->grid, normal) *
            (face_stretch(fine->grid, facet) / face_stretch(coarse->grid, &coarse->facet[first]));
        for (size_t above = first; above < first + per_face; above++) {
            if (firmness(facet->kind) > firmness(coarse->facet[above].kind))
                coarse->facet[above].kind = facet->kind;
            if (fine_robin)
                coarse_robin[above] += share * facet_sum(weights * fine_robin[k]);
        }
    }
}
