/* libefr: P2 finite elements for advection-diffusion-reaction problems, with evolve-filter-relax.
 *
 * These rules hold for every function, and its comment adds only what is its own.
 * - Failures. A call that can fail returns a status, and describes the failure in `error`, which may be null.
 *   Each may fail with EFR_NO_MEMORY, and then leaks nothing.
 * - Null. Any other null pointer gives EFR_BAD_INPUT. A call without a status returns 0, NaN or null for it,
 *   and destroying null does nothing. A call that creates something sets its result to null on failure.
 * - Threads. One thread at a time may use a solver. Different solvers are independent, and any number of
 *   threads may read one case.
 * - The host. The library does not exit, though OpenMP's runtime does if the system refuses it a thread; a
 *   solver with one thread starts none. Only the markers for hardware counters have global state, and only
 *   they print, if they were asked for and cannot start. The library ignores the locale, sets off no
 *   floating-point trap, and leaves the host's flags and rounding as they were. */
#ifndef EFR_H
#define EFR_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#define EFR_VERSION "0.3.0"

typedef enum {
    EFR_OK = 0,
    EFR_BAD_INPUT, /* an argument, the case or a file's content is at fault */
    EFR_NO_MEMORY,
    EFR_NOT_CONVERGED, /* a linear solve or Newton's method did not reach rtol */
    EFR_NOT_FINITE,    /* the data or the solution went bad during the run */
    EFR_IO_ERROR,      /* a file could not be read or written */
    EFR_INTERRUPTED    /* the callback of efr_case_set_callback said stop */
} efr_status;

/* Filled in by a call that fails. A null pointer may stand in for it. */
typedef struct {
    efr_status status;
    char message[1024];
} efr_error;

/* What a case asks for, known before anything is solved. */
typedef struct {
    int dim;
    int cells[3]; /* 0 on an unused axis. With cells = auto, a first try until a solver has chosen */
    double low[3], high[3]; /* the box */
    int64_t dofs;           /* the product of 2 cells + 1 */
    int64_t steps;    /* 0 with dt = auto, and for a steady problem, which still takes one call to step */
    double dt, t_end; /* dt is 0 where steps is, and t_end only for a steady problem */
    double h, hmin;   /* a cell's diagonal and shortest edge */
    double peclet;    /* max |b_i| h / (2 mu) at t = 0; infinite where mu = 0 */
    double courant;   /* max |b| dt / hmin at t = 0 */
    double bytes;     /* the most memory that a solver can take; an easy problem needs less */
    int has_exact;    /* errors can be measured */
    int has_filter;   /* the method is efr */
} efr_plan;

typedef enum {
    EFR_SOLUTION,  /* within the case's bounds, if it has any */
    EFR_FILTERED,  /* the last filtered field, before relaxation; also within the bounds */
    EFR_INDICATOR, /* the last indicator function, from 0 to 1 */
    EFR_EXACT,     /* the exact solution at the current time */
    EFR_UNBOUNDED  /* the solution before the bounds are applied, which is what the next step starts from */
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

/* The account of the integral of capacity times u, with gains counted as positive:
 *
 *     final = initial + source + reaction + the sum of inflow + defect
 *
 * For a steady problem the gains are rates, and initial equals final. */
typedef struct {
    double initial, final;
    double source;    /* from the terms of f without u */
    double reaction;  /* from -sigma u, and the terms of f with u */
    double inflow[6]; /* through each side; see efr_side_name. 0 on an unused axis */
    double defect;    /* what the others leave unexplained: the solvers' error, and a host's changes */
} efr_budget;

/* Estimated absolute errors, of the mesh and the steps together. NaN if no run to compare with could be made.
 */
typedef struct {
    double mean; /* of the error's size, where u varies */
    double integral;
    double inflow[6]; /* of efr_budget's */
    double relative;  /* what `tolerance` is for: the largest of the mean's and the probes', over u's range */
} efr_estimate;

/* A key of the case files, as the help describes it. */
typedef struct {
    const char *section, *name;
    const char *default_value; /* a value, or words such as "required" */
    const char *help;
} efr_key;

/* What a callback hears, also of the runs that choose the cells or make the estimate. It may grow at its end.
 */
typedef struct {
    double time, t_end; /* both 0 for a steady problem */
    int64_t steps, dofs;
} efr_progress;

/* Returns 0 to go on, and anything else to stop. */
typedef int efr_callback(const efr_progress *progress, void *context);

/* A row for each step: the columns of history.csv, and after them the probes. */
typedef struct {
    size_t rows, columns;
    const double *values; /* [rows][columns + efr_solver_probe_count] */
} efr_history;

typedef struct efr_case efr_case;     /* keys and their values, as a user wrote them */
typedef struct efr_solver efr_solver; /* a case being solved */
typedef struct efr_output efr_output; /* a directory that records a solver's run */

#ifdef __GNUC__
#pragma GCC visibility push(default)
#endif

/* The library's version, which is EFR_VERSION of the header that it was built with. */
const char *efr_version(void);

/* Releases a string that the library has returned through a char **. It is the C library's free, for hosts
 * that cannot call that. */
void efr_free(void *string);

/* Fills in `key` for key number `index`, counted from 0, and returns 1. Returns 0 past the last one. */
int efr_key_describe(size_t index, efr_key *key);

/* One of the words that a key allows, counted from 0. Null past the last one, and for other kinds of key. */
const char *efr_key_choice(size_t index, int choice);

/* "left", "right", "bottom", "top", "back" and "front" for the sides 0 to 5. Null for any other number. */
const char *efr_side_name(int side);

/* ---- Cases ----
 * Values are checked together, by each call from efr_case_plan on. Those fail with EFR_BAD_INPUT for a case
 * that is not valid, and the message names the key and where it was set. */

/* A case with no key set. */
efr_status efr_case_create(efr_case **created, efr_error *error);

/* Reads the case file at `path`. EFR_BAD_INPUT if it is missing, or is no case file. */
efr_status efr_case_load(const char *path, efr_case **loaded, efr_error *error);

/* The same from `text`, which is copied. Messages call it `name`. */
efr_status efr_case_parse(const char *name, const char *text, efr_case **parsed, efr_error *error);

/* A copy that shares nothing with the original. */
efr_status efr_case_copy(const efr_case *original, efr_case **copy, efr_error *error);

void efr_case_destroy(efr_case *input);

/* Sets a key, or changes a name of [define]. `value` is written as in a case file, and is copied.
 * EFR_BAD_INPUT if there is no such key or name. */
efr_status efr_case_set(efr_case *input, const char *key, const char *value, efr_error *error);

/* Adds a name to [define], or changes it. EFR_BAD_INPUT if the name is not allowed. */
efr_status efr_case_define(efr_case *input, const char *name, const char *formula, efr_error *error);

/* Adds a table to [data], or changes it. `value` is written as in a case file: "wind.csv, speed". */
efr_status efr_case_set_data(efr_case *input, const char *name, const char *value, efr_error *error);

/* The same from memory, which is copied. points[a] has the counts[a] coordinates along x, y, z or t; an axis
 * that the table lacks has the count 0, and may be null. `values` is [t][z][y][x]. `options` is null, or as
 * in a case file: "outside=hold". A case with such a table resolves to a text that names a missing file, but
 * an output's folder gets that file. */
efr_status efr_case_set_table(efr_case *input, const char *name, const size_t counts[4],
                              const double *const points[4], const double *values, const char *options,
                              efr_error *error);

/* Solvers made from this case, or from a copy, call `callback` while they are created, step or measure
 * errors: on the caller's thread, between two iterations or steps, and with at least `seconds` between two
 * calls. It must not use that solver. If it says stop, the call gives EFR_INTERRUPTED. The solver is then at
 * its last complete step, and may go on. A null callback removes it, and `context` may be null. */
efr_status efr_case_set_callback(efr_case *input, efr_callback *callback, void *context, double seconds,
                                 efr_error *error);

/* Validates the case and its first step's data, and fills in `plan`, without solving.
 * EFR_NO_MEMORY if a solver would not fit. */
efr_status efr_case_plan(const efr_case *input, efr_plan *plan, efr_error *error);

/* The same, and slower: it also looks at the data of later steps, and at whether the bounds can hold u0. */
efr_status efr_case_check(const efr_case *input, efr_plan *plan, efr_error *error);

/* A case file with every default filled in, which runs to the same result. Release *text with free. */
efr_status efr_case_resolved(const efr_case *input, char **text, efr_error *error);

/* The value of a key or a defined name. EFR_BAD_INPUT unless it stands for one number. */
efr_status efr_case_number(const efr_case *input, const char *key, double *value, efr_error *error);

/* A hash of all that decides the results, and of nothing else: equal for cases that need only one run. */
efr_status efr_case_identity(const efr_case *input, uint64_t *identity, efr_error *error);

/* What the user should know about the settings, a line each; often empty. Release *text with free. */
efr_status efr_case_notes(const efr_case *input, char **text, efr_error *error);

/* ---- Solvers ----
 * An array of nodal values has plan.dofs entries: 2 cells + 1 points an axis, x running fastest. The library
 * keeps no pointer to it. Where sides are periodic, it reads the low side's values for both. */

/* A solver at t = 0, with u0 for its solution. It uses at most `threads` threads, and 0 follows OpenMP. The
 * case may be changed or destroyed afterwards. Fails as efr_case_check may, and for threads below 0.
 * With cells = auto it solves the case several times to choose them, and may also fail as a step does. */
efr_status efr_solver_create(const efr_case *input, int threads, efr_solver **created, efr_error *error);

void efr_solver_destroy(efr_solver *solver);

/* Advances one step, with dt = auto of its own choosing. The last one also makes the estimate.
 * EFR_NOT_CONVERGED or EFR_NOT_FINITE if that fails, and then the solution is still that
 * of the last good step. EFR_BAD_INPUT once the run has finished, or if u_d passes a bound. */
efr_status efr_solver_step(efr_solver *solver, efr_error *error);

/* Steps until the end time. Fails as efr_solver_step does. */
efr_status efr_solver_run(efr_solver *solver, efr_error *error);

/* Steps until `time` or the end, whichever comes first. With dt = auto the last step ends at `time`, and else
 * it is the first to reach it. Does nothing if the solver is there already. EFR_BAD_INPUT for NaN. */
efr_status efr_solver_run_until(efr_solver *solver, double time, efr_error *error);

/* The first of those steps alone, if there is one. */
efr_status efr_solver_step_towards(efr_solver *solver, double time, efr_error *error);

/* 1 after the last step, and else 0. */
int efr_solver_finished(const efr_solver *solver);

/* The steps taken, those before a checkpoint included, and the time after them. */
int64_t efr_solver_steps_done(const efr_solver *solver);
double efr_solver_time(const efr_solver *solver);

/* The most threads that it uses. It takes fewer while other programs keep the cores busy. */
int efr_solver_threads(const efr_solver *solver);

/* Valid as long as the solver. */
const efr_plan *efr_solver_plan(const efr_solver *solver);

/* The time and work so far. An empty name and zeros for a region that does not exist. */
efr_profile efr_solver_profile(const efr_solver *solver, efr_region region);

/* The next note or warning, each given once, or null. It is valid until the next call on the solver.
 * Creating a solver, stepping and reading a bounded field can each give cause for one. */
const char *efr_solver_next_warning(efr_solver *solver);

/* The run's message number `index`, counted from 0, or null past the last one. *is_warning becomes 1 if it
 * says that the answer may be wrong, and 0 for a note. These are all so far, also from before a checkpoint;
 * a later one may come between them. It is valid until the next call that changes or reads the solution. */
const char *efr_solver_message(const efr_solver *solver, size_t index, int *is_warning);

/* Fills points[dofs][3] with the nodes' places, and with 0 on an unused axis. */
void efr_solver_coordinates(const efr_solver *solver, double *points);

/* ---- Driving a solver ----
 * `values` are nodal values. If one is not finite, the call gives EFR_BAD_INPUT and changes nothing.
 * The case alone does not repeat a run that these have changed, and an output's resolved.ini then says so.
 * Such a run has no estimate, and cells = auto knows nothing of the values, so it warns. With dt = auto, a
 * step can be of any length: use efr_solver_run_until to change the values at times of your own. */

/* Replaces the solution, and starts the scheme afresh from it at the current time: the next step is one of
 * Euler's, and derived bounds start from the new values. Calling it at every step makes BDF2 first order. */
efr_status efr_solver_restart(efr_solver *solver, const double *values, efr_error *error);

/* Corrects the solution between two steps, as a filter does. BDF2 keeps its past, and so its order, and takes
 * the correction for a part of the last step. Start from EFR_UNBOUNDED, so that the bounds are not fed back.
 * A change that is large beside both the solution's standard deviation and the last step's change is no
 * correction, and acts as efr_solver_restart. */
efr_status efr_solver_set_solution(efr_solver *solver, const double *values, efr_error *error);

/* From the next step on, `key` is the P2 function of these values, until it is set again. The keys are "bx",
 * "by", "bz", "mu", "sigma" and "f"; any other gives EFR_BAD_INPUT. Formulas that are written with the key
 * follow it. A checkpoint does not hold the values: set them again after reading one. */
efr_status efr_solver_set_nodal(efr_solver *solver, const char *key, const double *values, efr_error *error);

/* Filters and relaxes the caller's field in place, keeping its Dirichlet values. It applies no bounds, and
 * leaves the solver's own solution and time alone. The high-order filter takes b and dt from the solver's
 * next step. EFR_BAD_INPUT unless the method is efr. After any failure the values are as they were, and the
 * solver is fit for use. */
efr_status efr_solver_filter_relax(efr_solver *solver, double *values, efr_error *error);

/* ---- Reading a solver ----
 * These give EFR_BAD_INPUT for a field that the case lacks: EFR_FILTERED and EFR_INDICATOR need method efr,
 * and EFR_EXACT needs `exact`. They also do so if `lower` or `upper` cannot hold the field's integral. They
 * give EFR_NOT_CONVERGED if the field is so poorly resolved that bounds which the data prove cannot hold it,
 * and EFR_NOT_FINITE if they need `exact` and that is not finite. Before the first step the filtered field is
 * the solution, and the indicator is 0. */

/* Fills in the field's nodal values. */
efr_status efr_solver_get(efr_solver *solver, efr_field field, double *values, efr_error *error);

/* Fills values[count] with the finite element function at points[count][3], cut off at its bounds.
 * EFR_BAD_INPUT for a point outside the box. */
efr_status efr_solver_sample(efr_solver *solver, efr_field field, size_t count, const double *points,
                             double *values, efr_error *error);

/* The field's extrema and integral. */
efr_status efr_solver_statistics(efr_solver *solver, efr_field field, efr_statistics *statistics,
                                 efr_error *error);

/* The field's distance from the exact solution, by quadrature. EFR_BAD_INPUT without `exact`, and
 * EFR_NOT_FINITE if that is not finite. */
efr_status efr_solver_errors(efr_solver *solver, efr_field field, efr_norms *norms, efr_error *error);

/* The statistics and the errors of the solution and the filtered field, as far as the case has them. */
efr_status efr_solver_result(efr_solver *solver, efr_result *result, efr_error *error);

/* The number of points in the case's `probes`, and the solution there: values[count]. */
size_t efr_solver_probe_count(const efr_solver *solver);
efr_status efr_solver_probes(efr_solver *solver, double *values, efr_error *error);

/* Fills points[count][3] with the probes' places. */
void efr_solver_probe_points(const efr_solver *solver, double *points);

/* The account from t = 0 until now. After a checkpoint of release 0.1.0, the gains and the defect are NaN. */
efr_status efr_solver_budget(efr_solver *solver, efr_budget *budget, efr_error *error);

/* The errors of a finished run, and in probes[count] those of its probes; `probes` may be null.
 * EFR_BAD_INPUT before the end, with estimate = off, and after a host has changed the solution or the data.
 */
efr_status efr_solver_estimate(efr_solver *solver, efr_estimate *estimate, double *probes, efr_error *error);

/* 1 unless `lower` and `upper` are both none. */
int efr_solver_has_bounds(const efr_solver *solver);

/* The bounds that are now in force. They are infinite where there is none, or none can be derived. */
efr_status efr_solver_bounds(const efr_solver *solver, double *lower, double *upper, efr_error *error);

/* One JSON object: `result`, from efr_solver_result, with the probes, the budget, the iterations, the
 * settings and, unless with_profile is 0, the profile. Release *json with free. */
efr_status efr_solver_json(const efr_solver *solver, const efr_result *result, int with_profile, char **json,
                           efr_error *error);

/* ---- The history, in memory ---- */

/* Keeps a row for the present state and for each later step, and the solutions that the case asks to save.
 * A step may then also fail as reading a field does. Calling this again starts the history anew, as do
 * reading a checkpoint and replacing the solution before the first step. */
efr_status efr_solver_keep_history(efr_solver *solver, efr_error *error);

/* The rows so far, valid until the solver next changes. */
efr_history efr_solver_history(const efr_solver *solver);

/* The heading of a column, such as "time". Null past the last one. */
const char *efr_solver_history_column(const efr_solver *solver, size_t index);

/* The nodal values of saved solution number `index`, and its time; null past the last one. They are valid
 * until the solver next changes. */
const double *efr_solver_saved(const efr_solver *solver, size_t index, double *time);

/* ---- Files ----
 * Each is written whole or not at all. These give EFR_IO_ERROR if a file cannot be written, and those that
 * write a field also fail as reading it does. */

/* The current fields on quadratic cells, for ParaView or VisIt. */
efr_status efr_solver_write_vtu(efr_solver *solver, const char *path, efr_error *error);

/* All that later steps depend on. It holds the solution before the bounds. */
efr_status efr_solver_write_checkpoint(efr_solver *solver, const char *path, efr_error *error);

/* EFR_BAD_INPUT if the file is damaged, or belongs to another case. The checksum, the version and the case
 * are checked before the solver is touched. If reading fails after that, the solver is only fit to be
 * destroyed. */
efr_status efr_solver_read_checkpoint(efr_solver *solver, const char *path, efr_error *error);

/* Creates the directory, or takes over one that holds results of the same case; EFR_BAD_INPUT for any other.
 * Unless resume is 0, the solver continues from the directory's checkpoint, if there is one. The solver must
 * outlive the output. */
efr_status efr_output_open(efr_solver *solver, const char *directory, int resume, efr_output **opened,
                           efr_error *error);

/* Releases the output, and writes nothing. */
void efr_output_close(efr_output *output);

/* Call after each step: adds to the history, and writes what save_every and checkpoint_every ask for. */
efr_status efr_output_record(efr_output *output, efr_error *error);

/* Writes the history so far, as is worth doing after a failed step. */
efr_status efr_output_flush(efr_output *output, efr_error *error);

/* Writes the history so far and a checkpoint. */
efr_status efr_output_checkpoint(efr_output *output, efr_error *error);

/* Writes the last fields, the history, the profile along the line, the pictures and `result`, which comes
 * from efr_solver_result. EFR_BAD_INPUT, with nothing written, if the run has not reached its end. */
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
