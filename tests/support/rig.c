#include "rig.h"

#include "field/fixed.h"
#include "field/join.h"
#include "problems.h"
#include "scheme/plan.h"
#include "testing.h"

#include <math.h>
#include <stdlib.h>

Space *rig_create(const char *overrides, int threads) {
    const Problem *problem = problem_from_text("[equation]\nmu = 1\n[time]\ndt = 1\nt_end = 1\n", overrides);
    efr_error error;
    Space *rig = calloc(1, sizeof *rig);
    if (!rig)
        abort();
    assert_ok(plan_space(problem, threads, rig, &(efr_plan){0}, &error), error);
    assert_ok(pipeline_init(&rig->pipeline, &rig->grid, threads, &rig->arena, &error), error);
    return rig;
}

void rig_destroy(Space *rig) {
    arena_release(&rig->arena);
    free(rig);
}

Field rig_field(Space *rig, Precision precision) {
    efr_error error;
    Field field;
    assert_ok(pipeline_new_field(&rig->pipeline, precision, &field, &error), error);
    pipeline_run(&rig->pipeline);
    return field;
}

Field rig_random_field(Space *rig, Precision precision, uint64_t seed) {
    const Field field = rig_field(rig, precision);
    for (int64_t number = 0; number < rig->grid.nodes; number++) {
        int node[MAX_DIM];
        grid_node_at(&rig->grid, number, node);
        field_set(field, grid_offset(&rig->grid, node), (float)(2 * random_uniform(&seed) - 1));
    }
    field_wrap(&rig->grid, field);
    for (int slab = 0; slab < rig->grid.slabs; slab++)
        boundary_clear_slab(&rig->boundary, slab, field);
    return field;
}

double rig_difference(const Space *rig, Field a, Field b) {
    double difference = 0, size = 0;
    for (size_t k = 0; k < rig->grid.size; k++) {
        const double gap = fabs(field_get(a, k) - field_get(b, k));
        difference = isnan(gap) ? HUGE_VAL : fmax(difference, gap);
        size = fmax(size, fabs(field_get(b, k)));
    }
    return difference == 0 ? 0 : difference / size;
}
