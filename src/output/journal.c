#include "output/journal.h"

#include <ctype.h>
#include <stdlib.h>
#include <string.h>

/* The step of an entry, or -1 for any other line. */
static int64_t step_of(const Journal *journal, const char *line) {
    const char *prefix = strstr(line, journal->step_prefix);
    const char *digits = prefix ? prefix + strlen(journal->step_prefix) : "";
    return isdigit((unsigned char)*digits) ? strtoll(digits, NULL, 10) : -1;
}

efr_status journal_recover(Journal *journal, int64_t kept_step, efr_error *error) {
    if (!file_exists(journal->path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(journal->path.text, &content, &size, error));
    char *rest = NULL;
    for (char *line = strtok_r(content, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        const int64_t step = step_of(journal, line);
        if (step < 0 || step > kept_step)
            continue;
        text_format(&journal->entries, "%s\n", line);
        journal->last_step = step;
    }
    free(content);
    return text_status(&journal->entries, error);
}

efr_status journal_write(const Journal *journal, efr_error *error) {
    TRY(text_status(&journal->entries, error));
    FileDraft draft;
    TRY(file_begin(&draft, journal->path.text, error));
    file_append(&draft, journal->head, strlen(journal->head));
    file_append(&draft, journal->entries.data, journal->entries.length);
    file_append(&draft, journal->tail, strlen(journal->tail));
    return file_end(&draft, EFR_OK, error);
}
