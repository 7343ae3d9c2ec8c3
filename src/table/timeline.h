/* Turns a column of dates or clock times into seconds. */
#ifndef EFR_TABLE_TIMELINE_H
#define EFR_TABLE_TIMELINE_H
#include "table/reading.h"

/* stamps, their lines and seconds each have `count` items. is_alone says that time is the only axis. */
efr_status timeline_seconds(const Reading *reading, const Stamp *stamps, const int *lines, size_t count,
                            bool is_alone, double *seconds);

#endif
