/* The table of keys. It drives reading, defaults, validation and help. */
#ifndef EFR_CASE_KEYS_H
#define EFR_CASE_KEYS_H

#include <stdbool.h>

/* The numbers are public, and enter a case's identity, so new keys go last. */
typedef enum {
    KEY_DIM,
    KEY_CELLS,
    KEY_CELLS_X,
    KEY_CELLS_Y,
    KEY_CELLS_Z,
    KEY_XMIN,
    KEY_YMIN,
    KEY_ZMIN,
    KEY_XMAX,
    KEY_YMAX,
    KEY_ZMAX,
    KEY_MU,
    KEY_BX,
    KEY_BY,
    KEY_BZ,
    KEY_SIGMA,
    KEY_EXACT,
    KEY_F,
    KEY_U0,
    KEY_DIRICHLET,
    KEY_U_D,
    KEY_G,
    KEY_DT,
    KEY_T_END,
    KEY_SCHEME,
    KEY_METHOD,
    KEY_DELTA,
    KEY_CHI,
    KEY_DECONV_ORDER,
    KEY_NORMALIZE,
    KEY_TAU,
    KEY_TEST_OPERATOR,
    KEY_LOAD,
    KEY_NORMS,
    KEY_RTOL,
    KEY_MAX_ITERATIONS,
    KEY_RESTART,
    KEY_PRECONDITIONER,
    KEY_SAVE_EVERY,
    KEY_CHECKPOINT_EVERY,
    KEY_LINE,
    KEY_CAPACITY,
    KEY_MU_XX,
    KEY_MU_YY,
    KEY_MU_ZZ,
    KEY_MU_XY,
    KEY_MU_XZ,
    KEY_MU_YZ,
    KEY_TOTAL_FLUX,
    KEY_PERIODIC,
    KEY_OUTFLOW,
    KEY_FILTER,
    KEY_LOWER,
    KEY_UPPER,
    KEY_PROBES,
    KEY_ADVECTION,
    KEY_SPACING_X,
    KEY_SPACING_Y,
    KEY_SPACING_Z,
    KEY_FACES_X,
    KEY_FACES_Y,
    KEY_FACES_Z,
    KEY_GEOMETRY,
    KEY_TOLERANCE,
    KEY_STEP_TOLERANCE,
    KEY_ESTIMATE,
    KEY_INITIAL,
    KEY_SAVE_AT,
    KEY_COUNT
} KeyId;

/* The keys of release 0.1.0. The name of any later one may also be a name of the user's own, which then wins.
 */
enum { RESERVED_KEY_COUNT = KEY_LINE + 1 };

/* A bound is a number, none or auto. */
typedef enum { KIND_INTEGER, KIND_NUMBER, KIND_FORMULA, KIND_CHOICE, KIND_POINTS, KIND_BOUND } KeyKind;

/* The values allowed for a number, or for a formula that is constant. */
typedef struct {
    double low, high;
    bool excludes_low;
} KeyRange;

typedef struct {
    const char *section, *name;
    KeyKind kind;
    unsigned variables;   /* that the value may depend on, as USES_ flags */
    const char *fallback; /* the default as a case file would give it, or null */
    const char *absent;   /* with no fallback, what an unset key means: "required", "from exact, else 0" */
    KeyRange range;
    const char *help; /* one line */
} Key;

extern const Key KEYS[KEY_COUNT];

/* The key of this lower-case name, or KEY_COUNT. */
KeyId key_find(const char *name);

/* The least dim in which the key matters. */
int key_dimension(KeyId key);

static inline bool key_is_of_tensor(int key) {
    return key >= KEY_MU_XX && key <= KEY_MU_YZ;
}

/* True for the keys that follow from exact when they are not set. */
static inline bool key_follows_exact(int key) {
    return key == KEY_F || key == KEY_U0 || key == KEY_U_D || key == KEY_G;
}

/* The default in words, for help. */
const char *key_default(KeyId key);

/* A choice's words in the order of its enum, or null past the last one and for other kinds of key. */
const char *key_choice(KeyId key, int index);

#endif
