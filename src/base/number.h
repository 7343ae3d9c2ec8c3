/* Numbers to and from text, always with a decimal point, whatever locale the host program has set. */
#ifndef EFR_BASE_NUMBER_H
#define EFR_BASE_NUMBER_H

#include <stdarg.h>
#include <stddef.h>

typedef struct {
    char text[32];
} NumberText;

/* The fewest digits that read back exactly, or inf, -inf or nan: printf("%s", number_text(x).text). */
NumberText number_text(double value);

/* strtod, snprintf and vsnprintf in the C locale. */
double number_parse(const char *text, const char **end);
int number_format(char *buffer, size_t size, const char *format, ...) __attribute__((format(printf, 3, 4)));
int number_vformat(char *buffer, size_t size, const char *format, va_list arguments)
    __attribute__((format(printf, 3, 0)));

/* For qsort on doubles. */
int number_compare(const void *first, const void *second);

#endif
