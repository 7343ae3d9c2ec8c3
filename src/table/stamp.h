/* Dates and clock times as people and instruments write them. */
#ifndef EFR_TABLE_STAMP_H
#define EFR_TABLE_STAMP_H
#include "table/span.h"

#include <stdint.h>

typedef enum { ORDER_DMY, ORDER_MDY, ORDER_YMD, ORDERS } DateOrder;
#define DATE_ORDER_NAMES "dmy|mdy|ymd"

enum { SECONDS_A_DAY = 86400 };

typedef struct {
    double clock;      /* seconds since midnight */
    int16_t fields[3]; /* year, month and day; with `orders`, as they were written */
    int16_t zone;      /* minutes east of Greenwich */
    uint8_t
        orders; /* bit o: custom allows to read the fields in order o. 0 if the spelling leaves no doubt */
    bool has_date, has_clock, has_zone;
} Stamp;

/* Reads 2031-03-04T08:00:00.5+01:00, 03/04/31 8:00 AM, 4.3.2031, Tue Mar 4 08:00 EST 2031, 08:00 and the
 * like. */
bool stamp_read(TextSpan cell, Stamp *stamp);

/* Reads 20310304, with hours and minutes or seconds if they follow. Elsewhere that is a number. */
bool stamp_read_digits(TextSpan cell, Stamp *stamp);

/* Reads a time zone's name, such as EST, into the stamp. */
bool stamp_read_zone(TextSpan cell, Stamp *stamp);

/* The days since 1970-01-01. False if there is no such day in this order. */
bool stamp_day(const Stamp *stamp, DateOrder order, int *day);

/* "2031-03-04 08:00:00" for the seconds since 1970-01-01. */
Shown stamp_show(double seconds);

#endif
