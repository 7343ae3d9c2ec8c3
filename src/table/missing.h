/* The values that a table lacks. */
#ifndef EFR_TABLE_MISSING_H
#define EFR_TABLE_MISSING_H
#include "table/reading.h"

/* Fills in or refuses the values that are NaN or no_data, as the options say, and completes the table.
 * lines[node] is where a value stands in the file; it may be null. */
efr_status missing_settle(const Reading *reading, Table *table, const int *lines);

/* Makes each value that equals this code NaN. */
void missing_mark(Table *table, double code);

#endif
