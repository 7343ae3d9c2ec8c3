/* The file behind an entry of [data]. It is read once, and the copies of a case share it. */
#ifndef EFR_TABLE_FILE_H
#define EFR_TABLE_FILE_H

#include "base/text.h"
#include "formula/source.h"
#include "table/arrays.h"

#include <stdatomic.h>

typedef struct TableFile {
    Table table;
    TableAccount account;
    Text source;        /* the entry that it was read for */
    Text path;          /* by which it was opened */
    Text absolute;      /* "FILE, COLUMN, ...", to be read from any folder */
    Text in_folder;     /* the same for the copy */
    char copy_name[32]; /* for a copy in a result folder: it follows from the contents */
    atomic_int users;
} TableFile;

/* source is "FILE, COLUMN, option=value, ...". The file is found from the folder of the case, and if it is
 * not there and may_be_here is set, from the current one. Leaves null in *loaded when it fails. */
efr_status table_file_load(const SourceText *source, const char *case_path, bool may_be_here,
                           TableFile **loaded, efr_error *error);

/* The same from memory, which is copied. Messages call the table name. */
efr_status table_file_create(const char *name, const TableArrays *arrays, const char *options,
                             TableFile **created, efr_error *error);

/* Writes the copy into a folder, unless `keeps` is set and it is there. */
efr_status table_file_write_copy(const TableFile *file, const char *folder, bool keeps, efr_error *error);

/* The memory that the table holds. */
double table_file_bytes(const TableFile *file);

/* Both take null. */
TableFile *table_file_share(TableFile *file);
void table_file_release(TableFile *file);

#endif
