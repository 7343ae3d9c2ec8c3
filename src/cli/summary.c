#include "cli/summary.h"

#include "api/handles.h"
#include "base/memory.h"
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

void summary_print_plan(const efr_plan *plan, const char *margin) {
    printf("%smesh        %d", margin, plan->cells[0]);
    for (int axis = 1; axis < plan->dim; axis++)
        printf(" x %d", plan->cells[axis]);
    printf(" cells, %" PRId64 " unknowns\n", plan->dofs);
    if (plan->steps > 0)
        printf("%ssteps       %" PRId64 " of dt = %g, to t = %g\n", margin, plan->steps, plan->dt,
               plan->t_end);
    else
        printf("%ssteps       none: the problem is steady\n", margin);
    printf("%sPe_h        %g\n", margin, plan->peclet);
    if (plan->steps > 0)
        printf("%sCourant     %g\n", margin, plan->courant);
    printf("%smemory      at most ", margin);
    print_bytes(plan->bytes);
}

static void print_measures(const char *name, const efr_measures *measures, bool has_exact) {
    const efr_statistics *statistics = &measures->statistics;
    printf("%-12s%-14.6g%-14.6g", name, statistics->min, statistics->max);
    if (has_exact)
        printf("%-14.6g%-14.6g%.6g\n", statistics->integral, measures->errors.l2, measures->errors.h1);
    else
        printf("%.6g\n", statistics->integral);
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

static efr_status print_probes(efr_solver *solver, efr_error *error) {
    const Problem *problem = solver->problem;
    double *values = memory_allocate(problem->recording.probe_count, sizeof *values, error);
    const efr_status status = values ? efr_solver_probes(solver, values, error) : EFR_NO_MEMORY;
    for (size_t i = 0; i < problem->recording.probe_count && i < MOST_PROBES_SHOWN && status == EFR_OK; i++)
        printf("%s%-14.6gat %s\n", i == 0 ? "\nprobes      " : "            ", values[i],
               point_text(problem->dim, problem->recording.probes[i]).text);
    if (problem->recording.probe_count > MOST_PROBES_SHOWN && status == EFR_OK)
        printf("            and %zu more, which --json and --out give\n",
               problem->recording.probe_count - MOST_PROBES_SHOWN);
    free(values);
    return status;
}

static efr_status print_budget(efr_solver *solver, efr_error *error) {
    const efr_plan *plan = efr_solver_plan(solver);
    efr_budget budget;
    TRY(efr_solver_budget(solver, &budget, error));
    if (isnan(budget.defect)) {
        puts("\nbudget      unknown, as the checkpoint had none");
        return EFR_OK;
    }
    if (plan->steps > 0)
        printf("\nbudget      initial %.6g, final %.6g, ", budget.initial, budget.final);
    else
        printf("\nbudget      as rates: ");
    printf("source %.6g, reaction %.6g, defect %.2g\n", budget.source, budget.reaction, budget.defect);
    for (int side = 0; side < 2 * plan->dim; side++)
        printf("%s%s %.6g", side == 0 ? "inflow      " : ", ", efr_side_name(side), budget.inflow[side]);
    putchar('\n');
    return EFR_OK;
}

efr_status summary_print(efr_solver *solver, const efr_result *result, efr_error *error) {
    const efr_plan *plan = efr_solver_plan(solver);
    summary_print_plan(plan, "");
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
    printf("            min           max           integral%s\n",
           plan->has_exact ? "      L2 error      H1 error" : "");
    print_measures("solution", &result->solution, plan->has_exact);
    if (plan->has_filter)
        print_measures("filtered", &result->filtered, plan->has_exact);
    if (efr_solver_has_bounds(solver))
        TRY(print_unbounded(solver, error));
    TRY(print_probes(solver, error));
    return print_budget(solver, error);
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
    fputs("   set-up, measures and files\n", stream);
}
