/* The names in a run's directory, and the rules for taking one over. */
#ifndef EFR_OUTPUT_DIRECTORY_H
#define EFR_OUTPUT_DIRECTORY_H

#include "base/file.h"
#include "case/problem.h"

#include <inttypes.h>

#define CASE_FILE "resolved.ini"
#define RESULT_FILE "result.json"
#define HISTORY_FILE "history.csv"
#define CHECKPOINT_FILE "checkpoint.efr"
#define SERIES_FILE "fields.pvd"
#define FRAME_PREFIX "fields-"
#define FRAME_FORMAT FRAME_PREFIX "%06" PRId64 ".vtu" /* of the step */
#define LINE_FILE "line.csv"
#define PROBES_FILE "probes.csv"
#define PROFILES_FILE "profiles.csv"
#define LINE_PROFILES_FILE "line-profiles.csv"
#define SOLUTION_PICTURE "solution"
#define INDICATOR_PICTURE "indicator"
#define LINE_PICTURE "line"
#define PROBES_PICTURE "probes"
#define HISTORY_PICTURE "history"
#define ANIMATION_PICTURE "animation"

/* What a run writes. The names of a part that it does not write are the user's. A run does without an extra
 * whose name the user has taken, as was safe to do before there were extras. */
enum {
    PART_COMMON = 1 << 0,
    PART_INDICATOR = 1 << 1,
    PART_LINE = 1 << 2,
    PART_PROBES = 1 << 3,
    PART_HISTORY_CHART = 1 << 4,
    PART_PROFILES = 1 << 5,
    PART_LINE_PROFILES = 1 << 6,
    PART_ANIMATION = 1 << 7,
    EXTRA_PARTS = PART_HISTORY_CHART | PART_PROFILES | PART_LINE_PROFILES | PART_ANIMATION
};

typedef struct {
    Path path;
    const Problem *problem;
    int lock;                    /* a descriptor, or -1 */
    unsigned parts;              /* of this run */
    unsigned earlier_parts;      /* of the run that wrote the directory's CASE_FILE, or 0 */
    int64_t last_step;           /* of which a frame can be a run's */
    uint64_t continued_identity; /* of the shorter run that this one continues, or else the problem's */
    char remark[200];            /* on an extra that is left out, or empty */
} RunDirectory;

/* Creates the directory, and keeps other runs out until it is closed, which it must be also after a failure.
 * Refuses one in which this run would replace a file of the user's, another case's results, or an unfinished
 * run that it does not resume. The same case with an earlier t_end can be resumed too. Changes no file. */
efr_status directory_open(RunDirectory *directory, const char *path, const Problem *problem, bool resume,
                          efr_error *error);
void directory_close(const RunDirectory *directory);

/* The case of the run in a directory if cells = auto chose its mesh for this endless identity, and else null.
 */
efr_status directory_chosen_case(const char *directory, uint64_t asked, Problem **chosen, efr_error *error);

/* Removes what an earlier run of this case wrote after its step kept_step, or all of it when that is -1.
 * Then writes the case and its tables. */
efr_status directory_prepare(const RunDirectory *directory, int64_t kept_step, efr_error *error);

/* Writes the case alone, below these lines of comment. */
efr_status directory_write_case(const RunDirectory *directory, const char *remark, efr_error *error);

#endif
