#include "case/keys.h"

#include "case/method.h"
#include "formula/graph.h"

#include <math.h>
#include <string.h>

enum { FIELD = USES_POSITION | USES_TIME };

/* clang-format off */
#define ANY {-INFINITY, INFINITY, false}
#define NOT_NEGATIVE {0, INFINITY, false}
#define POSITIVE {0, INFINITY, true}
#define FROM_TO(low, high) {low, high, false}
#define CELLS FROM_TO(1, 1e6)
#define COORDINATE FROM_TO(-1e30, 1e30)
#define FROM_EXACT "from exact, else 0"
#define WHEN_AUTOMATIC " if dt or cells is auto"
#define WHEN_ACCURATE " with method auto or filter high-order"

/* Section, name, kind, variables, fallback, absent, range, help. */
const Key KEYS[KEY_COUNT] = {
    [KEY_DIM] = {"mesh", "dim", KIND_INTEGER, 0, "2", NULL, FROM_TO(1, 3),
        "the dimension: 1, 2 or 3"},
    [KEY_CELLS] = {"mesh", "cells", KIND_INTEGER, 0, NULL, "auto", CELLS,
        "cells along each axis that has no count of its own; auto refines until tolerance is met"},
    [KEY_CELLS_X] = {"mesh", "cells_x", KIND_INTEGER, 0, NULL, "cells", CELLS, "cells along x"},
    [KEY_CELLS_Y] = {"mesh", "cells_y", KIND_INTEGER, 0, NULL, "cells", CELLS, "cells along y"},
    [KEY_CELLS_Z] = {"mesh", "cells_z", KIND_INTEGER, 0, NULL, "cells", CELLS, "cells along z"},
    [KEY_XMIN] = {"mesh", "xmin", KIND_NUMBER, 0, "0", NULL, COORDINATE, "x at the left side"},
    [KEY_YMIN] = {"mesh", "ymin", KIND_NUMBER, 0, "0", NULL, COORDINATE, "y at the bottom"},
    [KEY_ZMIN] = {"mesh", "zmin", KIND_NUMBER, 0, "0", NULL, COORDINATE, "z at the back"},
    [KEY_XMAX] = {"mesh", "xmax", KIND_NUMBER, 0, "1", NULL, COORDINATE, "x at the right side"},
    [KEY_YMAX] = {"mesh", "ymax", KIND_NUMBER, 0, "1", NULL, COORDINATE, "y at the top"},
    [KEY_ZMAX] = {"mesh", "zmax", KIND_NUMBER, 0, "1", NULL, COORDINATE, "z at the front"},

    [KEY_MU] = {"equation", "mu", KIND_FORMULA, FIELD, NULL, "required", NOT_NEGATIVE,
        "the diffusion coefficient, 0 or more"},
    [KEY_BX] = {"equation", "bx", KIND_FORMULA, FIELD, "0", NULL, ANY, "the velocity along x"},
    [KEY_BY] = {"equation", "by", KIND_FORMULA, FIELD, "0", NULL, ANY, "the velocity along y"},
    [KEY_BZ] = {"equation", "bz", KIND_FORMULA, FIELD, "0", NULL, ANY, "the velocity along z"},
    [KEY_SIGMA] = {"equation", "sigma", KIND_FORMULA, FIELD, "0", NULL, ANY, "the reaction coefficient"},
    [KEY_EXACT] = {"equation", "exact", KIND_FORMULA, FIELD, NULL, "none", ANY,
        "the exact solution, for the errors and for data that are not set"},
    [KEY_F] = {"equation", "f", KIND_FORMULA, FIELD | USES_U, NULL, FROM_EXACT, ANY,
        "the source; with u in it, a reaction"},
    [KEY_U0] = {"equation", "u0", KIND_FORMULA, FIELD, NULL, FROM_EXACT, ANY, "the solution at t = 0"},

    [KEY_DIRICHLET] = {"boundary", "dirichlet", KIND_FORMULA, USES_POSITION | USES_SIDES, "all", NULL, ANY,
        "where u is given: all, none, or a condition such as left or top"},
    [KEY_U_D] = {"boundary", "u_d", KIND_FORMULA, FIELD | USES_SIDES, NULL, FROM_EXACT, ANY,
        "u on the Dirichlet part"},
    [KEY_G] = {"boundary", "g", KIND_FORMULA, FIELD | USES_SIDES | USES_NORMAL | USES_U, NULL, FROM_EXACT, ANY,
        "mu grad(u).n on the rest of the boundary; with u in it, a Robin condition"},

    [KEY_DT] = {"time", "dt", KIND_NUMBER, 0, NULL, "auto", POSITIVE,
        "the time step, which shrinks if need be to land on t_end; auto follows the error"},
    [KEY_T_END] = {"time", "t_end", KIND_NUMBER, 0, NULL, "required unless steady", POSITIVE,
        "the final time"},
    [KEY_SCHEME] = {"time", "scheme", KIND_CHOICE, 0, "euler", NULL, ANY,
        "the time scheme (esdirk by default with dt = auto, else bdf2" WHEN_ACCURATE ")"},

    [KEY_METHOD] = {"method", "method", KIND_CHOICE, 0, "efr", NULL, ANY, "the stabilization (auto by default if dt or cells is auto, or when steady)"},
    [KEY_DELTA] = {"method", "delta", KIND_NUMBER, USES_BNORM, "hmin", NULL, NOT_NEGATIVE,
        "the filter radius of efr, 0 or more"},
    [KEY_CHI] = {"method", "chi", KIND_NUMBER, USES_BNORM, "1", NULL, FROM_TO(0, 1),
        "the relaxation of efr, from 0 (Galerkin) to 1 (the filtered field)"},
    [KEY_DECONV_ORDER] = {"method", "deconv_order", KIND_INTEGER, 0, "0", NULL, FROM_TO(0, 100),
        "the order N of the deconvolution in the indicator of efr"},
    [KEY_NORMALIZE] = {"method", "normalize", KIND_CHOICE, 0, "above-one", NULL, ANY,
        "when the indicator of efr is divided by its maximum"},
    [KEY_TAU] = {"method", "tau", KIND_FORMULA, FIELD | USES_BNORM, NULL, "the method's own", NOT_NEGATIVE,
        "the parameter of a classical stabilization, at each element's centroid"},
    [KEY_TEST_OPERATOR] = {"method", "test_operator", KIND_CHOICE, 0, "spatial", NULL, ANY,
        "whether the test function of gls, douglas-wang and asgs has the 1/dt term"},

    [KEY_LOAD] = {"numerics", "load", KIND_CHOICE, 0, "adaptive", NULL, ANY, "how f and g are integrated"},
    [KEY_NORMS] = {"numerics", "norms", KIND_CHOICE, 0, "adaptive", NULL, ANY,
        "how the errors are integrated"},
    [KEY_RTOL] = {"numerics", "rtol", KIND_NUMBER, 0, "1e-10", NULL, {0, 0.5, true},
        "the relative residual at which a linear solve stops (step_tolerance / 1000 with dt = auto)"},
    [KEY_MAX_ITERATIONS] = {"numerics", "max_iterations", KIND_INTEGER, 0, "20000", NULL, FROM_TO(1, 1e9),
        "the most iterations of one linear solve"},
    [KEY_RESTART] = {"numerics", "restart", KIND_INTEGER, 0, "6", NULL, FROM_TO(1, 1000),
        "the restart length that GMRES starts with; it grows on a stall"},
    [KEY_PRECONDITIONER] = {"numerics", "preconditioner", KIND_CHOICE, 0, "auto", NULL, ANY,
        "Jacobi sweeps, plain Jacobi, multigrid, or a choice for each system"},

    [KEY_SAVE_EVERY] = {"output", "save_every", KIND_INTEGER, 0, "0", NULL, FROM_TO(0, 1e9),
        "steps between saved fields; 0 saves none along the way"},
    [KEY_CHECKPOINT_EVERY] = {"output", "checkpoint_every", KIND_INTEGER, 0, "0", NULL, FROM_TO(0, 1e9),
        "steps between checkpoints; 0 writes none along the way"},
    [KEY_LINE] = {"output", "line", KIND_POINTS, 0, NULL, "none", FROM_TO(2, 1e6),
        "a profile: two points and a count, as in (0, 0), (1, 0), 11"},

    [KEY_CAPACITY] = {"equation", "capacity", KIND_FORMULA, USES_POSITION, "1", NULL, POSITIVE,
        "the factor of du/dt, such as a porosity or a heat capacity"},
    [KEY_MU_XX] = {"equation", "mu_xx", KIND_FORMULA, FIELD | USES_BNORM, NULL, "mu", NOT_NEGATIVE,
        "the diffusion along x"},
    [KEY_MU_YY] = {"equation", "mu_yy", KIND_FORMULA, FIELD | USES_BNORM, NULL, "mu", NOT_NEGATIVE,
        "the diffusion along y"},
    [KEY_MU_ZZ] = {"equation", "mu_zz", KIND_FORMULA, FIELD | USES_BNORM, NULL, "mu", NOT_NEGATIVE,
        "the diffusion along z"},
    [KEY_MU_XY] = {"equation", "mu_xy", KIND_FORMULA, FIELD | USES_BNORM, "0", NULL, ANY,
        "the diffusion tensor's entry for x and y"},
    [KEY_MU_XZ] = {"equation", "mu_xz", KIND_FORMULA, FIELD | USES_BNORM, "0", NULL, ANY,
        "its entry for x and z"},
    [KEY_MU_YZ] = {"equation", "mu_yz", KIND_FORMULA, FIELD | USES_BNORM, "0", NULL, ANY,
        "its entry for y and z"},

    [KEY_TOTAL_FLUX] = {"boundary", "total_flux", KIND_FORMULA, USES_POSITION | USES_SIDES, "none", NULL, ANY,
        "where g is all that enters, (mu grad(u) - b u).n: a condition, as for dirichlet"},
    [KEY_PERIODIC] = {"boundary", "periodic", KIND_CHOICE, 0, "none", NULL, ANY,
        "the axes whose sides are joined"},
    [KEY_OUTFLOW] = {"boundary", "outflow", KIND_CHOICE, 0, "strong", NULL, ANY,
        "how u_d is imposed where the flow leaves (weak by default" WHEN_ACCURATE ")"},

    [KEY_FILTER] = {"method", "filter", KIND_CHOICE, 0, "nonlinear", NULL, ANY,
        "the filter of efr: the paper's, or one with nothing to tune"},
    [KEY_LOWER] = {"method", "lower", KIND_BOUND, 0, "none", NULL, ANY,
        "the least value to report: a number, none, or auto (the default" WHEN_ACCURATE ")"},
    [KEY_UPPER] = {"method", "upper", KIND_BOUND, 0, "none", NULL, ANY,
        "the largest value to report, in the same way"},

    [KEY_PROBES] = {"output", "probes", KIND_POINTS, 0, NULL, "none", ANY,
        "points at which u is recorded at every step, as in (0.5, 0.1), (1, 0)"},
    [KEY_ADVECTION] = {"equation", "advection", KIND_CHOICE, 0, "conservative", NULL, ANY,
        "div(b u), or b.grad u, which keeps a uniform u in any flow"},
    [KEY_SPACING_X] = {"mesh", "spacing_x", KIND_FORMULA, 1U << VAR_X, "1", NULL, POSITIVE,
        "a formula of x: cells are as wide as it is, up to one factor"},
    [KEY_SPACING_Y] = {"mesh", "spacing_y", KIND_FORMULA, 1U << VAR_Y, "1", NULL, POSITIVE, "the same along y"},
    [KEY_SPACING_Z] = {"mesh", "spacing_z", KIND_FORMULA, 1U << VAR_Z, "1", NULL, POSITIVE, "the same along z"},
    [KEY_FACES_X] = {"mesh", "faces_x", KIND_POINTS, 0, NULL, "none", ANY,
        "values of x at which cells must meet, as in 0.502, 0.504"},
    [KEY_FACES_Y] = {"mesh", "faces_y", KIND_POINTS, 0, NULL, "none", ANY, "the same along y"},
    [KEY_FACES_Z] = {"mesh", "faces_z", KIND_POINTS, 0, NULL, "none", ANY, "the same along z"},
    [KEY_GEOMETRY] = {"mesh", "geometry", KIND_CHOICE, 0, "cartesian", NULL, ANY,
        "in a cylinder or a sphere x is the radius, and y is the cylinder's axis"},
    [KEY_TOLERANCE] = {"numerics", "tolerance", KIND_NUMBER, 0, "1e-3", NULL, FROM_TO(1e-12, 0.5),
        "the wanted error, as a share of the range that u covers in the run"},
    [KEY_STEP_TOLERANCE] = {"time", "step_tolerance", KIND_NUMBER, 0, NULL, "tolerance", FROM_TO(1e-12, 0.5),
        "the tolerance that dt = auto aims at"},
    [KEY_ESTIMATE] = {"numerics", "estimate", KIND_CHOICE, 0, "off", NULL, ANY,
        "whether the error is estimated (on by default" WHEN_AUTOMATIC ")"},
    [KEY_INITIAL] = {"numerics", "initial", KIND_CHOICE, 0, "interpolated", NULL, ANY,
        "how u0 is put on the mesh (projected, which keeps its mass, by default" WHEN_AUTOMATIC ")"},
    [KEY_SAVE_AT] = {"output", "save_at", KIND_POINTS, 0, NULL, "none", ANY,
        "times at which the fields are saved, as in 1, 10, 100"},
};
/* clang-format on */

static const char *const CHOICES[KEY_COUNT][8] = {
    [KEY_SCHEME] = {"euler", "bdf2", "steady", "esdirk"},
    [KEY_NORMALIZE] = {"above-one", "always"},
    [KEY_TEST_OPERATOR] = {"spatial", "time-discrete"},
    [KEY_LOAD] = {"adaptive", "p3"},
    [KEY_NORMS] = {"adaptive", "p5"},
    [KEY_PRECONDITIONER] = {"polynomial", "jacobi", "multigrid", "auto"},
    [KEY_PERIODIC] = {"none", "x", "y", "xy", "z", "xz", "yz", "xyz"}, /* bit a of the index is axis a */
    [KEY_OUTFLOW] = {"strong", "weak"},
    [KEY_FILTER] = {"nonlinear", "high-order"},
    [KEY_ESTIMATE] = {"off", "on"},
    [KEY_INITIAL] = {"interpolated", "projected"},
    [KEY_ADVECTION] = {"conservative", "convective"},
    [KEY_GEOMETRY] = {"cartesian", "cylindrical", "spherical"},
};

KeyId key_find(const char *name) {
    int key = 0;
    while (key < KEY_COUNT && strcmp(KEYS[key].name, name) != 0)
        key++;
    return (KeyId)key;
}

int key_dimension(KeyId key) {
    switch (key) {
    case KEY_CELLS_Z:
    case KEY_SPACING_Z:
    case KEY_FACES_Z:
    case KEY_ZMIN:
    case KEY_ZMAX:
    case KEY_BZ:
    case KEY_MU_ZZ:
    case KEY_MU_XZ:
    case KEY_MU_YZ:
        return 3;
    case KEY_CELLS_Y:
    case KEY_SPACING_Y:
    case KEY_FACES_Y:
    case KEY_YMIN:
    case KEY_YMAX:
    case KEY_BY:
    case KEY_MU_YY:
    case KEY_MU_XY:
        return 2;
    default:
        return 1;
    }
}

const char *key_default(KeyId key) {
    return KEYS[key].fallback ? KEYS[key].fallback : KEYS[key].absent;
}

const char *key_choice(KeyId key, int index) {
    if (key == KEY_METHOD)
        return index < METHOD_COUNT ? METHODS[index].name : NULL;
    return index < (int)(sizeof *CHOICES / sizeof **CHOICES) ? CHOICES[key][index] : NULL;
}
