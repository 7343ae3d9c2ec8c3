/* Numbers as text, growing strings, suggestions, memory and the limits of a cgroup. */
#include "base/arena.h"
#include "base/memory.h"
#include "base/number.h"
#include "base/platform.h"
#include "base/spelling.h"
#include "base/text.h"
#include "support/allocation.h"
#include "support/scratch.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

static void numbers_print_short_and_read_back(void **state) {
    (void)state;
    assert_string_equal(number_text(0.1).text, "0.1");
    assert_string_equal(number_text(0.1 + 0.2).text, "0.30000000000000004");
    assert_string_equal(number_text(-2500).text, "-2500");
    assert_string_equal(number_text(5e-324).text, "5e-324");
    assert_string_equal(number_text(-INFINITY).text, "-inf");
    assert_string_equal(number_text(-NAN).text, "nan");
    uint64_t seed = 1;
    for (int exponent = -1074; exponent <= 1024; exponent++) {
        const double value = ldexp(random_uniform(&seed) - 0.5, exponent);
        assert_close(number_parse(number_text(value).text, NULL), value, 0);
    }
}

static efr_status build_text(void *context, efr_error *error) {
    (void)context;
    Text text = {0};
    for (int i = 0; i < 1000; i++)
        text_format(&text, "%03d", i);
    const efr_status status = text_status(&text, error);
    if (status == EFR_OK)
        assert_string_equal(text_string(&text) + 2994, "998999");
    text_free(&text);
    return status;
}

static void a_text_grows_or_reports_failure(void **state) {
    (void)state;
    assert_true(allocation_fail_each(build_text, NULL) > 1);
}

static void a_message_may_quote_the_former_one(void **state) {
    (void)state;
    efr_error error = {EFR_OK, "cause"};
    assert_int_equal(FAIL(&error, EFR_IO_ERROR, "step %d: %s", 3, error.message), EFR_IO_ERROR);
    assert_string_equal(error.message, "step 3: cause");
}

static void only_near_names_are_suggested(void **state) {
    (void)state;
    static const char *const ROWS[][2] = {{"detla", "; did you mean 'delta'?"},
                                          {"td", "; did you mean 'dt'?"},
                                          {"deconv", "; did you mean 'deconv_order'?"},
                                          {"q", ""},
                                          {"speed", ""}};
    for (size_t i = 0; i < COUNT(ROWS); i++) {
        static const char *const NAMES[] = {"deconv_order", "delta", "dt", "f"};
        Suggestion suggestion = {.typed = ROWS[i][0]};
        for (size_t k = 0; k < COUNT(NAMES); k++)
            spelling_offer(&suggestion, NAMES[k]);
        assert_string_equal(suggestion.hint, ROWS[i][1]);
    }
}

static void blocks_are_aligned_and_sizes_do_not_wrap(void **state) {
    (void)state;
    efr_error error;
    for (size_t bytes = 1; bytes < 1 << 23; bytes = 5 * bytes + 1) {
        char *block = memory_allocate_aligned(bytes, &error);
        assert_true(block && (uintptr_t)block % 64 == 0);
        free(block);
    }
    assert_null(memory_allocate(SIZE_MAX / 2 + 2, 2, &error));
    assert_int_equal(error.status, EFR_NO_MEMORY);
    assert_true(memory_limit() > 1e6 && isfinite(memory_limit()));
}

static void an_arena_keeps_its_arrays_apart(void **state) {
    (void)state;
    enum { ARRAYS = 24 };
    Arena arena = {0};
    unsigned char *array[ARRAYS];
    size_t bytes[ARRAYS];
    for (size_t k = 0; k < ARRAYS; k++) {
        bytes[k] = 1 + k * k * 4099;
        array[k] = arena_allocate(&arena, bytes[k], 1, NULL);
        assert_true(array[k] && (uintptr_t)array[k] % CACHE_LINE == 0);
        memset(array[k], (int)k, bytes[k]);
    }
    for (size_t k = 0; k < ARRAYS; k++)
        assert_true(array[k][0] == k && memcmp(array[k], array[k] + 1, bytes[k] - 1) == 0);
    arena_release(&arena);
}

static void a_word_is_found_in_any_letter_case(void **state) {
    (void)state;
    assert_true(spelling_contains("2*CeLLs", "cells"));
    assert_false(spelling_contains("2*cell", "cells"));
}

static void write_below(const char *folder, const char *name, const char *text) {
    Path path;
    assert_int_equal(file_make_directory(scratch_path(folder).text, NULL), EFR_OK);
    assert_int_equal(path_join(&path, folder, name, NULL), EFR_OK);
    scratch_write(path.text, text);
}

static void the_tightest_cgroup_sets_the_limits(void **state) {
    (void)state;
    write_below("v2/proc/self", "cgroup", "0::/jobs/mine\n");
    write_below("v2/sys/fs/cgroup/jobs/mine", "cpu.max", "max 100000\n");
    write_below("v2/sys/fs/cgroup/jobs/mine", "memory.max", "5000\n");
    write_below("v2/sys/fs/cgroup/jobs", "cpu.max", "75000 50000\n");
    write_below("v2/sys/fs/cgroup/jobs", "memory.max", "max\n");
    assert_close(platform_cpu_quota(scratch_path("v2").text), 1.5, 0);
    assert_close(platform_memory_limit(scratch_path("v2").text), 5000, 0);

    /* A container sees its own group at the top, whatever the group's name. */
    write_below("v1/proc/self", "cgroup", "3:cpuset:/other\n2:cpu,cpuacct:/box\n1:memory:/box\n0::/\n");
    write_below("v1/sys/fs/cgroup/cpu/other", "cpu.cfs_quota_us", "1000\n");
    write_below("v1/sys/fs/cgroup/cpu/other", "cpu.cfs_period_us", "100000\n");
    write_below("v1/sys/fs/cgroup/cpu", "cpu.cfs_period_us", "100000\n");
    write_below("v1/sys/fs/cgroup/cpu", "cpu.cfs_quota_us", "-1\n");
    assert_true(isinf(platform_cpu_quota(scratch_path("v1").text)));
    write_below("v1/sys/fs/cgroup/cpu", "cpu.cfs_quota_us", "300000\n");
    write_below("v1/sys/fs/cgroup/memory/box", "memory.limit_in_bytes", "7000\n");
    assert_close(platform_cpu_quota(scratch_path("v1").text), 3, 0);
    assert_close(platform_memory_limit(scratch_path("v1").text), 7000, 0);
    assert_true(isinf(platform_cpu_quota(scratch_path("nothing").text)));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_print_short_and_read_back),
        cmocka_unit_test(a_text_grows_or_reports_failure),
        cmocka_unit_test(a_message_may_quote_the_former_one),
        cmocka_unit_test(only_near_names_are_suggested),
        cmocka_unit_test(blocks_are_aligned_and_sizes_do_not_wrap),
        cmocka_unit_test(an_arena_keeps_its_arrays_apart),
        cmocka_unit_test(a_word_is_found_in_any_letter_case),
        cmocka_unit_test(the_tightest_cgroup_sets_the_limits),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
