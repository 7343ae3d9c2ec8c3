/* Which runs a table or a page shows, so that other results do not replace it unnoticed.
 * The claim on DIRECTORY/name is the file DIRECTORY/runs/name.claim. */
#ifndef EFR_STUDY_CLAIM_H
#define EFR_STUDY_CLAIM_H

#include "study/trial.h"

/* The name is taken by runs that are not among these trials, or by a file of the user's. */
efr_status claim_is_taken(const char *directory, const char *name, Trial *const *trials, size_t count,
                          bool *taken, efr_error *error);

/* Notes that the name now stands for these trials. */
efr_status claim_write(const char *directory, const char *name, Trial *const *trials, size_t count,
                       efr_error *error);

#endif
