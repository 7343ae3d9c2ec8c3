#include "study/job.h"

#include "base/number.h"

enum { NOTE_CAPACITY = 8192 };

efr_status job_print(const Job *job, Text *lines, efr_error *error) {
    efr_status status = text_status(lines, error);
    if (status == EFR_OK)
        status = job->audience.print(job->audience.context, text_string(lines), error);
    text_free(lines);
    return status;
}

void job_note(const Job *job, NoteKind kind, const char *format, ...) {
    if (job->quiet && kind == NOTE_REMARK)
        return;
    char line[NOTE_CAPACITY];
    va_list arguments;
    va_start(arguments, format);
    number_vformat(line, sizeof line, format, arguments);
    va_end(arguments);
    job->audience.note(job->audience.context, line);
}
