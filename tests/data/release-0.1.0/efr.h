/* libefr: P2 finite elements for advection-diffusion-reaction problems, with evolve-filter-relax.
 *
 * The library never prints, exits or keeps global state. One thread at a time may use a solver; different
 * solvers are independent, and any number of threads may read one case. A call that creates something sets
 * its result to null on failure, and destroying null does nothing. */
#ifndef EFR_H
#define EFR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EFR_VERSION "0.1.0"

typedef enum {
    EFR_OK = 0,
    EFR_BAD_INPUT,
    EFR_NO_MEMORY,
    EFR_NOT_CONVERGED,
    EFR_NOT_FINITE,
    EFR_IO_ERROR
} efr_status;

/* Filled in by a call that fails. A null pointer may stand in for it. */
typedef struct {
    efr_status status;
    char message[1024];
} efr_error;

/* What a case asks for, known before anything is solved. */
typedef struct {
    int dim;
    int cells[3];           /* 0 on an unused axis */
    double low[3], high[3]; /* the box */
    int64_t dofs;           /* the product of 2 cells + 1 */
    int64_t steps;          /* 0 for a steady problem, which still takes one call to step */
    double dt, t_end;
    double h, hmin; /* a cell's diagonal and shortest edge */
    double peclet;  /* max |b_i| h / (2 mu) at t = 0; infinite where mu = 0 */
    double courant; /* max |b| dt / hmin at t = 0 */
    double bytes;   /* the memory that a solver needs */
    int has_exact;  /* errors can be measured */
    int has_filter; /* the method is efr */
} efr_plan;

typedef enum {
    EFR_SOLUTION,
    EFR_FILTERED,  /* the last filtered field, before relaxation */
    EFR_INDICATOR, /* the last indicator function */
    EFR_EXACT      /* the exact solution at the current time */
} efr_field;

typedef struct {
    double min, max; /* over the nodes */
    double integral;
} efr_statistics;

typedef struct {
    double l2, h1; /* h1 is the full norm */
} efr_norms;

typedef enum {
    EFR_REGION_LOAD,
    EFR_REGION_EVOLVE,
    EFR_REGION_INDICATOR,
    EFR_REGION_FILTER,
    EFR_REGION_RELAX,
    EFR_REGION_COUNT
} efr_region;

/* Measured time and modelled work of one region. */
typedef struct {
    const char *name;
    double seconds;
    int64_t calls;
    int64_t iterations; /* of GMRES or CG */
    int64_t products;   /* applications of an operator, those inside the preconditioner included */
    double double_flops, single_flops;
    double bytes; /* each field once for each pass over the grid that reads it, and once if it writes it */
} efr_profile;

/* The measures of one field. The errors are NaN when the case has no exact solution. */
typedef struct {
    efr_statistics statistics;
    efr_norms errors;
} efr_measures;

/* Where a solver stands. */
typedef struct {
    int64_t steps;
    double time;
    double seconds; /* on the wall clock, since the solver was created */
    efr_measures solution;
    efr_measures filtered; /* all NaN unless the method is efr */
} efr_result;

/* A key of the case files, as the help describes it. */
typedef struct {
    const char *section, *name;
    const char *default_value; /* a value, or words such as "required" */
    const char *help;
} efr_key;

typedef struct efr_case efr_case;     /* keys and their values, as a user wrote them */
typedef struct efr_solver efr_solver; /* a case being solved */
typedef struct efr_output efr_output; /* a directory that records a solver's run */

#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* The library's version, which is EFR_VERSION of the header that it was built with. */
const char *efr_version(void);

/* Describes key number index, counted from 0. Returns 0 past the last one. */
int efr_key_describe(size_t index, efr_key *key);

/* One of the words that a key allows, counted from 0. Null past the last one, and for other kinds of key. */
const char *efr_key_choice(size_t index, int choice);

/* ---- Cases ---- */

/* A case with no key set. */
efr_status efr_case_create(efr_case **created, efr_error *error);
efr_status efr_case_load(const char *path, efr_case **loaded, efr_error *error);

/* Reads the text of a case file. Messages call it name. */
efr_status efr_case_parse(const char *name, const char *text, efr_case **parsed, efr_error *error);
efr_status efr_case_copy(const efr_case *original, efr_case **copy, efr_error *error);
void efr_case_destroy(efr_case *input);

/* Sets a key, or changes a name of [define]. Values are checked together, when the case is used. */
efr_status efr_case_set(efr_case *input, const char *key, const char *value, efr_error *error);

/* Adds a name to [define], or changes it. */
efr_status efr_case_define(efr_case *input, const char *name, const char *formula, efr_error *error);

/* Validates the case, its first step's data and its need of memory, without solving. */
efr_status efr_case_plan(const efr_case *input, efr_plan *plan, efr_error *error);

/* A case file with every default filled in, which runs to the same result. Release it with free. */
efr_status efr_case_resolved(const efr_case *input, char **text, efr_error *error);

/* The value of a key or a defined name that stands for one number. */
efr_status efr_case_number(const efr_case *input, const char *key, double *value, efr_error *error);

/* A hash of all that decides the results, and of nothing else: equal for cases that need only one run. */
efr_status efr_case_identity(const efr_case *input, uint64_t *identity, efr_error *error);

/* What the user should know about the settings, a line each; often empty. Release it with free. */
efr_status efr_case_notes(const efr_case *input, char **text, efr_error *error);

/* ---- Solvers ----
 * An array of nodal values has plan.dofs entries: 2 cells + 1 points an axis, x running fastest. */

/* Uses at most this many threads; 0 follows OpenMP. The case may be changed or destroyed afterwards. */
efr_status efr_solver_create(const efr_case *input, int threads, efr_solver **created, efr_error *error);
void efr_solver_destroy(efr_solver *solver);

/* Advances one step. After a failure the solution is still that of the last good step. */
efr_status efr_solver_step(efr_solver *solver, efr_error *error);

/* Steps until the end time. */
efr_status efr_solver_run(efr_solver *solver, efr_error *error);

int efr_solver_finished(const efr_solver *solver);
int64_t efr_solver_steps_done(const efr_solver *solver);
double efr_solver_time(const efr_solver *solver);
int efr_solver_threads(const efr_solver *solver);
const efr_plan *efr_solver_plan(const efr_solver *solver);
efr_profile efr_solver_profile(const efr_solver *solver, efr_region region);

/* The next note or warning, each given once, or null. It is valid until the next call on the solver. */
const char *efr_solver_next_warning(efr_solver *solver);

/* points[dofs][3]; z is 0 in two dimensions. */
void efr_solver_coordinates(const efr_solver *solver, double *points);

/* The filtered field and the indicator need method efr. Before the first step they are the solution and 0. */
efr_status efr_solver_get(efr_solver *solver, efr_field field, double *values, efr_error *error);
efr_status efr_solver_set_solution(efr_solver *solver, const double *values, efr_error *error);

/* Filters and relaxes the caller's field in place, keeping its Dirichlet values. Needs method efr. */
efr_status efr_solver_filter_relax(efr_solver *solver, double *values, efr_error *error);

/* The finite element function at points[count][3] of the box. */
efr_status efr_solver_sample(efr_solver *solver, efr_field field, size_t count, const double *points,
                             double *values, efr_error *error);

/* One quick pass over the field. */
efr_status efr_solver_statistics(efr_solver *solver, efr_field field, efr_statistics *statistics,
                                 efr_error *error);

/* The distance from the exact solution, by quadrature. */
efr_status efr_solver_errors(efr_solver *solver, efr_field field, efr_norms *norms, efr_error *error);

/* Takes all measures of the current state. */
efr_status efr_solver_result(efr_solver *solver, efr_result *result, efr_error *error);

/* The result, the iterations, the settings and optionally the profile as one object. Release it with free. */
efr_status efr_solver_json(const efr_solver *solver, const efr_result *result, int with_profile, char **json,
                           efr_error *error);

/* ---- Files, each written whole or not at all ---- */

/* The current fields on quadratic cells, for ParaView or VisIt. */
efr_status efr_solver_write_vtu(efr_solver *solver, const char *path, efr_error *error);

efr_status efr_solver_write_checkpoint(efr_solver *solver, const char *path, efr_error *error);

/* The checksum, the version and the case are checked before the solver is touched. If reading fails after
 * that, the solver is only fit to be destroyed. */
efr_status efr_solver_read_checkpoint(efr_solver *solver, const char *path, efr_error *error);

/* Creates the directory, or takes over one that holds results of the same case. With resume, the solver
 * continues from the directory's checkpoint, if there is one. The solver must outlive the output. */
efr_status efr_output_open(efr_solver *solver, const char *directory, int resume, efr_output **opened,
                           efr_error *error);
void efr_output_close(efr_output *output);

/* Call after each step: adds to the history, and writes what save_every and checkpoint_every ask for. */
efr_status efr_output_record(efr_output *output, efr_error *error);

/* Writes the history so far, as is worth doing after a failed step. */
efr_status efr_output_flush(efr_output *output, efr_error *error);

/* Writes the history so far and a checkpoint. */
efr_status efr_output_checkpoint(efr_output *output, efr_error *error);

/* Writes the last fields, the history, the profile along the line, the pictures and the result. */
efr_status efr_output_finish(efr_output *output, const efr_result *result, efr_error *error);

/* Why the finished output lacks its pictures, or null. */
const char *efr_output_note(const efr_output *output);

#ifdef __GNUC__
#pragma GCC visibility pop
#endif

#ifdef __cplusplus
}
#endif

#endif
