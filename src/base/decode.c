#include "base/decode.h"

#include <string.h>

enum { REPLACEMENT = 0xFFFD, BYTE_ORDER_MARK = 0xFEFF, END_OF_FILE_MARK = 0x1A };

static const struct {
    uint32_t first, last;
    char ascii;
} LOOK_ALIKES[] = {
    {0x0000, 0x001F, ' '},  /* controls */
    {0x007F, 0x00A0, ' '},  /* controls, and the no-break space */
    {0x00B7, 0x00B7, '*'},  /* middle dot */
    {0x00D7, 0x00D7, '*'},  /* times sign */
    {0x00F7, 0x00F7, '/'},  /* division sign */
    {0x02C6, 0x02C6, '^'},  /* circumflex */
    {0x2000, 0x200F, ' '},  /* thin and zero-width spaces */
    {0x2010, 0x2015, '-'},  /* dashes */
    {0x2018, 0x201B, '\''}, /* curly single quotes */
    {0x201C, 0x201F, '"'},  /* curly double quotes */
    {0x2028, 0x202F, ' '},  /* separators, and marks of direction */
    {0x2044, 0x2044, '/'},  /* fraction slash */
    {0x205F, 0x2060, ' '},  /* mathematical space, and word joiner */
    {0x2212, 0x2212, '-'},  /* minus sign */
    {0x2215, 0x2215, '/'},  /* division slash */
    {0x2217, 0x2219, '*'},  /* asterisk, ring and bullet operators */
    {0x22C5, 0x22C5, '*'},  /* dot operator */
    {0x3000, 0x3000, ' '},  /* ideographic space */
    {0xFEFF, 0xFEFF, ' '},  /* byte-order mark */
};

static uint32_t to_ascii(uint32_t code) {
    if (code >= ' ' && code <= '~')
        return code;
    if (code >= 0xFF01 && code <= 0xFF5E) /* the full-width forms of East Asian keyboards */
        return code - 0xFF01 + '!';
    for (size_t i = 0; i < sizeof LOOK_ALIKES / sizeof *LOOK_ALIKES; i++)
        if (code >= LOOK_ALIKES[i].first && code <= LOOK_ALIKES[i].last)
            return (uint32_t)LOOK_ALIKES[i].ascii;
    return code;
}

/* Outside 0x80 to 0x9F it equals Unicode. Inside, only what can stand in a formula is told apart. */
static uint32_t from_windows_1252(unsigned char byte) {
    if (byte < 0x80 || byte > 0x9F)
        return byte;
    if (byte >= 0x91 && byte <= 0x94)
        return byte <= 0x92 ? '\'' : '"';
    return byte == 0x96 || byte == 0x97 ? '-' : REPLACEMENT;
}

static bool is_character(uint32_t code) {
    return code <= 0x10FFFF && (code < 0xD800 || code > 0xDFFF) && code != 0xFFFE && code != 0xFFFF;
}

static size_t utf8_length(uint32_t code) {
    return 1U + (code >= 0x80) + (code >= 0x800) + (code >= 0x10000);
}

static void append_utf8(Text *text, uint32_t code) {
    static const unsigned char LEAD[] = {0, 0, 0xC0, 0xE0, 0xF0};
    const size_t length = utf8_length(code);
    unsigned char bytes[4];
    for (size_t i = length - 1; i > 0; i--, code >>= 6)
        bytes[i] = 0x80 | (code & 0x3F);
    bytes[0] = LEAD[length] | code;
    text_append_bytes(text, bytes, length);
}

/* The length of the character that bytes starts with, or 0 if that is not valid UTF-8. */
static size_t read_utf8(const unsigned char *bytes, size_t size, uint32_t *code) {
    *code = bytes[0];
    if (*code < 0x80)
        return 1;
    const size_t length = 2U + (*code >= 0xE0) + (*code >= 0xF0);
    if (*code < 0xC0 || *code >= 0xF8 || length > size)
        return 0;
    *code &= 0x7FU >> length;
    for (size_t i = 1; i < length; i++) {
        if ((bytes[i] & 0xC0) != 0x80)
            return 0;
        *code = *code << 6 | (bytes[i] & 0x3F);
    }
    return is_character(*code) && utf8_length(*code) == length ? length : 0;
}

static bool is_utf8(const unsigned char *bytes, size_t size) {
    uint32_t code = 0;
    size_t length = 1;
    for (size_t at = 0; at < size && length > 0; at += length)
        length = read_utf8(bytes + at, size - at, &code);
    return length > 0;
}

typedef enum { KEEP_NOTHING, KEEP_ALL_BUT_BLANKS, KEEP_TABS } Keep;

static uint32_t simplify(uint32_t code, Keep keep) {
    const uint32_t ascii = to_ascii(code);
    const bool is_kept = keep == KEEP_TABS ? code == '\t' : keep == KEEP_ALL_BUT_BLANKS && ascii != ' ';
    return is_kept ? code : ascii;
}

/* A comment in another encoding must not change how the text before it is read. */
static void append_line(const char *bytes, size_t size, Keep keep, Text *text) {
    const unsigned char *data = (const unsigned char *)bytes;
    size_t plain = 0; /* the start that stays as it is: most often the whole line */
    while (plain < size && data[plain] < 0x80 && simplify(data[plain], keep) == data[plain])
        plain++;
    text_append_bytes(text, bytes, plain);
    if (plain == size)
        return;
    size_t comment = 0;
    while (comment < size && data[comment] != '#' && data[comment] != ';')
        comment++;
    const bool utf8 = is_utf8(data, comment);
    for (size_t at = plain; at < size;) {
        uint32_t code = 0;
        const size_t length = utf8 ? read_utf8(data + at, size - at, &code) : 0;
        append_utf8(text, simplify(length > 0 ? code : from_windows_1252(data[at]), keep));
        at += length > 0 ? length : 1;
    }
}

void decode_line(const char *bytes, size_t size, Text *text) {
    append_line(bytes, size, KEEP_NOTHING, text);
}

void decode_prose_line(const char *bytes, size_t size, Text *text) {
    append_line(bytes, size, KEEP_ALL_BUT_BLANKS, text);
}

typedef struct {
    size_t width; /* of a code unit, in bytes */
    bool big_endian;
} Encoding;

static uint32_t read_unit(const char *bytes, Encoding encoding) {
    uint32_t unit = 0;
    for (size_t i = 0; i < encoding.width; i++)
        unit = unit << 8 | (unsigned char)bytes[encoding.big_endian ? i : encoding.width - 1 - i];
    return unit;
}

/* UTF-32 and UTF-16 show by a byte-order mark, or by the zero bytes of a first character that is ASCII. */
static Encoding detect_encoding(const char *bytes, size_t size) {
    static const Encoding WIDE[] = {{4, false}, {4, true}, {2, false}, {2, true}};
    for (size_t i = 0; i < sizeof WIDE / sizeof *WIDE; i++) {
        const uint32_t first = size >= WIDE[i].width ? read_unit(bytes, WIDE[i]) : 0;
        if (first == BYTE_ORDER_MARK || (first >= '\t' && first <= '~'))
            return WIDE[i];
    }
    return (Encoding){1, false};
}

static void wide_to_utf8(const char *bytes, size_t size, Encoding encoding, Text *text) {
    for (size_t at = 0; at + encoding.width <= size; at += encoding.width) {
        uint32_t code = read_unit(bytes + at, encoding);
        const uint32_t next =
            at + 2 * encoding.width <= size ? read_unit(bytes + at + encoding.width, encoding) : 0;
        if (code >> 10 == 0xD800 >> 10 && next >> 10 == 0xDC00 >> 10) { /* a surrogate pair */
            code = 0x10000 + ((code & 0x3FF) << 10) + (next & 0x3FF);
            at += encoding.width;
        }
        append_utf8(text, is_character(code) ? code : REPLACEMENT);
    }
}

static efr_status decode_lines(const char *name, const char *bytes, size_t size, Keep keep, Text *text,
                               efr_error *error) {
    static const char UTF8_MARK[] = "\xEF\xBB\xBF";
    size_t start =
        size >= strlen(UTF8_MARK) && memcmp(bytes, UTF8_MARK, strlen(UTF8_MARK)) == 0 ? strlen(UTF8_MARK) : 0;
    if (size > start && bytes[size - 1] == END_OF_FILE_MARK)
        size--;
    for (int line = 1; start < size; line++) {
        size_t end = start;
        for (; end < size && bytes[end] != '\n' && bytes[end] != '\r'; end++)
            if ((unsigned char)bytes[end] < ' ' && (bytes[end] < '\t' || bytes[end] > '\r'))
                return FAIL(
                    error, EFR_BAD_INPUT,
                    "%s:%d:%zu: found the byte 0x%02X: this is a binary file, and it must be plain text",
                    name, line, end - start + 1, (unsigned)bytes[end]);
        append_line(bytes + start, end - start, keep, text);
        text_append(text, "\n");
        start = end + 1 + (end + 1 < size && bytes[end] == '\r' && bytes[end + 1] == '\n');
    }
    return text_status(text, error);
}

static efr_status decode(const char *name, const char *bytes, size_t size, Keep keep, Text *text,
                         efr_error *error) {
    const Encoding encoding = detect_encoding(bytes, size);
    if (encoding.width == 1)
        return decode_lines(name, bytes, size, keep, text, error);
    if (size % encoding.width != 0)
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: this is a binary file, or UTF-%zu that ends inside a character", name,
                    8 * encoding.width);
    Text narrow = {0};
    wide_to_utf8(bytes, size, encoding, &narrow);
    efr_status status = text_status(&narrow, error);
    if (status == EFR_OK)
        status = decode_lines(name, narrow.data, narrow.length, keep, text, error);
    text_free(&narrow);
    return status;
}

efr_status decode_file(const char *name, const char *bytes, size_t size, Text *text, efr_error *error) {
    return decode(name, bytes, size, KEEP_NOTHING, text, error);
}

efr_status decode_prose(const char *name, const char *bytes, size_t size, Text *text, efr_error *error) {
    return decode(name, bytes, size, KEEP_ALL_BUT_BLANKS, text, error);
}

efr_status decode_table(const char *name, const char *bytes, size_t size, Text *text, efr_error *error) {
    return decode(name, bytes, size, KEEP_TABS, text, error);
}
