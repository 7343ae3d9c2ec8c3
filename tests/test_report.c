/* efr report, and the studies of make paper. */
#include "plot/gnuplot.h"
#include "support/program.h"
#include "support/scratch.h"
#include "support/testing.h"

/* P2 elements reproduce this solution, so its maximum is `height`. */
static const char RAMP[] = "[mesh]\ncells = 2\n[define]\nheight = 1\n[equation]\nmu = 1\nexact = height * x\n"
                           "[time]\ndt = 0.5\nt_end = 1\n[method]\nmethod = galerkin\n";

static Outcome report(const char *study, const char *directory, const char *only) {
    scratch_write("ramp.ini", RAMP);
    scratch_write("my.study", study);
    return RUN_EFR("report", scratch_path("my.study").text, "--out", scratch_path(directory).text, only);
}

static void a_page_shows_each_run_made_once(void **state) {
    (void)state;
    static const char STUDY[] = "\xef\xbb\xbftitle <script> & \"more\"\r\n"
                                "case ramp.ini height=7\n"
                                "# A comment.\n"
                                "table max,dofs,mu mu=3\n"
                                "    cells=2,3,4\n"
                                "chart top max mu=3 cells=2,3,4\n"
                                "map field mu=3 cells=2\n"
                                "include values.study\n";
    scratch_write("values.study", "compare max\nrecorded 8 mu=3 cells=3\nrecorded 7 mu=3 cells=4\n");
    const Outcome made = report(STUDY, "page", "cells=2,3");
    assert_outcome(made, 0, "");
    assert_contains(made.out, "page/my.html\n");
    assert_int_equal(scratch_count("page/runs", ".ini"), 2);
    const char *html = scratch_read("page/my.html", NULL);
    assert_contains(html, "<h1>&#60;script&#62; &#38; &#34;more&#34;");
    assert_contains(html, "<td>7</td><td>7</td></tr>");
    assert_contains(html, "<td>25</td><td>49</td></tr>");
    assert_contains(html, "<td>3</td><td>3</td></tr>");
    assert_contains(html, "computed</th><td>7</td><td>0.12</td>");
    assert_contains(html, "cells=4</th><th>not run");
    assert_contains(html, scratch_exists("page/my-top.png") ? "src=\"data:image/png;base64,iVBORw0KGgo"
                                                            : GNUPLOT_MISSING);
    assert_true(scratch_exists("page/my-field-1.bin"));

    assert_outcome(report(STUDY, "page", NULL), 0, "skipping 2 of 3 runs");
    assert_contains(scratch_read("page/my.html", NULL), "computed</th><td>7</td><td>0</td>");
    assert_outcome(report("case ramp.ini\ntable max cells=2\n", "page", NULL), 0, "replacing my.html");
}

static void a_run_is_made_again_for_a_field_that_was_not_kept(void **state) {
    (void)state;
    assert_outcome(report("case ramp.ini\ntable max cells=2\n", "kept", NULL), 0, "");
    assert_outcome(report("case ramp.ini\nfield filtered\nsurface u cells=2\n", "kept", NULL), 0, "");
    const double *surface = (void *)scratch_read("kept/my-u-1.bin", NULL);
    assert_close(surface[2 * 5 + 3], 0.75, 1e-9);
}

static void fields_on_a_line_share_one_chart(void **state) {
    (void)state;
    assert_outcome(report("case ramp.ini dim=1 height=0\nmap u cells=1,2\n", "curves", NULL), 0, "");
    assert_contains(scratch_read("curves/my-u.gp", NULL), "\n0 0\n0.5 0\n1 0\n\n\n0 0\n0.25 0\n");
    assert_outcome(report("case ramp.ini\nmap u dim=1,2\n", "curves", NULL), 2, "both a line and a box");
}

static void a_page_of_the_users_is_kept(void **state) {
    (void)state;
    scratch_write("my.html", "mine");
    assert_outcome(report("case ramp.ini\ntable max cells=2\n", "", NULL), 2, "is not a page of efr");
    assert_string_equal(scratch_read("my.html", NULL), "mine");
}

static void a_study_reads_as_people_save_it(void **state) {
    (void)state;
    static const uint16_t STUDY[] =
        u"\uFEFFTitle 2 \u00D7 2 \u2013 \u03C7\rcase\u00A0ramp.ini\theight=2\u00D73\r"
        u"table max\r\u00A0cells=2,3\r";
    efr_error error;
    scratch_write("ramp.ini", RAMP);
    const Path path = scratch_path("wide.study");
    assert_ok(file_write(path.text, STUDY, sizeof STUDY - sizeof *STUDY, &error), error);
    assert_outcome(RUN_EFR("report", path.text, "--out", scratch_path("wide").text), 0, "");
    const char *html = scratch_read("wide/wide.html", NULL);
    assert_contains(html, "<h1>2 \u00D7 2 \u2013 \u03C7</h1>");
    assert_contains(html, "<td>6</td><td>6</td></tr>");
}

static void a_failed_run_is_named_on_the_page(void **state) {
    (void)state;
    const Outcome made = report("case ramp.ini\ntable max f=0,1/(t<1)\n", "failed", NULL);
    assert_outcome(made, 1, "1 of 2 runs failed");
    assert_contains(scratch_read("failed/my.html", NULL), "Failed:</strong> f=1/(t&#60;1): ");
}

static void mistakes_are_placed_before_anything_runs(void **state) {
    (void)state;
    static const char *const WRONG[][2] = {
        {"", "is empty"},
        {"text a\n  b\nplot x\n", "my.study:3: \"plot\" is none of"},
        {"table max cells=2\n", "my.study:1: a line `case FILE`"},
        {"case nowhere.ini\n", "nowhere.ini"},
        {"include my.study\n", "more than 8 deep"},
        {"case ramp.ini\nfield indicator\nmap a\n", "my.study:3: only method = efr"},
        {"field pressure\n", "not solution, filtered or indicator"},
        {"case ramp.ini\nchart a l3 cells=2,3\n", "my.study:2: \"l3\" is not"},
        {"case ramp.ini\nchart ../a l2 cells=2,3\n", "needs a name"},
        {"case ramp.ini\nmap a\nmap a\n", "my.study:3: there is already a picture"},
        {"case ramp.ini\nmap a cells=1,2,3,4 mu=1,2,3,4\n", "room for 12"},
        {"case ramp.ini\ntable max\n", "a list to go across"},
        {"case ramp.ini\ntable exact cells=2\n", "exact is not one number"},
        {"case ramp.ini\ntable max cells=2,-1\n", "cells=-1"},
        {"case ramp.ini\ncompare l2,h1\nrecorded 1 cells=2\n", "a number for each measure"},
    };
    for (size_t i = 0; i < COUNT(WRONG); i++)
        assert_outcome(report(WRONG[i][0], "wrong", NULL), 2, WRONG[i][1]);
    assert_outcome(report("case ramp.ini\ntable max cells=2,3\n", "wrong", "cells=5"), 2,
                   "no list of the study");
    assert_false(scratch_exists("wrong"));
    assert_outcome(RUN_EFR("report", scratch_path("my.study").text), 2, "--out");
}

/* The restriction is checked after all files are read, and all their settings are found valid. */
static void the_studies_of_the_paper_are_valid(void **state) {
    (void)state;
    assert_outcome(RUN_EFR("report", "configs/paper/paper.study", "cells=25,50,100,200,400,7", "--out",
                           scratch_path("paper").text),
                   2, "no list of the study has cells=7");
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_page_shows_each_run_made_once),
        cmocka_unit_test(a_run_is_made_again_for_a_field_that_was_not_kept),
        cmocka_unit_test(fields_on_a_line_share_one_chart),
        cmocka_unit_test(a_page_of_the_users_is_kept),
        cmocka_unit_test(a_study_reads_as_people_save_it),
        cmocka_unit_test(a_failed_run_is_named_on_the_page),
        cmocka_unit_test(mistakes_are_placed_before_anything_runs),
        cmocka_unit_test(the_studies_of_the_paper_are_valid),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
