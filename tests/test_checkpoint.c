#include "output/checkpoint.h"

#include "api/handles.h"
#include "support/scratch.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <zlib.h>

#define KEPT_CASE "tests/data/version1.ini"
#define KEPT_CHECKPOINT "tests/data/version1.efr"

enum { VERSION_OFFSET = 8, FIRST_NAME_OFFSET = 24, CHECKSUM_BYTES = 8 };

static efr_error error;

static void assert_resumes(const char *overrides, int steps_before) {
    efr_solver *unbroken = solver_from_file(SMALL_CASE, overrides, 1);
    efr_solver *resumed = solver_from_file(SMALL_CASE, overrides, 1);
    solver_advance(unbroken, steps_before);
    assert_ok(efr_solver_write_checkpoint(unbroken, scratch_path("state").text, &error), error);
    assert_ok(efr_solver_read_checkpoint(resumed, scratch_path("state").text, &error), error);
    assert_same_state(resumed, unbroken);
    assert_ok(efr_solver_run(unbroken, &error), error);
    assert_ok(efr_solver_run(resumed, &error), error);
    assert_same_state(resumed, unbroken);
    efr_solver_destroy(unbroken);
    efr_solver_destroy(resumed);
}

static void a_run_resumes_bit_for_bit_after_any_step(void **state) {
    (void)state;
    for (int steps = 0; steps <= SMALL_STEPS; steps++)
        assert_resumes("", steps);
}

static void every_kind_of_run_resumes(void **state) {
    (void)state;
    assert_resumes("scheme=euler deconv_order=2 preconditioner=jacobi", 5);
    assert_resumes("method=supg speed=1+t*y", 5);
    assert_resumes("method=gls speed=1+20*t", 7);
    assert_resumes("dim=3 cells=2 bz=1 line=(0,0,0),(1,1,1),2", 5);
    assert_resumes("method=supg scheme=steady", 1);
    assert_resumes("method=auto scheme=steady f=0", 1);
    assert_resumes("outflow=weak dirichlet=all speed=2-20*t", 6);
    assert_resumes("capacity=1+x*y", 5);
    assert_resumes("scheme=esdirk method=auto rtol=1e-5", 3); /* with the slopes in single precision */
    assert_resumes("scheme=esdirk filter=high-order", 3);
}

static efr_solver *solver_with_threads(int threads) {
    efr_solver *solver = solver_from_file(SMALL_CASE, "cells_y=24", 1);
    solver_force_threads(solver, threads);
    return solver;
}

static void another_number_of_threads_resumes_bit_for_bit(void **state) {
    (void)state;
    efr_solver *unbroken = solver_with_threads(2);
    efr_solver *resumed = solver_with_threads(3);
    solver_advance(unbroken, 7);
    assert_ok(efr_solver_write_checkpoint(unbroken, scratch_path("state").text, &error), error);
    assert_ok(efr_solver_read_checkpoint(resumed, scratch_path("state").text, &error), error);
    solver_advance(unbroken, SMALL_STEPS - 7);
    solver_advance(resumed, SMALL_STEPS - 7);
    assert_same_state(resumed, unbroken);
    efr_solver_destroy(unbroken);
    efr_solver_destroy(resumed);
}

static void a_used_solver_can_go_back(void **state) {
    (void)state;
    efr_solver *unbroken = solver_from_file(SMALL_CASE, "", 1);
    efr_solver *rewound = solver_from_file(SMALL_CASE, "", 1);
    solver_advance(rewound, 1);
    assert_ok(efr_solver_write_checkpoint(rewound, scratch_path("state").text, &error), error);
    solver_advance(rewound, 7);
    assert_ok(efr_solver_read_checkpoint(rewound, scratch_path("state").text, &error), error);
    solver_advance(rewound, SMALL_STEPS - 1);
    solver_advance(unbroken, SMALL_STEPS);
    assert_same_state(rewound, unbroken);
    efr_solver_destroy(unbroken);
    efr_solver_destroy(rewound);
}

static void write_sample(const char *path) {
    efr_solver *solver = solver_from_file(KEPT_CASE, "", 1);
    solver_advance(solver, 3);
    assert_ok(efr_solver_write_checkpoint(solver, path, &error), error);
    efr_solver_destroy(solver);
}

static char *sample_bytes(size_t *size) {
    write_sample(scratch_path("state").text);
    return scratch_read("state", size);
}

static efr_status read_bytes(efr_solver *solver, char *bytes, size_t size) {
    FILE *stream = fmemopen(bytes, size, "rb");
    const efr_status status = checkpoint_read_stream(solver->simulation, stream, "bytes", &error);
    fclose(stream);
    return status;
}

static void any_damage_is_refused_and_changes_nothing(void **state) {
    (void)state;
    size_t size = 0;
    char *bytes = sample_bytes(&size);
    efr_solver *solver = solver_from_file(KEPT_CASE, "", 1);
    for (size_t i = 0; i < size; i++) {
        bytes[i] ^= 1 << i % 7;
        assert_int_equal(read_bytes(solver, bytes, size), EFR_BAD_INPUT);
        assert_contains(error.message, "damaged");
        bytes[i] ^= 1 << i % 7;
        assert_int_equal(read_bytes(solver, bytes, i + 1 < size ? i + 1 : size + 1), EFR_BAD_INPUT);
    }
    efr_solver *fresh = solver_from_file(KEPT_CASE, "", 1);
    assert_same_state(solver, fresh);
    assert_ok(read_bytes(solver, bytes, size), error);
    efr_solver_destroy(solver);
    efr_solver_destroy(fresh);
}

static void assert_refused_with_right_checksum(size_t offset, char byte, const char *message) {
    size_t size = 0;
    char *bytes = sample_bytes(&size);
    bytes[offset] = byte;
    const uLong crc = crc32_z(0, (const Bytef *)bytes, size - CHECKSUM_BYTES);
    for (int k = 0; k < 4; k++)
        bytes[size - CHECKSUM_BYTES + k] = (char)(crc >> 8 * k);
    efr_solver *solver = solver_from_file(KEPT_CASE, "", 1);
    assert_int_equal(read_bytes(solver, bytes, size), EFR_BAD_INPUT);
    assert_contains(error.message, message);
    efr_solver_destroy(solver);
}

static void other_versions_and_records_are_refused(void **state) {
    (void)state;
    assert_refused_with_right_checksum(VERSION_OFFSET, 2, "version 2");
    assert_refused_with_right_checksum(FIRST_NAME_OFFSET, '?', "lacks the record");
}

static void only_the_output_keys_may_differ(void **state) {
    (void)state;
    size_t size = 0;
    char *bytes = sample_bytes(&size);
    efr_solver *other = solver_from_file(KEPT_CASE, "chi=0.999", 1);
    assert_int_equal(read_bytes(other, bytes, size), EFR_BAD_INPUT);
    assert_contains(error.message, "different case");
    efr_solver *same = solver_from_file(KEPT_CASE, "save_every=2 checkpoint_every=1", 1);
    assert_ok(read_bytes(same, bytes, size), error);
    efr_solver_destroy(other);
    efr_solver_destroy(same);
}

/* Another CPU wrote the file, so the two ends agree only to the solvers' tolerance. */
static void the_kept_version_1_file_resumes(void **state) {
    (void)state;
    efr_solver *solvers[2] = {solver_from_file(KEPT_CASE, "", 1), solver_from_file(KEPT_CASE, "", 1)};
    assert_ok(efr_solver_read_checkpoint(solvers[0], KEPT_CHECKPOINT, &error), error);
    assert_int_equal(efr_solver_steps_done(solvers[0]), 3);
    double values[2][25];
    for (int k = 0; k < 2; k++) {
        assert_ok(efr_solver_run(solvers[k], &error), error);
        assert_ok(efr_solver_get(solvers[k], EFR_SOLUTION, values[k], &error), error);
        efr_solver_destroy(solvers[k]);
    }
    for (int i = 0; i < 25; i++)
        assert_close(values[0][i], values[1][i], 1e-6);
}

/* Given a path, it first writes there the checkpoint to keep for the current format. */
int main(int argc, char **argv) {
    if (argc > 1)
        write_sample(argv[1]);
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(a_run_resumes_bit_for_bit_after_any_step),
        cmocka_unit_test(every_kind_of_run_resumes),
        cmocka_unit_test(another_number_of_threads_resumes_bit_for_bit),
        cmocka_unit_test(a_used_solver_can_go_back),
        cmocka_unit_test(any_damage_is_refused_and_changes_nothing),
        cmocka_unit_test(other_versions_and_records_are_refused),
        cmocka_unit_test(only_the_output_keys_may_differ),
        cmocka_unit_test(the_kept_version_1_file_resumes),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
