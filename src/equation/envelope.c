#include "equation/envelope.h"

#include "equation/data.h"

#include <math.h>

Envelope envelope_of(const Problem *problem, const Formula *formula, Variable along) {
    Envelope envelope = {.formula = formula, .along = along};
    for (int variable = 0; variable < VAR_COUNT; variable++)
        envelope.ranges[variable] = variable <= VAR_Z
                                        ? (Interval){problem->low[variable], problem->high[variable]}
                                        : (Interval){variable < VAR_LEFT ? -1 : 0, 1};
    envelope.ranges[VAR_T] = (Interval){0, problem->t_end};
    if (formula_uses(formula, VAR_U)) {
        const Interval u0 = formula_enclose(problem->equation.u0, envelope.ranges);
        const double margin = u0.high > u0.low ? u0.high - u0.low : u0.low != 0 ? fabs(u0.low) / 2 : 1;
        envelope.ranges[VAR_U] =
            (Interval){u0.low < 0 ? u0.low - margin : fmax(u0.low - margin, 0), u0.high + margin};
    }
    return envelope;
}

static Envelope narrowed(const Envelope *envelope, double from, double to) {
    Envelope part = *envelope;
    part.ranges[envelope->along] = (Interval){from, to};
    return part;
}

Interval envelope_over(const Envelope *envelope, double from, double to) {
    const Envelope part = narrowed(envelope, from, to);
    return formula_enclose(part.formula, part.ranges);
}

bool envelope_may_switch(const Envelope *envelope, double from, double to) {
    const Envelope part = narrowed(envelope, from, to);
    return formula_may_switch(part.formula, part.ranges, part.along);
}

int changing_data(const Problem *problem, Datum data[MOST_CHANGING_DATA]) {
    const Equation *equation = &problem->equation;
    const Datum loads[] = {{"f", equation->f.whole},
                           {"f", equation->reaction},
                           {"g", equation->g},
                           {"g", equation->exchange},
                           {"u_d", equation->u_d}};
    int count = 0;
    for (size_t k = 0; k < sizeof loads / sizeof *loads + COEFFICIENTS; k++) {
        const CoefficientName name = (CoefficientName)(k % COEFFICIENTS);
        const Datum datum = k < COEFFICIENTS
                                ? (Datum){coefficient_key(name), coefficient_formula(problem, name)}
                                : loads[k - COEFFICIENTS];
        if (datum.formula && formula_varies_in_time(datum.formula) && count < MOST_CHANGING_DATA)
            data[count++] = datum;
    }
    return count;
}
