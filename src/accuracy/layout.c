#include "accuracy/layout.h"

#include "base/memory.h"
#include "equation/data.h"
#include "validate/resolution.h"

#include <math.h>
#include <stdlib.h>

/* The planes along one axis that are worth their cells. [dim - 1] */
static const int MOST_PLANES[MAX_DIM] = {MOST_JUMPS, 64, 16};

/* Between two planes there are this many cells at least, so that half the mesh is coarser there too. */
static const double CELLS_IN_A_LAYER = 2;

/* Equal cells have faster kernels, so they stay unless they would be this many times as many. */
static const double WORTH_GRADING = 3;

/* In one round a cell grows by at most the first factor. One that misses a feature shrinks by the second. */
static const double MOST_COARSENING = 2, ZOOM = 4;

enum { ZOOMS_PER_AXIS = 16, MOST_CELLS = 1000000 };

/* What single and double precision can bear: see case/mesh.c. */
static double least_width(const Grid *grid, int axis, double x) {
    const double share = fmax(pow(1e-18, 1.0 / (grid->dim + (int)grid->geometry)), 1e-12);
    return fmax(share * (grid->high[axis] - grid->low[axis]), 1e-10 * fabs(x));
}

/* The widths wanted on all axes, with a knot on each face of a grid. */
typedef struct {
    const Layout *layout;
    const Grid *grid;
    Widths widths[MAX_DIM];
    bool is_spared[MAX_DIM]; /* its cells get no finer */
} Draft;

static efr_status draft_init(Draft *draft, const Layout *layout, const Grid *grid, efr_error *error) {
    *draft = (Draft){.layout = layout, .grid = grid};
    for (int axis = 0; axis < grid->dim; axis++) {
        Widths *widths = &draft->widths[axis];
        widths->count = grid->cells[axis] + 1;
        widths->knot = memory_allocate((size_t)widths->count, sizeof *widths->knot, error);
        if (!widths->knot)
            return EFR_NO_MEMORY;
        for (int face = 0; face < widths->count; face++)
            widths->knot[face] = (Knot){grid_coordinate(grid, axis, face), HUGE_VAL};
    }
    return EFR_OK;
}

static void draft_free(Draft *draft) {
    for (int axis = 0; axis < MAX_DIM; axis++)
        free(draft->widths[axis].knot);
}

static void narrow_cell(Draft *draft, int axis, int cell, double width) {
    for (Knot *knot = draft->widths[axis].knot + cell; knot <= draft->widths[axis].knot + cell + 1; knot++)
        knot->width = fmin(knot->width, fmax(width, least_width(draft->grid, axis, knot->x)));
}

/* Even, so that half the cells have their faces among these. */
static int whole_cells(double cells, const AxisLayout *own, const Problem *asked, int axis) {
    const double least = CELLS_IN_A_LAYER * (own->jumps.count + asked->pinned_faces[axis] + 1);
    return 2 * (int)ceil(fmin(fmax(cells, least), MOST_CELLS) / 2 - 1e-6);
}

/* Makes the draft the layout of one axis. */
static efr_status adopt(Layout *layout, Draft *draft, int axis, efr_error *error) {
    AxisLayout *own = &layout->axis[axis];
    Widths *widths = &draft->widths[axis];
    widths_limit_growth(widths);
    widths_simplify(widths);
    const double cells = widths_cells(widths), length = draft->grid->high[axis] - draft->grid->low[axis];
    own->cells = whole_cells(cells, own, layout->asked, axis);
    text_free(&own->spacing);
    if (length / widths_least(widths) > 1.2 * cells)
        widths_write(widths, "xyz"[axis], &own -> spacing);
    return text_status(&own->spacing, error);
}

void layout_apply(const Layout *layout, Variation *variation) {
    int most = 0;
    bool are_free = true;
    for (int axis = 0; axis < layout->asked->dim; axis++) {
        const AxisLayout *own = &layout->axis[axis];
        variation->faces[axis] = own->faces.data;
        variation->spacing[axis] = own->spacing.data;
        if (own->has_faces)
            variation->cells[axis] =
                own->is_free ? own->cells : whole_cells(variation->cells[axis], own, layout->asked, axis);
        most = own->cells > most ? own->cells : most;
        are_free &= own->is_free;
    }
    variation->auto_cells = are_free ? most : variation->auto_cells;
}

/* ---- The first mesh ---- */

static efr_status resolve_first(Layout *layout, Variation variation, efr_error *error) {
    layout_apply(layout, &variation);
    problem_destroy(layout->first);
    layout->first = NULL;
    return problem_vary(layout->asked, &variation, &layout->first, error);
}

static double layer_around(const Jumps *jumps, const Grid *grid, int axis, double x) {
    double low = grid->low[axis], high = grid->high[axis];
    for (const double *at = jumps->at; at < jumps->at + jumps->count; at++) {
        low = *at < x ? *at : low;
        high = *at > x ? fmin(*at, high) : high;
    }
    return high - low;
}

/* Keeps the present widths along one axis, but for thin layers and the cell at `missed`, which may be NaN. */
static efr_status zoom(Layout *layout, int axis, double missed, efr_error *error) {
    const Grid grid = data_grid(layout->first);
    Draft draft;
    efr_status status = draft_init(&draft, layout, &grid, error);
    for (int cell = 0; cell < grid.cells[axis] && status == EFR_OK; cell++) {
        const double width = grid_width(&grid, axis, cell), x = grid_coordinate(&grid, axis, cell + 0.5);
        const double layer = layer_around(&layout->axis[axis].jumps, &grid, axis, x);
        Knot *knot = draft.widths[axis].knot + cell;
        knot[0].width = fmin(knot[0].width, sqrt(width * grid_width(&grid, axis, cell > 0 ? cell - 1 : 0)));
        knot[1].width = cell + 1 < grid.cells[axis] ? HUGE_VAL : width;
        if (fabs(x - missed) < width / 2)
            narrow_cell(&draft, axis, cell, width / ZOOM);
        if (layer < (CELLS_IN_A_LAYER - 0.5) * width)
            narrow_cell(&draft, axis, cell, layer / CELLS_IN_A_LAYER);
    }
    if (status == EFR_OK)
        status = adopt(layout, &draft, axis, error);
    draft_free(&draft);
    return status;
}

static Miss first_miss(const Layout *layout) {
    const Grid grid = data_grid(layout->first);
    return resolution_in_space(layout->first, &grid);
}

static efr_status lay_layers(Layout *layout, const Variation *variation, efr_error *error) {
    const int dim = layout->asked->dim;
    for (int axis = 0; axis < dim; axis++) {
        AxisLayout *own = &layout->axis[axis];
        text_free(&own->spacing);
        own->cells = whole_cells(variation->cells[axis], own, layout->asked, axis);
    }
    TRY(resolve_first(layout, *variation, error));
    for (int axis = 0; axis < dim; axis++)
        if (layout->axis[axis].is_free && layout->first->spacing[axis] && layout->axis[axis].jumps.count > 0)
            TRY(zoom(layout, axis, NAN, error));
    return resolve_first(layout, *variation, error);
}

efr_status layout_start(Layout *layout, const Problem *asked, const Variation *variation, efr_error *error) {
    *layout = (Layout){.asked = asked};
    for (int axis = 0; axis < asked->dim; axis++) {
        AxisLayout *own = &layout->axis[axis];
        own->has_faces = problem_leaves_faces(asked, axis);
        own->is_free = problem_leaves_spacing(asked, axis);
        if (own->has_faces)
            jumps_find(asked, axis, MOST_PLANES[asked->dim - 1], &own->jumps);
        for (int k = 0; k < own->jumps.count; k++) {
            text_append(&own->faces, k > 0 ? ", " : "");
            text_append_number(&own->faces, own->jumps.at[k]);
        }
        TRY(text_status(&own->faces, error));
    }
    TRY(lay_layers(layout, variation, error));
    for (int zooms = 0; zooms < ZOOMS_PER_AXIS * asked->dim; zooms++) {
        const Miss miss = first_miss(layout);
        if (!miss.key || !layout->axis[miss.along].is_free)
            return EFR_OK;
        TRY(zoom(layout, (int)miss.along, miss.where, error));
        TRY(resolve_first(layout, *variation, error));
    }
    /* It is no single spot or plane, and only more cells everywhere will see it. */
    return lay_layers(layout, variation, error);
}

void layout_free(Layout *layout) {
    problem_destroy(layout->first);
    for (int axis = 0; axis < MAX_DIM; axis++) {
        text_free(&layout->axis[axis].faces);
        text_free(&layout->axis[axis].spacing);
    }
}

/* ---- The later ones ---- */

/* Where data jump, so may the derivatives of u, and that is no error. */
static double cell_error(const Draft *draft, const FaceErrors *errors, int axis, int cell) {
    const Jumps *jumps = &draft->layout->axis[axis].jumps;
    double largest = 0;
    for (int face = cell; face <= cell + 1; face++) {
        const double x = grid_coordinate(draft->grid, axis, face),
                     near = 1e-6 * grid_width(draft->grid, axis, cell);
        bool is_smooth = true;
        for (int k = 0; k < jumps->count; k++)
            is_smooth &= fabs(jumps->at[k] - x) > near;
        largest = is_smooth ? fmax(largest, errors->at[axis][face]) : largest;
    }
    return largest;
}

static double largest_error(const Draft *draft, const FaceErrors *errors, int axis) {
    double largest = 0;
    for (int cell = 0; draft->layout->axis[axis].is_free && cell < draft->grid->cells[axis]; cell++)
        largest = fmax(largest, cell_error(draft, errors, axis, cell));
    return largest;
}

/* Drafts the widths at which each cell has this share of the leading error. Returns the most that the cells
 * of any axis multiply by. */
static double draft_for(Draft *draft, const FaceErrors *errors, double leading, double share) {
    const Grid *grid = draft->grid, first = data_grid(draft->layout->first);
    double growth = 0;
    for (int axis = 0; axis < grid->dim; axis++) {
        Widths *widths = &draft->widths[axis];
        if (!draft->layout->axis[axis].is_free)
            continue;
        for (int face = 0; face < widths->count; face++)
            widths->knot[face].width = HUGE_VAL;
        for (int cell = 0; cell < grid->cells[axis]; cell++) {
            const double own =
                leading > 0 && isfinite(leading) ? cell_error(draft, errors, axis, cell) / leading : 1;
            const double change = own > 0 ? fmin(cbrt(share / own), MOST_COARSENING) : MOST_COARSENING;
            const double width = grid_width(grid, axis, cell) * fmax(change, draft->is_spared[axis]);
            narrow_cell(draft, axis, cell,
                        fmin(width, grid_width_at(&first, axis, grid_coordinate(grid, axis, cell + 0.5))));
        }
        widths_limit_growth(widths);
        growth = draft->is_spared[axis] ? growth : fmax(growth, widths_cells(widths) / grid->cells[axis]);
    }
    return growth;
}

/* An error is not always made where it looks largest, so the cells multiply by cbrt(factor) at least. While
 * that helps, it is asked only of the axes that look guilty. */
static void draft_refinement(Draft *draft, const FaceErrors *errors, double factor, bool has_stalled) {
    const double share = pow(factor, -3);
    double leading = 0;
    for (int axis = 0; axis < draft->grid->dim; axis++)
        leading = fmax(leading, largest_error(draft, errors, axis));
    for (int axis = 0; axis < draft->grid->dim; axis++)
        draft->is_spared[axis] = !has_stalled && largest_error(draft, errors, axis) < share * leading;
    const double growth = draft_for(draft, errors, leading, share),
                 wanted = fmin(fmax(growth, cbrt(factor)), factor);
    double bracket[2] = {1e-12 * share, 1e3 * share};
    for (int halving = 0; halving < 16 && wanted != growth; halving++) {
        const double middle = sqrt(bracket[0] * bracket[1]);
        bracket[draft_for(draft, errors, leading, middle) < wanted] = middle;
    }
}

/* How many times as many cells the narrowest width would take along an axis. */
static double cost_of_equal_cells(const Draft *draft, int axis) {
    const Widths *widths = &draft->widths[axis];
    return (draft->grid->high[axis] - draft->grid->low[axis]) / widths_least(widths) / widths_cells(widths);
}

static efr_status adopt_refinement(Layout *layout, Draft *draft, double factor, efr_error *error) {
    const Grid *grid = draft->grid;
    double cost = 1;
    for (int axis = 0; axis < grid->dim; axis++)
        cost *= layout->axis[axis].is_free ? cost_of_equal_cells(draft, axis) : 1;
    for (int axis = 0; axis < grid->dim; axis++) {
        AxisLayout *own = &layout->axis[axis];
        if (!own->is_free)
            continue;
        const double equal = cost_of_equal_cells(draft, axis) * widths_cells(&draft->widths[axis]);
        if (grid_is_uniform(grid) && cost <= WORTH_GRADING)
            own->cells = whole_cells(fmin(equal, factor * grid->cells[axis]), own, layout->asked, axis);
        else
            TRY(adopt(layout, draft, axis, error));
    }
    return EFR_OK;
}

efr_status layout_refine(Layout *layout, const Grid *grid, const FaceErrors *errors, double factor,
                         bool has_stalled, efr_error *error) {
    for (int axis = 0; axis < grid->dim && !errors; axis++)
        layout->axis[axis].cells =
            whole_cells(factor * layout->axis[axis].cells, &layout->axis[axis], layout->asked, axis);
    if (!errors || factor == 1)
        return EFR_OK;
    Draft draft;
    efr_status status = draft_init(&draft, layout, grid, error);
    if (status == EFR_OK) {
        draft_refinement(&draft, errors, factor, has_stalled);
        status = adopt_refinement(layout, &draft, factor, error);
    }
    draft_free(&draft);
    return status;
}
