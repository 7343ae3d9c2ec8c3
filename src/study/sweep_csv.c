#include "study/sweep_csv.h"

#include "base/number.h"

#include <math.h>
#include <string.h>

static const char *const STATUS_NAMES[] = {[EFR_OK] = "ok",
                                           [EFR_BAD_INPUT] = "bad-input",
                                           [EFR_NO_MEMORY] = "no-memory",
                                           [EFR_NOT_CONVERGED] = "not-converged",
                                           [EFR_NOT_FINITE] = "not-finite",
                                           [EFR_IO_ERROR] = "io-error"};

/* A spreadsheet would compute a field that starts with = or @, which no valid value does. */
static void append_field(Text *text, const char *field) {
    const char *quote = strpbrk(field, ",\"\r\n") ? "\"" : "";
    text_format(text, "%s%s", quote, *field == '=' || *field == '@' ? "'" : "");
    for (; *field; field++)
        text_append_bytes(text, *field == '"' ? "\"\"" : field, *field == '"' ? 2 : 1);
    text_append(text, quote);
}

static void append_rounded(Text *text, double value, int decimals) {
    if (isfinite(value))
        text_format(text, "%.*f", decimals, value);
    text_append(text, ",");
}

static void append_measures(Text *text, const double measures[MEASURE_COUNT]) {
    for (int measure = 0; measure < MEASURE_COUNT; measure++) {
        if (!isnan(measures[measure]))
            text_append_number(text, measures[measure]);
        text_append(text, ",");
    }
}

static void append_later_column(Text *text, double value) {
    text_format(text, ",%s", isnan(value) ? "" : number_text(value).text);
}

static const List *swept_cells(const TrialSet *set) {
    const List *cells = lists_find(&set->lists, "cells");
    return cells && cells->count > 1 ? cells : NULL;
}

const Trial *sweep_csv_reference(const Trial *trial) {
    const List *cells = swept_cells(trial->set);
    return cells && list_position(cells, trial->combination) > 0 ? trial - cells->stride : NULL;
}

/* p in error = C h^p */
static double observed_order(const Trial *trial, Measure measure) {
    const Trial *reference = sweep_csv_reference(trial);
    if (!reference)
        return NAN;
    return log(reference->outcome.solution[measure] / trial->outcome.solution[measure]) /
           log(reference->outcome.h / trial->outcome.h);
}

void sweep_csv_header(const TrialSet *set, Text *text) {
    for (size_t i = 0; i < set->lists.count; i++) {
        append_field(text, set->lists.items[i].key);
        text_append(text, ",");
    }
    text_append(text, "status,dofs,");
    for (int measure = 0; measure < MEASURE_COUNT; measure++)
        text_format(text, "%s,", MEASURES[measure].name);
    text_append(text, swept_cells(set) ? "seconds,l2_order,h1_order," : "seconds,");
    for (int measure = 0; measure < MEASURE_COUNT; measure++)
        text_format(text, "filtered_%s,", MEASURES[measure].name);
    text_append(text, set->has_bounds ? "reason,unbounded_min,unbounded_max" : "reason");
    for (size_t i = 0; i < set->most_probes; i++)
        text_format(text, ",probe_%zu", i + 1);
    text_append(text, set->has_estimate ? ",warning,mean_error,integral_error" : ",warning");
    for (size_t i = 0; set->has_estimate && i < set->most_probes; i++)
        text_format(text, ",probe_%zu_error", i + 1);
    for (int axis = 0; axis < set->chosen_axes; axis++)
        text_format(text, ",chosen_cells_%c", "xyz"[axis]);
    text_append(text, "\n");
}

static void append_errors(Text *text, const Trial *trial) {
    const TrialOutcome *outcome = &trial->outcome;
    append_later_column(text, outcome->errors[0]);
    append_later_column(text, outcome->errors[1]);
    const size_t known = outcome->probes && trial->has_estimate ? trial->probe_count : 0;
    for (size_t i = 0; i < trial->set->most_probes; i++)
        append_later_column(text, i < known ? outcome->probes[known + i] : NAN);
}

void sweep_csv_row(const Trial *trial, Text *text) {
    const Lists *lists = &trial->set->lists;
    for (size_t i = 0; i < lists->count; i++) {
        append_field(text, list_value(&lists->items[i], trial->combination));
        text_append(text, ",");
    }
    text_format(text, "%s,", STATUS_NAMES[trial->outcome.status]);
    append_rounded(text, trial->outcome.dofs, 0);
    append_measures(text, trial->outcome.solution);
    append_rounded(text, trial->outcome.seconds, 6);
    if (swept_cells(trial->set)) {
        append_rounded(text, observed_order(trial, MEASURE_L2), 4);
        append_rounded(text, observed_order(trial, MEASURE_H1), 4);
    }
    append_measures(text, trial->outcome.filtered);
    append_field(text, trial->reason ? trial->reason : "");
    const TrialOutcome *outcome = &trial->outcome;
    for (int end = 0; end < 2 && trial->set->has_bounds; end++)
        append_later_column(text, outcome->unbounded[end]);
    for (size_t i = 0; i < trial->set->most_probes; i++)
        append_later_column(text, outcome->probes && i < trial->probe_count ? outcome->probes[i] : NAN);
    text_append(text, ",");
    append_field(text, trial->warning ? trial->warning : "");
    if (trial->set->has_estimate)
        append_errors(text, trial);
    for (int axis = 0; axis < trial->set->chosen_axes; axis++)
        append_later_column(text, axis < trial->chosen_axes ? outcome->cells[axis] : NAN);
    text_append(text, "\n");
}
