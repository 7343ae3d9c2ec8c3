/* A case after resolution: defaults filled in, numbers checked, formulas compiled. Only problem_set_nodal
 * changes it. */
#ifndef EFR_CASE_PROBLEM_H
#define EFR_CASE_PROBLEM_H

#include "base/text.h"
#include "case/method.h"
#include "formula/formula.h"
#include "mesh/spacing.h"

typedef enum { SCHEME_EULER, SCHEME_BDF2, SCHEME_STEADY, SCHEME_ESDIRK } TimeScheme;
typedef enum { NORMALIZE_ABOVE_ONE, NORMALIZE_ALWAYS } Normalization;
typedef enum { TEST_SPATIAL, TEST_TIME_DISCRETE } TestOperator;
typedef enum { LOAD_ADAPTIVE, LOAD_P3 } LoadRule;
typedef enum { NORMS_ADAPTIVE, NORMS_P5 } NormRule;
typedef enum {
    PRECONDITIONER_POLYNOMIAL,
    PRECONDITIONER_JACOBI,
    PRECONDITIONER_MULTIGRID,
    PRECONDITIONER_AUTO
} PreconditionerKind;
typedef enum { FILTER_NONLINEAR, FILTER_HIGH_ORDER } FilterKind;
typedef enum { OUTFLOW_STRONG, OUTFLOW_WEAK } Outflow;
typedef enum { ADVECTION_CONSERVATIVE, ADVECTION_CONVECTIVE } Advection;
typedef enum { INITIAL_INTERPOLATED, INITIAL_PROJECTED } InitialRule;
typedef enum { BOUND_NONE, BOUND_AUTO, BOUND_GIVEN } BoundKind;

typedef struct {
    BoundKind kind;
    double value; /* when it is given */
} Bound;

enum { TENSOR_ENTRIES = 6 };

/* What is solved: the coefficients, the data and the boundary conditions of one field. */
typedef struct {
    const Formula *capacity, *sigma, *b[3];
    const Formula
        *divergence; /* div b; null if b is sampled or may jump, as then only its interpolant has one */
    const Formula *divergence_terms; /* the sum of their magnitudes, which its rounding scales with */
    Advection advection;
    const Formula *mu;                     /* with a tensor, a bound of its largest eigenvalue */
    bool has_tensor;                       /* the diffusion is not the same in all directions */
    const Formula *tensor[TENSOR_ENTRIES]; /* xx, yy, zz, xy, xz, yz; 0 on an unused axis, and never null */

    const Formula *exact, *exact_gradient[3]; /* null when unknown */
    const Formula *u0, *u_d, *dirichlet, *total_flux;

    /* The terms of f and g without u. g_total takes the place of g on the facets of total_flux. */
    SplitFormula f;
    const Formula *g, *g_total;
    const Formula *supply; /* null, or terms that f leaves to equation/supply.h */
    /* Their terms with u, and the derivatives of those by u. Null when there are none. */
    const Formula *reaction, *reaction_slope;
    const Formula *exchange, *exchange_slope;

    Bound lower, upper;
} Equation;

/* How it is solved. */
typedef struct {
    const Method *method;
    const Formula *tau; /* of x, y, z and t, with mu, sigma and bnorm written out */
    TestOperator test_operator;
    Outflow outflow;
    FilterKind filter; /* nonlinear for a method that does not filter */
    double delta, chi;
    int deconv_order;
    Normalization normalize;

    InitialRule initial;
    LoadRule load;
    NormRule norms;
    double tolerance, step_tolerance;
    bool estimates;
    double rtol;
    int max_iterations, restart;
    PreconditionerKind preconditioner;
} Numerics;

/* What is recorded of the run. It never changes the solution. */
typedef struct {
    int64_t save_every, checkpoint_every; /* 0 for never */
    double line_from[3], line_to[3];
    int line_points; /* 0 for no profile */
    size_t save_count;
    double *save_at; /* [save_count], rising */
    size_t probe_count;
    double (*probes)[3]; /* [probe_count], in the box */
} Recording;

typedef struct {
    int dim;
    int cells[3];           /* 0 on an unused axis */
    double low[3], high[3]; /* both 0 on an unused axis */
    bool periodic[3];
    bool has_auto_cells;       /* the cells are only a first try: see accuracy/refine.h */
    bool has_chosen_cells;     /* they are what that search has found */
    uint64_t chosen_for;       /* then: problem_endless_identity of the case that asked for them */
    const Spacing *spacing[3]; /* as in a Grid */
    Geometry geometry;
    int pinned_faces[3]; /* those of faces_* inside the box: an axis needs more cells than that */

    TimeScheme scheme;
    bool has_auto_dt; /* the solver chooses the steps */
    int64_t steps;    /* 0 when steady, and with has_auto_dt. So is dt */
    double dt, t_end;

    Equation equation;
    Numerics numerics;
    Recording recording;

    struct Record *record; /* owns the formulas, and says how the case was read */
} Problem;

void problem_destroy(Problem *problem);

/* What differs in another run of the same case. Each number that is 0 stays as it is. */
typedef struct {
    int auto_cells; /* takes the place of cells = auto */
    int cells[3];
    const char *spacing[3], *faces[3]; /* null to stay. The faces are added to the case's own */
    double dt, step_tolerance;
} Variation;

/* Resolves the case again, so that formulas of h or dt follow. The defaults that auto has brought stay. */
efr_status problem_vary(const Problem *problem, const Variation *variation, Problem **varied,
                        efr_error *error);

/* For has_auto_cells: the variation with about this many cells along the longest axis that has no count. */
void problem_share_cells(const Problem *problem, double cells, Variation *variation);

/* For has_auto_cells: whether the solver may put faces along an axis, and whether it may also grade it. */
bool problem_leaves_faces(const Problem *problem, int axis);
bool problem_leaves_spacing(const Problem *problem, int axis);

/* The count that the search starts from. */
static inline int problem_first_cells(int dim) {
    return dim == 1 ? 32 : dim == 2 ? 16 : 8;
}

/* What the user should know about how the case was read, or null past the last note. */
const char *problem_note(const Problem *problem, size_t index);
bool problem_note_warns(const Problem *problem, size_t index); /* that the answer may be wrong */

/* A key or a defined name, as it was resolved. */
typedef struct {
    const char *section, *key; /* key is "section.key" if a name of the user's own has its name */
    const char *text;          /* valid UTF-8: a formula, a choice, or a phrase such as "from exact" */
    bool is_number;            /* the value is one finite number */
    double number;
} ProblemSetting;

/* The settings that have a value, section by section, or null past the last one. */
const ProblemSetting *problem_setting(const Problem *problem, size_t index);

/* A case file that resolves to this problem again, bit for bit. Its tables have absolute paths. */
const char *problem_text(const Problem *problem);

/* The same for a folder that also holds a copy of each table. */
const char *problem_folder_text(const Problem *problem);

/* The name of a table's copy, which follows from its contents, or null past the last one. */
const char *problem_table_file(const Problem *problem, size_t index);

/* Writes those copies into a folder. With `keeps`, only those that are not there yet. */
efr_status problem_copy_tables(const Problem *problem, const char *folder, bool keeps, efr_error *error);

/* The memory that the tables hold. With is_most, also what it took to read one. */
double problem_table_bytes(const Problem *problem, bool is_most);

/* For a formula that is not finite at a point: if that lies outside one of its tables, appends "; " and says
 * so. */
bool problem_explain_nan(const Problem *problem, const Formula *formula, const FormulaInput *point,
                         Text *why);

/* Makes bx, by, bz, mu, sigma or f the P2 function with these values on the lattice, x running fastest. It
 * counts as varying in space and time. The first call for a key replaces the formulas that are written with
 * it, and may set has_tensor; the former ones stay valid. Numbers, exact and what follows from it, u0,
 * capacity, the boundary's parts and the identity stay as they are. After a failure nothing has changed. */
efr_status problem_set_nodal(Problem *problem, const char *key, const double *values, efr_error *error);

/* A hash of all that decides the solution. Comments, order, spacing, letter case, names that nothing uses,
 * the bounds and the keys of [output] do not change it, nor does a new release. */
uint64_t problem_identity(const Problem *problem);

/* A hash of all that decides the reported results: the identity, and the bounds if there are any. */
uint64_t problem_report_identity(const Problem *problem);

/* auto and the high-order filter share their defaults and safeguards. */
static inline bool method_is_accurate(const Method *method, FilterKind filter) {
    return method->is_auto || (method->filters && filter == FILTER_HIGH_ORDER);
}

static inline bool problem_is_accurate(const Problem *problem) {
    return method_is_accurate(problem->numerics.method, problem->numerics.filter);
}

/* False for a key that is left to its default. */
bool problem_is_given(const Problem *problem, const char *key);

/* Where a key was set, such as "hump.ini:12:6", to open a message with. */
const char *problem_origin(const Problem *problem, const char *key);

#endif
