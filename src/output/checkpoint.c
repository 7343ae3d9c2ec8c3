#include "output/checkpoint.h"

#include "base/file.h"
#include "base/platform.h"

#include <errno.h>
#include <inttypes.h>
#include <string.h>
#include <zlib.h>

enum { FORMAT_VERSION = 1, NAME_BYTES = 32, CHUNK_WORDS = 4096 };

static const char MAGIC[8] = {'E', 'F', 'R', 'S', 'T', 'A', 'T', 'E'};

/* The file, little-endian: a Header, a Label and its values for each record, and a Checksum. */
typedef struct {
    char magic[sizeof MAGIC];
    uint64_t version, identity;
} Header;

typedef struct {
    char name[NAME_BYTES]; /* padded with zeros */
    uint64_t count;
} Label;

typedef uint64_t Checksum; /* zlib's CRC-32 of all that precedes it */

static Label label_of(const char *name, size_t count) {
    Label label = {.count = platform_little_endian(count)};
    memcpy(label.name, name, strnlen(name, NAME_BYTES));
    return label;
}

/* Turns the host's doubles into little-endian ones, or back. The two arrays may be the same. */
static void order_bytes(const double *from, size_t count, double *to) {
    for (size_t i = 0; i < count; i++) {
        uint64_t word = 0;
        memcpy(&word, &from[i], sizeof word);
        word = platform_little_endian(word);
        memcpy(&to[i], &word, sizeof word);
    }
}

typedef struct {
    FileDraft draft;
    uLong crc;
} Writer;

static void put(Writer *writer, const void *data, size_t size) {
    writer->crc = crc32_z(writer->crc, data, size);
    file_append(&writer->draft, data, size);
}

static efr_status write_record(void *context, const char *name, double *values, size_t count,
                               efr_error *error) {
    (void)error; /* the draft keeps any failure for its end */
    const Label label = label_of(name, count);
    put(context, &label, sizeof label);
    for (size_t first = 0; first < count; first += CHUNK_WORDS) {
        double chunk[CHUNK_WORDS];
        const size_t words = count - first < CHUNK_WORDS ? count - first : CHUNK_WORDS;
        order_bytes(values + first, words, chunk);
        put(context, chunk, words * sizeof *chunk);
    }
    return EFR_OK;
}

efr_status checkpoint_write(Simulation *simulation, const char *path, efr_error *error) {
    Writer writer = {.crc = 0};
    TRY(file_begin(&writer.draft, path, error));
    Header header = {.version = platform_little_endian(FORMAT_VERSION),
                     .identity = platform_little_endian(problem_identity(simulation_problem(simulation)))};
    memcpy(header.magic, MAGIC, sizeof MAGIC);
    put(&writer, &header, sizeof header);
    const efr_status status =
        simulation_pass_state(simulation, (Archive){write_record, NULL, &writer}, error);
    const Checksum checksum = platform_little_endian(writer.crc);
    put(&writer, &checksum, sizeof checksum);
    return file_end(&writer.draft, status, error);
}

typedef struct {
    FILE *stream;
    const char *name;
    uint64_t other_identity; /* that is taken beside the problem's */
    uint64_t left;           /* bytes of records not yet read */
} Reader;

static efr_status take(const Reader *reader, void *data, size_t size, efr_error *error) {
    if (fread(data, 1, size, reader->stream) == size)
        return EFR_OK;
    if (ferror(reader->stream))
        return FAIL_FILE(error, "read", reader->name, errno);
    return FAIL(error, EFR_BAD_INPUT, "%s: the checkpoint is damaged: it is cut short", reader->name);
}

static efr_status seek(const Reader *reader, off_t offset, int origin, efr_error *error) {
    return fseeko(reader->stream, offset, origin) == 0 ? EFR_OK
                                                       : FAIL_FILE(error, "read", reader->name, errno);
}

/* Reads the whole file once, and counts the bytes of its records. */
static efr_status verify_checksum(Reader *reader, efr_error *error) {
    TRY(seek(reader, 0, SEEK_END, error));
    const off_t size = ftello(reader->stream);
    if (size < (off_t)(sizeof(Header) + sizeof(Checksum)))
        return FAIL(error, EFR_BAD_INPUT, "%s: the checkpoint is damaged: it is cut short", reader->name);
    reader->left = (uint64_t)size - sizeof(Header) - sizeof(Checksum);
    TRY(seek(reader, 0, SEEK_SET, error));
    uLong crc = 0;
    for (uint64_t left = sizeof(Header) + reader->left; left > 0;) {
        unsigned char chunk[CHUNK_WORDS * sizeof(double)];
        const size_t bytes = left < sizeof chunk ? left : sizeof chunk;
        TRY(take(reader, chunk, bytes, error));
        crc = crc32_z(crc, chunk, bytes);
        left -= bytes;
    }
    Checksum checksum = 0;
    TRY(take(reader, &checksum, sizeof checksum, error));
    if (platform_little_endian(checksum) != crc)
        return FAIL(error, EFR_BAD_INPUT, "%s: the checkpoint is damaged: its checksum is wrong",
                    reader->name);
    return EFR_OK;
}

static efr_status verify(Reader *reader, const Problem *problem, efr_error *error) {
    Header header;
    TRY(take(reader, &header, sizeof header, error));
    if (memcmp(header.magic, MAGIC, sizeof MAGIC) != 0)
        return FAIL(error, EFR_BAD_INPUT, "%s: this is not a checkpoint of efr, or it is damaged",
                    reader->name);
    TRY(verify_checksum(reader, error));
    if (platform_little_endian(header.version) != FORMAT_VERSION)
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: the checkpoint has version %" PRIu64 " of the format, but this efr reads version %d",
                    reader->name, platform_little_endian(header.version), FORMAT_VERSION);
    const uint64_t identity = platform_little_endian(header.identity);
    if (identity != problem_identity(problem) && identity != reader->other_identity)
        return FAIL(error, EFR_BAD_INPUT, "%s: the checkpoint belongs to a different case", reader->name);
    return EFR_OK;
}

static efr_status read_record(void *context, const char *name, double *values, size_t count,
                              efr_error *error) {
    Reader *reader = context;
    const Label expected = label_of(name, count);
    const uint64_t bytes = sizeof expected + (count * sizeof *values);
    Label label = {0};
    if (bytes <= reader->left)
        TRY(take(reader, &label, sizeof label, error));
    if (memcmp(&label, &expected, sizeof label) != 0)
        return FAIL(error, EFR_BAD_INPUT, "%s: the checkpoint lacks the record \"%s\" of %zu values",
                    reader->name, name, count);
    reader->left -= bytes;
    TRY(take(reader, values, count * sizeof *values, error));
    order_bytes(values, count, values);
    return EFR_OK;
}

static bool comes_next(void *context, const char *name) {
    const Reader *reader = context;
    Label label;
    return reader->left >= sizeof label && take(reader, &label, sizeof label, NULL) == EFR_OK &&
           seek(reader, -(off_t)sizeof label, SEEK_CUR, NULL) == EFR_OK &&
           strncmp(label.name, name, NAME_BYTES) == 0;
}

static efr_status restore(Simulation *simulation, Reader reader, efr_error *error) {
    TRY(verify(&reader, simulation_problem(simulation), error));
    TRY(seek(&reader, sizeof(Header), SEEK_SET, error));
    TRY(simulation_pass_state(simulation, (Archive){read_record, comes_next, &reader}, error));
    if (reader.left > 0)
        return FAIL(error, EFR_BAD_INPUT, "%s: the checkpoint has records that this efr does not know",
                    reader.name);
    return EFR_OK;
}

efr_status checkpoint_read_stream(Simulation *simulation, FILE *stream, const char *name, efr_error *error) {
    return restore(simulation, (Reader){stream, name, problem_identity(simulation_problem(simulation)), 0},
                   error);
}

efr_status checkpoint_read(Simulation *simulation, const char *path, efr_error *error) {
    return checkpoint_continue(simulation, path, problem_identity(simulation_problem(simulation)), error);
}

efr_status checkpoint_continue(Simulation *simulation, const char *path, uint64_t shorter_run,
                               efr_error *error) {
    FILE *stream = fopen(path, "rbe");
    if (!stream)
        return FAIL_FILE(error, "read", path, errno);
    const efr_status status = restore(simulation, (Reader){stream, path, shorter_run, 0}, error);
    fclose(stream);
    return status;
}
