/* Fields from a host program. Each becomes a leaf of the formulas, whose values later calls overwrite. */
#include "base/hash.h"
#include "base/memory.h"
#include "case/stages.h"
#include "mesh/grid.h"

#include <stdlib.h>

static bool is_field(KeyId key) {
    return key >= KEY_MU && key <= KEY_F && key != KEY_EXACT;
}

/* The entries that are worked out again, with the host's fields in them. */
static bool follows_fields(const Resolver *resolver, int index) {
    if (key_follows_exact(index))
        return index != KEY_U0 && resolver_is_given(resolver, index);
    return index >= KEY_COUNT || is_field((KeyId)index) || key_is_of_tensor(index) || index == KEY_TAU;
}

/* Compiles into a copy of the problem, from a copy of the entries' values, so that a failure changes neither.
 */
static efr_status recompile(Problem *problem, efr_error *error) {
    Record *record = problem->record;
    Resolver resolver = record->resolver;
    resolver.error = error;
    resolver.values = memory_allocate((size_t)resolver.input->count, sizeof *resolver.values, error);
    if (!resolver.values)
        return EFR_NO_MEMORY;
    for (int index = 0; index < resolver.input->count; index++)
        if (!follows_fields(&resolver, index))
            resolver.values[index] = record->resolver.values[index];
    Expr at[TABLE_AXES];
    for (int axis = 0; axis < TABLE_AXES; axis++)
        at[axis] = axis < problem->dim || axis == VAR_T ? graph_variable(&resolver.graph, axis) : EXPR_ZERO;
    for (int i = 0; i < HOST_FIELDS; i++)
        if (record->fields[i].values)
            resolver.values[KEY_MU + i] =
                (Value){.state = VALUE_DONE,
                        .expr = graph_lookup(&resolver.graph, (Lookup){&record->fields[i], 0}, at)};
    Problem changed = *problem;
    const efr_status status = compile_formulas(&resolver, &changed);
    if (status == EFR_OK)
        *problem = changed;
    record->resolver.graph = resolver.graph; /* it may have moved */
    record->resolver.graph.status = EFR_OK;
    free(resolver.values);
    return status;
}

static efr_status add_field(Problem *problem, KeyId key, Table *field, efr_error *error) {
    int counts[TABLE_AXES] = {0};
    for (int axis = 0; axis < problem->dim; axis++)
        counts[axis] = 2 * problem->cells[axis] + 1;
    *field = (Table){.is_quadratic = true, .hash = hash_add(0, key), .name = KEYS[key].name};
    TRY(table_allocate(field, counts, error));
    Grid grid = grid_make(problem->dim, problem->cells, problem->low, problem->high);
    memcpy(grid.spacing, problem->spacing, sizeof grid.spacing);
    for (int axis = 0; axis < problem->dim; axis++)
        for (int i = 0; i < counts[axis]; i++)
            field->points[axis][i] = grid_coordinate(&grid, axis, i / 2.0);
    return recompile(problem, error);
}

static efr_status check_key(const Problem *problem, KeyId key, const char *name, efr_error *error) {
    if (!is_field(key))
        return FAIL(error, EFR_BAD_INPUT,
                    "'%.63s' cannot be set from nodal values; bx, by, bz, mu, sigma and f can", name);
    if (key_dimension(key) > problem->dim)
        return FAIL(error, EFR_BAD_INPUT, "%s cannot be set, since dim is %d", KEYS[key].name, problem->dim);
    if (key == KEY_MU && !problem_is_given(problem, "mu"))
        return FAIL(error, EFR_BAD_INPUT,
                    "mu cannot be set, since the case gives the whole tensor without it");
    return EFR_OK;
}

static efr_status check_values(KeyId key, const double *values, size_t count, efr_error *error) {
    for (size_t i = 0; i < count; i++)
        if (!isfinite(values[i]) || values[i] < KEYS[key].range.low)
            return FAIL(error, EFR_BAD_INPUT, "%s is %s at node %zu: %g", KEYS[key].name,
                        isfinite(values[i]) ? "negative" : "not finite", i, values[i]);
    return EFR_OK;
}

/* Gives the high side of each periodic axis the values of the low one. */
static void join_sides(const Problem *problem, double *values, size_t count) {
    size_t stride = 1;
    for (int axis = 0; axis < problem->dim; axis++) {
        const size_t to_high = 2 * (size_t)problem->cells[axis] * stride;
        for (size_t low = 0; problem->periodic[axis] && low < count; low += to_high + stride)
            memcpy(values + low + to_high, values + low, stride * sizeof *values);
        stride += to_high;
    }
}

/* The key's formula no longer describes the run. */
static void restate_setting(Record *record, KeyId key) {
    for (ProblemSetting *setting = record->settings; setting < record->settings + record->setting_count;
         setting++)
        if (strcmp(setting->key, KEYS[key].name) == 0) {
            setting->text = "from a host program";
            setting->is_number = false;
        }
}

efr_status problem_set_nodal(Problem *problem, const char *key, const double *values, efr_error *error) {
    char name[NAME_SIZE];
    spelling_lower(key, strlen(key), name);
    const KeyId found = key_find(name);
    TRY(check_key(problem, found, key, error));
    size_t count = 1;
    for (int axis = 0; axis < problem->dim; axis++)
        count *= 2 * (size_t)problem->cells[axis] + 1;
    TRY(check_values(found, values, count, error));
    Table *field = &problem->record->fields[found - KEY_MU];
    const efr_status status = field->values ? EFR_OK : add_field(problem, found, field, error);
    if (status != EFR_OK) {
        table_free(field);
        return status;
    }
    memmove(field->values, values, count * sizeof *values);
    join_sides(problem, field->values, count);
    restate_setting(problem->record, found);
    return EFR_OK;
}
