#include "output/journal.h"
#include "base/memory.h"
#include "base/number.h"

#include <ctype.h>
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* The step of an entry, or -1 for any other line. */
static int64_t step_of(const Journal *journal, const char *line) {
    const char *prefix = strstr(line, journal->step_prefix);
    const char *digits = prefix ? prefix + strlen(journal->step_prefix) : "";
    return isdigit((unsigned char)*digits) ? strtoll(digits, NULL, 10) : -1;
}

static size_t count_of(char wanted, const char *text) {
    size_t count = 0;
    for (; *text; text++)
        count += *text == wanted;
    return count;
}

efr_status journal_has_heading(const Journal *journal, bool *same, efr_error *error) {
    *same = true;
    if (!file_exists(journal->path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(journal->path.text, &content, &size, error));
    const size_t length = strcspn(content, "\r\n");
    *same = strncmp(content, journal->head, length) == 0 && journal->head[length] == '\n';
    free(content);
    return EFR_OK;
}

efr_status journal_recover(Journal *journal, int64_t kept_step, efr_error *error) {
    if (!file_exists(journal->path.text))
        return EFR_OK;
    char *content = NULL;
    size_t size = 0;
    TRY(file_read(journal->path.text, &content, &size, error));
    const size_t commas = count_of(',', journal->head);
    char *rest = NULL;
    for (char *line = strtok_r(content, "\r\n", &rest); line; line = strtok_r(NULL, "\r\n", &rest)) {
        const int64_t step = step_of(journal, line);
        if (step < 0 || step > kept_step)
            continue;
        text_append(&journal->entries, line);
        for (size_t field = count_of(',', line); field < commas; field++)
            text_append(&journal->entries, ",nan");
        text_append(&journal->entries, "\n");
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

efr_status journal_read_table(const Journal *journal, size_t columns, JournalTable *table, efr_error *error) {
    const char *line = text_string(&journal->entries);
    table->rows = count_of('\n', line);
    table->columns = columns;
    table->values = memory_allocate(table->rows, columns * sizeof *table->values, error);
    if (!table->values)
        return EFR_NO_MEMORY;
    for (size_t row = 0; row < table->rows; row++, line += strcspn(line, "\n") + 1) {
        const char *field = line;
        for (size_t column = 0; column < columns; column++) {
            const size_t length = strcspn(field, ",\n");
            journal_column(table, column)[row] = length > 0 ? number_parse(field, NULL) : NAN;
            field += length + (field[length] == ',');
        }
    }
    return EFR_OK;
}

void journal_drop_first_row(JournalTable *table) {
    const size_t before = table->rows--;
    for (size_t column = 0; column < table->columns; column++)
        memmove(journal_column(table, column), table->values + column * before + 1,
                table->rows * sizeof *table->values);
}
