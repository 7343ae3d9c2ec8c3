/* Every kind of bad case is refused, with its place and its cause. */
#include "base/text.h"
#include "case/entries.h"
#include "support/problems.h"
#include "support/testing.h"

#include <string.h>

/* Four lines, so that what follows starts on line 5. */
#define VALID "cells = 4\nmu = 1\ndt = 0.5\nt_end = 1\n"

static void assert_bytes_refused(const char *bytes, size_t size, const char *overrides, const char *message) {
    efr_error error = {0};
    Case *input = NULL;
    Problem *problem = NULL;
    efr_status status = case_parse("a.ini", bytes, size, &input, &error);
    if (status == EFR_OK)
        status = resolve_with(input, overrides, &problem, &error);
    assert_contains(error.message, message);
    assert_int_equal(status, EFR_BAD_INPUT);
    assert_null(problem);
}

static void assert_refused(const char *text, const char *overrides, const char *message) {
    assert_bytes_refused(text, strlen(text), overrides, message);
}

/* Each row has the lines to add to a valid case, and the message. */
static void assert_rows_refused(const char *const (*rows)[2], size_t count) {
    for (size_t i = 0; i < count; i++) {
        Text text = {0};
        text_format(&text, VALID "%s", rows[i][0]);
        assert_refused(text.data, NULL, rows[i][1]);
        text_free(&text);
    }
}

static void bad_lines(void **state) {
    (void)state;
    static const char *const ROWS[][2] = {
        {"  sigam = 1", "a.ini:5:3: unknown key 'sigam'; did you mean 'sigma'?"},
        {"viscosity = 1", "a.ini:5:1: unknown key 'viscosity'; 'efr keys' lists"},
        {"[ Equations ]", "a.ini:5:3: unknown section [equations]; did you mean 'equation'?"},
        {"[mesh", "a.ini:5:1: this '[' is never closed"},
        {"[mesh] dim = 2", "a.ini:5:7: a section's header must be alone"},
        {"[mesh]\nchi = 1", "a.ini:6:1: chi belongs in [method], not in [mesh]"},
        {"MU = 2", "a.ini:5:1: mu is given twice, first on line 2"},
        {"[define]\nr = 1\nR = 2", "a.ini:7:1: r is given twice, first on line 6"},
        {"f = 1\n  + x", "a.ini:6:3: expected 'key = value'"},
        {"= 1", "a.ini:5:1: a key is missing"},
        {"f = # none", "a.ini:5:4: f has no value"},
        {"[define]\nT = 1", "a.ini:6:1: 't' is built in"},
        {"[define]\nsin = 1", "a.ini:6:1: 'sin' is built in"},
        {"[define]\ng = 9.81", "a.ini:6:1: 'g' is a key of [boundary]"},
        {"[define]\nr(x) = x", "a.ini:6:1: 'r(x)' is not a name"},
        {"\r\n\rf = \x01", "a.ini:7:5: found the byte 0x01"},
    };
    assert_rows_refused(ROWS, COUNT(ROWS));
}

static void bad_formulas(void **state) {
    (void)state;
    static const char *const ROWS[][2] = {
        {"f = 0,5", "a.ini:5:6: unexpected ','; write numbers with a decimal point"},
        {"f = (1, 2)", "a.ini:5:7: unexpected ','; one value"},
        {"f = min(x, 0,5)", "a.ini:5:13: min takes 2 arguments; write numbers with a decimal point"},
        {"f = if(x, 1)", "a.ini:5:12: if takes 3 arguments"},
        {"f = 2x", "a.ini:5:6: an operator is missing before 'x'"},
        {"f = 1 000", "a.ini:5:7: an operator is missing before '000'"},
        {"f = 0x10", "a.ini:5:6: an operator is missing before 'x10'"},
        {"f = x(1 - x)", "a.ini:5:5: 'x' is not a function; write a product with *"},
        {"f = ln(x)", "a.ini:5:5: 'ln' is not a function; did you mean 'log'?"},
        {"f = sin x", "a.ini:5:5: sin is a function"},
        {"f = 2*(x + (1)", "a.ini:5:7: this '(' is never closed"},
        {"f = x + 1)", "a.ini:5:10: this ')' has no '('"},
        {"f = x +", "a.ini:5:8: the formula ends where a value is expected"},
        {"f = x * / 2", "a.ini:5:9: a value is expected before '/'"},
        {"f = 0 < x < 1", "a.ini:5:11: comparisons cannot be chained"},
        {"f = x && y", "a.ini:5:7: unexpected character '&'; write 'and'"},
        {"f = \"x", "a.ini:5:5: unexpected character '\"'"},
        {"f = '\u03C0\u00D7x\u00B2'", "a.ini:5:9: unexpected character '\u00B2'"},
        {"f = 1.2.3", "a.ini:5:8: a number has one decimal point"},
        {"f = 1e-", "a.ini:5:6: the exponent has no digits"},
        {"f = 1e999", "a.ini:5:5: the number is too large"},
    };
    assert_rows_refused(ROWS, COUNT(ROWS));
}

static void bad_names(void **state) {
    (void)state;
    static const char *const ROWS[][2] = {
        {"f = 2*radus\n[define]\nradius = 1", "a.ini:5:7: unknown name 'radus'; did you mean 'radius'?"},
        {"[define]\nunused = nan", "a.ini:6:10: unknown name 'nan'"},
        {"f = scheme", "a.ini:5:5: scheme is not a number"},
        {"f = 2*exact", "a.ini:5:7: this needs exact, which is not set"},
        {"chi = 1/x", "a.ini:5:9: chi cannot depend on x"},
        {"chi = a\n[define]\na = t", "a.ini:5:7: chi cannot use a: it depends on t"},
        {"dirichlet = t < 1", "a.ini:5:13: dirichlet cannot depend on t"},
        {"f = left", "a.ini:5:5: f cannot depend on left, which only dirichlet, total_flux, u_d and g know"},
        {"u_d = nx", "a.ini:5:7: u_d cannot depend on nx, which only g knows"},
        {"sigma = u", "a.ini:5:9: sigma cannot depend on u, which only f and g know"},
        {"capacity = 1 + t", "a.ini:5:16: capacity cannot depend on t"},
        {"u_d = upper", "a.ini:5:7: upper is not a number"},
        {"f = erfcx", "a.ini:5:5: erfcx is a function"},
        {"f = bnorm", "a.ini:5:5: f cannot depend on bnorm"},
        {"[define]\na = b\nb = 1 + a", "a.ini:7:5: a depends on itself, in the cycle a -> b -> a"},
        {"xmax = h", "a.ini:5:8: xmax depends on itself, in the cycle xmax -> xmax"},
        {"exact = f", "a.ini:5:9: exact depends on itself, in the cycle exact -> f -> exact"},
        {"bx = chi\nchi = bnorm", "a.ini:6:7: bx depends on itself, in the cycle bx -> chi -> bx"},
    };
    assert_rows_refused(ROWS, COUNT(ROWS));
}

static void bad_values(void **state) {
    (void)state;
    static const char *const ROWS[][2] = {
        {"method = douglas_wang",
         "a.ini:5:10: unknown method 'douglas_wang' (the choices are efr, galerkin,"},
        {"scheme = bfd2", "(the choices are euler, bdf2, steady, esdirk); did you mean 'bdf2'?"},
        {"scheme = steady\nmethod = efr",
         "a.ini:5:10: method efr filters after each time step, so it cannot be steady"},
        {"chi = 1.5", "a.ini:5:7: chi must be from 0 to 1, not 1.5"},
        {"tau = -h", "a.ini:5:7: tau must be at least 0"},
        {"dim = 4", "a.ini:5:7: dim must be from 1 to 3, not 4"},
        {"rtol = 0", "a.ini:5:8: rtol must be above 0 and at most 0.5, not 0"},
        {"cells_x = 2.5", "a.ini:5:11: cells_x must be a whole number, not 2.5"},
        {"f = 1/(mu - 1)", "a.ini:5:5: f is not finite: it comes to inf"},
        {"exact = log(t)", "a.ini:5:9: u0 is not finite"},
        {"ymin = 1", "a.ini:5:8: ymax must be above ymin, but they are 1 and 1"},
        {"xmin = 1 - 1e-13", "a.ini:5:8: cells 2.50078e-14 wide along x are too small"},
        {"chi = bnorm\nbx = 1/(x - 0.5)", "a.ini:5:7: bnorm is not finite at x = 0.5, y = 0"},
        {"line = (0, 0), (1, 0)", "a.ini:5:8: line needs two points and a count"},
        {"line = (0, 0), (1, 2), 5", "a.ini:5:8: line leaves the box: y = 2 is not from 0 to 1"},
        {"line = (0, 0), (1, 1), 1", "a.ini:5:8: the count of line must be from 2 to 1000000, not 1"},
        {"line = (0, 0), (1, x), 5", "a.ini:5:20: line cannot depend on x"},
        {"line = 0, 0, 1pi, 5", "a.ini:5:15: an operator is missing"},
        {"lower = 2\nupper = 1", "a.ini:5:9: lower must not be above upper, but they are 2 and 1"},
        {"upper = 1/0", "a.ini:5:9: upper is not finite"},
        {"capacity = -1", "a.ini:5:12: capacity must be above 0, not -1"},
        {"mu_yy = -1", "a.ini:5:9: mu_yy must be at least 0"},
        {"method = gls\nmu_xy = 0.1", "a.ini:5:10: method gls takes one mu, not a tensor"},
        {"periodic = z", "a.ini:5:12: periodic = z names no axis of this mesh"},
        {"probes = (0, 0), (1, 1.5)", "a.ini:5:10: a probe lies outside the box: y = 1.5"},
        {"probes = (0, 0, 0), (1, 1, 1)", "a.ini:5:10: this point has 3 coordinates, but dim is 2"},
        {"probes = 0.5", "a.ini:5:10: each probe needs 2 coordinates"},
        {"dim = 1\nprobes = (0,5)", "a.ini:6:10: this point has 2 coordinates, but dim is 1"},
    };
    assert_rows_refused(ROWS, COUNT(ROWS));
}

static void bad_overrides(void **state) {
    (void)state;
    assert_refused(VALID, "mu=-1", "mu=-1: mu must be at least 0, not -1");
    assert_refused(VALID, "dt=0", "dt=0: dt must be above 0, not 0");
    assert_refused(VALID, "mu=1,5", "mu=1,5, column 5: unexpected ','");
    assert_refused(VALID, "cell=8", "cell=8: unknown key 'cell'; did you mean 'cells'?");
    assert_refused(VALID, "cells=", "cells has no value");
    assert_refused(VALID, "f=1#2", "unexpected character '#'");
}

static void missing_keys(void **state) {
    (void)state;
    assert_refused("mu = 1\nt_end = 1\nscheme = bdf2", NULL,
                   "a.ini:3:10: scheme = bdf2 needs a number for dt");
    assert_refused("mu = 1\nt_end = 1\nmethod = efr", NULL, "the paper's filter depends on the step");
    assert_refused("mu = dt\nt_end = 1", NULL, "a.ini:1:6: dt is auto, so a formula cannot use it");
    assert_refused("cells = 1\ndt = 1\nt_end = 1", NULL, "a.ini: mu is not set; add it to [equation]");
    assert_refused("cells = 1\nmu_xx = 1\ndt = 1\nt_end = 1", NULL, "mu is not set; add it to [equation]");
    assert_refused("cells = 1\nmu = 1\ndt = 1", NULL, "a.ini: t_end is not set; add it to [time]");
}

static void bad_files(void **state) {
    (void)state;
    assert_refused("", NULL, "a.ini: the case is empty");
    assert_refused("\xEF\xBB\xBF# nothing\n[mesh]\n", NULL, "a.ini: the case is empty");
    assert_bytes_refused("\x7F"
                         "ELF\2\1\1\0",
                         8, NULL, "a.ini:1:5: found the byte 0x02: this is a binary file");
    assert_bytes_refused("\xFF\xFEm\0u", 5, NULL, "UTF-16 that ends inside a character");
    efr_error error;
    Case *input = NULL;
    assert_int_equal(case_read("configs", &input, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "configs: this is a directory");
    assert_int_equal(case_read("configs/absent.ini", &input, &error), EFR_BAD_INPUT);
    assert_contains(error.message, "configs/absent.ini: cannot read");
    assert_null(input);
}

/* VALID, head, then count copies of piece, in which @ stands for its number and $ for the next. */
static void assert_repeated_refused(const char *head, const char *piece, int count, const char *message) {
    Text text = {0};
    text_format(&text, VALID "%s", head);
    for (int i = 0; i < count; i++)
        for (const char *at = piece; *at; at++)
            if (*at == '@' || *at == '$')
                text_format(&text, "%d", i + (*at == '$'));
            else
                text_append_bytes(&text, at, 1);
    assert_refused(text.data, NULL, message);
    text_free(&text);
}

static void limits(void **state) {
    (void)state;
    assert_refused(VALID, "cells=1e6+1", "cells must be from 1 to 1000000");
    assert_refused(VALID, "dt=1e-10", "dt=1e-10: t_end/dt is 1e+10 steps, past the limit of 1000000000");
    assert_refused(VALID, "dt=1e-300 t_end=1e300", "past the limit");
    assert_repeated_refused("f = ", "a", NAME_SIZE, "a.ini:5:5: a name has at most 63 characters");
    assert_repeated_refused("f = ", "(", 5000, "a.ini:5:1005: brackets, operators and names nest deeper");
    assert_repeated_refused("[define]\n", "a@ = a$\n", 2000, "nest deeper than the limit of 1000");
    assert_repeated_refused("[define]\n", "a@ = 1\n", CASE_MAX_DEFINES + 1,
                            "passes the limit of 10000 names");
    assert_repeated_refused("exact = 0", "+atan(@*x*y)", 60000,
                            "a.ini:5:9: the formulas pass the limit of 1000000");
    assert_repeated_refused("bx = 1\nexact = 0", "+sin(x+@)", 20000, "limit of 16384 intermediate values");
    assert_repeated_refused("", "# a line of thirty-two bytes ..\n", CASE_MAX_BYTES / 32,
                            "the limit of 16 MiB");
}

static void bnorm_refuses_a_mesh_that_cannot_fit(void **state) {
    (void)state;
    efr_error error;
    Case *input = NULL;
    Problem *problem = NULL;
    assert_ok(case_parse("a.ini", VALID, strlen(VALID), &input, &error), error);
    assert_int_equal(resolve_with(input, "dim=3 cells=1e5 bx=y delta=bnorm", &problem, &error),
                     EFR_NO_MEMORY);
    assert_contains(error.message, "needs 6.4e+07 GB");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(bad_lines),
        cmocka_unit_test(bad_formulas),
        cmocka_unit_test(bad_names),
        cmocka_unit_test(bad_values),
        cmocka_unit_test(bad_overrides),
        cmocka_unit_test(missing_keys),
        cmocka_unit_test(bad_files),
        cmocka_unit_test(limits),
        cmocka_unit_test(bnorm_refuses_a_mesh_that_cannot_fit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
