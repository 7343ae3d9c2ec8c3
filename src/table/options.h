/* What follows a table's file in [data]: "COLUMN, option=value, ...". */
#ifndef EFR_TABLE_OPTIONS_H
#define EFR_TABLE_OPTIONS_H
#include "formula/table.h"
#include "table/stamp.h"

enum { ROLE_VALUE = TABLE_AXES, ROLES }; /* a column is an axis, or holds the values */

typedef enum { MISSING_REFUSED, MISSING_SKIPPED, MISSING_REPLACED } MissingRule;

/* The spans point into the text that was read, and are empty for what is not given. */
typedef struct {
    TextSpan columns[ROLES]; /* a heading, or a number from 1 */
    bool holds_edges, is_nearest;
    MissingRule missing;
    double replacement;
    TextSpan no_data; /* a number or a word */
    TextSpan start;
    bool has_order;
    DateOrder order;
} TableOptions;

/* Messages open with `name`. */
efr_status options_read(const char *name, TextSpan text, TableOptions *options, efr_error *error);

bool options_name_axes(const TableOptions *options);

/* The column's number from 1, or 0 if this is none. */
int options_column_number(TextSpan column);

/* The text without blanks, and without quotes around the whole of it. */
TextSpan options_unquote(TextSpan text);

#endif
