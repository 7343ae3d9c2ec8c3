#include "comma.h"

#include "scratch.h"
#include "testing.h"

#include <locale.h>
#include <stdlib.h>

/* Writes glibc's file for a locale with a decimal comma, since few machines have one installed. */
bool use_comma_locale(void) {
    static const struct {
        uint32_t magic, count, offsets[6];
        char point[2], separator[2], grouping[4];
        uint32_t wide_point, wide_separator;
        char codeset[16];
    } NUMERIC = {0x20031114, 6, {32, 34, 36, 40, 44, 48}, ",", ".", "\3", ',', '.', "ANSI_X3.4-1968"};
    efr_error error;
    assert_ok(file_make_directory(scratch_path("comma").text, &error), error);
    assert_ok(file_write(scratch_path("comma/LC_NUMERIC").text, &NUMERIC, sizeof NUMERIC, &error), error);
    assert_int_equal(setenv("LOCPATH", scratch_path("").text, 1), 0);
    return setlocale(LC_NUMERIC, "comma");
}
