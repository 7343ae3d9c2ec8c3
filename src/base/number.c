#include "base/number.h"

#include <float.h>
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Switches this thread alone. glibc and musl hand out a static object for "C", so this cannot fail. */
static locale_t enter_c_locale(void) {
    return uselocale(newlocale(LC_ALL_MASK, "C", (locale_t)0));
}

static void leave_c_locale(locale_t former) {
    freelocale(uselocale(former));
}

double number_parse(const char *text, const char **end) {
    const locale_t former = enter_c_locale();
    char *stop = NULL;
    const double value = strtod(text, &stop);
    leave_c_locale(former);
    if (end)
        *end = stop;
    return value;
}

int number_vformat(char *buffer, size_t size, const char *format, va_list arguments) {
    const locale_t former = enter_c_locale();
    const int length = vsnprintf(buffer, size, format, arguments);
    leave_c_locale(former);
    return length;
}

int number_format(char *buffer, size_t size, const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    const int length = number_vformat(buffer, size, format, arguments);
    va_end(arguments);
    return length;
}

NumberText number_text(double value) {
    NumberText number = {"nan"};
    if (isnan(value))
        return number;
    /* %g drops trailing zeros, so DBL_DIG digits also give any shorter form of a normal number. */
    for (int digits = isnormal(value) ? DBL_DIG : 1; digits <= DBL_DECIMAL_DIG; digits++) {
        number_format(number.text, sizeof number.text, "%.*g", digits, value);
        if (number_parse(number.text, NULL) == value)
            break;
    }
    return number;
}

int number_compare(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}
