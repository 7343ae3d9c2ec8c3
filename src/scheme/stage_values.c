#include "scheme/stage_values.h"

#include "equation/conditions.h"
#include "scheme/state.h"

#include <string.h>

efr_status stage_values_sample(StageValues *stage_values, Simulation *sim, double end, efr_error *error) {
    Boundary *boundary = &sim->space.boundary;
    const size_t count = formula_varies_in_time(sim->problem->equation.u_d) ? boundary->given.count : 0;
    if (count > 0 && !stage_values->values)
        TRY_ALLOCATE(stage_values->values, (SAMPLED_TIMES + 1) * count, &sim->space.arena, error);
    stage_values->count = count;
    const double start =
        sim->time + (events_switch_at(&sim->control.events, sim->time) ? events_blur(sim->time) : 0);
    for (size_t k = 0; k < SAMPLED_TIMES && count > 0; k++) {
        const Moment moment =
            simulation_moment(sim, start + (end - start) * (double)k / (SAMPLED_TIMES - 1), EFR_NOT_FINITE);
        TRY(conditions_update_values(&moment, boundary, error));
        memcpy(stage_values->values + k * count, boundary->value, count * sizeof(double));
        if (k > 0 && k % 2 == 0)
            principle_advance(&sim->principle, &moment, &sim->space,
                              (Step){.number = sim->steps_done + 1, .start = start});
    }
    return EFR_OK;
}

/* At c, the derivative of the quartic that is 1 at the k-th of the five times, and 0 at the others. */
static double basis_slope(int k, double c) {
    double value = 1, slope = 0;
    for (int other = 0; other < SAMPLED_TIMES; other++) {
        if (other == k)
            continue;
        const double factor = (c * (SAMPLED_TIMES - 1) - other) / (k - other);
        slope = slope * factor + value * (SAMPLED_TIMES - 1) / (k - other);
        value *= factor;
    }
    return slope;
}

const double *stage_values_for(StageValues *stage_values, const Tableau *tableau, int stage) {
    const size_t count = stage_values->count;
    if (count == 0 || stage == STAGES - 1)
        return NULL;
    const double *first = stage_values->values;
    double *values = memcpy(stage_values->values + SAMPLED_TIMES * count, first, count * sizeof(double));
    for (int k = 1; k < SAMPLED_TIMES; k++) {
        double weight = 0;
        for (int j = 0; j <= stage; j++)
            weight += tableau->a[stage][j] * basis_slope(k, tableau->c[j]);
        for (size_t i = 0; i < count; i++)
            values[i] += weight * (first[(size_t)k * count + i] - first[i]);
    }
    return values;
}
