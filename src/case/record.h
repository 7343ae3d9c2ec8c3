/* What a Problem owns: its formulas, and the account of how its case was read. */
#ifndef EFR_CASE_RECORD_H
#define EFR_CASE_RECORD_H

#include "base/text.h"
#include "case/resolver.h"

/* At most one formula a key, the gradient of exact, and the parts of f. */
enum { RECORD_MAX_FORMULAS = KEY_COUNT + 3 + 2 * SPLIT_MAX_TERMS + 1 };

typedef struct Record {
    Formula *formulas[RECORD_MAX_FORMULAS];
    int formula_count;
    Case *input; /* a copy, which the settings point into */
    ProblemSetting *settings;
    size_t setting_count;
    Text notes; /* each ends with a null character */
    Text text;
    Place origins[KEY_COUNT];
    uint64_t identity;
} Record;

/* Adds a note about an entry. record_complete reports a failure. */
void record_note(Record *record, const Resolver *resolver, int index, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Writes the settings, the text, the origins and the identity, once every entry is resolved. */
efr_status record_complete(const Problem *problem, const Resolver *resolver);

#endif
