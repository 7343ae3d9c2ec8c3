#include "case/mesh.h"

#include "base/memory.h"
#include "base/number.h"
#include "case/derived.h"
#include "formula/compile.h"
#include "formula/outside.h"
#include "mesh/grading.h"

#include <float.h>
#include <math.h>
#include <stdlib.h>

/* The smallest cell's volume over the mean one's, for single precision to hold both. */
static const double LEAST_WEIGHT = 1e-25;

bool mesh_has_faces(const Case *input, int axis) {
    const char *text = input->entries[KEY_FACES_X + axis].text;
    return text && !entry_is_word(text, "none");
}

efr_status mesh_is_shaped(Resolver *resolver, bool *is_shaped) {
    int dim = 0, geometry = 0;
    TRY(resolve_integer(resolver, KEY_DIM, &dim));
    TRY(resolve_integer(resolver, KEY_GEOMETRY, &geometry));
    *is_shaped = geometry != GEOMETRY_CARTESIAN;
    for (int axis = 0; axis < dim; axis++) {
        Expr spacing = EXPR_ONE;
        TRY(resolve_entry(resolver, KEY_SPACING_X + axis, &spacing));
        *is_shaped |= mesh_has_faces(resolver->input, axis) || !expr_is_constant(&resolver->graph, spacing);
    }
    return EFR_OK;
}

efr_status mesh_list_faces(Resolver *resolver, int axis, Expr *list, int capacity, int *count) {
    const KeyId key = KEY_FACES_X + axis;
    const int user = resolver->current;
    if (resolver->values[key].state == VALUE_BUSY)
        return resolve_entry(resolver, key, &(Expr){0}); /* which reports the cycle */
    if (user >= 0)
        resolver->values[user].needs = key;
    resolver->values[key].state = VALUE_BUSY;
    TRY(resolve_list(resolver, key, 0, list, capacity, count));
    resolver->values[key].state = VALUE_NEW;
    resolver->current = user;
    return EFR_OK;
}

/* What one axis needs while its faces are placed. */
typedef struct {
    Resolver *resolver;
    const Grid *grid;
    int axis;
    Expr *list;
    double *pin, *face;
    int pins;
    Formula *spacing;
} Placing;

/* Sorts the faces, and drops those that only repeat a side or each other. They become the key's value. */
static efr_status find_pins(Placing *placing) {
    Resolver *resolver = placing->resolver;
    const int axis = placing->axis;
    const KeyId key = KEY_FACES_X + axis;
    const double low = placing->grid->low[axis], high = placing->grid->high[axis];
    int count = 0;
    TRY(mesh_list_faces(resolver, axis, NULL, 0, &count));
    placing->list = memory_allocate((size_t)count + 1, sizeof *placing->list, resolver->error);
    double *pin = placing->pin = memory_allocate((size_t)count + 1, sizeof *pin, resolver->error);
    if (!placing->list || !pin)
        return EFR_NO_MEMORY;
    TRY(mesh_list_faces(resolver, axis, placing->list, count, &count));
    for (int k = 0; k < count; k++) {
        pin[k] = resolver->graph.nodes[placing->list[k]].value;
        if (!(pin[k] >= low - 8 * DBL_EPSILON * fabs(low) && pin[k] <= high + 8 * DBL_EPSILON * fabs(high)))
            return FAIL_ENTRY(resolver, key,
                              "a face lies outside the box: %s = %.15g is not from %.15g to %.15g",
                              BUILTINS[axis], pin[k], low, high);
    }
    qsort(pin, (size_t)count, sizeof *pin, number_compare);
    Expr all = EXPR_ZERO;
    for (int k = 0; k < count; k++) {
        const double rounding = 8 * DBL_EPSILON * fabs(pin[k]);
        if (pin[k] - (placing->pins > 0 ? pin[placing->pins - 1] : low) <= rounding ||
            high - pin[k] <= rounding)
            continue;
        pin[placing->pins++] = pin[k];
        all = graph_node(&resolver->graph, OP_ADD, all, graph_constant(&resolver->graph, pin[k]), EXPR_ZERO);
    }
    resolver->values[key].expr = all;
    if (placing->pins >= placing->grid->cells[axis])
        return FAIL_ENTRY(resolver, key, "%d faces inside the box need %d cells along %s, and there are %d",
                          placing->pins, placing->pins + 1, BUILTINS[axis], placing->grid->cells[axis]);
    return EFR_OK;
}

static double spacing_at(const void *context, double x) {
    const Placing *placing = context;
    FormulaInput input = {0};
    input.value[VAR_X + placing->axis] = x;
    double value = 0;
    formula_evaluate(placing->spacing, &input, 1, &value);
    return value;
}

static efr_status place_faces(Placing *placing, Expr spacing) {
    Resolver *resolver = placing->resolver;
    const Grid *grid = placing->grid;
    const int axis = placing->axis;
    const KeyId key = KEY_SPACING_X + axis;
    const Place place = resolver_place(resolver, key);
    Interval ranges[VAR_COUNT] = {0};
    ranges[VAR_X + axis] = (Interval){grid->low[axis], grid->high[axis]};
    spacing = expr_guard_tables(&resolver->graph, spacing, ranges);
    TRY(graph_status(&resolver->graph, place.text, resolver->error));
    TRY(formula_compile(&resolver->graph, spacing, place.text, &placing->spacing, resolver->error));
    placing->face = memory_allocate((size_t)grid->cells[axis] + 1, sizeof *placing->face, resolver->error);
    if (!placing->face)
        return EFR_NO_MEMORY;
    const Grading grading = {grid->low[axis], grid->high[axis], grid->cells[axis], spacing_at,
                             placing,         placing->pins,    placing->pin};
    double where = 0;
    const efr_status status = grading_place(&grading, placing->face, &where, resolver->error);
    if (status == EFR_BAD_INPUT)
        return FAIL_ENTRY(resolver, key, "%s must be positive and finite, but it is %g at %s = %g",
                          KEYS[key].name, spacing_at(placing, where), BUILTINS[axis], where);
    return status;
}

static efr_status make_spacing(Placing *placing, const Spacing **spacing) {
    Resolver *resolver = placing->resolver;
    const Grid *grid = placing->grid;
    const int axis = placing->axis, cells = grid->cells[axis];
    const Geometry geometry = axis == 0 ? grid->geometry : GEOMETRY_CARTESIAN;
    Expr formula = EXPR_ONE;
    TRY(resolve_entry(resolver, KEY_SPACING_X + axis, &formula));
    if (mesh_has_faces(resolver->input, axis))
        TRY(find_pins(placing));
    const bool is_constant = expr_is_constant(&resolver->graph, formula);
    if (is_constant && placing->pins == 0 && geometry == GEOMETRY_CARTESIAN)
        return EFR_OK;
    TRY(place_faces(placing, is_constant ? EXPR_ONE : formula));
    const double *face = placing->face;
    for (int i = 0; i < cells; i++)
        if (edge_is_too_small(face[i + 1] - face[i], face[i], face[i + 1]))
            return FAIL_ENTRY(resolver, (is_constant ? KEY_FACES_X : KEY_SPACING_X) + axis,
                              "the cell at %s = %.15g is %g wide, which is too small for double precision",
                              BUILTINS[axis], face[i], face[i + 1] - face[i]);
    bool is_even =
        is_constant && geometry == GEOMETRY_CARTESIAN; /* and the pins lie on faces of equal cells */
    for (int i = 0; i < cells; i++)
        is_even &= fabs(face[i] - grid_coordinate(grid, axis, i)) <= 1e-11 * grid->edge[axis];
    if (is_even)
        return EFR_OK;
    void *block = memory_allocate(1, spacing_bytes(cells), resolver->error);
    *spacing = block ? spacing_make(block, cells, face, geometry) : NULL;
    return block ? EFR_OK : EFR_NO_MEMORY;
}

static efr_status resolve_geometry(Resolver *resolver, Grid *grid) {
    int geometry = 0;
    TRY(resolve_integer(resolver, KEY_GEOMETRY, &geometry));
    grid->geometry = (Geometry)geometry;
    if (grid->dim + geometry > 3)
        return FAIL_ENTRY(resolver, KEY_GEOMETRY, "geometry = %s needs dim = %s, not %d",
                          key_choice(KEY_GEOMETRY, geometry), geometry == GEOMETRY_SPHERICAL ? "1" : "1 or 2",
                          grid->dim);
    if (geometry != GEOMETRY_CARTESIAN && grid->low[0] < 0)
        return FAIL_ENTRY(resolver, KEY_XMIN,
                          "x is the radius in %s geometry, so xmin must be at least 0, not %.15g",
                          key_choice(KEY_GEOMETRY, geometry), grid->low[0]);
    return EFR_OK;
}

static efr_status check_weights(const Resolver *resolver, const Grid *grid) {
    if (grid_least_weight(grid) >= LEAST_WEIGHT)
        return EFR_OK;
    int axis = 0;
    while (!grid->spacing[axis])
        axis++;
    return FAIL_ENTRY(
        resolver, (resolver_is_given(resolver, KEY_SPACING_X + axis) ? KEY_SPACING_X : KEY_FACES_X) + axis,
        "the smallest cell has %.1g of the mean cell's volume, and the limit is %g; grade the cells less",
        grid_least_weight(grid), LEAST_WEIGHT);
}

efr_status mesh_resolve(Resolver *resolver, Grid *grid, int pins[MAX_DIM]) {
    *grid = (Grid){0};
    Box box;
    TRY(derive_box(resolver, &box));
    *grid = grid_make(box.dim, box.cells, box.low, box.high);
    TRY(resolve_geometry(resolver, grid));
    for (int axis = 0; axis < box.dim; axis++) {
        Placing placing = {.resolver = resolver, .grid = grid, .axis = axis};
        const efr_status status = make_spacing(&placing, &grid->spacing[axis]);
        free(placing.list);
        free(placing.pin);
        free(placing.face);
        free(placing.spacing);
        TRY(status);
        if (pins)
            pins[axis] = placing.pins;
    }
    return check_weights(resolver, grid);
}

void mesh_free(const Spacing *spacing[MAX_DIM]) {
    for (int axis = 0; axis < MAX_DIM; axis++)
        free((void *)spacing[axis]);
}
