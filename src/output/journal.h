/* A text file with a line for each of some steps. It grows in memory and is rewritten whole. */
#ifndef EFR_OUTPUT_JOURNAL_H
#define EFR_OUTPUT_JOURNAL_H

#include "base/file.h"
#include "base/text.h"

typedef struct {
    Path path;
    const char *head, *tail; /* whole lines around the entries */
    const char *step_prefix; /* in an entry, the step follows the first place where this stands */
    Text entries;
    int64_t last_step; /* of the last entry, or -1 */
} Journal;

/* Whether the file starts with the journal's heading, or is missing. */
efr_status journal_has_heading(const Journal *journal, bool *same, efr_error *error);

/* Takes over the file's entries up to kept_step. A missing file has none. The rows of an earlier release get
 * nan in the columns that they lack. */
efr_status journal_recover(Journal *journal, int64_t kept_step, efr_error *error);

efr_status journal_write(const Journal *journal, efr_error *error);

/* The entries of a CSV file as numbers, which is the only form in which a resumed run knows its past. */
typedef struct {
    size_t rows, columns;
    double *values; /* [column][row], NaN for an empty field; release with free */
} JournalTable;

efr_status journal_read_table(const Journal *journal, size_t columns, JournalTable *table, efr_error *error);

void journal_drop_first_row(JournalTable *table);

static inline double *journal_column(const JournalTable *table, size_t column) {
    return table->values + column * table->rows;
}

#endif
