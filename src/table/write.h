/* Writes a table out again, and says what it holds. */
#ifndef EFR_TABLE_WRITE_H
#define EFR_TABLE_WRITE_H
#include "table/reading.h"

/* Appends the rows of the nodes from `first` up to `end`, after a header if first is 0. All of them make a
 * file that gives this table again, bit for bit, with the options that table_append_options appends. */
void table_append_rows(const Table *table, size_t first, size_t end, Text *text);

/* Such as ", outside=hold". */
void table_append_options(const Table *table, Text *text);

/* One line: the axes, the column and the range. */
void table_append_summary(const Table *table, const TableAccount *account, Text *text);

#endif
