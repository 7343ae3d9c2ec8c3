/* Reads each input as a checkpoint: once as it is, and once with its header and checksum mended, since
 * otherwise no mutation would reach the records. A state that is accepted must bear a step. */
#include "base/platform.h"
#include "case/case.h"
#include "output/checkpoint.h"

#include <stdlib.h>
#include <string.h>
#include <zlib.h>

enum { HEADER_BYTES = 24 };

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static const Problem *kept_problem(void) {
    static Problem *problem;
    Case *input = NULL;
    if (!problem &&
        (case_read("tests/data/version1.ini", &input, NULL) || case_resolve(input, &problem, NULL)))
        abort();
    case_destroy(input);
    return problem;
}

static void resume_from(uint8_t *bytes, size_t size) {
    Simulation *simulation = NULL;
    FILE *stream = fmemopen(bytes, size, "rb");
    if (!stream || simulation_create(kept_problem(), 1, &simulation, NULL) != EFR_OK)
        abort();
    efr_error error = {0};
    efr_status status = checkpoint_read_stream(simulation, stream, "input", &error);
    if (status == EFR_OK)
        status = simulation_step(simulation, &error);
    if (status != EFR_OK && (error.status != status || !error.message[0]))
        abort();
    simulation_destroy(simulation);
    fclose(stream);
}

static void mend(uint8_t *bytes, size_t size) {
    struct {
        char magic[8];
        uint64_t version, identity;
    } header = {{'E', 'F', 'R', 'S', 'T', 'A', 'T', 'E'},
                platform_little_endian(1),
                platform_little_endian(problem_identity(kept_problem()))};
    memcpy(bytes, &header, HEADER_BYTES);
    const uint64_t checksum = platform_little_endian(crc32_z(0, bytes, size - sizeof checksum));
    memcpy(bytes + size - sizeof checksum, &checksum, sizeof checksum);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    uint8_t *bytes = size > 0 ? malloc(size) : NULL;
    if (!bytes)
        return 0;
    memcpy(bytes, data, size);
    resume_from(bytes, size);
    if (size >= HEADER_BYTES + sizeof(uint64_t)) {
        mend(bytes, size);
        resume_from(bytes, size);
    }
    free(bytes);
    return 0;
}
