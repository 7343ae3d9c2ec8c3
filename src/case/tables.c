/* The tables of a problem, taken together. */
#include "case/stages.h"

#include <math.h>

static const TableFile *table_file(const Problem *problem, size_t index) {
    const Case *input = problem->record->input;
    for (int i = KEY_COUNT; i < input->count; i++)
        if (input->entries[i].file && index-- == 0)
            return input->entries[i].file;
    return NULL;
}

const char *problem_table_file(const Problem *problem, size_t index) {
    const TableFile *file = table_file(problem, index);
    return file ? file->copy_name : NULL;
}

efr_status problem_copy_tables(const Problem *problem, const char *folder, bool keeps, efr_error *error) {
    for (size_t i = 0; table_file(problem, i); i++)
        TRY(table_file_write_copy(table_file(problem, i), folder, keeps, error));
    return EFR_OK;
}

double problem_table_bytes(const Problem *problem, bool is_most) {
    double held = 0, reading = 0;
    for (size_t i = 0; table_file(problem, i); i++) {
        held += table_file_bytes(table_file(problem, i));
        reading = fmax(reading, table_file(problem, i)->account.bytes);
    }
    return held + (is_most ? reading : 0);
}

void warn_of_tables(const Resolver *resolver, const Problem *problem) {
    const Entry *dated = NULL; /* the first table with dates */
    for (int index = KEY_COUNT; index < resolver->input->count; index++) {
        const Entry *entry = &resolver->input->entries[index];
        const TableAccount *account = entry->file ? &entry->file->account : NULL;
        if (account && account->warning[0])
            record_warning(problem->record, resolver, index, "%s", account->warning);
        if (!account || !account->has_dates)
            continue;
        const TableAccount *other = dated ? &dated->file->account : account;
        if (account->start != other->start && (account->has_own_start || other->has_own_start))
            record_warning(problem->record, resolver, index,
                           "t = 0 is %s in this table, but %s in %s; give both a start=DATE",
                           stamp_show(account->start).text, stamp_show(other->start).text, dated->name);
        dated = dated ? dated : entry;
    }
}
