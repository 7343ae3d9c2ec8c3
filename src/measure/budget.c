#include "measure/budget.h"

#include <math.h>

const char *budget_side_name(int side) {
    static const char *const NAMES[MAX_SIDES] = {"left", "right", "bottom", "top", "back", "front"};
    return side >= 0 && side < MAX_SIDES ? NAMES[side] : NULL;
}

void budget_start(Budget *budget, double content) {
    *budget = (Budget){.initial = content, .least = content, .greatest = content};
}

void budget_add(Budget *budget, Step step, const double rates[GAINS], const double passed[MAX_SIDES]) {
    double content = budget->initial;
    for (int k = 0; k < GAINS; k++) {
        /* BDF2 says that 3/2 of this step's gain, less 1/2 of the last one's, is dt times the rate. */
        const double gain = step.order == 0   ? rates[k]
                            : step.order == 1 ? step.dt * rates[k]
                                              : (2 * step.dt * rates[k] + budget->last[k]) / 3;
        budget->last[k] = gain + (k >= GAIN_INFLOW ? passed[k - GAIN_INFLOW] : 0);
        budget->total[k] += budget->last[k];
        content += step.order > 0 ? budget->total[k] : 0;
    }
    budget->least = fmin(budget->least, content);
    budget->greatest = fmax(budget->greatest, content);
}

efr_budget budget_close(const Budget *budget, bool is_steady, double content,
                        const double imposed[MAX_SIDES]) {
    efr_budget account = {.initial = is_steady ? content : budget->initial,
                          .final = content,
                          .source = budget->total[GAIN_SOURCE],
                          .reaction = budget->total[GAIN_REACTION]};
    account.defect = account.final - account.initial - account.source - account.reaction;
    for (int side = 0; side < MAX_SIDES; side++) {
        account.inflow[side] = budget->total[GAIN_INFLOW + side] + (is_steady ? 0 : imposed[side]);
        account.defect -= account.inflow[side];
    }
    return account;
}

efr_status budget_pass_state(Budget *budget, const Route *route) {
    if (!route_has(route, "budget.initial", true)) {
        for (int k = 0; k < GAINS; k++)
            budget->total[k] = budget->last[k] = NAN;
        return EFR_OK;
    }
    TRY(route_values(route, "budget.initial", &budget->initial, 1));
    TRY(route_values(route, "budget.total", budget->total, GAINS));
    TRY(route_values(route, "budget.last", budget->last, GAINS));
    TRY(route_values(route, "budget.least", &budget->least, 1));
    return route_values(route, "budget.greatest", &budget->greatest, 1);
}
