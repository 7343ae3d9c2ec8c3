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

/* Takes over the file's entries up to kept_step. A missing file has none. */
efr_status journal_recover(Journal *journal, int64_t kept_step, efr_error *error);

efr_status journal_write(const Journal *journal, efr_error *error);

#endif
