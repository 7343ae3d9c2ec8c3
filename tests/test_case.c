/* Reading and resolving cases that are valid, however they are written. */
#include "base/file.h"
#include "base/number.h"
#include "case/entries.h"
#include "formula/parse.h"
#include "formula/program.h"
#include "support/allocation.h"
#include "support/comma.h"
#include "support/problems.h"
#include "support/testing.h"
#include "table/parse.h"

#include <glob.h>
#include <iconv.h>
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define SMALL "cells = 4\nmu = 1e-5\ndt = 0.25\nt_end = 1\n"

static const char HUMP[] = "configs/hump.ini";

static char *read_whole(const char *path) {
    efr_error error;
    char *text = NULL;
    size_t size = 0;
    assert_ok(file_read(path, &text, &size, &error), error);
    return text;
}

static void defaults_are_filled_in(void **state) {
    (void)state;
    const Problem *problem = problem_from_text(SMALL, "xmax=3 cells_y=2");
    assert_true(problem->dim == 2 && problem->cells[0] == 4 && problem->cells[1] == 2 &&
                problem->cells[2] == 0);
    assert_true(problem->high[0] == 3 && problem->high[1] == 1 && problem->high[2] == 0);
    assert_true(problem->steps == 4 && problem->scheme == SCHEME_EULER && problem->numerics.method->filters);
    assert_true(problem->numerics.delta == 0.5 && problem->numerics.chi == 1 &&
                problem->numerics.deconv_order == 0);
    assert_true(problem->numerics.load == LOAD_ADAPTIVE && problem->numerics.norms == NORMS_ADAPTIVE &&
                problem->numerics.rtol == 1e-10);
    assert_true(problem->numerics.max_iterations == 20000 && problem->numerics.restart == 6 &&
                problem->recording.line_points == 0);
    assert_true(!problem->equation.exact && formula_is_zero(problem->equation.u0) &&
                formula_is_zero(problem->equation.g));
    assert_close(formula_at_time(problem->equation.dirichlet, 0), 1, 0);
    assert_null(problem_note(problem, 0));
}

static void choices_reach_their_enums(void **state) {
    (void)state;
    const Problem *problem =
        problem_from_text(SMALL, "scheme=BDF2 method=Douglas-Wang normalize=always load=p3 "
                                 "norms=p5 test_operator=time-discrete preconditioner=jacobi");
    assert_true(problem->scheme == SCHEME_BDF2 && problem->numerics.normalize == NORMALIZE_ALWAYS);
    assert_true(problem->numerics.load == LOAD_P3 && problem->numerics.norms == NORMS_P5);
    assert_true(problem->numerics.test_operator == TEST_TIME_DISCRETE &&
                problem->numerics.preconditioner == PRECONDITIONER_JACOBI);
    assert_string_equal(problem->numerics.method->name, "douglas-wang");
    assert_string_equal(problem_find_setting(problem, "method")->text, "douglas-wang");
}

static void names_follow_overrides(void **state) {
    (void)state;
    assert_close(problem_from_file(HUMP, "cells=100")->numerics.chi, 0.25, 0);
    const Problem *problem = problem_from_text(SMALL "chi = a\n[define]\na = b/cells\nb = 1", "B=2");
    assert_close(problem->numerics.chi, 0.5, 0);
    assert_true(problem_find_setting(problem, "a")->is_number &&
                problem_find_setting(problem, "a")->number == 0.5);
    assert_string_equal(problem_origin(problem, "chi"), "test.ini:5:7");
    assert_string_equal(problem_origin(problem, "sigma"), "test.ini");
    assert_string_equal(problem_origin(problem_from_text(SMALL, "exact=x"), "f"), "exact=x");
}

static void bnorm_is_local_in_tau_and_the_largest_in_chi(void **state) {
    (void)state;
    const Problem *problem = problem_from_text(SMALL "tau = s\nchi = s\n[define]\ns = 1/bnorm",
                                               "cells=200 bx=3*x*(1+t) by=16*y*(1-y)");
    assert_close(problem->numerics.chi, 0.2, 1e-16);
    const FormulaInput input = {.value = {[VAR_X] = 0.5, [VAR_T] = 1}};
    double tau = 0;
    formula_evaluate(problem->numerics.tau, &input, 1, &tau);
    assert_close(tau, 1.0 / 3, 1e-16);
}

static void each_method_has_its_default_tau(void **state) {
    (void)state;
    static const struct {
        const char *overrides;
        double tau; /* h = 5, hmin = 3, bnorm = 2 */
    } ROWS[] = {
        {"method=galerkin", 0},
        {"method=artificial-viscosity", 5},
        {"method=streamline-upwind", 1.25},
        {"method=supg", 1.25},
        {"method=gls mu=9", 1.0 / 128},
        {"method=asgs sigma=1.2", 0.5},
        {"method=streamline-upwind bx=0", 0},
        {"method=supg bx=0", 0},
    };
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        const Problem *problem =
            problem_from_text("cells=1\nxmax=3\nymax=4\nmu=0\nbx=-2\ndt=1\nt_end=1", ROWS[i].overrides);
        assert_close(formula_at_time(problem->numerics.tau, 0), ROWS[i].tau, 1e-15);
    }
}

static void the_step_lands_on_the_end(void **state) {
    (void)state;
    const Problem *problem = problem_from_text(SMALL, "dt=0.3 chi=dt");
    assert_true(problem->steps == 4 && problem->dt == 0.25 && problem->numerics.chi == 0.25);
    assert_contains(problem_note(problem, 0), "dt shrinks from 0.3 to 0.25");
    problem = problem_from_file(HUMP, "t_end=0.499");
    assert_true(problem->steps == 499 && problem->dt == 1e-3 && !problem_note(problem, 0));
    assert_int_equal(problem_from_text(SMALL, "dt=0.3333333333")->steps, 3);
    assert_close(problem_from_text(SMALL, "dt=7")->dt, 1, 0);
    assert_int_equal(problem_from_text(SMALL, "t_end=10.5*dt")->steps, 11);
}

static void a_steady_case_has_no_time(void **state) {
    (void)state;
    const Problem *problem =
        problem_from_text("cells=2\nmu=1\nscheme=steady\nmethod=supg\nexact=x + t", NULL);
    assert_true(problem->steps == 0 && problem->dt == 0 && formula_is_zero(problem->equation.f.whole));
}

static void idle_settings_get_a_note(void **state) {
    (void)state;
    const Problem *problem = problem_from_file("tests/data/cases/mixed.ini", "cells=20 cells_y=cells");
    assert_true(problem->cells[0] == 13 && problem->cells[1] == 20);
    assert_contains(problem_note(problem, 0), "cells_x = 13 overrides cells");
    assert_null(problem_note(problem, 1));
    problem = problem_from_file("tests/data/cases/hump3d.ini", "dim=2");
    assert_true(formula_is_zero(problem->equation.b[2]) && formula_is_zero(problem->equation.exact));
    assert_contains(problem_note(problem, 0), "dim is 2");
}

static void a_line_may_be_written_in_several_ways(void **state) {
    (void)state;
    static const char *const TEXTS[] = {SMALL "line = (0, 0.5), (1, 0.25), 11", SMALL "line = 0,.5,1,.25,11",
                                        SMALL "line = 0 0.5 1 0.25 11",
                                        SMALL "line = (0,(1)/2)(max(0,1),1/cells) 11"};
    for (size_t i = 0; i < COUNT(TEXTS); i++) {
        const Problem *problem = problem_from_text(TEXTS[i], NULL);
        assert_true(problem->recording.line_from[0] == 0 && problem->recording.line_from[1] == 0.5);
        assert_true(problem->recording.line_to[0] == 1 && problem->recording.line_to[1] == 0.25 &&
                    problem->recording.line_points == 11);
    }
}

static uint64_t identity_of(const char *text, const char *overrides) {
    return problem_identity(problem_from_text(text, overrides));
}

static void the_identity_follows_what_decides_the_solution(void **state) {
    (void)state;
    const uint64_t identity = identity_of(SMALL, "f=x*y+t");
    assert_true(identity == identity_of("t_end=1 # end\nf = T + a\ndt=1/4\nmu=0.00001\ncells_x=4\ncells_y=4\n"
                                        "[define]\nidle = 1\na = y * x",
                                        "save_every=2 chi=1 line=0,0,1,1,5"));
    static const char *const CHANGES[] = {"f=x*y-t",
                                          "f=x*y+t cells_y=5",
                                          "f=x*y+t chi=0.999999999999999",
                                          "f=x*y+t method=supg",
                                          "f=x*y+t t_end=2",
                                          "g=x*y+t",
                                          "f=x*y+t exact=0"};
    for (size_t i = 0; i < COUNT(CHANGES); i++)
        assert_true(identity != identity_of(SMALL, CHANGES[i]));
}

static void assert_same_values(const Formula *a, const Formula *b) {
    const FormulaInput input = {.value = {0.31, 0.57, 0.23, 0.19}};
    double values[2];
    formula_evaluate(a, &input, 1, &values[0]);
    formula_evaluate(b, &input, 1, &values[1]);
    assert_close(values[0], values[1], 0);
}

static void for_each_config(void (*check)(const char *path)) {
    glob_t found;
    assert_int_equal(glob("configs/*.ini", 0, NULL, &found), 0);
    for (size_t i = 0; i < found.gl_pathc; i++)
        check(found.gl_pathv[i]);
    globfree(&found);
}

static void check_round_trip(const char *path) {
    const Problem *first = problem_from_file(path, "dt=0.0137");
    const Problem *second = problem_from_text(problem_text(first), NULL);
    assert_string_equal(problem_text(second), problem_text(first));
    assert_true(problem_identity(second) == problem_identity(first) && second->dt == first->dt);
    assert_int_equal(second->equation.f.terms, first->equation.f.terms);
    for (int k = 0; k < first->equation.f.terms; k++)
        assert_same_values(second->equation.f.space[k], first->equation.f.space[k]);
}

static void the_resolved_text_resolves_to_the_same_problem(void **state) {
    (void)state;
    for_each_config(check_round_trip);
}

static uint64_t identity_in_encoding(Text *text, const char *encoding) {
    char encoded[1 << 15];
    char *in = text->data;
    char *out = encoded;
    size_t left = text->length;
    size_t room = sizeof encoded;
    iconv_t converter = iconv_open(encoding, "UTF-8");
    assert_int_equal(iconv(converter, &in, &left, &out, &room), 0);
    iconv_close(converter);
    efr_error error;
    Case *input = NULL;
    Problem *problem = NULL;
    assert_ok(case_parse("encoded.ini", encoded, sizeof encoded - room, &input, &error), error);
    assert_ok(resolve_with(input, NULL, &problem, &error), error);
    const uint64_t identity = problem_identity(problem);
    problem_destroy(problem);
    return identity;
}

/* Writes each character in one of the ways that people and their editors do, picked at random. */
static void retype(const char *original, uint64_t *seed, Text *text) {
    static const char *const WAYS[][4] = {{"\n", "\r\n", "\r\t", " ; \u00B5 \u2013 \U0001F642\n  "},
                                          {" ", "\t", "\u00A0", "\u2009 "},
                                          {"-", "\u2212", "\u2013", "-"},
                                          {"*", "\u00D7", "\u22C5", "\uFF0A"}};
    for (const char *at = original; *at; at++) {
        const size_t choice = (size_t)(4 * random_uniform(seed));
        const char same[2] = {*at >= 'a' && *at <= 'z' && choice == 0 ? *at - 'a' + 'A' : *at};
        const char *typed = same;
        for (size_t i = 0; i < COUNT(WAYS); i++)
            if (*at == WAYS[i][0][0])
                typed = WAYS[i][choice];
        text_append(text, typed);
    }
}

static void check_retyped(const char *path) {
    static const char *const ENCODINGS[] = {"UTF-8", "UTF-16LE", "UTF-16BE", "UTF-32LE", "UTF-32BE"};
    const uint64_t identity = problem_identity(problem_from_file(path, NULL));
    char *original = read_whole(path);
    uint64_t seed = 1;
    for (size_t trial = 0; trial < 2 * COUNT(ENCODINGS); trial++) {
        Text text = {0};
        text_append(&text, trial % 2 ? "\uFEFF" : "");
        retype(original, &seed, &text);
        assert_true(identity_in_encoding(&text, ENCODINGS[trial / 2]) == identity);
        text_free(&text);
    }
    free(original);
}

static void the_configs_read_the_same_in_any_form(void **state) {
    (void)state;
    for_each_config(check_retyped);
}

static void other_spellings_mean_the_same(void **state) {
    (void)state;
    static const char *const TEXTS[] = {
        "cells: '4'\nmu = \"1.0D-5\" # quoted\ndt = \u201C0.25\u201D\nt_end='1 ; end' ",
        "# Windows-1252 \200\ncells=2\240\327\2402\nmu=1e\2265\ndt=\223.25\224\nt_end=1\r\n\032",
        "[time]\ndt = 0.25\n[ MESH ]\ncells = 4\n[time]\nt_end = 1\n[equation]\nmu = 1e\u22125 # \xB5",
    };
    for (size_t i = 0; i < COUNT(TEXTS); i++)
        assert_true(identity_of(TEXTS[i], NULL) == identity_of(SMALL, NULL));
    Text text = {0};
    text_format(&text, SMALL "chi = %*s0.5%0*d # %0*d", 50000, "", 50000, 0, 50000, 0);
    assert_close(problem_from_text(text.data, NULL)->numerics.chi, 0.5, 0);
    text_free(&text);
}

static void the_locale_is_ignored(void **state) {
    (void)state;
    const uint64_t identity = identity_of(SMALL, NULL);
    if (!use_comma_locale())
        skip();
    assert_true(identity_of(SMALL, NULL) == identity);
    assert_contains(problem_note(problem_from_text(SMALL, "dt=0.3"), 0), "from 0.3 to 0.25");
    assert_string_equal(number_text(1.5).text, "1.5");
    efr_error error;
    error_describe(&error, EFR_BAD_INPUT, "%g", 2.5);
    assert_string_equal(error.message, "2.5");
    char host[8];
    snprintf(host, sizeof host, "%g", 0.5);
    assert_string_equal(host, "0,5"); /* the host keeps its locale */
    assert_non_null(setlocale(LC_NUMERIC, "C"));
}

static efr_status read_change_and_resolve(void *context, efr_error *error) {
    Case *original = NULL;
    Case *copy = NULL;
    Problem *problem = NULL;
    TRY(case_read(context, &original, error));
    efr_status status = case_define(original, "speed", "1.0D0 + y", error);
    if (status == EFR_OK)
        status = case_check_name(original, "Speed", error);
    if (status == EFR_OK)
        status = case_copy(original, &copy, error);
    case_destroy(original);
    TRY(status);
    status =
        resolve_with(copy, "bx=speed delta=h*bnorm dt=0.03 line=0,0,1,1,3 u_d=sin(x-t)", &problem, error);
    problem_destroy(problem);
    return status;
}

static void any_allocation_may_fail(void **state) {
    (void)state;
    Path path = {"configs/hump.ini"};
    assert_true(allocation_fail_each(read_change_and_resolve, path.text) > 100);
}

static void assert_documented(const char *page, const char *before, const char *word, const char *after) {
    char wanted[256];
    number_format(wanted, sizeof wanted, "%s%s%s", before, word, after);
    if (!strstr(page, wanted))
        fail_msg("docs/case-files.md lacks \"%s\"", wanted);
}

/* The page has a row "| section | key | default | help |" for each key, in order, and no other such row. */
static void the_reference_follows_the_table_of_keys(void **state) {
    (void)state;
    Text table = {0};
    text_append(&table, "| --- | --- | --- | --- |\n");
    for (int row = 0; row < SECTION_COUNT * KEY_COUNT; row++) {
        const KeyId key = (KeyId)(row % KEY_COUNT);
        if (strcmp(KEYS[key].section, SECTIONS[row / KEY_COUNT]) != 0)
            continue;
        const char *quote = KEYS[key].fallback ? "`" : "";
        text_format(&table, "| %s | `%s` | %s%s%s | %s", KEYS[key].section, KEYS[key].name, quote,
                    key_default(key), quote, KEYS[key].help);
        for (int i = 0; key_choice(key, i); i++)
            text_format(&table, "%s`%s`", i == 0 ? ": " : ", ", key_choice(key, i));
        text_append(&table, " |\n");
    }
    text_append(&table, "\n");
    char *page = read_whole("docs/case-files.md");
    if (!strstr(page, table.data)) {
        fputs(table.data, stdout);
        fail_msg("docs/case-files.md should have the table above");
    }
    for (int op = OP_ADD; op < OP_LOOKUP; op++)
        assert_documented(page, "`", OPERATIONS[op].name, "`");
    for (int i = 0; i < BUILTIN_COUNT; i++)
        assert_documented(page, "`", BUILTINS[i], "`");
    const double limits[] = {CASE_MAX_BYTES >> 20,      CASE_MAX_DEFINES, NAME_SIZE - 1,
                             PARSE_MAX_DEPTH,           GRAPH_MAX_NODES,  PROGRAM_MAX_REGISTERS,
                             TABLE_MAX_BYTES >> 20,     CASE_MAX_PROBES,  CASE_MAX_STEPS,
                             KEYS[KEY_CELLS].range.high};
    for (size_t i = 0; i < COUNT(limits); i++)
        assert_documented(page, "| ", number_text(limits[i]).text, " ");
    free(page);
    text_free(&table);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(defaults_are_filled_in),
        cmocka_unit_test(choices_reach_their_enums),
        cmocka_unit_test(names_follow_overrides),
        cmocka_unit_test(bnorm_is_local_in_tau_and_the_largest_in_chi),
        cmocka_unit_test(each_method_has_its_default_tau),
        cmocka_unit_test(the_step_lands_on_the_end),
        cmocka_unit_test(a_steady_case_has_no_time),
        cmocka_unit_test(idle_settings_get_a_note),
        cmocka_unit_test(a_line_may_be_written_in_several_ways),
        cmocka_unit_test(the_identity_follows_what_decides_the_solution),
        cmocka_unit_test(the_resolved_text_resolves_to_the_same_problem),
        cmocka_unit_test(the_configs_read_the_same_in_any_form),
        cmocka_unit_test(other_spellings_mean_the_same),
        cmocka_unit_test(the_locale_is_ignored),
        cmocka_unit_test(any_allocation_may_fail),
        cmocka_unit_test(the_reference_follows_the_table_of_keys),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
