#include "output/packing.h"

#include "base/base64.h"
#include "base/memory.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum {
    BLOCK_BYTES = 1 << 16,
    PACKED_BYTES = 2 * BLOCK_BYTES, /* far more than zlib needs for the worst block */
    TABLE_HEAD = 3 /* the number of blocks, their size, and that of a shorter last one or 0 */
};

typedef struct {
    z_stream zlib;
    size_t waiting; /* bytes at the start of packed that did not fill a group of 3 */
    _Alignas(double) unsigned char block[BLOCK_BYTES];
    unsigned char packed[PACKED_BYTES];
    char text[PACKED_BYTES / 3 * 4 + 4];
    uint64_t table[]; /* the head, then each block's packed size */
} Packer;

/* Writes bytes in base64 from offset on, and returns where that ends. */
static int64_t encode_at(Packer *packer, FileDraft *draft, int64_t offset, const void *bytes, size_t count) {
    const size_t most = (size_t)PACKED_BYTES / 3 * 3;
    for (size_t first = 0; first < count; first += most) {
        const size_t length = base64_encode((const unsigned char *)bytes + first,
                                            count - first < most ? count - first : most, packer->text);
        file_overwrite(draft, offset, packer->text, length);
        offset += (int64_t)length;
    }
    return offset;
}

/* Returns the block's packed size, or 0 if zlib fails. */
static size_t append_block(Packer *packer, FileDraft *draft, size_t bytes) {
    z_stream *zlib = &packer->zlib;
    deflateReset(zlib);
    zlib->next_in = packer->block;
    zlib->avail_in = (uInt)bytes;
    zlib->next_out = packer->packed + packer->waiting;
    zlib->avail_out = (uInt)(PACKED_BYTES - packer->waiting);
    if (deflate(zlib, Z_FINISH) != Z_STREAM_END)
        return 0;
    const size_t ready = packer->waiting + zlib->total_out;
    packer->waiting = ready % 3;
    draft->size = encode_at(packer, draft, draft->size, packer->packed, ready - packer->waiting);
    memmove(packer->packed, packer->packed + ready - packer->waiting, packer->waiting);
    return zlib->total_out;
}

static efr_status append_blocks(Packer *packer, FileDraft *draft, const PackedArray *array,
                                efr_error *error) {
    const size_t blocks = packer->table[0];
    const size_t table_bytes = (TABLE_HEAD + blocks) * sizeof *packer->table;
    const int64_t table_offset = draft->size;
    draft->size = encode_at(packer, draft, table_offset, packer->table, table_bytes); /* holds its place */
    for (size_t b = 0; b < blocks && !draft->failure; b++) {
        const size_t bytes = packer->table[b + 1 == blocks && packer->table[2] > 0 ? 2 : 1];
        array->fill(array->source, (int64_t)(b * packer->table[1] / array->item_bytes),
                    bytes / array->item_bytes, packer->block);
        packer->table[TABLE_HEAD + b] = append_block(packer, draft, bytes);
        if (packer->table[TABLE_HEAD + b] == 0)
            return FAIL(error, EFR_IO_ERROR, "cannot write %s: zlib failed", draft->path.text);
    }
    draft->size = encode_at(packer, draft, draft->size, packer->packed, packer->waiting);
    encode_at(packer, draft, table_offset, packer->table, table_bytes);
    return EFR_OK;
}

static void *allocate_for_zlib(void *unused, uInt count, uInt size) {
    (void)unused;
    return memory_allocate(count, size, NULL);
}

static void release_for_zlib(void *unused, void *block) {
    (void)unused;
    free(block);
}

efr_status packing_append(FileDraft *draft, const PackedArray *array, efr_error *error) {
    const size_t block_items = BLOCK_BYTES / array->item_bytes;
    const size_t blocks = ((size_t)array->items + block_items - 1) / block_items;
    Packer *packer =
        memory_allocate(1, sizeof *packer + (TABLE_HEAD + blocks) * sizeof *packer->table, error);
    if (!packer)
        return EFR_NO_MEMORY;
    packer->table[0] = blocks;
    packer->table[1] = block_items * array->item_bytes;
    packer->table[2] = (size_t)array->items % block_items * array->item_bytes;
    packer->zlib.zalloc = allocate_for_zlib;
    packer->zlib.zfree = release_for_zlib;
    const efr_status status = deflateInit(&packer->zlib, Z_BEST_SPEED) == Z_OK
                                  ? append_blocks(packer, draft, array, error)
                                  : FAIL(error, EFR_NO_MEMORY, "out of memory for compressing");
    deflateEnd(&packer->zlib);
    free(packer);
    return status;
}

/* -1 for any other character. */
static int value_of_digit(char digit) {
    return digit >= 'A' && digit <= 'Z'   ? digit - 'A'
           : digit >= 'a' && digit <= 'z' ? digit - 'a' + 26
           : digit >= '0' && digit <= '9' ? digit - '0' + 52
           : digit == '+'                 ? 62
           : digit == '/'                 ? 63
                                          : -1;
}

/* Decodes in place up to the end of the line, and returns the number of bytes. Padding ends a group. */
static size_t decode(char *text) {
    size_t count = 0;
    unsigned bits = 0, held = 0;
    for (const char *next = text; *next == '=' || value_of_digit(*next) >= 0; next++) {
        held = *next == '=' ? 0 : held + 6;
        bits = (bits << 6 | (unsigned)value_of_digit(*next)) & 0xFFFF;
        if (held >= 8) {
            held -= 8;
            ((unsigned char *)text)[count++] = (unsigned char)(bits >> held);
        }
    }
    return count;
}

static uint64_t table_entry(const char *table, size_t index) {
    uint64_t entry = 0;
    memcpy(&entry, table + index * sizeof entry, sizeof entry);
    return entry;
}

bool packing_unpack(char *text, void *array, size_t bytes) {
    const size_t size = decode(text), words = size / sizeof(uint64_t);
    if (words < TABLE_HEAD || table_entry(text, 0) > words - TABLE_HEAD)
        return false;
    const size_t blocks = table_entry(text, 0);
    size_t read = (TABLE_HEAD + blocks) * sizeof(uint64_t), written = 0;
    for (size_t b = 0; b < blocks; b++) {
        const uint64_t packed = table_entry(text, TABLE_HEAD + b);
        uLongf unpacked = bytes - written;
        if (packed > size - read ||
            uncompress((Bytef *)array + written, &unpacked, (const Bytef *)text + read, packed) != Z_OK)
            return false;
        read += packed;
        written += unpacked;
    }
    return written == bytes;
}
