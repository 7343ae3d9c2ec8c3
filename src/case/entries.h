/* The inside of a Case, for the files of this folder. */
#ifndef EFR_CASE_ENTRIES_H
#define EFR_CASE_ENTRIES_H

#include "case/case.h"
#include "formula/token.h"
#include "table/file.h"

enum {
    CASE_MAX_BYTES = 16 << 20,
    CASE_MAX_DEFINES = 10000,
    CASE_MAX_PROBES = 10000,
    CASE_MAX_STEPS = 1000000000
};

typedef struct {
    char name[NAME_SIZE];
    char *text;       /* null for a key that is not set */
    int line, column; /* of text in the file; 0 if it was set later */
    bool is_table;    /* a name of [data] */
    TableFile *file;  /* its table; null until it has been read without fault */
} Entry;

struct Case {
    char *name;
    Entry *entries; /* [capacity]: the keys by KeyId, then the names of [define] and [data] */
    int count, capacity;
    TableFile **ahead; /* [ahead_count]: those of case_read_ahead */
    int ahead_count;
};

/* capacity is at least KEY_COUNT. */
efr_status case_create_named(const char *name, int capacity, Case **created, efr_error *error);

/* The names that formulas know by themselves. The variables come first, by their numbers. */
enum { BUILTIN_PI = VAR_BNORM + 1, BUILTIN_H, BUILTIN_HMIN, BUILTIN_ALL, BUILTIN_NONE, BUILTIN_COUNT };
extern const char *const BUILTINS[BUILTIN_COUNT];

/* The index of this lower-case name, or -1. A name of the user's own wins over a key. */
int builtin_find(const char *name);
int entry_find(const Case *input, const char *name);

/* The sections in the order in which a case is written out. */
enum { SECTION_DEFINE = 1, SECTION_DATA, SECTION_COUNT = 9 };
extern const char *const SECTIONS[SECTION_COUNT];

const char *entry_section(const Case *input, int index);

void entry_free(Entry *entry);

void entry_suggest(const Case *input, Suggestion *suggestion);

/* The entry's text, or for a key that is not set its fallback, which may be null. */
SourceText entry_source(const Case *input, int index);

/* "name = value" within a source. Both parts are without surrounding spaces. */
typedef struct {
    SourceText source;
    const char *name, *name_end, *value, *value_end;
    bool is_table;
    TableFile *table; /* one from memory, or null */
} Assignment;

/* For the text from start to end, with its = at separator. */
Assignment assignment_at(SourceText source, const char *start, const char *separator, const char *end);

/* The same for a table, whose value keeps its quotes: the file and the column may each have their own. */
Assignment table_assignment_at(SourceText source, const char *start, const char *separator, const char *end);

/* Finds the entry, or gives input->count if the name is new and may be defined. */
efr_status entry_for_definition(const Case *input, const Assignment *assignment, int *index,
                                efr_error *error);

/* Finds an entry that exists. In a file, outside [define], a setting means the key of that name if there is
 * one. */
efr_status entry_for_key(const Case *input, const Assignment *assignment, int *index, efr_error *error);
efr_status entry_for_setting(const Case *input, const Assignment *assignment, int *index, efr_error *error);

/* Stores the value, and reads a table if it can: a fault in that waits for case_resolve, since the entry may
 * yet be set again. The index input->count adds an entry. */
efr_status entry_store(Case *input, int index, const Assignment *assignment, efr_error *error);

/* Reads the tables that are not read yet. */
efr_status case_load_tables(Case *input, efr_error *error);

/* True if the text is this lower-case word, in any letter case. */
bool entry_is_word(const char *text, const char *word);

/* Narrows a range to what is between its leading and trailing spaces. */
void trim_spaces(const char **start, const char **end);

/* case_set for a key, even if a name of the user's own has taken its name. */
efr_status case_set_key(Case *input, KeyId key, const char *value, efr_error *error);

#endif
