/* A case as the user wrote it: names with their text, and where each was set. */
#ifndef EFR_CASE_CASE_H
#define EFR_CASE_CASE_H

#include "case/keys.h"
#include "case/problem.h"
#include "table/arrays.h"

typedef struct Case Case;

/* Each of these four leaves null in *created when it fails. */
efr_status case_create(Case **created, efr_error *error);
efr_status case_read(const char *path, Case **created, efr_error *error);
/* bytes is the content of a case file, in any supported encoding. Messages call it name. */
efr_status case_parse(const char *name, const char *bytes, size_t size, Case **created, efr_error *error);
efr_status case_copy(const Case *original, Case **created, efr_error *error);

void case_destroy(Case *input);

/* Sets a key, or a name of [define] or [data], in place of its former value. Messages give the place as
 * name=value. The value is checked by case_resolve. After a failure the case is unchanged. */
efr_status case_set(Case *input, const char *name, const char *value, efr_error *error);

/* Adds a name to [define], or changes it. */
efr_status case_define(Case *input, const char *name, const char *formula, efr_error *error);

/* Adds a name to [data], or changes it, with a copy of a table in memory. options is null, or as after a
 * file's name: "outside=hold, missing=0". After a failure the case is unchanged. */
efr_status case_set_table(Case *input, const char *name, const TableArrays *arrays, const char *options,
                          efr_error *error);

/* The same with a file: value is "FILE, COLUMN, option=value". The file is checked by case_resolve. */
efr_status case_set_data(Case *input, const char *name, const char *value, efr_error *error);

/* If the name is a table's, reads now what case_set with this value would read, for this case and its later
 * copies. A fault in the name or the table waits for that call. */
efr_status case_read_ahead(Case *input, const char *name, const char *value, efr_error *error);

/* Succeeds for a key or a defined name, in any letter case. Otherwise the error suggests the nearest one. */
efr_status case_check_name(const Case *input, const char *name, efr_error *error);

/* Fills in the defaults, checks every value and compiles the formulas. The problem outlives the case. */
efr_status case_resolve(const Case *input, Problem **created, efr_error *error);

#endif
