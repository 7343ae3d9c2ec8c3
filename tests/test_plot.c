/* The plotting layer. A test that needs gnuplot is skipped where it is not installed. */
#include "plot/chart.h"
#include "plot/field_plot.h"
#include "plot/raster.h"
#include "plot/ticks.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

static const char TRICKY[] = "`touch ran` @macro \"1 '2 \\n #3 %s $x\nsystem 'touch ran'";
static const char DIRECTORY[] = "~it's `a`\t\"dir\"";
static const double X[] = {10, 20, 40};
static const double Y[] = {0.5, NAN, -0.25};
static const Grid SQUARE = {.dim = 2, .cells = {1, 1}, .high = {1, 1}, .nodes = 9};
static const double RAMP[] = {0, 1, 2, 10, 11, 12, 20, 21, 22};

static Path directory;
static char *usual_path;

static int make_directory(void **state) {
    (void)state;
    directory = scratch_path(DIRECTORY);
    usual_path = text_duplicate(getenv("PATH") ? getenv("PATH") : "", NULL);
    return mkdir(directory.text, 0700);
}

static int forget_path(void **state) {
    (void)state;
    free(usual_path);
    return 0;
}

/* Programs are looked for in the scratch directory alone. */
static int hide_gnuplot(void **state) {
    (void)state;
    return setenv("PATH", scratch_path("").text, 1);
}

static int restore_path(void **state) {
    (void)state;
    (void)remove(scratch_path("gnuplot").text);
    return setenv("PATH", usual_path, 1);
}

static Path inside(const char *name) {
    Path path;
    assert_int_equal(path_join(&path, DIRECTORY, name, NULL), EFR_OK);
    return path;
}

static char *read_inside(const char *name, size_t *size) {
    return scratch_read(inside(name).text, size);
}

static Chart chart_with(const char *text) {
    return (Chart){.title = text,
                   .x_label = text,
                   .points = 3,
                   .x = X,
                   .logarithmic = true,
                   .series_count = 1,
                   .series = {text},
                   .panel_count = 2,
                   .panels = {{.label = text, .y = Y, .errors = Y},
                              {.label = text, .y = Y, .logarithmic = true, .slopes = {-2, -3}}}};
}

static void assert_png(const char *name) {
    size_t size = 0;
    const char *png = read_inside(name, &size);
    assert_true(size > 1000);
    assert_memory_equal(png, "\x89PNG", 4);
    assert_memory_equal(png + size - 8, "IEND", 4);
}

static void without_gnuplot_the_script_holds_the_data(void **state) {
    (void)state;
    efr_error error;
    const Chart chart = chart_with("plain");
    Picture picture = {.directory = directory.text, .name = "gaps", .drawn = true};
    scratch_write(inside("gaps.png").text, "an older picture");
    assert_ok(chart_draw(&chart, &picture, &error), error);
    assert_false(picture.drawn);
    assert_false(scratch_exists(inside("gaps.png").text));
    const char *script = read_inside("gaps.gp", NULL);
    assert_contains(script, "10 0.5\n20 NaN\n40 -0.25\n");
    assert_contains(script, "10 0.5\n20 NaN\n40 NaN\n");
}

static void a_long_tick_is_cut_between_characters(void **state) {
    (void)state;
    efr_error error;
    Chart chart = chart_with("plain");
    chart.ticks = (const char *const[]){"12345678901234567890123\u03C0", "b", "c"};
    Picture picture = {.directory = directory.text, .name = "ticks"};
    assert_ok(chart_draw(&chart, &picture, &error), error);
    assert_contains(read_inside("ticks.gp", NULL), "\"12345678901234567890123\"");
}

static void quoting_leaves_nothing_that_gnuplot_expands(void **state) {
    (void)state;
    Script script = {0};
    gnuplot_quote(&script, "a`b@\"1\\\n\xce\xb4");
    assert_string_equal(script.text.data, "\"a\\0140b\\0100\\00421\\0134 \xce\xb4\"");
    text_free(&script.text);
}

static void gnuplot_reads_quoted_text_back_unchanged(void **state) {
    (void)state;
    efr_error error;
    Picture picture = {.directory = directory.text, .name = "echo"};
    Script script = gnuplot_begin(&picture, 200, 200);
    text_append(&script.text, "macro = 'expanded'\nplot x\nset print 'echo.txt'\nprint ");
    gnuplot_quote(&script, TRICKY);
    assert_ok(gnuplot_finish(&script, &picture, &error), error);
    if (!picture.drawn)
        skip();
    assert_string_equal(read_inside("echo.txt", NULL),
                        "`touch ran` @macro \"1 '2 \\n #3 %s $x system 'touch ran'\n");
}

static void any_text_and_any_values_are_drawn(void **state) {
    (void)state;
    efr_error error;
    Chart chart = chart_with(TRICKY);
    chart.ticks = (const char *const[]){TRICKY, "%s%n", "%"};
    chart.panels[chart.panel_count++] = (ChartPanel){
        .label = "empty", .y = (const double[]){NAN, 0, -1}, .logarithmic = true, .slopes = {-1}};
    chart.panels[chart.panel_count++] = (ChartPanel){.label = "flat", .y = (const double[]){0, 0, 0}};
    Picture picture = {.directory = directory.text, .name = "|`touch ran`"};
    assert_ok(chart_draw(&chart, &picture, &error), error);
    if (!picture.drawn)
        skip();
    assert_png("|`touch ran`.png");

    const double constant[9] = {0};
    for (int surfaces = 0; surfaces < 2; surfaces++) {
        const FieldPlot plot = {TRICKY, surfaces, 1, {{TRICKY, &SQUARE, constant}}};
        picture.name = surfaces ? "<touch ran" : "map";
        assert_ok(field_plot_draw(&plot, &picture, &error), error);
    }
    assert_png("map.png");
    assert_png("<touch ran.png");
    assert_false(scratch_exists(inside("ran").text));
}

static void numbers_near_the_ends_of_the_doubles_overflow_no_axis(void **state) {
    (void)state;
    efr_error error;
    Chart chart = chart_with("huge");
    chart.x = (const double[]){1e-300, 1, 1e300};
    chart.panels[0].y = (const double[]){-1.7e308, 1e300, 1.7e308};
    chart.panels[1].y = (const double[]){1e300, 5e-324, 1e-300};
    Picture picture = {.directory = directory.text, .name = "huge"};
    assert_ok(chart_draw(&chart, &picture, &error), error);
    assert_null(strstr(read_inside("huge.gp", NULL), "inf"));
}

static void fields_on_a_line_are_curves_that_keep_their_spikes(void **state) {
    (void)state;
    enum { CELLS = 50000 };
    static double fine[2 * CELLS + 1];
    fine[12345] = 7;
    const Grid grids[] = {{.dim = 1, .cells = {1}, .low = {2}, .high = {3}, .nodes = 3},
                          {.dim = 1, .cells = {CELLS}, .high = {2 * CELLS}, .nodes = COUNT(fine)}};
    const FieldPlot plot = {"u", false, 2, {{"coarse", &grids[0], RAMP}, {"fine", &grids[1], fine}}};
    efr_error error;
    Picture picture = {.directory = directory.text, .name = "curves"};
    assert_ok(field_plot_draw(&plot, &picture, &error), error);
    size_t size = 0;
    const char *script = read_inside("curves.gp", &size);
    assert_contains(script, "\n2 0\n2.5 1\n3 2\n\n\n0 0\n");
    assert_contains(script, "\n12345 7\n");
    assert_contains(script, "\n100000 0\nEND");
    assert_true(size < 30000);
}

static void a_failing_gnuplot_is_reported_and_leaves_no_picture(void **state) {
    (void)state;
    scratch_write("gnuplot", "#!/bin/sh\necho half a picture\necho 'line 3: no such terminal' >&2\nexit 1\n");
    assert_int_equal(chmod(scratch_path("gnuplot").text, 0700), 0);
    efr_error error;
    const Chart chart = chart_with("plain");
    Picture picture = {.directory = directory.text, .name = "broken"};
    assert_int_equal(chart_draw(&chart, &picture, &error), EFR_IO_ERROR);
    assert_contains(error.message, "broken.png: line 3: no such terminal");
    assert_int_equal(scratch_count(DIRECTORY, "broken"), 1); /* the script */
}

static void panels_share_one_scale(void **state) {
    (void)state;
    efr_error error;
    const double dip[9] = {-3};
    const FieldPlot plot = {"u", false, 2, {{"a", &SQUARE, RAMP}, {"b", &SQUARE, dip}}};
    Picture picture = {.directory = directory.text, .name = "pair"};
    assert_ok(field_plot_draw(&plot, &picture, &error), error);
    static const char SCALE[] = "cbrange [-3.000000000000000e+00:2.200000000000000e+01]";
    const char *script = read_inside("pair.gp", NULL);
    assert_contains(script, SCALE);
    assert_contains(strstr(script, SCALE) + 1, SCALE);
}

/* Node (i, j, k) holds i + 1000 j + 1e6 k, which bilinear interpolation keeps exact. */
static void check_raster(Grid grid, bool surface, size_t columns, size_t rows) {
    const size_t nodes[] = {2 * (size_t)grid.cells[0] + 1, 2 * (size_t)grid.cells[1] + 1,
                            2 * (size_t)grid.cells[2] + 1};
    double *values = test_malloc(nodes[0] * nodes[1] * nodes[2] * sizeof *values);
    double *next = values;
    for (size_t k = 0; k < nodes[2]; k++)
        for (size_t j = 0; j < nodes[1]; j++)
            for (size_t i = 0; i < nodes[0]; i++)
                *next++ = (double)(i + 1000 * j + 1000000 * k);
    efr_error error;
    const FieldPlot plot = {"u", surface, 1, {{"raster", &grid, values}}};
    Picture picture = {.directory = directory.text, .name = "raster"};
    assert_ok(field_plot_draw(&plot, &picture, &error), error);
    test_free(values);

    size_t size = 0;
    const double *raster = (void *)read_inside("raster-1.bin", &size);
    assert_int_equal(size, columns * rows * sizeof *raster);
    for (size_t j = 0; j < rows; j++)
        for (size_t i = 0; i < columns; i++)
            assert_close(raster[j * columns + i],
                         2.0 * grid.cells[0] * (double)i / (double)(columns - 1) +
                             2000.0 * grid.cells[1] * (double)j / (double)(rows - 1) + 1e6 * grid.cells[2],
                         1e-6);
}

static void rasters_are_refined_thinned_and_sliced(void **state) {
    (void)state;
    check_raster((Grid){.dim = 2, .cells = {450, 7}, .high = {1, 1}}, false, 601, 211);
    check_raster((Grid){.dim = 2, .cells = {450, 7}, .high = {1, 1}}, true, 101, 15);
    check_raster((Grid){.dim = 3, .cells = {2, 5, 3}, .high = {1, 1, 4}}, false, 201, 201);
    assert_contains(read_inside("raster.gp", NULL), "raster, z = 2");
}

static void ticks_tell_large_coordinates_apart_and_reach_the_end(void **state) {
    (void)state;
    static const struct {
        Limits range;
        const char *first, *last;
    } AXES[] = {{{0, 0.3}, "0", "0.3"},
                {{5412000, 5412004}, "5412000", "5412004"},
                {{300, 300.002}, "300", "300.002"},
                {{-1e-9, 3e-9}, "-1e-09", "3e-09"},
                {{0, 4e12}, "0", "4e+12"},
                {{-0.7, -0.1}, "-0.7", "-0.1"}};
    for (size_t i = 0; i < COUNT(AXES); i++) {
        const Ticks ticks = ticks_choose(AXES[i].range, 400, AXIS_LEVEL);
        assert_string_equal(ticks.label[0], AXES[i].first);
        assert_string_equal(ticks.label[ticks.count - 1], AXES[i].last);
        assert_true(ticks.value[ticks.count - 1] <= AXES[i].range.upper);
        assert_true(ticks.width * (ticks.count - 1) < 400);
    }
}

/* Faces at 0, 0.1 and 1, and a field that is x. */
static void a_raster_follows_graded_cells(void **state) {
    (void)state;
    void *block = test_malloc(spacing_bytes(2));
    Grid grid = grid_make(2, (int[]){2, 1, 0}, (double[]){0, 0, 0}, (double[]){1, 1, 0});
    grid.spacing[0] = spacing_make(block, 2, (double[]){0, 0.1, 1}, GEOMETRY_CARTESIAN);
    double values[15];
    for (int node = 0; node < 15; node++)
        values[node] = (double[]){0, 0.05, 0.1, 0.55, 1}[node % 5];
    Raster raster;
    assert_int_equal(raster_sample((Plane){&grid, values, 2, 0}, (Resolution){2, 101}, &raster, NULL),
                     EFR_OK);
    for (size_t i = 0; i < 101; i++)
        assert_close(raster.values[101 + i], (double)i / 100, 1e-14);
    free(raster.values);
    test_free(block);
}

#define WITHOUT_GNUPLOT(test) cmocka_unit_test_setup_teardown(test, hide_gnuplot, restore_path)

int main(void) {
    const struct CMUnitTest tests[] = {
        WITHOUT_GNUPLOT(without_gnuplot_the_script_holds_the_data),
        WITHOUT_GNUPLOT(a_long_tick_is_cut_between_characters),
        cmocka_unit_test(quoting_leaves_nothing_that_gnuplot_expands),
        cmocka_unit_test(gnuplot_reads_quoted_text_back_unchanged),
        cmocka_unit_test(any_text_and_any_values_are_drawn),
        cmocka_unit_test(numbers_near_the_ends_of_the_doubles_overflow_no_axis),
        cmocka_unit_test(fields_on_a_line_are_curves_that_keep_their_spikes),
        WITHOUT_GNUPLOT(a_failing_gnuplot_is_reported_and_leaves_no_picture),
        WITHOUT_GNUPLOT(panels_share_one_scale),
        WITHOUT_GNUPLOT(rasters_are_refined_thinned_and_sliced),
        cmocka_unit_test(ticks_tell_large_coordinates_apart_and_reach_the_end),
        cmocka_unit_test(a_raster_follows_graded_cells),
    };
    return cmocka_run_group_tests(tests, make_directory, forget_path);
}
