#include "table/timeline.h"

#include <math.h>

typedef struct {
    const Reading *reading;
    const Stamp *stamps;
    const int *lines;
    size_t count;
    Stamp start; /* with neither date nor clock if no option names it */
} Timeline;

/* The dates as read in one order. */
typedef struct {
    DateOrder order;
    size_t valid;    /* rows before the first that is no date in this order */
    int first_day;   /* times count from its midnight, which keeps fractions of a second */
    double origin;   /* t = 0 */
    double span;     /* from the earliest to the latest */
    bool is_regular; /* all rows are one interval apart, of less than a day */
    bool has_start;  /* the option's date is one too, or there is none */
} Calendar;

/* By the clock of the first row's zone. NaN if there is no such day. */
static double moment(const Timeline *timeline, const Calendar *calendar, const Stamp *stamp) {
    int day = calendar->first_day;
    if (stamp->has_date && !stamp_day(stamp, calendar->order, &day))
        return NAN;
    const int shift = stamp->has_zone ? stamp->zone - timeline->stamps[0].zone : 0;
    return ((double)(day - calendar->first_day) * SECONDS_A_DAY - 60.0 * shift) + stamp->clock;
}

static Calendar survey(const Timeline *timeline, DateOrder order) {
    Calendar calendar = {.order = order, .is_regular = timeline->count > 2};
    stamp_day(timeline->stamps, order, &calendar.first_day);
    double earliest = INFINITY, latest = -INFINITY, before = 0, interval = 0;
    for (; calendar.valid < timeline->count; calendar.valid++) {
        const double now = moment(timeline, &calendar, &timeline->stamps[calendar.valid]);
        if (isnan(now))
            break;
        interval = calendar.valid == 1 ? now - before : interval;
        calendar.is_regular &=
            calendar.valid == 0 || (now - before == interval && fabs(interval) < SECONDS_A_DAY);
        earliest = fmin(earliest, now);
        latest = fmax(latest, now);
        before = now;
    }
    const bool is_named = timeline->start.has_date || timeline->start.has_clock;
    calendar.origin = is_named ? moment(timeline, &calendar, &timeline->start) : earliest;
    calendar.has_start = !is_named || !isnan(calendar.origin);
    calendar.span = latest - earliest;
    return calendar;
}

/* The first row whose t differs between the two, or the count. */
static size_t first_difference(const Timeline *timeline, const Calendar *a, const Calendar *b) {
    size_t row = 0;
    while (row < timeline->count && moment(timeline, a, &timeline->stamps[row]) - a->origin ==
                                        moment(timeline, b, &timeline->stamps[row]) - b->origin)
        row++;
    return row;
}

static unsigned possible_orders(const Timeline *timeline) {
    const TableOptions *options = &timeline->reading->options;
    unsigned orders = timeline->start.orders;
    for (size_t row = 0; row < timeline->count; row++)
        orders |= timeline->stamps[row].orders;
    return options->has_order ? 1U << options->order : orders ? orders : 1U << ORDER_YMD;
}

/* Day and month are settled by a date that only one order allows, or by a logger's even pace across midnight.
 * A year of two digits stands first only where that brings the dates closer together. */
static efr_status choose_calendar(const Timeline *timeline, Calendar *chosen) {
    const unsigned orders = possible_orders(timeline);
    Calendar fitting[ORDERS];
    int count = 0;
    size_t furthest = 0;
    for (DateOrder order = 0; order < ORDERS; order++) {
        if (!(orders >> order & 1))
            continue;
        const Calendar calendar = survey(timeline, order);
        furthest = calendar.valid > furthest ? calendar.valid : furthest;
        if (calendar.valid < timeline->count || !calendar.has_start)
            continue;
        if (count > 0 && calendar.is_regular && !fitting[0].is_regular)
            count = 0;
        if (count == 0 || (calendar.is_regular == fitting[0].is_regular &&
                           (order != ORDER_YMD || calendar.span < fitting[0].span)))
            fitting[count++] = calendar;
    }
    if (count == 0 && furthest == timeline->count)
        return FAIL_LINE(timeline->reading, 0, "the date of start does not exist");
    if (count == 0)
        return FAIL_LINE(timeline->reading, timeline->lines[furthest],
                         "this date does not exist, if it is written like those above; dates=dmy, dates=mdy "
                         "or dates=ymd names the order");
    for (int other = 1; other < count; other++) {
        const size_t row = first_difference(timeline, &fitting[0], &fitting[other]);
        if (row < timeline->count)
            return FAIL_LINE(timeline->reading, timeline->lines[row],
                             "this date is ambiguous: nothing shows the order of day, month and year; add "
                             "dates=%.3s or dates=%.3s",
                             &DATE_ORDER_NAMES[4 * fitting[0].order],
                             &DATE_ORDER_NAMES[4 * fitting[other].order]);
    }
    *chosen = fitting[0];
    return EFR_OK;
}

static efr_status from_dates(const Timeline *timeline, double *seconds) {
    Calendar calendar;
    TRY(choose_calendar(timeline, &calendar));
    for (size_t row = 0; row < timeline->count; row++)
        seconds[row] = moment(timeline, &calendar, &timeline->stamps[row]) - calendar.origin + 0.0;
    TableAccount *account = timeline->reading->account;
    account->has_dates = true;
    account->start = (double)calendar.first_day * SECONDS_A_DAY + calendar.origin;
    account->has_own_start = span_is_empty(timeline->reading->options.start);
    return EFR_OK;
}

/* With direction 1 or -1, a clock that jumps the other way by half a day or more has passed midnight. Gives
 * the first row that goes the other way by less, or the count. */
static size_t follow_clock(const Timeline *timeline, int direction, double *seconds) {
    int days = 0;
    for (size_t row = 0; row < timeline->count; row++) {
        const Stamp *stamp = &timeline->stamps[row];
        const double back = row > 0 ? direction * (stamp[-1].clock - stamp->clock) : 0;
        if (back > 0 && (back < SECONDS_A_DAY / 2.0 || back > SECONDS_A_DAY))
            return row;
        days += back > 0 ? direction : 0;
        seconds[row] = (double)days * SECONDS_A_DAY + stamp->clock;
    }
    return timeline->count;
}

static efr_status from_clocks(const Timeline *timeline, bool is_alone, double *seconds) {
    if (timeline->start.has_date)
        return FAIL_LINE(timeline->reading, timeline->lines[0],
                         "start is a date, but the table has only clock times");
    const size_t turn = follow_clock(timeline, 1, seconds);
    if (turn < timeline->count && follow_clock(timeline, -1, seconds) < timeline->count) {
        if (is_alone)
            return FAIL_LINE(timeline->reading, timeline->lines[turn],
                             "the clock goes back here; without dates the rows must be in order");
        follow_clock(timeline, 0, seconds);
    }
    double origin = INFINITY;
    for (size_t row = 0; row < timeline->count; row++)
        origin = fmin(origin, seconds[row]);
    if (timeline->start.has_clock) /* on the first row's day */
        origin = timeline->start.clock;
    for (size_t row = 0; row < timeline->count; row++)
        seconds[row] = seconds[row] - origin + 0.0;
    return EFR_OK;
}

efr_status timeline_seconds(const Reading *reading, const Stamp *stamps, const int *lines, size_t count,
                            bool is_alone, double *seconds) {
    Timeline timeline = {.reading = reading, .stamps = stamps, .lines = lines, .count = count};
    const TextSpan start = reading->options.start;
    if (!span_is_empty(start) && !stamp_read_digits(start, &timeline.start) &&
        !stamp_read(start, &timeline.start))
        return FAIL_LINE(reading, lines[0],
                         "the times are dates or clock times, so start must be one too, not '%s'",
                         span_show(start).text);
    if (timeline.start.has_zone && !stamps[0].has_zone)
        return FAIL_LINE(reading, lines[0],
                         "start names a time zone, and this row does not; give start by the table's clock");
    for (size_t row = 1; row < count; row++)
        if (stamps[row].has_date != stamps[0].has_date || stamps[row].has_zone != stamps[0].has_zone)
            return FAIL_LINE(reading, lines[row], "only one of this row and line %d has a %s", lines[0],
                             stamps[row].has_date != stamps[0].has_date ? "date" : "time zone");
    return stamps[0].has_date ? from_dates(&timeline, seconds) : from_clocks(&timeline, is_alone, seconds);
}
