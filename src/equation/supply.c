#include "equation/supply.h"

#include "equation/material.h"
#include "equation/reaction.h"

static efr_status renew(Supply *supply, const Medium *medium, const Operator *test, const Moment *moment,
                        efr_error *error) {
    Space *space = medium->space;
    const Material material = {
        .first = SLOPE, .count = 1, .exponent = -medium->rate_exponent, .allowed_dip = HUGE_VAL};
    Coefficient sampled[COEFFICIENTS];
    if (!supply->load.data)
        TRY(pipeline_new_field(&space->pipeline, DOUBLE_PRECISION, &supply->load, error));
    pipeline_run(&space->pipeline);
    TRY(material_sample(&material, moment, space, supply->storage, sampled, error));
    TRY(reaction_test_broken(space, test, &sampled[SLOPE], &supply->weighted, supply->load, error));
    vector_dots(&space->pipeline, supply->load, 1, &space->ones, &supply->integral);
    pipeline_run(&space->pipeline);
    supply->is_current = true;
    return EFR_OK;
}

efr_status supply_add(Supply *supply, const Medium *medium, const Operator *test, const Moment *moment,
                      Field rhs, Rates *rates, efr_error *error) {
    if (!moment->problem->equation.supply)
        return EFR_OK;
    if (!supply->is_current)
        TRY(renew(supply, medium, test, moment, error));
    vector_add(&medium->space->pipeline, rhs, 1, rhs, 1, supply->load);
    rates->source += supply->integral;
    return EFR_OK;
}
