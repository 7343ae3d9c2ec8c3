#include "cli/summary.h"

#include "api/handles.h"
#include "base/memory.h"
#include "base/number.h"
#include "field/survey.h"

#include <inttypes.h>
#include <math.h>
#include <stdlib.h>

enum { MOST_PROBES_SHOWN = 10 };

static void print_bytes(double bytes) {
    static const char *const UNITS[] = {"kB", "MB", "GB", "TB"};
    size_t unit = 0;
    double amount = bytes / 1000;
    for (; amount >= 1000 && unit + 1 < sizeof UNITS / sizeof *UNITS; unit++)
        amount /= 1000;
    printf("%.1f %s\n", amount, UNITS[unit]);
}

void summary_print_plan(const Problem *problem, const efr_plan *plan, int64_t steps, const char *margin) {
    printf("%smesh        %s%d", margin, problem->has_auto_cells ? "auto, starting from " : "",
           plan->cells[0]);
    for (int axis = 1; axis < plan->dim; axis++)
        printf(" x %d", plan->cells[axis]);
    printf(" cells%s, %" PRId64 " unknowns\n", problem->has_chosen_cells ? " (auto)" : "", plan->dofs);
    if (plan->steps > 0)
        printf("%ssteps       %" PRId64 " of dt = %g, to t = %g\n", margin, plan->steps, plan->dt,
               plan->t_end);
    else if (!problem->has_auto_dt)
        printf("%ssteps       none: the problem is steady\n", margin);
    else if (steps > 0)
        printf("%ssteps       %" PRId64 " (auto), to t = %g\n", margin, steps, plan->t_end);
    else
        printf("%ssteps       auto, to t = %g\n", margin, plan->t_end);
    printf("%sPe_h        %g\n", margin, plan->peclet);
    if (plan->steps > 0)
        printf("%sCourant     %g\n", margin, plan->courant);
    printf("%smemory      %sat most ", margin, problem->has_auto_cells ? "on that mesh " : "");
    print_bytes(plan->bytes);
}

/* A value, with its error if that is estimated. */
typedef struct {
    char text[48];
} Figure;

static Figure figure_of(double value, const double *error) {
    Figure figure;
    if (!error || (value == 0 && *error == 0))
        number_format(figure.text, sizeof figure.text, "%.6g", value);
    else if (isnan(*error))
        number_format(figure.text, sizeof figure.text, "%.6g +- ?", value);
    else
        number_format(figure.text, sizeof figure.text, "%.6g +- %.2g", value, *error);
    return figure;
}

/* Of a column whose values may have errors. */
static int width_for(const Estimate *estimate) {
    return estimate ? 25 : 14;
}

static void print_measures(const char *name, const efr_measures *measures, bool has_exact,
                           const double *error, int width) {
    const efr_statistics *statistics = &measures->statistics;
    printf("%-12s%-14.6g%-14.6g%-*s", name, statistics->min, statistics->max, has_exact ? width : 0,
           figure_of(statistics->integral, error).text);
    if (has_exact)
        printf("%-14.6g%.6g", measures->errors.l2, measures->errors.h1);
    putchar('\n');
}

static void print_estimate(const Problem *problem, const Estimate *estimate) {
    if (isnan(estimate->relative))
        puts("error       unknown");
    else
        printf("error       %.2g in the mean; at worst %.2g of the range of u, for a tolerance of %g\n",
               estimate->mean, estimate->relative, problem->numerics.tolerance);
}

static int64_t iterations(const efr_solver *solver, efr_region region) {
    return efr_solver_profile(solver, region).iterations;
}

static efr_status print_unbounded(efr_solver *solver, efr_error *error) {
    efr_statistics statistics;
    TRY(efr_solver_statistics(solver, EFR_UNBOUNDED, &statistics, error));
    printf("%-12s%-14.6g%.6g\n", "unbounded", statistics.min, statistics.max);
    return EFR_OK;
}

static efr_status print_probes(efr_solver *solver, const Estimate *estimate, efr_error *error) {
    const Problem *problem = solver->problem;
    double *values = memory_allocate(problem->recording.probe_count, sizeof *values, error);
    const efr_status status = values ? efr_solver_probes(solver, values, error) : EFR_NO_MEMORY;
    for (size_t i = 0; i < problem->recording.probe_count && i < MOST_PROBES_SHOWN && status == EFR_OK; i++)
        printf("%s%-*sat %s\n", i == 0 ? "\nprobes      " : "            ", width_for(estimate),
               figure_of(values[i], estimate ? &estimate->probes[i] : NULL).text,
               point_text(problem->dim, problem->recording.probes[i]).text);
    if (problem->recording.probe_count > MOST_PROBES_SHOWN && status == EFR_OK)
        printf("            and %zu more, which --json and --out give\n",
               problem->recording.probe_count - MOST_PROBES_SHOWN);
    free(values);
    return status;
}

static efr_status print_budget(efr_solver *solver, const Estimate *estimate, efr_error *error) {
    const efr_plan *plan = efr_solver_plan(solver);
    efr_budget budget;
    TRY(efr_solver_budget(solver, &budget, error));
    if (isnan(budget.defect)) {
        puts("\nbudget      unknown, as the checkpoint had none");
        return EFR_OK;
    }
    if (plan->t_end > 0)
        printf("\nbudget      initial %.6g, final %.6g, ", budget.initial, budget.final);
    else
        printf("\nbudget      as rates: ");
    printf("source %.6g, reaction %.6g, defect %.2g\n", budget.source, budget.reaction, budget.defect);
    for (int side = 0; side < 2 * plan->dim; side++)
        printf("%s%s %s", side == 0 ? "inflow      " : ", ", efr_side_name(side),
               figure_of(budget.inflow[side], estimate ? &estimate->inflow[side] : NULL).text);
    putchar('\n');
    return EFR_OK;
}

efr_status summary_print(efr_solver *solver, const efr_result *result, efr_error *error) {
    const efr_plan *plan = efr_solver_plan(solver);
    const Estimate *estimate = NULL;
    TRY(simulation_estimate(solver->simulation, &estimate, error));
    summary_print_plan(solver->problem, plan, result->steps, "");
    printf("iterations  %" PRId64 " evolve", iterations(solver, EFR_REGION_EVOLVE));
    if (plan->has_filter && solver->problem->numerics.filter == FILTER_NONLINEAR)
        printf(", %" PRId64 " helmholtz", iterations(solver, EFR_REGION_INDICATOR));
    if (plan->has_filter)
        printf(", %" PRId64 " filter", iterations(solver, EFR_REGION_FILTER));
    const int threads = efr_solver_threads(solver);
    const double mean = simulation_mean_threads(solver->simulation);
    printf("\ntime        %.3f s on %d thread%s", result->seconds, threads, threads == 1 ? "" : "s");
    if (mean < 0.9 * threads)
        printf(", but only %.1f on average: the cores were busy", mean);
    printf("\n\n");
    const int width = width_for(estimate);
    printf("            min           max           %-*s%s\n", plan->has_exact ? width : 0, "integral",
           plan->has_exact ? "L2 error      H1 error" : "");
    print_measures("solution", &result->solution, plan->has_exact, estimate ? &estimate->integral : NULL,
                   width);
    if (plan->has_filter)
        print_measures("filtered", &result->filtered, plan->has_exact, NULL, width);
    if (efr_solver_has_bounds(solver))
        TRY(print_unbounded(solver, error));
    if (estimate)
        print_estimate(solver->problem, estimate);
    TRY(print_probes(solver, estimate, error));
    return print_budget(solver, estimate, error);
}

static void print_time(FILE *stream, const char *name, double seconds, const efr_result *result) {
    fprintf(stream, "%-10s %9.4f %5.1f%%", name, seconds, 100 * seconds / result->seconds);
}

void summary_print_profile(FILE *stream, const efr_solver *solver, const efr_result *result) {
    fprintf(stream, "\n%-10s %9s %6s %9s %11s %11s %9s %8s\n", "region", "seconds", "share", "calls",
            "iterations", "products", "GFlop/s", "GB/s");
    double elsewhere = result->seconds;
    for (int region = 0; region < EFR_REGION_COUNT; region++) {
        const efr_profile profile = efr_solver_profile(solver, (efr_region)region);
        if (profile.calls == 0)
            continue;
        const double giga_rate = profile.seconds > 0 ? 1e-9 / profile.seconds : 0;
        print_time(stream, profile.name, profile.seconds, result);
        fprintf(stream, " %9" PRId64 " %11" PRId64 " %11" PRId64 " %9.2f %8.2f\n", profile.calls,
                profile.iterations, profile.products,
                (profile.double_flops + profile.single_flops) * giga_rate, profile.bytes * giga_rate);
        elsewhere -= profile.seconds;
    }
    print_time(stream, "other", elsewhere, result);
    const Problem *problem = solver->problem;
    fprintf(stream, "   set-up, %smeasures and files\n",
            problem->has_chosen_cells     ? "other meshes, "
            : problem->numerics.estimates ? "the estimate, "
                                          : "");
}
