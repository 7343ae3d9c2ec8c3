/* VTK's inline binary arrays: a table of block sizes in base64, then the zlib blocks in base64. */
#ifndef EFR_OUTPUT_PACKING_H
#define EFR_OUTPUT_PACKING_H

#include "base/file.h"

/* An array that is produced a block at a time, and so never has to exist whole. */
typedef struct {
    int64_t items;
    size_t item_bytes;
    void (*fill)(const void *source, int64_t first, size_t count, void *block);
    const void *source;
} PackedArray;

efr_status packing_append(FileDraft *draft, const PackedArray *array, efr_error *error);

/* Fills the array from the text that packing_append wrote, which it uses up. False if that is not what it is.
 */
bool packing_unpack(char *text, void *array, size_t bytes);

#endif
