/* The table of keys. It drives reading, defaults, validation and help. */
#ifndef EFR_CASE_KEYS_H
#define EFR_CASE_KEYS_H

#include <stdbool.h>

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
    KEY_COUNT
} KeyId;

typedef enum { KIND_INTEGER, KIND_NUMBER, KIND_FORMULA, KIND_CHOICE, KIND_LINE } KeyKind;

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

/* True for a key that only matters when dim is 3. */
bool key_is_of_third_axis(KeyId key);

/* The default in words, for help. */
const char *key_default(KeyId key);

/* A choice's words in the order of its enum, or null past the last one and for other kinds of key. */
const char *key_choice(KeyId key, int index);

#endif
