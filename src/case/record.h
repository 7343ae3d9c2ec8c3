/* What a Problem owns: its formulas, and the account of how its case was read. */
#ifndef EFR_CASE_RECORD_H
#define EFR_CASE_RECORD_H

#include "base/text.h"
#include "case/resolver.h"

enum { HOST_FIELDS = KEY_F - KEY_MU + 1 };

typedef struct {
    uint64_t hash; /* of its expression */
    Formula *formula;
} KeptFormula;

typedef struct Record {
    KeptFormula *formulas;
    size_t formula_count;
    Case *input;               /* a copy, which the settings and the formulas point into */
    Resolver resolver;         /* as it finished: a host's field changes only what follows from that field */
    Expr g_total;              /* as equation_total_flux gave it */
    Table fields[HOST_FIELDS]; /* the host's, by key from KEY_MU on; with no values until it sets them */
    ProblemSetting *settings;
    size_t setting_count;
    Text notes; /* each starts with n, or w for a warning, and ends with a null character */
    Text text, folder_text;
    Place origins[KEY_COUNT];
    char full_names[KEY_COUNT][NAME_SIZE]; /* section.key, for a key whose name the user has taken */
    uint64_t identity, report_identity, endless_identity;
} Record;

/* Adds a note about an entry. record_complete reports a failure. */
void record_note(Record *record, const Resolver *resolver, int index, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* The same for a note that says that the answer may be wrong. */
void record_warning(Record *record, const Resolver *resolver, int index, const char *format, ...)
    __attribute__((format(printf, 4, 5)));

/* Writes the settings, the text and the origins, once every entry is resolved. */
efr_status record_complete(const Problem *problem, const Resolver *resolver);

#endif
