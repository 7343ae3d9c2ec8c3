/* The parts of which files are made: drafts, base64 and zlib blocks, the mesh, JSON strings, journals. */
#include "base/base64.h"
#include "output/journal.h"
#include "output/json.h"
#include "output/mesh.h"
#include "output/packing.h"
#include "support/scratch.h"
#include "support/testing.h"
#include "support/vtk.h"

#include <signal.h>
#include <string.h>
#include <sys/resource.h>
#include <sys/stat.h>

static efr_error error;

static void a_pipe_is_not_replaced_by_a_file(void **state) {
    (void)state;
    struct stat target;
    assert_int_equal(mkfifo(scratch_path("pipe").text, 0600), 0);
    assert_int_equal(file_write(scratch_path("pipe").text, "x", 1, &error), EFR_IO_ERROR);
    assert_contains(error.message, "not a regular file");
    assert_int_equal(stat(scratch_path("pipe").text, &target), 0);
    assert_true(S_ISFIFO(target.st_mode));
}

static void a_file_appears_only_when_it_is_complete(void **state) {
    (void)state;
    scratch_write("whole", "old");
    FileDraft drafts[2];
    for (int i = 0; i < 2; i++) {
        assert_ok(file_begin(&drafts[i], scratch_path("whole").text, &error), error);
        file_append(&drafts[i], i == 0 ? "bad" : "new", 3);
    }
    assert_int_equal(file_end(&drafts[0], EFR_NOT_FINITE, &error), EFR_NOT_FINITE);
    assert_string_equal(scratch_read("whole", NULL), "old");
    assert_ok(file_end(&drafts[1], EFR_OK, &error), error);
    assert_string_equal(scratch_read("whole", NULL), "new");
    assert_int_equal(scratch_count("", "whole"), 1);
}

static void a_full_disk_keeps_the_old_file(void **state) {
    (void)state;
    scratch_write("kept", "old");
    struct rlimit usual;
    getrlimit(RLIMIT_FSIZE, &usual);
    signal(SIGXFSZ, SIG_IGN);
    setrlimit(RLIMIT_FSIZE, &(struct rlimit){4, usual.rlim_max});
    const efr_status status = file_write(scratch_path("kept").text, "far too long", 12, &error);
    setrlimit(RLIMIT_FSIZE, &usual);
    assert_int_equal(status, EFR_IO_ERROR);
    assert_contains(error.message, "kept: File too large");
    assert_string_equal(scratch_read("kept", NULL), "old");
    assert_int_equal(scratch_count("", "kept"), 1);
}

static void directories_are_made_with_their_parents(void **state) {
    (void)state;
    assert_ok(file_make_directory(scratch_path("a//b/c/").text, &error), error);
    assert_true(scratch_exists("a/b/c"));
    assert_int_equal(scratch_count("a/b/c", ""), 0);
    scratch_write("a/file", "");
    assert_int_equal(file_make_directory(scratch_path("a/file").text, &error), EFR_IO_ERROR);
    assert_contains(error.message, "a/file: Not a directory");

    char long_name[2 * PATH_CAPACITY] = "";
    memset(long_name, 'x', sizeof long_name - 1);
    assert_int_equal(file_make_directory(long_name, &error), EFR_IO_ERROR);
    assert_contains(error.message, "too long");
}

static void base64_pads_its_last_group(void **state) {
    (void)state;
    static const char *const EXPECTED[] = {"", "ZQ==", "ZWY=", "ZWZy", "ZWZy/w==", "ZWZy//4="};
    for (size_t count = 0; count < COUNT(EXPECTED); count++) {
        char text[16] = "";
        base64_encode((const unsigned char *)"efr\xff\xfe", count, text);
        assert_string_equal(text, EXPECTED[count]);
    }
}

static void fill_from(const void *values, int64_t first, size_t count, void *block) {
    memcpy(block, (const double *)values + first, count * sizeof(double));
}

static void packed_arrays_unpack_at_any_length(void **state) {
    (void)state;
    enum { BLOCK = 8192, MOST = 3 * BLOCK + 5 };
    static const size_t COUNTS[] = {1, 2, 3, BLOCK - 1, BLOCK, BLOCK + 1, 2 * BLOCK, MOST};
    static double values[MOST];
    static double unpacked[MOST];
    uint64_t seed = 1;
    for (size_t i = 0; i < MOST; i++)
        values[i] = random_uniform(&seed);
    for (size_t i = 0; i < COUNT(COUNTS); i++) {
        FileDraft draft;
        assert_ok(file_begin(&draft, scratch_path("packed").text, &error), error);
        const PackedArray array = {(int64_t)COUNTS[i], sizeof *values, fill_from, values};
        assert_ok(file_end(&draft, packing_append(&draft, &array, &error), &error), error);
        assert_string_equal(vtk_unpack(scratch_read("packed", NULL), unpacked, COUNTS[i] * sizeof *values),
                            "");
        assert_memory_equal(unpacked, values, COUNTS[i] * sizeof *values);
    }
}

/* d! times the signed volume. */
static double determinant(int dim, double corners[][3]) {
    double e[3][3] = {[2] = {0, 0, 1}};
    for (int k = 0; k < dim; k++)
        for (int axis = 0; axis < 3; axis++)
            e[k][axis] = corners[k + 1][axis] - corners[0][axis];
    double sum = 0;
    for (int a = 0; a < 3; a++)
        sum += e[0][a] * (e[1][(a + 1) % 3] * e[2][(a + 2) % 3] - e[1][(a + 2) % 3] * e[2][(a + 1) % 3]);
    return sum;
}

static void assert_mesh_is_sound(const Grid *grid, double cell_volume, int64_t simplices) {
    static const int ENDS[][2] = {{0, 1}, {1, 2}, {2, 0}, {0, 3}, {1, 3}, {2, 3}};
    const int vertices = grid->dim + 1;
    bool used[256] = {false};
    for (int64_t simplex = 0; simplex < simplices; simplex++) {
        int64_t nodes[10];
        double points[10][3] = {{0}};
        mesh_simplices(grid, simplex, 1, nodes);
        for (int k = 0; k < nodes_per_simplex(grid->dim); k++) {
            assert_in_range(nodes[k], 0, grid->nodes - 1);
            used[nodes[k]] = true;
            mesh_points(grid, nodes[k], 1, points[k]);
            for (int axis = 0; axis < 3 && k >= vertices; axis++)
                assert_close(2 * points[k][axis],
                             points[ENDS[k - vertices][0]][axis] + points[ENDS[k - vertices][1]][axis],
                             1e-14);
        }
        assert_close(determinant(grid->dim, points), cell_volume, 1e-14);
    }
    for (int64_t node = 0; node < grid->nodes; node++)
        assert_true(used[node]);
}

static void simplices_are_positive_with_their_midpoints_in_order(void **state) {
    (void)state;
    const Grid flat = grid_make(2, (int[]){3, 2, 0}, (double[]){-1, 0, 0}, (double[]){2, 1, 0});
    const Grid solid = grid_make(3, (int[]){3, 2, 2}, (double[]){-1, 0, 1}, (double[]){2, 1, 1.5});
    assert_mesh_is_sound(&flat, 0.5, 12);
    assert_mesh_is_sound(&solid, 0.125, 72);
}

static void json_strings_stay_text(void **state) {
    (void)state;
    Text json = {0};
    json_append_string(&json, "a\"}, \\ \n\t\x01 µ");
    assert_string_equal(text_string(&json), "\"a\\\"}, \\\\ \\u000a\\u0009\\u0001 µ\"");
    text_free(&json);
    json_append_string(&json, "\xb5 € \xed\xa0\x80 \xe2\x82");
    assert_string_equal(text_string(&json), "\"\\u00b5 € \\u00ed\\u00a0\\u0080 \\u00e2\\u0082\"");
    text_free(&json);
}

static void a_journal_recovers_its_entries_up_to_a_step(void **state) {
    (void)state;
    Journal journal = {
        .path = scratch_path("journal"), .head = "head 1\n", .tail = "tail\n", .step_prefix = "n="};
    assert_ok(journal_recover(&journal, 10, &error), error);
    scratch_write("journal", "head 1\n7 n=0\n70 n=009\r\n7 n=10\n7 n=11\ntail\n");
    assert_ok(journal_recover(&journal, 10, &error), error);
    assert_ok(journal_write(&journal, &error), error);
    assert_string_equal(scratch_read("journal", NULL), "head 1\n7 n=0\n70 n=009\n7 n=10\ntail\n");
    text_free(&journal.entries);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_file_appears_only_when_it_is_complete),
        cmocka_unit_test(a_pipe_is_not_replaced_by_a_file),
        cmocka_unit_test(a_full_disk_keeps_the_old_file),
        cmocka_unit_test(directories_are_made_with_their_parents),
        cmocka_unit_test(base64_pads_its_last_group),
        cmocka_unit_test(packed_arrays_unpack_at_any_length),
        cmocka_unit_test(simplices_are_positive_with_their_midpoints_in_order),
        cmocka_unit_test(json_strings_stay_text),
        cmocka_unit_test(a_journal_recovers_its_entries_up_to_a_step),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
