#include "equation/material.h"

#include "base/team.h"
#include "element/quadrature.h"
#include "element/tensor.h"
#include "equation/roughness.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { CELLS_AT_ONCE = 32 };

/* One visit to every simplex. */
typedef struct {
    const Material *material;
    const Moment *moment;
    const Formula *formula[TENSOR_ENTRIES]; /* null for an entry that is 0 */
    Coefficient *coefficient;               /* [count] */
    bool may_jump;
    bool stores; /* samples the formulas into the coefficients, or else only reads those */
    Rule rule;   /* for means */
} Visit;

/* What a visit found on any simplex. */
enum { FOUND_SLOPE = 1, FOUND_STEEP = 2, FOUND_DIP = 4 };

/* Between layers in series, the flux sees the harmonic mean of a scalar mu. */
static double mean_of(const Visit *visit, int k, const Corners *corners) {
    const Rule *rule = &visit->rule;
    double x[MAX_DIM][MAX_RULE_POINTS] = {0}, values[MAX_RULE_POINTS], mean = 0, inverse_mean = 0;
    for (int axis = 0; axis < rule->dim; axis++)
        for (int vertex = 0; vertex <= rule->dim; vertex++)
            for (int q = 0; q < rule->count; q++)
                x[axis][q] += rule->lambda[vertex][q] * corners->vertex[vertex][axis];
    formula_evaluate(visit->formula[k],
                     &(FormulaInput){.array = {x[0], x[1], x[2]}, .value[VAR_T] = visit->moment->time},
                     (size_t)rule->count, values);
    for (int q = 0; q < rule->count; q++) {
        mean += rule->weight[q] * values[q];
        inverse_mean += rule->weight[q] / fabs(values[q]);
    }
    return visit->material->first == MU ? 1 / inverse_mean : mean;
}

static void flatten(const Visit *visit, const int cell[MAX_DIM], int simplex, Patch *patch) {
    const Corners corners = simplex_corners(visit->moment->grid, cell, simplex);
    for (int k = 0; k < patch->count; k++) {
        const double mean = visit->formula[k] ? mean_of(visit, k, &corners) : 0;
        for (int node = 0; node < MAX_NODES; node++)
            patch->nodal[k][node] = mean;
    }
}

/* Site s of a simplex is a node, and after the nodes a probed point. */
static double patch_position(const Grid *grid, int simplex, int site, int axis) {
    const int dim = grid->dim, nodes = nodes_per_simplex(dim);
    if (site < nodes)
        return site_position(grid, PER_SIMPLEX_NODE, simplex * nodes + site, axis);
    double position = 0;
    for (int vertex = 0; vertex <= dim; vertex++)
        position += symmetric_lambda(symmetric_point(dim, site - nodes), vertex) *
                    vertex_offset(simplex, vertex, axis);
    return position;
}

static void sample_patches(const Visit *visit, const int cell[MAX_DIM], int simplex, int count,
                           Patch *patches) {
    const Grid *grid = visit->moment->grid;
    const int nodes = nodes_per_simplex(grid->dim);
    for (int site = 0; site < nodes + grid->dim + 1; site++) {
        double x[CELLS_AT_ONCE], values[CELLS_AT_ONCE], position[MAX_DIM] = {0};
        for (int axis = 0; axis < grid->dim; axis++)
            position[axis] = patch_position(grid, simplex, site, axis);
        FormulaInput input = survey_points(grid, cell, position, (size_t)count, x);
        input.value[VAR_T] = visit->moment->time;
        for (int k = 0; k < visit->material->count; k++) {
            if (visit->formula[k])
                formula_evaluate(visit->formula[k], &input, (size_t)count, values);
            for (int i = 0; i < count; i++)
                *(site < nodes ? &patches[i].nodal[k][site] : &patches[i].probed[k][site - nodes]) =
                    visit->formula[k] ? values[i] : 0;
        }
    }
}

/* From nodal fields, back in the case's units. */
static void read_patches(const Visit *visit, const int cell[MAX_DIM], int simplex, int count,
                         Patch *patches) {
    const Grid *grid = visit->moment->grid;
    const double unit = ldexp(1, -visit->material->exponent);
    for (int node = 0; node < nodes_per_simplex(grid->dim); node++) {
        const size_t offset = simplex_node_offset(grid, cell, simplex, node);
        for (int k = 0; k < visit->material->count; k++) {
            const double *values = visit->coefficient[k].field[DOUBLE_PRECISION].data;
            for (int i = 0; i < count; i++)
                patches[i].nodal[k][node] =
                    unit * (values ? values[offset + (size_t)i] : visit->coefficient[k].value);
        }
    }
}

static void store_patch(const Visit *visit, const int cell[MAX_DIM], int simplex, const Patch *patch) {
    const Grid *grid = visit->moment->grid;
    const double unit = ldexp(1, visit->material->exponent);
    for (int k = 0; k < patch->count; k++) {
        const Coefficient *coefficient = &visit->coefficient[k];
        const int values = !coefficient_varies(coefficient)    ? 0
                           : coefficient->sites == PER_SIMPLEX ? 1
                                                               : nodes_per_simplex(grid->dim);
        for (int node = 0; node < values; node++)
            for (int precision = 0; precision < 2; precision++)
                field_set(coefficient->field[precision],
                          site_offset(grid, coefficient->sites, cell, simplex, node),
                          unit * patch->nodal[k][node]);
    }
}

static int visit_cells(const Visit *visit, int cell[MAX_DIM], int simplex, int count) {
    const Material *material = visit->material;
    Patch patches[CELLS_AT_ONCE];
    memset(patches, 0, (size_t)count * sizeof *patches);
    (visit->stores ? sample_patches : read_patches)(visit, cell, simplex, count, patches);
    int found = 0;
    for (Patch *patch = patches; patch < patches + count; patch++, cell[0]++) {
        patch->dim = visit->moment->grid->dim;
        patch->count = material->count;
        const bool is_rough =
            patch_dips(patch, material->allowed_dip) || (visit->may_jump && patch_is_cut(patch));
        if (is_rough && visit->stores)
            flatten(visit, cell, simplex, patch);
        if (visit->stores)
            store_patch(visit, cell, simplex, patch);
        found |= (is_rough ? FOUND_DIP : 0) | (visit->stores && !patch_is_flat(patch) ? FOUND_SLOPE : 0) |
                 (patch_is_gentle(patch, material->negligible) ? 0 : FOUND_STEEP);
    }
    return found;
}

typedef struct {
    const Visit *visit;
    _Atomic int found;
} VisitJob;

static void visit_rows(void *context, Seat seat) {
    VisitJob *job = context;
    const Grid *grid = job->visit->moment->grid;
    const size_t rows = (size_t)cell_rows_per_slab(grid), simplices = (size_t)simplices_per_cell(grid->dim);
    const Share share = seat_share(seat, (size_t)cell_slabs(grid) * rows * simplices);
    int found = 0;
    for (size_t number = share.first; number < share.end; number++) {
        int cell[MAX_DIM];
        grid_row_start(grid, (int)(number / simplices / rows), (int)(number / simplices % rows), cell);
        while (cell[0] < grid->cells[0])
            found |= visit_cells(job->visit, cell, (int)(number % simplices),
                                 (int)fmin(CELLS_AT_ONCE, grid->cells[0] - cell[0]));
    }
    job->found |= found;
}

static int visit_simplices(const Visit *visit) {
    VisitJob job = {.visit = visit};
    team_run(visit->moment->threads, visit_rows, &job);
    return job.found;
}

static Visit visit_of(const Material *material, const Moment *moment) {
    Visit visit = {.material = material, .moment = moment};
    for (int k = 0; k < material->count; k++) {
        visit.formula[k] = coefficient_formula(moment->problem, (CoefficientName)(material->first + k));
        visit.may_jump |= visit.formula[k] && formula_may_jump(visit.formula[k]);
    }
    return visit;
}

/* 1 where the tensor is positive semidefinite up to rounding, and else 0. */
static void is_semidefinite(const void *context, const FormulaInput *input, size_t count, double *values) {
    const Visit *visit = context;
    double entries[TENSOR_ENTRIES][SURVEY_BATCH];
    for (int k = 0; k < TENSOR_ENTRIES; k++)
        formula_evaluate(visit->moment->problem->equation.tensor[k], input, count, entries[k]);
    for (size_t i = 0; i < count; i++) {
        const double entry[] = {entries[0][i], entries[1][i], entries[2][i],
                                entries[3][i], entries[4][i], entries[5][i]};
        values[i] = tensor_is_above(entry, 1e-12 * (entry[0] + entry[1] + entry[2]) + DBL_MIN);
    }
}

static efr_status check_tensor(const Visit *visit, efr_error *error) {
    const Problem *problem = visit->moment->problem;
    const Survey survey = {.quantity = is_semidefinite,
                           .context = visit,
                           .sites = visit->may_jump ? PER_SIMPLEX_NODE : AT_NODES};
    bool varies = false;
    const char *key = "mu_xy";
    for (int k = 0; k < TENSOR_ENTRIES; k++) {
        varies |= formula_varies_in_space(problem->equation.tensor[k]);
        key = k >= MAX_DIM && !formula_is_zero(problem->equation.tensor[k])
                  ? coefficient_key((CoefficientName)(MU_XX + k))
                  : key;
    }
    const SurveyRange range = data_range(visit->moment, survey, varies);
    return range.min > 0
               ? EFR_OK
               : data_refuse(visit->moment, key, "so large that the tensor is not positive semidefinite",
                             range.where, error);
}

/* Checks the values and finds their ranges. They go into the coefficients' fields, if those are attached. */
static efr_status survey_entries(const Visit *visit, efr_error *error) {
    const Material *material = visit->material;
    for (int k = 0; k < material->count; k++) {
        Coefficient *coefficient = &visit->coefficient[k];
        const Survey survey = {.sites = visit->may_jump ? PER_SIMPLEX_NODE : AT_NODES,
                               .store = {coefficient->field[0], coefficient->field[1]},
                               .exponent = material->exponent};
        SurveyRange range = {0};
        if (visit->formula[k])
            TRY(data_coefficient(visit->moment, (CoefficientName)(material->first + k), survey, &range,
                                 error));
        coefficient->least = ldexp(range.min, material->exponent);
        coefficient->most = ldexp(range.max, material->exponent);
        coefficient->value = coefficient_varies(coefficient) ? 1 : coefficient->least;
    }
    return material->count > 1 ? check_tensor(visit, error) : EFR_OK;
}

efr_status material_check(const Material *material, const Moment *moment, efr_error *error) {
    Visit visit = visit_of(material, moment);
    visit.coefficient = (Coefficient[TENSOR_ENTRIES]){0};
    return survey_entries(&visit, error);
}

/* Gives the entries that vary fields at these sites. */
static efr_status attach(const Visit *visit, Space *space, Storage *storage, Sites sites, bool *varies,
                         efr_error *error) {
    for (int k = 0; k < visit->material->count; k++) {
        if (!visit->formula[k] || !formula_varies_in_space(visit->formula[k]))
            continue;
        *varies = true;
        TRY(storage_attach(&storage[k], space, sites, 2, &visit->coefficient[k], error));
    }
    return EFR_OK;
}

/* A number whose whole range is narrow needs no visit. */
static bool is_plainly_gentle(const Visit *visit) {
    const Coefficient *only = visit->coefficient;
    const double negligible =
        ldexp(fmin(visit->material->negligible, visit->material->allowed_dip), visit->material->exponent);
    return visit->material->count == 1 && 2 * (only->most - only->least) <= fmax(only->least, 0) + negligible;
}

efr_status material_sample(const Material *material, const Moment *moment, Space *space,
                           Storage storage[COEFFICIENTS], Coefficient coefficient[COEFFICIENTS],
                           efr_error *error) {
    Visit visit = visit_of(material, moment);
    visit.coefficient = coefficient + material->first;
    storage += material->first;
    for (int k = 0; k < material->count; k++)
        visit.coefficient[k] = (Coefficient){0};
    bool varies = false;
    if (!visit.may_jump)
        TRY(attach(&visit, space, storage, AT_NODES, &varies, error));
    TRY(survey_entries(&visit, error));
    int found = visit.may_jump                         ? FOUND_DIP
                : varies && !is_plainly_gentle(&visit) ? visit_simplices(&visit)
                                                       : 0;

    /* One value for each simplex is enough for layers, and takes far less memory. */
    visit.stores = found & FOUND_DIP;
    if (visit.stores)
        visit.rule = rule_gauss(moment->grid->dim, moment->grid->dim == 3 ? 5 : 8);
    if (visit.may_jump) {
        TRY(attach(&visit, space, storage, PER_SIMPLEX, &varies, error));
        found = visit_simplices(&visit);
    }
    if (visit.stores && (!visit.may_jump || found & FOUND_SLOPE)) {
        TRY(attach(&visit, space, storage, PER_SIMPLEX_NODE, &varies, error));
        found = visit_simplices(&visit);
    }
    for (int k = 0; k < material->count; k++)
        visit.coefficient[k].is_gentle = !(found & FOUND_STEEP);
    return EFR_OK;
}
