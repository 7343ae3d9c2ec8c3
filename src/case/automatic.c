#include "case/automatic.h"

#include "base/number.h"
#include "base/spelling.h"
#include "case/mesh.h"
#include "case/record.h"

#include <math.h>

bool automatic_is_left(const Case *input, KeyId key) {
    const char *text = input->entries[key].text;
    return !text || (entry_is_word(text, "auto") && entry_find(input, "auto") < 0);
}

/* Only a scheme that is written counts, for its default follows from dt. */
efr_status automatic_steps(Resolver *resolver, bool *is_automatic) {
    int scheme = SCHEME_ESDIRK;
    if (resolver_is_given(resolver, KEY_SCHEME))
        TRY(resolve_integer(resolver, KEY_SCHEME, &scheme));
    *is_automatic = scheme != SCHEME_STEADY && automatic_is_left(resolver->input, KEY_DT);
    return EFR_OK;
}

efr_status automatic_cells(Resolver *resolver, bool *is_automatic) {
    int dim = 0;
    *is_automatic = false;
    if (automatic_is_left(resolver->input, KEY_CELLS))
        TRY(resolve_integer(resolver, KEY_DIM, &dim));
    for (int axis = 0; axis < dim; axis++) {
        const char *own = resolver->input->entries[KEY_CELLS_X + axis].text;
        *is_automatic |= !own || spelling_contains(own, "cells");
    }
    return EFR_OK;
}

/* The counts are even, so that half the cells have their faces among these. A short axis gets more than its
 * share: u often varies across a strip as much as along it. */
static int share_of(const Case *input, int dim, const double length[3], int axis, double cells) {
    double longest = 0;
    for (int other = 0; other < dim; other++)
        longest = input->entries[KEY_CELLS_X + other].text ? longest : fmax(longest, length[other]);
    return 2 * (int)fmax(ceil(cells * fmax(sqrt(length[axis] / longest), 0.25) / 2 - 1e-6), 2);
}

efr_status automatic_first_count(Resolver *resolver, int axis, Expr *count) {
    int dim = 0;
    double length[3] = {1, 1, 1};
    TRY(resolve_integer(resolver, KEY_DIM, &dim));
    for (int other = 0; other < dim; other++) {
        double low = 0;
        TRY(resolve_number(resolver, KEY_XMIN + other, &low));
        TRY(resolve_number(resolver, KEY_XMAX + other, &length[other]));
        length[other] = length[other] > low ? length[other] - low : 1; /* refused later */
    }
    int faces = 0;
    if (axis < dim && mesh_has_faces(resolver->input, axis))
        TRY(mesh_list_faces(resolver, axis, NULL, 0, &faces));
    const int share = share_of(resolver->input, dim, length, axis < dim ? axis : 0, problem_first_cells(dim));
    *count = graph_constant(&resolver->graph, fmax(share, faces + 1));
    return EFR_OK;
}

void problem_share_cells(const Problem *problem, double cells, Variation *variation) {
    const Case *input = problem->record->input;
    double length[3] = {0};
    for (int axis = 0; axis < problem->dim; axis++)
        length[axis] = problem->high[axis] - problem->low[axis];
    variation->auto_cells = 2 * (int)ceil(cells / 2 - 1e-6);
    for (int axis = 0; axis < problem->dim; axis++)
        variation->cells[axis] =
            input->entries[KEY_CELLS_X + axis].text ? 0 : share_of(input, problem->dim, length, axis, cells);
}

/* A formula of h counts on cells that are all alike, and so does what reproduces the paper. */
bool problem_leaves_faces(const Problem *problem, int axis) {
    return !problem->record->input->entries[KEY_CELLS_X + axis].text &&
           !problem->record->resolver.met_cell_size && !mesh_must_be_uniform(&problem->numerics);
}

bool problem_leaves_spacing(const Problem *problem, int axis) {
    return problem_leaves_faces(problem, axis) &&
           resolver_node(&problem->record->resolver, KEY_SPACING_X + axis)->op == OP_CONSTANT;
}

static efr_status add_faces(Case *input, int axis, const char *faces, efr_error *error) {
    Text all = {0};
    if (mesh_has_faces(input, axis))
        text_format(&all, "%s, ", input->entries[KEY_FACES_X + axis].text);
    text_append(&all, faces);
    efr_status status = text_status(&all, error);
    if (status == EFR_OK)
        status = case_set_key(input, KEY_FACES_X + axis, all.data, error);
    text_free(&all);
    return status;
}

static efr_status set_number(Case *input, KeyId key, double value, efr_error *error) {
    return value > 0 ? case_set_key(input, key, number_text(value).text, error) : EFR_OK;
}

static efr_status vary(const Problem *problem, const Variation *variation, Case *input, efr_error *error) {
    static const KeyId BROUGHT[] = {KEY_METHOD, KEY_ESTIMATE, KEY_INITIAL};
    const Resolver *resolver = &problem->record->resolver;
    for (size_t k = 0; k < sizeof BROUGHT / sizeof *BROUGHT; k++)
        if (!input->entries[BROUGHT[k]].text)
            TRY(case_set_key(input, BROUGHT[k],
                             key_choice(BROUGHT[k], (int)resolver_node(resolver, BROUGHT[k])->value), error));
    TRY(set_number(input, KEY_CELLS, variation->auto_cells, error));
    for (int axis = 0; axis < problem->dim; axis++)
        if (variation->cells[axis] > 0 && variation->cells[axis] != variation->auto_cells)
            TRY(set_number(input, KEY_CELLS_X + axis,
                           fmax(variation->cells[axis], problem->pinned_faces[axis] + 1), error));
    for (int axis = 0; axis < problem->dim; axis++) {
        if (variation->spacing[axis])
            TRY(case_set_key(input, KEY_SPACING_X + axis, variation->spacing[axis], error));
        if (variation->faces[axis])
            TRY(add_faces(input, axis, variation->faces[axis], error));
    }
    TRY(set_number(input, KEY_DT, variation->dt, error));
    return set_number(input, KEY_STEP_TOLERANCE, variation->step_tolerance, error);
}

efr_status problem_vary(const Problem *problem, const Variation *variation, Problem **varied,
                        efr_error *error) {
    Case *input = NULL;
    efr_status status = case_copy(problem->record->input, &input, error);
    if (status == EFR_OK)
        status = vary(problem, variation, input, error);
    if (status == EFR_OK)
        status = case_resolve(input, varied, error);
    case_destroy(input);
    return status;
}
