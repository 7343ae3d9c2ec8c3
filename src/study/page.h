/* A study whose runs are finished, as one HTML page with its pictures inside. */
#ifndef EFR_STUDY_PAGE_H
#define EFR_STUDY_PAGE_H

#include "study/study.h"

/* Refuses a place that holds a file other than such a page. */
efr_status page_check_place(const char *directory, const char *name, efr_error *error);

/* The pictures are also left in the directory, as STEM-NAME.png with their scripts and data.
 * *complete is false if gnuplot is not installed. */
efr_status page_compose(const Study *study, const char *directory, const char *stem, Text *html,
                        bool *complete, efr_error *error);

#endif
