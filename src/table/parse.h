/* From the bytes of a file, or from arrays, to a table. */
#ifndef EFR_TABLE_PARSE_H
#define EFR_TABLE_PARSE_H
#include "table/arrays.h"

enum { TABLE_MAX_BYTES = 512 << 20 };

/* `choice` is "COLUMN, option=value, ...", or empty, and *options is what it turns out to say. Messages call
 * the table name, which must outlive it. Release the table with table_free, also after a failure. */
efr_status table_parse(const char *name, const char *bytes, size_t size, TextSpan choice,
                       TableOptions *options, Table *table, TableAccount *account, efr_error *error);
efr_status table_from_arrays(const char *name, const TableArrays *arrays, TextSpan choice, Table *table,
                             TableAccount *account, efr_error *error);

#endif
