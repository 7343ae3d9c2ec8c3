#include "table/stamp.h"

#include "base/number.h"

#include <math.h>
#include <time.h>

enum { LONGEST_STAMP = 64, FIRST_SHORT_YEAR = 1969 };

static const char MONTHS[] =
    "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec|january|february|march|april|may|june|"
    "july|august|september|october|november|december";
static const char FILLERS[] =
    "t|st|nd|rd|th|mon|tue|wed|thu|fri|sat|sun|monday|tuesday|wednesday|thursday|friday|"
    "saturday|sunday";

typedef struct {
    TextSpan rest;
    Stamp *stamp;
    int count;      /* of the date's fields so far */
    int digits[3];  /* of each; 0 for a month's name */
    char separator; /* after the first field */
} StampReader;

static bool take(TextSpan *rest, const char *characters) {
    if (span_is_empty(*rest) || !strchr(characters, *rest->start))
        return false;
    rest->start++;
    return true;
}

/* Gives how many digits it took. */
static int take_integer(TextSpan *rest, int most, int *value) {
    int digits = 0;
    for (*value = 0; digits < most && !span_is_empty(*rest) && is_digit(*rest->start); digits++)
        *value = 10 * *value + (*rest->start++ - '0');
    return digits;
}

static double take_fraction(TextSpan *rest) {
    double digits = 0, power = 1;
    if (span_length(*rest) > 1 && is_digit(rest->start[1]) && take(rest, ".,"))
        for (int digit = 0; take_integer(rest, 1, &digit);) {
            digits = 10 * digits + digit;
            power *= 10;
        }
    return digits / power;
}

/* After "8:". With a fraction, 08:15.5 is minutes and seconds. */
static bool take_clock(TextSpan *rest, int first, Stamp *stamp) {
    int second = 0, third = 0;
    if (stamp->has_clock || take_integer(rest, 2, &second) == 0 || second > 59)
        return false;
    const bool has_three = take(rest, ":");
    if (has_three && (take_integer(rest, 2, &third) == 0 || third > 60))
        return false;
    const char *before = rest->start;
    const double fraction = take_fraction(rest);
    stamp->clock = has_three || rest->start == before ? 3600.0 * first + 60 * second + third + fraction
                                                      : 60.0 * first + second + fraction;
    return stamp->has_clock = true;
}

/* +01:00, -0500 or +1. */
static bool take_offset(TextSpan *rest, Stamp *stamp) {
    const int sign = *rest->start++ == '-' ? -1 : 1;
    int hours = 0, minutes = 0;
    if (take_integer(rest, 2, &hours) == 0 || hours > 14)
        return false;
    take(rest, ":");
    take_integer(rest, 2, &minutes);
    stamp->zone = (int16_t)(sign * (60 * hours + minutes));
    return stamp->has_zone = true;
}

bool stamp_read_zone(TextSpan cell, Stamp *stamp) {
    static const int HOURS[] = {0,  0,  0,  0,  1,  1,  1,  2,  1,  2,   2, 3,  -4, -3, -5,
                                -4, -6, -5, -7, -6, -8, -7, -9, -8, -10, 9, 10, 11, 12, 13};
    const int zone =
        span_among(cell, "z|utc|gmt|wet|west|bst|cet|cest|mez|mesz|eet|eest|ast|adt|est|edt|cst|cdt|mst|mdt|"
                         "pst|pdt|akst|akdt|hst|jst|aest|aedt|nzst|nzdt");
    if (zone < 0)
        return false;
    stamp->zone = (int16_t)(60 * HOURS[zone]);
    return stamp->has_zone = true;
}

static bool add_field(StampReader *reader, int value, int digits) {
    if (reader->count == 3)
        return false;
    if (reader->count == 0 && !span_is_empty(reader->rest))
        reader->separator = *reader->rest.start;
    reader->digits[reader->count] = digits;
    reader->stamp->fields[reader->count++] = (int16_t)value;
    return true;
}

static bool take_word(StampReader *reader) {
    TextSpan word = {reader->rest.start, reader->rest.start};
    while (word.end < reader->rest.end && is_letter(*word.end))
        word.end++;
    reader->rest.start = word.end;
    Stamp *stamp = reader->stamp;
    const int half = span_among(word, "am|pm");
    if (half >= 0) {
        const bool is_valid = stamp->has_clock && stamp->clock < 13 * 3600;
        stamp->clock = fmod(stamp->clock, 12 * 3600) + half * 12 * 3600;
        return is_valid;
    }
    if (span_is_one_of(word, FILLERS))
        return true;
    const int month = span_is_one_of(word, "sept") ? 8 : span_among(word, MONTHS);
    return month >= 0 ? add_field(reader, month % 12 + 1, 0)
                      : stamp->has_clock && stamp_read_zone(word, stamp);
}

static bool take_part(StampReader *reader) {
    TextSpan *rest = &reader->rest;
    if (is_letter(*rest->start))
        return take_word(reader);
    if (reader->stamp->has_clock && strchr("+-", *rest->start) && (reader->count == 0 || reader->count == 3))
        return take_offset(rest, reader->stamp);
    int value = 0;
    const int digits = take_integer(rest, 4, &value);
    if (digits == 0)
        return take(rest, " ,_") || (reader->count > 0 && take(rest, "-/."));
    if (!span_is_empty(*rest) && is_digit(*rest->start))
        return false;
    return take(rest, ":") ? take_clock(rest, value, reader->stamp)
                           : digits != 3 && add_field(reader, value, digits);
}

static void arrange(Stamp *stamp, int year, int month, int day) {
    const int16_t fields[] = {stamp->fields[year], stamp->fields[month], stamp->fields[day]};
    memcpy(stamp->fields, fields, sizeof fields);
}

/* A year of four digits, or a month's name, shows the order. Points are the custom where the day comes first.
 */
static bool settle_order(const StampReader *reader) {
    Stamp *stamp = reader->stamp;
    const int *digits = reader->digits;
    if (reader->count == 2) { /* a month, as in 2031-03 or Mar 2031 */
        stamp->fields[2] = 1;
        if (digits[1] == 4)
            arrange(stamp, 1, 0, 2);
        return digits[0] == 4 ? digits[1] == 0 || strchr("-/", reader->separator)
                              : digits[1] == 4 && (digits[0] == 0 || reader->separator == '/');
    }
    if (reader->count != 3 || digits[1] == 4 || digits[2] == 0)
        return false;
    if (digits[0] == 0)
        arrange(stamp, 2, 0, 1);
    else if (digits[1] == 0 && digits[0] != 4)
        arrange(stamp, 2, 1, 0);
    if (digits[0] == 0 || digits[1] == 0)
        return digits[0] + digits[1] > 0;
    if (digits[0] != 4)
        stamp->orders = (uint8_t)(1 << ORDER_DMY | (reader->separator != '.') << ORDER_MDY |
                                  (digits[2] != 4) << ORDER_YMD);
    return strchr("-/.", reader->separator) && (digits[0] == 4 || digits[2] > 1);
}

bool stamp_read_digits(TextSpan cell, Stamp *stamp) {
    static const int WIDTHS[] = {4, 2, 2, 2, 2, 2};
    int part[6] = {0}, count = 0;
    for (; count < 6 && !span_is_empty(cell) && *cell.start != 'Z'; count++) {
        if (count == 3)
            take(&cell, "T_ ");
        if (take_integer(&cell, WIDTHS[count], &part[count]) != WIDTHS[count])
            return false;
    }
    *stamp = (Stamp){.clock = 3600.0 * part[3] + 60 * part[4] + part[5],
                     .fields = {(int16_t)part[0], (int16_t)part[1], (int16_t)part[2]},
                     .has_date = true,
                     .has_clock = count > 3,
                     .has_zone = take(&cell, "Z")};
    return span_is_empty(cell) && count >= 3 && count != 4 && part[0] >= 1800 && part[0] < 2200 &&
           part[3] <= 24 && part[4] < 60 && part[5] <= 60 && stamp_day(stamp, ORDER_YMD, &(int){0});
}

bool stamp_read(TextSpan cell, Stamp *stamp) {
    if (span_length(cell) > 8 && strchr("T_ ", cell.start[8]) && stamp_read_digits(cell, stamp))
        return true;
    *stamp = (Stamp){0};
    StampReader reader = {.rest = cell, .stamp = stamp};
    if (span_length(cell) > LONGEST_STAMP || span_find(cell, "0123456789") == cell.end)
        return false;
    while (!span_is_empty(reader.rest))
        if (!take_part(&reader))
            return false;
    stamp->has_date = reader.count > 0;
    return stamp->has_date ? stamp->clock <= SECONDS_A_DAY && settle_order(&reader) : stamp->has_clock;
}

bool stamp_day(const Stamp *stamp, DateOrder order, int *day) {
    static const int PLACES[ORDERS][3] = {{2, 1, 0}, {2, 0, 1}, {0, 1, 2}}; /* of year, month and day */
    static const int DAYS_BEFORE[] = {0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365};
    const int *place = PLACES[stamp->orders ? order : ORDER_YMD];
    const int written = stamp->fields[place[0]], month = stamp->fields[place[1]],
              date = stamp->fields[place[2]];
    const int year =
        written >= 100 ? written : FIRST_SHORT_YEAR + (written + 100 - FIRST_SHORT_YEAR % 100) % 100;
    const bool is_leap = year % 4 == 0 && (year % 100 != 0 || year % 400 == 0);
    if (month < 1 || month > 12 || date < 1 ||
        date > DAYS_BEFORE[month] - DAYS_BEFORE[month - 1] + (is_leap && month == 2))
        return false;
    const int leap_days = (year - 1) / 4 - (year - 1) / 100 + (year - 1) / 400 - 477; /* since 1970 */
    *day = 365 * (year - 1970) + leap_days + DAYS_BEFORE[month - 1] + (is_leap && month > 2) + date - 1;
    return true;
}

Shown stamp_show(double seconds) {
    struct tm parts = {0};
    gmtime_r(&(time_t){(time_t)floor(seconds)}, &parts);
    Shown shown;
    number_format(shown.text, sizeof shown.text, "%04d-%02d-%02d %02d:%02d:%02d", parts.tm_year + 1900,
                  parts.tm_mon + 1, parts.tm_mday, parts.tm_hour, parts.tm_min, parts.tm_sec);
    return shown;
}
