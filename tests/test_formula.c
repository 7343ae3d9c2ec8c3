/* Formulas: their values, derivatives and splits, reached as a case file reaches them. */
#include "base/text.h"
#include "support/problems.h"
#include "support/testing.h"

#include <math.h>
#include <string.h>

static const double POINT[4] = {0.3, 0.7, 0.45, 0.6}; /* x, y, z, t */

/* The unit cube up to t = 1, with key = formula. */
static const Problem *problem_with(const char *key, const char *formula, const char *overrides) {
    Text text = {0};
    text_format(&text, "dim = 3\ncells = 2\nmu = 0\ndt = 1\nt_end = 1\n%s = %s\n", key, formula);
    const Problem *problem = problem_from_text(text.data, overrides);
    text_free(&text);
    return problem;
}

static const Formula *compiled(const char *formula) {
    return problem_with("sigma", formula, NULL)->equation.sigma;
}

static void random_point(uint64_t *seed, double point[4]) {
    for (int i = 0; i < 4; i++)
        point[i] = random_uniform(seed);
}

/* A formula that is smooth and of moderate size on the unit cube. */
static void append_random(Text *text, uint64_t *seed, int depth) {
    static const char *const LEAVES[] = {"x", "y", "z", "t", "t", "2", "0.3", "(-1)"};
    static const char *const FORMS[] = {"(@ + @)", "(@ - @)",       "(@ + @)",         "(@*@)",
                                        "(@*@)",   "(-@)",          "(@^2/3)",         "sin(@)",
                                        "cos(@)",  "exp(@/9)",      "(@/(2 + @^2))",   "atan(@)",
                                        "tanh(@)", "sqrt(1 + @^2)", "if(t < 2, @, @)", "if(x > 2, @, @)"};
    const size_t choice = (size_t)(1e6 * random_uniform(seed));
    if (depth == 0 || random_uniform(seed) < 0.1) {
        text_append(text, LEAVES[choice % COUNT(LEAVES)]);
        return;
    }
    for (const char *at = FORMS[choice % COUNT(FORMS)]; *at; at++)
        if (*at == '@')
            append_random(text, seed, depth - 1);
        else
            text_append_bytes(text, at, 1);
}

static void operators_bind_as_in_mathematics(void **state) {
    (void)state;
    static const struct {
        const char *text;
        double value;
    } ROWS[] = {
        {"1 + 2*3", 7},      {"-2^2", -4},
        {"2^3^2", 512},      {"2**-1*4", 2},
        {"8/4/2", 1},        {"8 - 4 - 2", 2},
        {"2*-3", -6},        {"+-+1", -1},
        {"1 + 1 < 3", 1},    {"2 >= 3", 0},
        {"not 1 == 2", 1},   {"not 0 and 0", 0},
        {"1 or 0 and 0", 1}, {"(1 < 2) != (2 <= 1)", 1},
        {"1.5D+2", 150},     {".5e1 + 5.", 10},
        {"1d-1", 0.1},       {"COS(Pi)", -1},
        {"\u03C0", M_PI},    {"1 \u2264 1 and 2 \u2265 1 and 1 \u2260 2", 1},
        {"(-2)^3", -8},      {"if(0, log(-1), 3)", 3},
        {"hmin", 0.5},       {"cells_z + t_end", 3},
    };
    for (size_t i = 0; i < COUNT(ROWS); i++)
        assert_close(formula_at_time(compiled(ROWS[i].text), 0), ROWS[i].value, 0);
}

/* The same text once with variables, and once with their values, which the scalar math library folds. */
static void vector_and_folded_operations_agree(void **state) {
    (void)state;
    /* clang-format off */
    static const char *const TEXTS[] = {
        "x + y", "x - y", "x*y", "x/y", "x*y + z", "x*y - z", "z - x*y", "x*y*z", "x < y", "y <= y", "x > y",
        "x == y", "x != y", "x and y - y", "x - x or y", "not x", "if(x > y, x, z)", "min(x, y)", "max(x, y)",
        "abs(x - y)", "sqrt(x)", "pow(x, y)", "atan2(x, -y)", "sin(x)", "cos(x)", "tan(x)", "asin(x)",
        "acos(x)", "atan(x)", "sinh(x)", "cosh(x)", "tanh(x)", "exp(x)", "log(x)", "erf(x)", "erfc(x)",
        "(-x)^7", "x^-3", "x^2.5", "x^-0.5", "x^0", "x^70", "exp(-2000*x)", "exp(-2000*y)",
    };
    /* clang-format on */
    for (size_t i = 0; i < COUNT(TEXTS); i++) {
        Text numbers = {0};
        for (const char *at = TEXTS[i]; *at; at++)
            if (*at >= 'x' && *at <= 'z' && (at == TEXTS[i] || !strchr("ae", at[-1])))
                text_append_number(&numbers, POINT[*at - 'x']);
            else
                text_append_bytes(&numbers, at, 1);
        const double expected = formula_value_at(compiled(numbers.data), POINT);
        assert_false(formula_varies_in_space(compiled(numbers.data)));
        assert_close(formula_value_at(compiled(TEXTS[i]), POINT), expected, 2e-15 * fabs(expected));
        text_free(&numbers);
    }
}

static void only_the_branch_taken_passes_on_a_nan(void **state) {
    (void)state;
    const Problem *problem = problem_with("exact", "if(x > 0.5, sqrt(x - 0.5), 2*x)", NULL);
    assert_close(formula_value_at(problem->equation.exact, POINT), 0.6, 0);
    assert_close(formula_value_at(problem->equation.exact_gradient[0], POINT), 2, 0);
    static const char *const NOT_NUMBERS[] = {"min(log(-x), 1)", "min(1, log(-x))", "max(log(-x), 1)",
                                              "max(1, log(-x))", "exp(log(-x))"};
    for (size_t i = 0; i < COUNT(NOT_NUMBERS); i++)
        assert_true(isnan(formula_value_at(compiled(NOT_NUMBERS[i]), POINT)));
}

static void a_value_does_not_depend_on_its_batch(void **state) {
    (void)state;
    enum { POINTS = 1003 };
    const Formula *f =
        problem_with("exact", "exp(-(x - t)^2)*atan(y + x*cos(t)) + x^y", "mu=1")->equation.f.whole;
    static double arrays[4][POINTS];
    static double values[POINTS + 1];
    uint64_t seed = 1;
    for (int i = 0; i < 4 * POINTS; i++)
        arrays[i % 4][i / 4] = random_uniform(&seed);
    for (unsigned varying = 0; varying < 16; varying++) {
        const size_t count = POINTS - 66 * varying;
        FormulaInput input = {.value = {POINT[0], POINT[1], POINT[2], POINT[3]}};
        for (int v = 0; v < 4; v++)
            input.array[v] = varying >> v & 1 ? arrays[v] : NULL;
        values[count] = 7;
        formula_evaluate(f, &input, count, values);
        assert_close(values[count], 7, 0);
        for (size_t i = 0; i < count; i++) {
            double point[4];
            for (int v = 0; v < 4; v++)
                point[v] = input.array[v] ? arrays[v][i] : POINT[v];
            assert_close(values[i], formula_value_at(f, point), 0);
        }
    }
}

/* By central differences of fourth order. */
static double difference(const Formula *formula, const double point[4], int variable) {
    static const double STEP = 2e-4;
    static const double WEIGHTS[] = {1, -8, 0, 8, -1};
    double sum = 0;
    for (int k = 0; k < 5; k++) {
        double moved[4] = {point[0], point[1], point[2], point[3]};
        moved[variable] += (k - 2) * STEP;
        sum += WEIGHTS[k] * formula_value_at(formula, moved);
    }
    return sum / (12 * STEP);
}

/* The gradient, and with f = du/dt - laplace(u) the time derivative and the second derivatives. */
static void check_derivatives(const char *text, const double point[4]) {
    const Problem *problem = problem_with("exact", text, "mu=1");
    double source = difference(problem->equation.exact, point, VAR_T);
    for (int axis = 0; axis < 3; axis++) {
        const double slope = difference(problem->equation.exact, point, axis);
        assert_close(formula_value_at(problem->equation.exact_gradient[axis], point), slope,
                     1e-8 * (1 + fabs(slope)));
        source -= difference(problem->equation.exact_gradient[axis], point, axis);
    }
    assert_close(formula_value_at(problem->equation.f.whole, point), source, 1e-7 * (1 + fabs(source)));
}

static void derivatives_match_differences(void **state) {
    (void)state;
    /* clang-format off */
    static const char *const TEXTS[] = {
        "sin(x*y)*cos(z - t)", "tan(x*t + y)", "asin(x*y) + 2*acos(z*t)", "atan(x/y)", "atan2(x - t, y*z)",
        "atan2(2, -x)", "sinh(x*t)*cosh(y + z)", "tanh(3*x - t)", "exp(x*y)*log(z + t)", "sqrt(x + y*t)",
        "erf(x*y) + 3*erfc(z - t)", "abs(x - y)*abs(z*t)", "min(x^2, y)*max(z^2, t^3)",
        "min(y^2, x) + max(t^2, z^3)", "x^(y*t)", "2^(x*z)", "(x - y)^3/(z + t)^2", "x^1.7 + y^-2.5",
        "(x - 1.3)^66", "if(x < y, x^2*t, y) + if(x > y, x, z^3)", "(x < y)*z", "1/x - t/3",
    };
    /* clang-format on */
    for (size_t i = 0; i < COUNT(TEXTS); i++)
        check_derivatives(TEXTS[i], POINT);
}

static void derivatives_are_zero_where_a_formula_is_flat(void **state) {
    (void)state;
    static const char *const TEXTS[] = {"sqrt(max(0, x - 0.5))", "sqrt(1 - min(1, 2*y))",
                                        "max(x - 0.5, 0)^0.3", "max(x - 0.5, 0)^(1 + y)"};
    for (size_t i = 0; i < COUNT(TEXTS); i++)
        assert_close(formula_value_at(problem_with("exact", TEXTS[i], "mu=1")->equation.f.whole, POINT), 0,
                     0);
}

static void the_source_and_the_flux_follow_the_equation(void **state) {
    (void)state;
    const Problem *problem = problem_with("exact", "t*x^2 + y", "mu=1+x bx=x by=2 sigma=3");
    const double x = POINT[0];
    const double t = POINT[3];
    const double u = t * x * x + POINT[1];
    const double expected = x * x - 2 * t * (1 + 2 * x) + (u + 2 * t * x * x + 2) + 3 * u;
    assert_close(formula_value_at(problem->equation.f.whole, POINT), expected, 1e-14);
    const FormulaInput input = {.value = {[VAR_X] = x, [VAR_T] = t, [VAR_NX] = 0.6, [VAR_NY] = -0.8}};
    double flux = 0;
    formula_evaluate(problem->equation.g, &input, 1, &flux);
    assert_close(flux, (1 + x) * (0.6 * 2 * t * x - 0.8), 1e-15);
    assert_close(formula_value_at(problem->equation.u0, POINT), POINT[1], 0);
    assert_close(formula_value_at(problem->equation.u_d, POINT), u, 1e-15);
}

static void check_split(const SplitFormula *split, uint64_t *seed) {
    for (int trial = 0; trial < 8; trial++) {
        double point[4];
        random_point(seed, point);
        double sum = split->rest ? formula_value_at(split->rest, point) : 0;
        for (int k = 0; k < split->terms; k++) {
            assert_false(formula_varies_in_space(split->time[k]) || formula_varies_in_time(split->space[k]));
            sum += formula_at_time(split->time[k], point[3]) * formula_value_at(split->space[k], point);
        }
        const double whole = formula_value_at(split->whole, point);
        assert_close(sum, whole, 1e-12 * (1 + fabs(whole)));
    }
}

static void formulas_split_into_few_terms(void **state) {
    (void)state;
    static const struct {
        const char *text;
        int terms;
        bool has_rest;
    } ROWS[] = {
        {"0", 0, false},
        {"t*x - x*t", 0, false},
        {"3", 1, false},
        {"sin(t)", 1, false},
        {"x*y", 1, false},
        {"2*sin(t)*x + y*sin(t)/3", 1, false},
        {"t*exp(t)*x + exp(t)*y*t", 1, false},
        {"t*x + 2*x*cos(t)", 1, false},
        {"(x + t)*(y - t)", 3, false},
        {"(x + t)/(1 + y)/(2 + t)", 2, false},
        {"exp(x - 2*t)", 1, false},
        {"sin(x - t) + cos(y - t)", 2, false},
        {"if(t < 0.5, x, t*y)", 2, false},
        {"if(x < 0.5, t, 0)", 1, false},
        {"exp(-(x - t)^2) + t*sin(y)", 1, true},
        {"(tanh(x - t) + sin(y))*t/(1 + z)", 1, true},
        {"1/(1 + x + t)", 0, true},
        {"if(x < t, 1, 0)", 0, true},
        {"(x + t)^20", 0, true},
        /* Factors would overflow, be NaN, or cancel. */
        {"exp(1000*(x - t - 1))", 0, true},
        {"if(t > 2, log(x - 0.5), 1)", 0, true},
        {"(x + 1e6 - (t + 1e6))^3", 0, true},
    };
    uint64_t seed = 2;
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const SplitFormula *split = &problem_with("f", ROWS[i].text, NULL)->equation.f;
        if (split->terms != ROWS[i].terms || (split->rest != NULL) != ROWS[i].has_rest)
            fail_msg("%s has %d terms and %s rest", ROWS[i].text, split->terms, split->rest ? "a" : "no");
        check_split(split, &seed);
    }
}

static void the_examples_split_fully(void **state) {
    (void)state;
    static const struct {
        const char *path;
        int terms;
    } ROWS[] = {{"configs/hump.ini", 2},
                {"tests/data/cases/hump3d.ini", 2},
                {"tests/data/cases/mixed.ini", 6},
                {"tests/data/cases/skew.ini", 0}};
    uint64_t seed = 3;
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const SplitFormula *split = &problem_from_file(ROWS[i].path, NULL)->equation.f;
        assert_int_equal(split->terms, ROWS[i].terms);
        assert_null(split->rest);
        assert_int_equal(formula_is_zero(split->whole), split->terms == 0);
        check_split(split, &seed);
    }
}

static void random_formulas_differentiate_and_split(void **state) {
    (void)state;
    uint64_t seed = 4;
    for (int trial = 0; trial < 300; trial++) {
        Text text = {0};
        double point[4];
        append_random(&text, &seed, 4);
        random_point(&seed, point);
        check_derivatives(text.data, point);
        check_split(&problem_with("f", text.data, NULL)->equation.f, &seed);
        check_split(&problem_with("exact", text.data, "mu=0.1 bx=y")->equation.f, &seed);
        text_free(&text);
    }
}

/* Each term solves u_t = u_xx, so f is sigma u. The program needs more registers than fit in the cache. */
static void a_long_series_is_differentiated(void **state) {
    (void)state;
    enum { TERMS = 1000, POINTS = 70 };
    Text text = {0};
    double expected = 0;
    for (int k = 1; k <= TERMS; k++) {
        text_format(&text, "+ exp(-(%d/100)^2*t)*sin(%d/100*x)", k, k);
        expected += exp(-k * k * 1e-4 * POINT[3]) * sin(k * 0.01 * POINT[0]);
    }
    const Problem *problem = problem_with("exact", text.data, "mu=1 sigma=1");
    const SplitFormula *series = &problem_with("f", text.data, NULL)->equation.f;
    text_free(&text);
    double x[POINTS];
    double values[POINTS];
    for (int i = 0; i < POINTS; i++)
        x[i] = i % 2 ? POINT[0] : 0;
    const FormulaInput input = {.array[VAR_X] = x, .value[VAR_T] = POINT[3]};
    formula_evaluate(problem->equation.f.whole, &input, POINTS, values);
    for (int i = 0; i < POINTS; i++)
        assert_close(values[i], i % 2 ? expected : 0, 1e-10);
    uint64_t seed = 5;
    assert_true(series->terms == SPLIT_MAX_TERMS && series->rest);
    check_split(series, &seed);
}

static void a_long_sum_needs_no_deep_stack(void **state) {
    (void)state;
    enum { TERMS = 100000 };
    Text text = {0};
    for (int k = 0; k < TERMS; k++)
        text_append(&text, k % 2 ? "+ x" : "- y");
    const Problem *problem = problem_with("exact", text.data, NULL);
    text_free(&text);
    assert_close(formula_value_at(problem->equation.exact_gradient[0], POINT), 0.5 * TERMS, 0);
    assert_int_equal(formula_operations(problem->equation.exact), TERMS);
}

/* The values are those of exp(x^2) erfc(x) in arithmetic of 60 digits. */
static void erfcx_and_its_derivatives_hold_for_all_x(void **state) {
    (void)state;
    static const double ROWS[][4] = {
        {-26.1, 1.4020839342379246e+296, -7.3188781367219671e+297, 3.8232585552373429e+299},
        {-1.5, 18.653886256262734, -57.090037935883714, 208.57788632017661},
        {0.0, 1.0, -1.1283791670955126, 2.0},
        {0.7, 0.52593033734944096, -0.39207669480629528, 0.50295330197006856},
        {9.9, 0.056702456938832268, -0.0056705197066336224, 0.0011286236863188082},
        {10.0, 0.056140992743822586, -0.0055593122190608567, 0.0010957411064280368},
        {27.3, 0.020652448329847556, -0.00075548828583595995, 5.5236253051698907e-5},
        {1e4, 5.6418958072680841e-5, -5.6418957508491275e-9, 1.1283791332441388e-12},
        {1e9, 5.6418958354775629e-10, -5.6418958354775629e-19, 1.1283791670955126e-27},
    };
    const Problem *problem = problem_with("exact", "erfcx(x)", "mu=1");
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const double point[4] = {ROWS[i][0]};
        assert_close(formula_value_at(problem->equation.exact, point) / ROWS[i][1], 1, 1e-15);
        assert_close(formula_value_at(problem->equation.exact_gradient[0], point) / ROWS[i][2], 1, 1e-13);
        assert_close(formula_value_at(problem->equation.f.whole, point) / ROWS[i][3], -1, 2e-11);
    }
    assert_true(isinf(formula_value_at(problem->equation.exact, (const double[4]){-1e200})));
    assert_close(formula_at_time(compiled("1e200*erfcx(1e200)"), 0), 1 / sqrt(M_PI), 1e-15);
}

static void the_noise_bounds_what_rounding_leaves_of_zero(void **state) {
    (void)state;
    static const char *const ZEROS[] = {"sin(9*x)^2 + cos(9*x)^2 - 1", "exp(2*x) - exp(x)^2",
                                        "((1e3 + x) - 1e3 - x)/1e3",
                                        "if(x < 0.5, log(exp(x + 1)) - x - 1, sqrt(x)*sqrt(x) - x)"};
    enum { POINTS = 100 };
    double x[POINTS];
    double values[POINTS];
    double noise[POINTS];
    for (int i = 0; i < POINTS; i++)
        x[i] = (i + 1.0) / POINTS;
    const FormulaInput input = {.array[VAR_X] = x};
    for (size_t k = 0; k < COUNT(ZEROS); k++) {
        formula_evaluate(compiled(ZEROS[k]), &input, POINTS, values);
        formula_evaluate_noise(compiled(ZEROS[k]), &input, POINTS, noise);
        double largest = 0;
        for (int i = 0; i < POINTS; i++) {
            assert_true(fabs(values[i]) <= noise[i] && noise[i] < 1e-13);
            largest = fmax(largest, fabs(values[i]));
        }
        assert_true(largest > 0);
    }
    formula_evaluate_noise(compiled("1e-30*(x + (x < 0.5))"), &input, POINTS,
                           noise); /* small, but no noise */
    for (int i = 0; i < POINTS; i++)
        assert_true(noise[i] > 0 && noise[i] < 1e-44);
}

static void the_form_shows_jumps_and_planes(void **state) {
    (void)state;
    static const struct {
        const char *text;
        bool may_jump, is_affine;
    } ROWS[] = {
        {"3", false, true},
        {"(x - 2*y)*sin(t)/3 + z", false, true},
        {"if(t < 0.5, x, y)", false, true},
        {"x*y", false, false},
        {"1/(1 + x)", false, false},
        {"max(x, y) + abs(z)", false, false},
        {"1 + (x < t)", true, false},
        {"if(x, 1, 2)", true, false},
        {"x/abs(x)", true, false},
        {"atan2(y, x)", true, false},
    };
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        assert_int_equal(formula_may_jump(compiled(ROWS[i].text)), ROWS[i].may_jump);
        assert_int_equal(formula_is_affine(compiled(ROWS[i].text)), ROWS[i].is_affine);
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(operators_bind_as_in_mathematics),
        cmocka_unit_test(vector_and_folded_operations_agree),
        cmocka_unit_test(only_the_branch_taken_passes_on_a_nan),
        cmocka_unit_test(a_value_does_not_depend_on_its_batch),
        cmocka_unit_test(derivatives_match_differences),
        cmocka_unit_test(derivatives_are_zero_where_a_formula_is_flat),
        cmocka_unit_test(the_source_and_the_flux_follow_the_equation),
        cmocka_unit_test(formulas_split_into_few_terms),
        cmocka_unit_test(the_examples_split_fully),
        cmocka_unit_test(random_formulas_differentiate_and_split),
        cmocka_unit_test(a_long_series_is_differentiated),
        cmocka_unit_test(a_long_sum_needs_no_deep_stack),
        cmocka_unit_test(erfcx_and_its_derivatives_hold_for_all_x),
        cmocka_unit_test(the_noise_bounds_what_rounding_leaves_of_zero),
        cmocka_unit_test(the_form_shows_jumps_and_planes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
