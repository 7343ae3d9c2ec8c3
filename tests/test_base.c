/* Numbers as text, growing strings, suggestions and memory. */
#include "base/memory.h"
#include "base/number.h"
#include "base/spelling.h"
#include "base/text.h"
#include "support/allocation.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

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

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(numbers_print_short_and_read_back),
        cmocka_unit_test(a_text_grows_or_reports_failure),
        cmocka_unit_test(a_message_may_quote_the_former_one),
        cmocka_unit_test(only_near_names_are_suggested),
        cmocka_unit_test(blocks_are_aligned_and_sizes_do_not_wrap),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
