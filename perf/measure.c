/* Times kernels and the regions of a run, and prints each as a row of CSV with its modelled work. */
#include "base/file.h"
#include "base/memory.h"
#include "base/team.h"
#include "peak.h"
#include "workload.h"

#include <limits.h>
#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/resource.h>

static const char USAGE[] = "usage: measure header\n"
                            "       measure kernels THREADS DIM CELLS SECONDS\n"
                            "       measure product THREADS DIM CELLS SECONDS constant|filter|varying FILE\n"
                            "       measure solver THREADS CASE [key=value ...]\n"
                            "       measure solution THREADS FILE CASE [key=value ...]\n"
                            "       measure peak THREADS double|single SECONDS";

static const char HEADER[] = "name,cells,dofs,threads,footprint,seconds,iterations,products,"
                             "double_flops,single_flops,bytes,GDoF/s,GFlop/s,GB/s";

enum { BATCHES = 5 };

typedef struct {
    int threads, dim, cells;
    double seconds; /* to spend on each kernel */
} Request;

/* GDoF/s counts each unknown once an iteration, or once a call where there is no solver. */
static void print_row(const efr_profile *profile, int cells, int64_t dofs, int threads, double footprint) {
    const double passes = (double)(profile->iterations > 0 ? profile->iterations : profile->calls);
    const double giga_rate = 1e-9 / profile->seconds;
    printf("%s,%d,%lld,%d,%.0f,%.6g,%lld,%lld,%.6g,%.6g,%.6g,%.3f,%.1f,%.1f\n", profile->name, cells,
           (long long)dofs, threads, footprint, profile->seconds, (long long)profile->iterations,
           (long long)profile->products, profile->double_flops, profile->single_flops, profile->bytes,
           giga_rate * passes * (double)dofs, giga_rate * (profile->double_flops + profile->single_flops),
           giga_rate * profile->bytes);
}

static efr_profile time_batch(Workload *workload, Precision precision, double seconds) {
    Work *work = &workload->pipeline.work;
    *work = (Work){0};
    const double start = omp_get_wtime();
    double elapsed = 0;
    do {
        workload_run(workload, precision);
        elapsed = omp_get_wtime() - start;
    } while (elapsed < seconds);
    return (efr_profile){.seconds = elapsed,
                         .calls = work->products,
                         .products = work->products,
                         .double_flops = work->double_flops,
                         .single_flops = work->single_flops,
                         .bytes = work->bytes};
}

/* The best of a few batches: the first warms the caches, and other jobs can only slow one down. */
static void time_kernel(Workload *workload, Precision precision, double seconds) {
    efr_profile best = {.seconds = 1};
    for (int k = 0; k < BATCHES; k++) {
        const efr_profile batch = time_batch(workload, precision, seconds / BATCHES);
        if ((double)batch.products / batch.seconds > (double)best.products / best.seconds)
            best = batch;
    }
    const Grid *grid = &workload->grid;
    char name[32];
    snprintf(name, sizeof name, "%s-%dd-%s", KERNEL_NAMES[workload->op.kernel], grid->dim,
             precision == DOUBLE_PRECISION ? "double" : "single");
    best.name = name;
    print_row(&best, grid->cells[0], grid->nodes, workload->pipeline.threads,
              workload_footprint(workload, precision));
}

/* Times the product, and then writes it to path or, without one, times the sweeps. */
static efr_status measure_kernel(const Request *request, KernelKind kernel, const char *path,
                                 efr_error *error) {
    Workload workload;
    efr_status status =
        workload_init(&workload, kernel, request->dim, request->cells, request->threads, error);
    if (status == EFR_OK) {
        time_kernel(&workload, DOUBLE_PRECISION, request->seconds);
        if (path)
            status = workload_write(&workload, path, error);
        else
            time_kernel(&workload, SINGLE_PRECISION, request->seconds);
    }
    workload_release(&workload);
    return status;
}

static efr_status read_positive(const char *word, double *value, efr_error *error) {
    char *end = NULL;
    *value = strtod(word, &end);
    if (*end || !(*value > 0 && *value <= INT_MAX))
        return FAIL(error, EFR_BAD_INPUT, "'%s' is not a positive number", word);
    return EFR_OK;
}

static efr_status read_count(const char *word, int *count, efr_error *error) {
    double value = 0;
    TRY(read_positive(word, &value, error));
    *count = (int)value;
    return *count == value ? EFR_OK : FAIL(error, EFR_BAD_INPUT, "'%s' is not a whole number", word);
}

static efr_status read_request(char **words, Request *request, efr_error *error) {
    TRY(read_count(words[0], &request->threads, error));
    TRY(read_count(words[1], &request->dim, error));
    TRY(read_count(words[2], &request->cells, error));
    return read_positive(words[3], &request->seconds, error);
}

static efr_status command_kernels(char **words, efr_error *error) {
    Request request;
    TRY(read_request(words, &request, error));
    for (KernelKind kernel = 0; kernel < KERNELS; kernel++)
        TRY(measure_kernel(&request, kernel, NULL, error));
    return EFR_OK;
}

static efr_status command_product(char **words, efr_error *error) {
    Request request;
    TRY(read_request(words, &request, error));
    for (KernelKind kernel = 0; kernel < KERNELS; kernel++)
        if (strcmp(words[4], KERNEL_NAMES[kernel]) == 0)
            return measure_kernel(&request, kernel, words[5], error);
    return FAIL(error, EFR_BAD_INPUT, "there is no kernel '%s'", words[4]);
}

static efr_status create_solver(efr_case *input, char **settings, int threads, efr_solver **solver,
                                efr_error *error) {
    for (char **setting = settings; *setting; setting++) {
        char *equals = strchr(*setting, '=');
        if (!equals)
            return FAIL(error, EFR_BAD_INPUT, "'%s' is not key=value", *setting);
        *equals = '\0';
        TRY(efr_case_set(input, *setting, equals + 1, error));
    }
    return efr_solver_create(input, threads, solver, error);
}

/* Runs a case, which is followed by its settings. The solver is to be destroyed also after a failure. */
static efr_status solve(const char *thread_count, char **words, efr_solver **solver, efr_error *error) {
    int threads = 0;
    efr_case *input = NULL;
    TRY(read_count(thread_count, &threads, error));
    TRY(efr_case_load(words[0], &input, error));
    const efr_status status = create_solver(input, words + 1, threads, solver, error);
    efr_case_destroy(input);
    TRY(status);
    return efr_solver_run(*solver, error);
}

static efr_status print_regions(const efr_solver *solver) {
    const efr_plan *plan = efr_solver_plan(solver);
    /* The plan's bytes are those of the hardest problem, so take what this one has touched. */
    struct rusage usage = {0};
    getrusage(RUSAGE_SELF, &usage);
    const double footprint = fmin(1024.0 * (double)usage.ru_maxrss, plan->bytes);
    for (efr_region region = 0; region < EFR_REGION_COUNT; region++) {
        const efr_profile profile = efr_solver_profile(solver, region);
        if (profile.calls > 0)
            print_row(&profile, plan->cells[0], plan->dofs, efr_solver_threads(solver), footprint);
    }
    return EFR_OK;
}

/* As raw doubles in lattice order. */
static efr_status write_solution(efr_solver *solver, const char *path, efr_error *error) {
    const size_t count = (size_t)efr_solver_plan(solver)->dofs;
    double *values = memory_allocate(count, sizeof *values, error);
    if (!values)
        return EFR_NO_MEMORY;
    efr_status status = efr_solver_get(solver, EFR_SOLUTION, values, error);
    if (status == EFR_OK)
        status = file_write(path, values, count * sizeof *values, error);
    free(values);
    return status;
}

/* Writes the solution to path or, without one, prints the regions. */
static efr_status command_solver(const char *threads, const char *path, char **words, efr_error *error) {
    efr_solver *solver = NULL;
    efr_status status = solve(threads, words, &solver, error);
    if (status == EFR_OK)
        status = path ? write_solution(solver, path, error) : print_regions(solver);
    efr_solver_destroy(solver);
    return status;
}

static efr_status command_peak(char **words, efr_error *error) {
    int threads = 0;
    double seconds = 0;
    TRY(read_count(words[0], &threads, error));
    TRY(read_positive(words[2], &seconds, error));
    const bool single = strcmp(words[1], "single") == 0;
    if (!single && strcmp(words[1], "double") != 0)
        return FAIL(error, EFR_BAD_INPUT, "there is no precision '%s'", words[1]);
    printf("%.1f\n", 1e-9 * peak_flops(threads, single, seconds));
    return EFR_OK;
}

static efr_status dispatch(int count, char **words, efr_error *error) {
    if (count == 1 && strcmp(words[0], "header") == 0) {
        puts(HEADER);
        return EFR_OK;
    }
    if (count == 5 && strcmp(words[0], "kernels") == 0)
        return command_kernels(words + 1, error);
    if (count == 7 && strcmp(words[0], "product") == 0)
        return command_product(words + 1, error);
    if (count >= 3 && strcmp(words[0], "solver") == 0)
        return command_solver(words[1], NULL, words + 2, error);
    if (count >= 4 && strcmp(words[0], "solution") == 0)
        return command_solver(words[1], words[2], words + 3, error);
    if (count == 4 && strcmp(words[0], "peak") == 0)
        return command_peak(words + 1, error);
    return FAIL(error, EFR_BAD_INPUT, "%s", USAGE);
}

int main(int argc, char **argv) {
    team_insist(); /* a row must be of the threads that it names */
    efr_error error;
    efr_status status = dispatch(argc - 1, argv + 1, &error);
    if (status == EFR_OK && fflush(stdout) != 0)
        status = FAIL(&error, EFR_IO_ERROR, "cannot write the results");
    if (status == EFR_OK)
        return 0;
    fprintf(stderr, "%s\n", error.message);
    return status == EFR_BAD_INPUT ? 2 : 1;
}
