/* What a sweep or a report is asked to do, and whom it tells. This folder neither prints nor takes signals.
 */
#ifndef EFR_STUDY_JOB_H
#define EFR_STUDY_JOB_H

#include "base/text.h"

/* One thread at a time calls these, but any may ask should_stop. */
typedef struct {
    void *context;
    efr_status (*print)(void *context, const char *lines, efr_error *error); /* the results */
    void (*note)(void *context, const char *line);
    void (*begin)(void *context); /* from here on there is work to lose */
    void (*progress)(void *context, size_t runs_done, size_t runs);
    bool (*should_stop)(void);
} Audience;

typedef struct {
    const char *path;      /* of the case or the study */
    char *const *settings; /* each of the form key=a,b,c */
    int setting_count;
    const char *directory; /* for the results, or null */
    int threads;           /* 0 follows OpenMP */
    bool quiet;
    Audience audience;
} Job;

/* How far a job has come. A failed run counts as finished. */
typedef struct {
    size_t runs, finished, failed;
} JobTally;

/* Hands a result to the audience, and frees the text in any case. */
efr_status job_print(const Job *job, Text *lines, efr_error *error);

/* A quiet job keeps remarks to itself, but tells of failures and of files that it keeps or replaces. */
typedef enum { NOTE_REMARK, NOTE_IMPORTANT } NoteKind;
void job_note(const Job *job, NoteKind kind, const char *format, ...) __attribute__((format(printf, 3, 4)));

#endif
