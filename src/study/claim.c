#include "study/claim.h"

#include "base/file.h"
#include "base/memory.h"
#include "base/number.h"

#include <inttypes.h>
#include <stdlib.h>

/* From the output directory on. */
static Path claim_name(const char *file) {
    Path name;
    number_format(name.text, sizeof name.text, "runs/%s.claim", file);
    return name;
}

static int compare_identities(const void *left, const void *right) {
    const uint64_t a = *(const uint64_t *)left;
    const uint64_t b = *(const uint64_t *)right;
    return (a > b) - (a < b);
}

/* A claim lists identities, one a line. */
static efr_status has_other_runs(const char *claim, Trial *const *trials, size_t count, bool *found,
                                 efr_error *error) {
    uint64_t *ours = memory_allocate(2 * count, sizeof *ours, error);
    if (!ours)
        return EFR_NO_MEMORY;
    for (size_t i = 0; i < count; i++) {
        ours[2 * i] = trials[i]->identity;
        ours[2 * i + 1] = trials[i]->former_identity;
    }
    qsort(ours, 2 * count, sizeof *ours, compare_identities);
    *found = false;
    while (*claim && !*found) {
        char *end = NULL;
        const uint64_t identity = strtoull(claim, &end, 16);
        *found = *end != '\n' || !bsearch(&identity, ours, 2 * count, sizeof *ours, compare_identities);
        claim = end + 1;
    }
    free(ours);
    return EFR_OK;
}

efr_status claim_is_taken(const char *directory, const char *name, Trial *const *trials, size_t count,
                          bool *taken, efr_error *error) {
    Path path;
    TRY(path_join(&path, directory, name, error));
    *taken = file_exists(path.text); /* asked first, as another shard writes its claim before this file */
    TRY(path_join(&path, directory, claim_name(name).text, error));
    if (!file_exists(path.text))
        return EFR_OK;
    char *claim = NULL;
    size_t size = 0;
    TRY(file_read(path.text, &claim, &size, error));
    const efr_status status = has_other_runs(claim, trials, count, taken, error);
    free(claim);
    return status;
}

efr_status claim_write(const char *directory, const char *name, Trial *const *trials, size_t count,
                       efr_error *error) {
    Text claim = {0};
    for (size_t i = 0; i < count; i++)
        if (trials[i]->accepted)
            text_format(&claim, "%016" PRIx64 "\n", trials[i]->identity);
    return file_write_text(directory, claim_name(name).text, &claim, error);
}
