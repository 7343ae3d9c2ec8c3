/* Any bytes, under any of some options, are either refused with a message, or give a table that is read again
 * from its own copy. */
#include "table/parse.h"
#include "table/write.h"

#include <math.h>
#include <stdlib.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

enum { LONGEST_INPUT = 500 }; /* short ones reach every rule, and far more of them are tried */

static void check_table(const Table *table, const TableAccount *account) {
    if (isnan(table_value_at(&(Lookup){table, 0}, (const double[]){-1e308, -1e308, -1e308, -1e308})) &&
        isfinite(table->range.high - table->range.low))
        abort();
    Text copy = {0}, options = {0}, summary = {0};
    table_append_rows(table, 0, table->size, &copy);
    table_append_options(table, &options);
    table_append_summary(table, account, &summary);
    Table again;
    if (table_parse("copy.csv", copy.data, copy.length, span_of(text_string(&options)), &(TableOptions){0},
                    &again, &(TableAccount){0}, NULL) != EFR_OK ||
        again.hash != table->hash || strchr(summary.data, '\n'))
        abort();
    table_free(&again);
    text_free(&copy);
    text_free(&options);
    text_free(&summary);
}

static void check_choice(const char *bytes, size_t size, TextSpan choice) {
    efr_error error = {0};
    Table table;
    TableAccount account;
    const efr_status status =
        table_parse("fuzz.csv", bytes, size, choice, &(TableOptions){0}, &table, &account, &error);
    if (status == EFR_OK)
        check_table(&table, &account);
    else if (status != EFR_BAD_INPUT || error.status != status || !error.message[0])
        abort();
    table_free(&table);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char *const CHOICES[] = {"", "c, missing=skip", "3, x=1, t=2, missing=0, no_data=1",
                                          "between=nearest, missing=skip, outside=hold",
                                          "start=01/02/2031 8:00"};
    const char *bytes = (const char *)data;
    size = size < LONGEST_INPUT ? size : LONGEST_INPUT;
    check_choice(bytes, size, span_of(CHOICES[size % (sizeof CHOICES / sizeof *CHOICES)]));
    size_t length = 0; /* a first line with an option is a choice too */
    while (length < size && bytes[length] >= ' ')
        length++;
    if (memchr(bytes, '=', length))
        check_choice(bytes + length, size - length, (TextSpan){bytes, bytes + length});
    return 0;
}
