/* Random problems, restated in ways that cannot change the answer: with an offset, in other units, far from
 * the origin, mirrored, and with the axes swapped. Each is written in p and q, from 0 to 1, for a value w
 * from 0 to 1. */
#include "base/text.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>

enum { PROBLEMS = 24, PROBES = 4 };

typedef struct {
    const char *name;
    double offset, unit, length, time, origin, sign;
    int first_axis;
} Statement;

static const Statement STATEMENTS[] = {
    {"plain", 0, 1, 1, 1, 0, 1, 0},         {"kelvin", 300, 1, 1, 1, 0, 1, 0},
    {"units", 0, 1e-9, 1e-3, 3e7, 0, 1, 0}, {"origin", 0, 1, 1, 1, 5e5, 1, 0},
    {"mirror", 0, 1, 1, 1, 0, -1, 0},       {"swap", 0, 1, 1, 1, 0, 1, 1}};

static const char *pick(uint64_t *seed, const char *const *choices, size_t count) {
    return choices[(size_t)(random_uniform(seed) * (double)count)];
}

#define PICK(seed, ...)                                                                                      \
    pick(seed, (const char *[]){__VA_ARGS__}, sizeof((const char *[]){__VA_ARGS__}) / sizeof(char *))

static void write_physics(uint64_t *seed, const Statement *how, Text *text) {
    const char p = "xy"[how->first_axis], q = "yx"[how->first_axis];
    const char *inlet =
        (const char *[]){"left", "right", "bottom", "top"}[2 * how->first_axis + (how->sign < 0)];
    const bool has_eddy = random_uniform(seed) < 0.5;
    text_format(text, "cells_%c = 10\ncells_%c = 8\n", p, q);
    text_format(text, "b%c = speed*%s\n", p, has_eddy ? "2*sin(pi*p)*cos(2*pi*q)" : "(0.2 + sin(pi*q))");
    text_format(text, "b%c = speed*%s\n", q, has_eddy ? "(-cos(pi*p))*sin(2*pi*q)" : "0");
    const double mu = pow(10, -2.5 + 2 * random_uniform(seed)),
                 rate = pow(10, -1 + 1.3 * random_uniform(seed));
    text_format(text, "mu = %g*length^2/time*%s\n", mu, PICK(seed, "1", "(1 + 30*(p > 0.3))"));
    text_format(
        text, "f = %g*unit/time*%s\n", rate,
        PICK(seed, "0", "(-w)", "(-w^2)", "(-w)/(0.05 + w)", "w*(1 - w)", "(exp(-(q - 0.4)^2/0.04) - w)"));
    text_format(text, "u0 = offset + unit*%s\n",
                PICK(seed, "(p < 0.43)", "exp(-((p - 0.4)^2 + (q - 0.55)^2)/0.04)"));
    if (random_uniform(seed) < 0.5)
        text_format(text, "dirichlet = %s\nu_d = offset + unit\n", inlet);
    else if (has_eddy)
        text_format(text, "dirichlet = none\ng = 0.1*unit*length/time*(%s - w)\n", inlet);
    else
        text_format(text, "dirichlet = none\ntotal_flux = %s\ng = %s*abs(b%c)*(offset + unit)\n", inlet,
                    inlet, p);
    text_append(text, PICK(seed, "scheme = steady\n", "t_end = time/2\ndt = time/30\n",
                           "t_end = time/2\nestimate = off\n"));
}

static void solve(uint64_t seed, const Statement *how, double values[PROBES]) {
    Text text = {0};
    text_append(
        &text,
        "method = auto\nxmin = origin\nymin = origin\nxmax = origin + length\nymax = origin + length\n");
    write_physics(&seed, how, &text);
    text_format(
        &text,
        "[define]\noffset = %g\nunit = %g\nlength = %g\ntime = %g\norigin = %g\nspeed = %g*length/time\n",
        how->offset, how->unit, how->length, how->time, how->origin, how->sign);
    for (int axis = 0; axis < 2; axis++)
        text_format(&text, "%c = %d + %g*(%c - origin)/length\n", "pq"[axis], how -> sign < 0, how -> sign,
                    "xy"[axis ^ how->first_axis]);
    text_append(&text, "w = (u - offset)/unit\n");
    efr_solver *solver = solver_after_run(text.data, "", "");
    text_free(&text);

    double points[PROBES][3] = {{0}};
    for (int k = 0; k < 2 * PROBES; k++) {
        const double place = random_uniform(&seed);
        points[k / 2][k % 2 ^ how->first_axis] =
            how->origin + how->length * (how->sign < 0 ? 1 - place : place);
    }
    efr_error error;
    assert_ok(efr_solver_sample(solver, EFR_SOLUTION, PROBES, *points, values, &error), error);
    for (int k = 0; k < PROBES; k++)
        values[k] = (values[k] - how->offset) / how->unit;
    const efr_statistics range = solver_statistics(solver, EFR_SOLUTION);
    assert_true(range.min >= how->offset - 1e-6 * how->unit &&
                range.max <= how->offset + 1.000001 * how->unit);
    efr_solver_destroy(solver);
}

static void restating_a_problem_keeps_its_answer(void **state) {
    (void)state;
    for (uint64_t seed = 1; seed <= PROBLEMS; seed++) {
        double plain[PROBES], other[PROBES];
        solve(seed, STATEMENTS, plain);
        for (const Statement *how = STATEMENTS + 1; how < STATEMENTS + COUNT(STATEMENTS); how++) {
            solve(seed, how, other);
            for (int k = 0; k < PROBES; k++)
                if (!(fabs(other[k] - plain[k]) < 1e-3))
                    fail_msg("problem %d, %s: %g for %g", (int)seed, how->name, other[k], plain[k]);
        }
    }
}

int main(void) {
    const struct CMUnitTest tests[] = {cmocka_unit_test(restating_a_problem_keeps_its_answer)};
    return cmocka_run_group_tests(tests, NULL, NULL);
}
