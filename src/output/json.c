#include "output/json.h"

#include "base/number.h"
#include "base/utf8.h"
#include "measure/budget.h"
#include "output/messages.h"
#include "output/probes.h"

#include <inttypes.h>
#include <math.h>

/* The bytes of the character that starts here, or 0 if it is not UTF-8, as a file's name may not be. */
static size_t character_length(const char *text) {
    const unsigned first = (unsigned char)text[0], second = (unsigned char)text[1];
    if (first < 0x80)
        return 1;
    const unsigned least = first == 0xE0 ? 0xA0 : first == 0xF0 ? 0x90 : 0x80;
    const unsigned most = first == 0xED ? 0x9F : first == 0xF4 ? 0x8F : 0xBF;
    if (first < 0xC2 || first > 0xF4 || second < least || second > most)
        return 0;
    const size_t length = first < 0xE0 ? 2 : first < 0xF0 ? 3 : 4;
    for (size_t i = 2; i < length; i++)
        if (!utf8_continues(text[i]))
            return 0;
    return length;
}

void json_append_string(Text *json, const char *string) {
    text_append(json, "\"");
    for (const char *c = string; *c;) {
        const size_t length = character_length(c);
        if (*c == '"' || *c == '\\')
            text_format(json, "\\%c", *c);
        else if (length == 0 || (unsigned char)*c < ' ')
            text_format(json, "\\u%04x", (unsigned)(unsigned char)*c);
        else
            text_append_bytes(json, c, length);
        c += length > 0 ? length : 1;
    }
    text_append(json, "\"");
}

/* Each member brings the punctuation that stands before it. */
static void append_key(Text *json, const char *before, const char *key) {
    text_append(json, before);
    json_append_string(json, key);
    text_append(json, ": ");
}

static void append_value(Text *json, double value) {
    text_append(json, isfinite(value) ? number_text(value).text : "null");
}

static void append_number(Text *json, const char *before, const char *key, double value) {
    append_key(json, before, key);
    append_value(json, value);
}

static void append_integer(Text *json, const char *before, const char *key, int64_t value) {
    append_key(json, before, key);
    text_format(json, "%" PRId64, value);
}

static const char NEXT_LINE[] = ",\n  ";

static void append_measures(Text *json, const char *key, const efr_measures *measures, bool has_exact) {
    append_key(json, NEXT_LINE, key);
    append_number(json, "{", "min", measures->statistics.min);
    append_number(json, ", ", "max", measures->statistics.max);
    append_number(json, ", ", "integral", measures->statistics.integral);
    if (has_exact) {
        append_number(json, ", ", "l2", measures->errors.l2);
        append_number(json, ", ", "h1", measures->errors.h1);
    }
    text_append(json, "}");
}

static efr_status append_unbounded(Text *json, Simulation *simulation, efr_error *error) {
    efr_statistics statistics;
    TRY(simulation_statistics(simulation, EFR_UNBOUNDED, &statistics, error));
    append_key(json, NEXT_LINE, "unbounded");
    append_number(json, "{", "min", statistics.min);
    append_number(json, ", ", "max", statistics.max);
    text_append(json, "}");
    return EFR_OK;
}

static efr_status append_probes(Text *json, Simulation *simulation, efr_error *error) {
    append_key(json, NEXT_LINE, "probes");
    text_append(json, "[");
    TRY(probes_append_values(json, simulation, ", ", error));
    text_append(json, "]");
    return EFR_OK;
}

static void append_sides(Text *json, const char *key, const double *values, int dim) {
    append_key(json, ",\n    ", key);
    for (int side = 0; side < 2 * dim; side++)
        append_number(json, side == 0 ? "{" : ", ", budget_side_name(side), values[side]);
    text_append(json, "}");
}

static efr_status append_estimate(Text *json, Simulation *simulation, efr_error *error) {
    const Problem *problem = simulation_problem(simulation);
    const Estimate *estimate = NULL;
    TRY(simulation_estimate(simulation, &estimate, error));
    if (!estimate)
        return EFR_OK;
    append_key(json, NEXT_LINE, "estimate");
    append_number(json, "{\n    ", "mean", estimate->mean);
    append_number(json, ", ", "integral", estimate->integral);
    append_number(json, ", ", "relative", estimate->relative);
    append_key(json, ",\n    ", "probes");
    text_append(json, "[");
    for (size_t i = 0; i < problem->recording.probe_count; i++) {
        text_append(json, i > 0 ? ", " : "");
        append_value(json, estimate->probes[i]);
    }
    text_append(json, "]");
    append_sides(json, "inflow", estimate->inflow, problem->dim);
    text_append(json, "\n  }");
    return EFR_OK;
}

static efr_status append_budget(Text *json, Simulation *simulation, efr_error *error) {
    efr_budget budget;
    TRY(simulation_budget(simulation, &budget, error));
    append_key(json, NEXT_LINE, "budget");
    append_number(json, "{\n    ", "initial", budget.initial);
    append_number(json, ", ", "final", budget.final);
    append_number(json, ", ", "source", budget.source);
    append_number(json, ", ", "reaction", budget.reaction);
    append_sides(json, "inflow", budget.inflow, simulation_problem(simulation)->dim);
    append_number(json, ",\n    ", "defect", budget.defect);
    text_append(json, "\n  }");
    return EFR_OK;
}

static void append_iterations(Text *json, const Simulation *simulation) {
    append_key(json, NEXT_LINE, "iterations");
    append_integer(json, "{", "evolve", simulation_profile(simulation, EFR_REGION_EVOLVE).iterations);
    append_integer(json, ", ", "helmholtz", simulation_profile(simulation, EFR_REGION_INDICATOR).iterations);
    append_integer(json, ", ", "filter", simulation_profile(simulation, EFR_REGION_FILTER).iterations);
    text_append(json, "}");
}

static void append_profile(Text *json, const Simulation *simulation) {
    append_number(json, NEXT_LINE, "mean_threads", simulation_mean_threads(simulation));
    append_key(json, NEXT_LINE, "profile");
    for (int region = 0; region < EFR_REGION_COUNT; region++) {
        const efr_profile profile = simulation_profile(simulation, (efr_region)region);
        append_key(json, region == 0 ? "{\n    " : ",\n    ", profile.name);
        append_number(json, "{", "seconds", profile.seconds);
        append_integer(json, ", ", "calls", profile.calls);
        append_integer(json, ", ", "iterations", profile.iterations);
        append_integer(json, ", ", "products", profile.products);
        append_number(json, ", ", "double_flops", profile.double_flops);
        append_number(json, ", ", "single_flops", profile.single_flops);
        append_number(json, ", ", "bytes", profile.bytes);
        text_append(json, "}");
    }
    text_append(json, "\n  }");
}

static void append_messages(Text *json, const char *key, const Simulation *simulation, bool warnings) {
    append_key(json, NEXT_LINE, key);
    text_append(json, "[");
    bool is_warning = false, is_empty = true;
    const char *message = NULL;
    for (size_t i = 0; (message = messages_at(simulation, i, &is_warning)); i++) {
        if (is_warning != warnings)
            continue;
        text_append(json, is_empty ? "\n    " : ",\n    ");
        json_append_string(json, message);
        is_empty = false;
    }
    text_append(json, is_empty ? "]" : "\n  ]");
}

static void append_settings(Text *json, const Problem *problem) {
    append_key(json, NEXT_LINE, "settings");
    text_append(json, "{");
    for (size_t i = 0; problem_setting(problem, i); i++) {
        const ProblemSetting *setting = problem_setting(problem, i);
        const char *before = i == 0 ? "\n    " : ",\n    ";
        if (setting->is_number) {
            append_number(json, before, setting->key, setting->number);
        } else {
            append_key(json, before, setting->key);
            json_append_string(json, setting->text);
        }
    }
    text_append(json, "\n  }");
}

static efr_status append_result(Text *json, Simulation *simulation, const efr_result *result,
                                bool with_profile, efr_error *error) {
    const efr_plan *plan = simulation_get_plan(simulation);
    append_key(json, "{\n  ", "version");
    json_append_string(json, EFR_VERSION);
    append_integer(json, NEXT_LINE, "dofs", plan->dofs);
    append_integer(json, NEXT_LINE, "steps", plan->t_end > 0 ? result->steps : 0);
    append_number(json, NEXT_LINE, "time", result->time);
    append_number(json, NEXT_LINE, "seconds", result->seconds);
    append_integer(json, NEXT_LINE, "threads", simulation_threads(simulation));
    append_number(json, NEXT_LINE, "peclet", plan->peclet);
    append_number(json, NEXT_LINE, "courant", plan->courant);
    append_measures(json, "solution", &result->solution, plan->has_exact);
    if (plan->has_filter)
        append_measures(json, "filtered", &result->filtered, plan->has_exact);
    if (simulation_has_bounds(simulation))
        TRY(append_unbounded(json, simulation, error));
    if (simulation_problem(simulation)->recording.probe_count > 0)
        TRY(append_probes(json, simulation, error));
    TRY(append_budget(json, simulation, error));
    TRY(append_estimate(json, simulation, error));
    append_messages(json, "warnings", simulation, true); /* after the measures, which may add one */
    append_messages(json, "notes", simulation, false);
    append_iterations(json, simulation);
    if (with_profile)
        append_profile(json, simulation);
    append_settings(json, simulation_problem(simulation));
    text_append(json, "\n}\n");
    return EFR_OK;
}

efr_status json_append_result(Text *json, Simulation *simulation, const efr_result *result, bool with_profile,
                              efr_error *error) {
    const efr_status status = append_result(json, simulation, result, with_profile, error);
    if (status != EFR_OK)
        text_free(json);
    return status;
}
