/* Any bytes are either refused with a message, or give a table that is read again from its own copy. */
#include "table/csv.h"

#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static void check_table(const Table *table) {
    table_value_at(&(Lookup){table, 0}, (const double[]){-1e308, -1e308, -1e308, -1e308});
    Text copy = {0};
    csv_append(table, &copy);
    Table again;
    if (csv_parse("copy.csv", copy.data, copy.length, (TextSpan){0}, &again, NULL) != EFR_OK ||
        again.hash != table->hash)
        abort();
    table_free(&again);
    text_free(&copy);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const char COLUMN[] = "c";
    for (size_t length = 0; length <= strlen(COLUMN); length++) {
        efr_error error = {0};
        Table table;
        const efr_status status = csv_parse("fuzz.csv", (const char *)data, size,
                                            (TextSpan){COLUMN, COLUMN + length}, &table, &error);
        if (status == EFR_OK)
            check_table(&table);
        else if (status != EFR_BAD_INPUT || error.status != status || !error.message[0])
            abort();
        table_free(&table);
    }
    return 0;
}
