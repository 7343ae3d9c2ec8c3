#include "vtk.h"

#include "testing.h"

#include <stdio.h>
#include <string.h>
#include <zlib.h>

/* Decodes count bytes, and moves text past their groups. */
static void decode_base64(const char **text, size_t count, unsigned char *bytes) {
    memset(bytes, 0, count);
    for (size_t bit = 0; bit < 8 * count; bit++) {
        const char c = (*text)[bit / 6];
        const int digit = c >= 'a'   ? c - 'a' + 26
                          : c >= 'A' ? c - 'A'
                          : c >= '0' ? c - '0' + 52
                                     : 62 + (c == '/');
        bytes[bit / 8] |= (digit >> (5 - bit % 6) & 1) << (7 - bit % 8);
    }
    *text += (count + 2) / 3 * 4;
}

const char *vtk_unpack(const char *text, void *array, size_t bytes) {
    enum { MAX_BLOCKS = 4 };
    static unsigned char packed[MAX_BLOCKS << 17];
    uint64_t table[3 + MAX_BLOCKS];
    const char *peek = text;
    decode_base64(&peek, sizeof *table, (unsigned char *)table);
    const size_t blocks = table[0];
    assert_in_range(blocks, 1, MAX_BLOCKS);
    decode_base64(&text, (3 + blocks) * sizeof *table, (unsigned char *)table);
    size_t offsets[MAX_BLOCKS + 1] = {0};
    for (size_t b = 0; b < blocks; b++)
        offsets[b + 1] = offsets[b] + table[3 + b];
    decode_base64(&text, offsets[blocks], packed);
    size_t done = 0;
    for (size_t b = 0; b < blocks; b++) {
        uLongf size = bytes - done;
        assert_int_equal(uncompress((unsigned char *)array + done, &size, packed + offsets[b], table[3 + b]),
                         Z_OK);
        assert_int_equal(size, b + 1 == blocks && table[2] ? table[2] : table[1]);
        done += size;
    }
    assert_int_equal(done, bytes);
    return text;
}

void vtk_read_array(const char *vtu, const char *name, void *array, size_t bytes) {
    char opening[100];
    snprintf(opening, sizeof opening, "Name=\"%s\" format=\"binary\">\n", name);
    assert_contains(vtu, opening);
    const char *end = vtk_unpack(strstr(vtu, opening) + strlen(opening), array, bytes);
    assert_memory_equal(end, "\n</DataArray>", strlen("\n</DataArray>"));
}
