#include "table/columns.h"

#include "base/memory.h"
#include "base/number.h"
#include "table/numeral.h"

#include <stdlib.h>

enum { SAMPLE_ROWS = 200, MOST_LISTED = 12, MOST_COLUMNS = 1000000 };

/* What the first rows show of a column. */
typedef struct {
    TextSpan heading, unit, first;
    AxisClaim claim;
    int numbers, digit_dates, gaps; /* a gap is a word such as NA */
    int dates, clocks, zones, words;
    bool has_hours; /* a date is not at midnight */
    bool varies, has_role;
} Column;

typedef struct {
    const Reading *reading;
    const Layout *layout;
    Column *all; /* [count] */
    int count;
    Columns *chosen;
} Chooser;

static void note_cell(Column *column, TextSpan cell) {
    Stamp stamp;
    if (span_is_empty(column->first))
        column->first = cell;
    column->varies |= !span_equals(cell, column->first);
    if (is_numeral(cell)) {
        column->numbers++;
        column->digit_dates += stamp_read_digits(cell, &stamp);
    } else if (stamp_read(cell, &stamp)) {
        ++*(stamp.has_date ? &column->dates : &column->clocks);
        column->has_hours |= stamp.clock > 0;
    } else {
        ++*(numeral_is_missing(cell)        ? &column->gaps
            : stamp_read_zone(cell, &stamp) ? &column->zones
                                            : &column->words);
    }
}

/* Beyond the sample, only columns that were empty so far are looked at. */
static void take_sample(const Chooser *chooser) {
    int empty = 0;
    for (int i = 0; i < chooser->count; i++)
        empty += !span_is_empty(chooser->all[i].heading);
    Lines lines = chooser->layout->data;
    for (int row = 0; (row < SAMPLE_ROWS || empty > 0) && lines_next(&lines); row++) {
        Cells cells = {
            .rest = lines.line, .dialect = chooser->layout->dialect, .is_done = line_is_comment(lines.line)};
        TextSpan cell;
        for (Column *column = chooser->all;
             column < chooser->all + chooser->count && cells_next(&cells, &cell); column++) {
            const bool is_first = span_is_empty(column->first);
            if (span_is_empty(cell) || (row >= SAMPLE_ROWS && !is_first))
                continue;
            empty -= is_first && !span_is_empty(column->heading);
            note_cell(column, cell);
        }
    }
}

static void read_headings(const Chooser *chooser) {
    const Layout *layout = chooser->layout;
    Lines below = layout->body;
    const bool has_units = lines_next(&below) && below.number <= layout->data.passed;
    Cells headings = {
        .rest = layout->headings, .dialect = layout->of_headings, .is_done = span_is_empty(layout->headings)};
    Cells units = {.rest = below.line, .dialect = layout->dialect, .is_done = !has_units};
    TextSpan cell;
    for (int i = layout->unnamed; i < chooser->count && cells_next(&headings, &cell); i++) {
        chooser->all[i].heading = cell;
        cells_next(&units, &chooser->all[i].unit);
        if (!span_is_empty(cell))
            chooser->chosen->width = i + 1;
    }
}

static int count_columns(const Layout *layout, int *of_first_row) {
    Lines lines = layout->data;
    lines_next(&lines);
    Cells row = {.rest = lines.line, .dialect = layout->dialect};
    Cells headings = {
        .rest = layout->headings, .dialect = layout->of_headings, .is_done = span_is_empty(layout->headings)};
    int count = layout->unnamed;
    TextSpan cell;
    for (int i = 1; cells_next(&row, &cell); i++)
        *of_first_row =
            layout_is_datum(cell) || (numeral_is_missing(cell) && i == *of_first_row + 1) ? i : *of_first_row;
    while (cells_next(&headings, &cell))
        count++;
    return count > *of_first_row ? count : *of_first_row;
}

typedef bool ColumnTest(const Column *column);

static bool is_named(const Column *column) {
    return !span_is_empty(column->heading);
}

static bool is_free(const Column *column) {
    return is_named(column) && !column->has_role;
}

static bool holds_numbers(const Column *column) {
    return column->numbers > 0 || (column->gaps > 0 && column->words == 0);
}

static bool holds_dates(const Column *column) {
    return column->dates > column->numbers + column->words;
}

static bool holds_clocks(const Column *column) {
    return column->clocks > column->numbers + column->words + column->dates;
}

/* A message that ends with the list of the columns that pass a test. */
static efr_status reject(const Chooser *chooser, ColumnTest *test, const char *before, TextSpan name,
                         const char *middle, const char *after) {
    Text list = {0};
    int listed = 0;
    for (int i = 0; i < chooser->count && listed <= MOST_LISTED; i++)
        if (test(&chooser->all[i]))
            text_format(&list, listed++ == MOST_LISTED ? "%s..." : "%s'%s'", list.length > 0 ? ", " : "",
                        span_show(chooser->all[i].heading).text);
    if (listed == 0)
        text_format(&list, "%d without headings", chooser->count);
    efr_status status = text_status(&list, chooser->reading->error);
    if (status == EFR_OK)
        status = FAIL_LINE(chooser->reading, chooser->layout->header_line, "%s%s%s%s%s", before,
                           span_show(name).text, middle, list.data, after);
    text_free(&list);
    return status;
}

static void assign(const Chooser *chooser, int role, int column) {
    chooser->chosen->of[role] = column;
    chooser->all[column].has_role = true;
}

/* Between headings that fit alike, one that is no axis holds the values, and then the letter case decides. */
static int match(const Column *column, TextSpan name, int role) {
    const int fit = (int)heading_fit(column->heading, name);
    return fit == FIT_NONE
               ? 0
               : 4 * fit + 2 * (role == ROLE_VALUE && column->claim.claim != CLAIM_PLAIN) +
                     span_equals((TextSpan){column->heading.start, column->heading.start + span_length(name)},
                                 name);
}

/* A heading such as 10 wins over the tenth column, unless an axis is given by number too. */
static bool counts_columns(const TableOptions *options) {
    for (int axis = 0; axis < TABLE_AXES; axis++)
        if (options_column_number(options->columns[axis]) > 0)
            return true;
    return false;
}

static efr_status assign_by_option(const Chooser *chooser, int role) {
    const TextSpan name = chooser->reading->options.columns[role];
    const int number = options_column_number(name);
    int best = 0, matches = 0, found = number - 1;
    const bool is_counted = number > 0 && counts_columns(&chooser->reading->options);
    for (int i = 0; i < chooser->count && !is_counted; i++) {
        const int score = match(&chooser->all[i], name, role);
        if (score == 0 || score < best)
            continue;
        matches = score > best ? 1 : matches + 1;
        best = score;
        found = i;
    }
    if (matches > 1)
        return reject(chooser, is_named, "more than one column is named '", name, "'; they are ",
                      "; give its number");
    if (found < 0 || found >= chooser->count)
        return reject(
            chooser, is_named, "no column is named '", name, "'; they are ",
            span_find(name, "=") == name.end
                ? ""
                : "; and the options are x, y, z, t, outside, between, missing, no_data, start and dates");
    if (chooser->all[found].has_role)
        return FAIL_LINE(chooser->reading, chooser->layout->header_line, "the column '%s' is asked for twice",
                         span_show(name).text);
    assign(chooser, role, found);
    return EFR_OK;
}

/* The part of a date that a heading names: -1 for the year, or PARTS for none. */
static int calendar_part(TextSpan heading, bool has_month) {
    static const char *const NAMES[] = {"year|yr|yy|yyyy", "month|mon|mo|mm",  "day|dy|dd",
                                        "hour|hr|hh",      "minute|min|mn|mm", "second|sec|ss"};
    for (int part = has_month ? PART_DAY : -1; part <= PART_SECOND; part++)
        if (span_is_one_of(heading, NAMES[part + 1]))
            return part;
    return PARTS;
}

/* Takes the columns of the parts from `first` on, as long as none is left out. */
static int add_calendar(const Chooser *chooser, int first) {
    int part = first;
    for (bool is_found = true; is_found && part <= PART_SECOND; part += is_found) {
        is_found = false;
        for (int i = 0; i < chooser->count && !is_found; i++) {
            const Column *column = &chooser->all[i];
            is_found = !column->has_role && column->numbers > 0 &&
                       calendar_part(column->heading, part > PART_MONTH) == part;
            if (is_found)
                assign(chooser, ROLES + part, i);
        }
    }
    return part - first;
}

/* A date's clock is in a column that is named a time, or else the next one if neither has a name that is
 * known. */
static bool belong_together(const Column *date, const Column *clock) {
    return (holds_dates(date) || date->digit_dates > 0) && !date->has_hours && holds_clocks(clock) &&
           (clock->claim.axis == VAR_T || (clock == date + 1 && date->claim.claim == CLAIM_NONE));
}

static void complete_time(const Chooser *chooser) {
    Columns *chosen = chooser->chosen;
    for (int i = 0; i < chooser->count && chosen->of[ROLES + PART_CLOCK] < 0; i++) {
        const int own = chosen->of[VAR_T];
        if (chooser->all[i].has_role)
            continue;
        if (belong_together(&chooser->all[own], &chooser->all[i])) {
            assign(chooser, ROLES + PART_CLOCK, i);
        } else if (belong_together(&chooser->all[i], &chooser->all[own])) {
            assign(chooser, ROLES + PART_CLOCK, own);
            assign(chooser, VAR_T, i);
        }
    }
    const Column *time = &chooser->all[chosen->of[VAR_T]];
    const int clock = chosen->of[ROLES + PART_CLOCK];
    if (holds_dates(time) || holds_clocks(time))
        chosen->time = TIME_STAMP;
    else if (time->numbers > 0 && time->digit_dates == time->numbers &&
             (time->claim.claim < CLAIM_CAPITAL_T || clock >= 0))
        chosen->time = TIME_DIGITS;
    else if (calendar_part(time->heading, false) == -1 && add_calendar(chooser, PART_MONTH) > 0)
        chosen->time = TIME_YEAR;
    if (holds_dates(time) && !time->has_hours && clock < 0)
        add_calendar(chooser, PART_HOUR);
    chosen->counts_minutes = heading_says_minutes(time->heading) || heading_says_minutes(time->unit);
    const int next = (clock >= 0 ? clock : chosen->of[VAR_T]) + 1;
    if (chosen->time != TIME_NUMBER && next < chooser->count && !chooser->all[next].has_role &&
        chooser->all[next].zones > chooser->all[next].words)
        assign(chooser, ROLES + PART_ZONE, next);
}

/* Contents make a claim too. A mere unit of time counts only before all values, since it may well head one.
 */
static void weigh_claims(const Chooser *chooser, bool takes_capital_t) {
    bool follows_values = false, has_rival = false, has_month = false;
    for (int i = 0; i < chooser->count; i++)
        has_month |= calendar_part(chooser->all[i].heading, false) == PART_MONTH;
    for (Column *column = chooser->all; column < chooser->all + chooser->count; column++) {
        AxisClaim *claim = &column->claim;
        const bool is_stamp = holds_dates(column) || holds_clocks(column);
        if (is_stamp && claim->claim == CLAIM_CAPITAL_T)
            claim->claim = CLAIM_PLAIN;
        else if ((has_month && calendar_part(column->heading, false) == -1) ||
                 (is_stamp && claim->claim == CLAIM_NONE && (holds_dates(column) || !follows_values)))
            *claim = (AxisClaim){CLAIM_FAINT, VAR_T};
        else if (!is_stamp && claim->claim == CLAIM_FAINT && follows_values)
            *claim = (AxisClaim){CLAIM_NONE, -1};

        else if (claim->claim == CLAIM_USUAL &&
                 column->words > column->numbers + column->dates + column->clocks)
            claim->claim = CLAIM_FAINT;
        follows_values |= claim->claim == CLAIM_NONE && column->numbers > 0 && is_named(column) &&
                          !heading_is_label(column->heading);
        if (!column->has_role && claim->claim != CLAIM_NONE && claim->claim != CLAIM_CAPITAL_T)
            has_rival |= claim->axis == VAR_T ? claim->claim != CLAIM_FAINT || !follows_values
                                              : claim->claim == CLAIM_USUAL && column->varies;
        follows_values |= claim->claim == CLAIM_CAPITAL_T;
    }
    for (Column *column = chooser->all; column < chooser->all + chooser->count; column++)
        if (column->claim.claim == CLAIM_CAPITAL_T && (has_rival || !takes_capital_t))
            column->claim = (AxisClaim){CLAIM_NONE, -1};
}

/* Among faint claims, dates go before a year, and that before the rest. */
static int rank(const Column *column) {
    const int weight = holds_dates(column) ? 2 : calendar_part(column->heading, false) == -1;
    return 3 * (int)column->claim.claim + (column->claim.claim == CLAIM_FAINT ? weight : 0);
}

/* A spreadsheet that has lost its format writes a date as the days since 1900. */
static efr_status refuse_serial_date(const Chooser *chooser, const Column *column) {
    Numeral first;
    if (chooser->chosen->time != TIME_NUMBER || !heading_says_date(column->heading) ||
        !numeral_read(column->first, &first) || first.value < 20000 || first.value > 80000 ||
        !span_is_empty(chooser->reading->options.start))
        return EFR_OK;
    return FAIL_LINE(chooser->reading, chooser->layout->header_line,
                     "'%s' in the column '%s' may be a spreadsheet's number for a date; save the column as "
                     "dates, or add start=%s to count days from there",
                     span_show(column->first).text, span_show(column->heading).text,
                     span_show(column->first).text);
}

static efr_status assign_by_claim(const Chooser *chooser, int axis, Claim least) {
    const Column *best = NULL;
    for (const Column *column = chooser->all; column < chooser->all + chooser->count; column++)
        if (!column->has_role && column->claim.axis == axis && column->claim.claim >= least &&
            (!best || rank(column) > rank(best)))
            best = column;
    if (!best)
        return EFR_OK;
    assign(chooser, axis, (int)(best - chooser->all));
    if (axis == VAR_T) {
        complete_time(chooser);
        TRY(refuse_serial_date(chooser, best));
    }
    for (const Column *column = chooser->all; column < chooser->all + chooser->count; column++) {
        if (column->has_role || column->claim.axis != axis || rank(column) != rank(best))
            continue;
        if (best->claim.claim == CLAIM_FAINT && !holds_dates(best) && column->numbers > 0 &&
            column == chooser->all + chooser->count - 1)
            continue; /* the values, as in "day,hours" */
        return FAIL_LINE(chooser->reading, chooser->layout->header_line,
                         "both '%s' and '%s' could be the axis %c; choose one with %c=COLUMN",
                         span_show(best->heading).text, span_show(column->heading).text,
                         TABLE_AXIS_NAMES[axis], TABLE_AXIS_NAMES[axis]);
    }
    return EFR_OK;
}

static int count_axes(const Columns *chosen) {
    int axes = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++)
        axes += chosen->of[axis] >= 0;
    return axes;
}

static bool may_hold_values(const Column *column) {
    return is_free(column) && holds_numbers(column);
}

static bool surely_holds_values(const Column *column) {
    return may_hold_values(column) && !heading_is_label(column->heading);
}

static bool holds_free_numbers(const Column *column) {
    return !column->has_role && holds_numbers(column);
}

/* What follows an empty column is a note. */
static int find_columns(const Chooser *chooser, ColumnTest *test, int *found) {
    int count = 0;
    for (int i = 0; i < chooser->count; i++) {
        const Column *column = &chooser->all[i];
        if (count > 0 && !is_named(column) && span_is_empty(column->first))
            break;
        if (test(column) && count++ == 0)
            *found = i;
    }
    return count;
}

/* If all columns are named as axes, as in "t,y" or "x,y,z", the last holds the values. */
static bool take_last_axis(const Chooser *chooser) {
    Columns *chosen = chooser->chosen;
    for (int axis = 0;
         axis < TABLE_AXES && count_axes(chosen) > 1 && !options_name_axes(&chooser->reading->options);
         axis++) {
        const int column = chosen->of[axis];
        if (column != chosen->width - 1 ||
            (axis == VAR_T &&
             (chooser->all[column].claim.claim == CLAIM_PLAIN || chosen->time != TIME_NUMBER)))
            continue;
        chosen->of[axis] = -1;
        assign(chooser, ROLE_VALUE, column);
        return true;
    }
    return false;
}

static efr_status assign_values(const Chooser *chooser) {
    static ColumnTest *const TESTS[] = {surely_holds_values, may_hold_values, is_free, holds_free_numbers};
    for (size_t i = 0; i < sizeof TESTS / sizeof *TESTS; i++) {
        if (TESTS[i] == holds_free_numbers && take_last_axis(chooser))
            return EFR_OK;
        int found = 0;
        const int count = find_columns(chooser, TESTS[i], &found);
        if (count > 1)
            return reject(chooser, TESTS[i] == holds_free_numbers ? is_free : TESTS[i],
                          "the table has several columns of values", (TextSpan){0}, " (",
                          "); choose one by its heading or number, with NAME = FILE, COLUMN");
        if (count == 1 && (TESTS[i] != holds_free_numbers || span_is_empty(chooser->layout->headings) ||
                           options_name_axes(&chooser->reading->options))) {
            assign(chooser, ROLE_VALUE, found);
            return EFR_OK;
        }
    }
    return FAIL_LINE(chooser->reading, chooser->layout->header_line,
                     "the table has no column of values beside its axes; name one with NAME = FILE, COLUMN");
}

/* With one plain axis, a varying column that is named as the time makes the table ambiguous. */
static efr_status weigh_ignored_time(const Chooser *chooser) {
    const Columns *chosen = chooser->chosen;
    for (int i = 0; i < chooser->count && count_axes(chosen) == 1 && chosen->of[VAR_T] < 0; i++) {
        const Column *column = &chooser->all[i];
        if (column->claim.axis != VAR_T || column->claim.claim != CLAIM_USUAL || !column->varies)
            continue;
        if (i == 0 && chosen->of[ROLE_VALUE] == 0 &&
            span_is_empty(chooser->reading->options.columns[ROLE_VALUE]))
            return FAIL_LINE(chooser->reading, chooser->layout->header_line, "'%s' is the time, not a value",
                             span_show(column->heading).text);
        if (!column->has_role)
            reading_warn(chooser->reading,
                         "the column '%s' is not taken as an axis, since the rows form no grid with it; name "
                         "the axis, as in t=%d",
                         span_show(column->heading).text, i + 1);
    }
    return EFR_OK;
}

static void describe(const Chooser *chooser, int of_first_row) {
    Columns *chosen = chooser->chosen;
    bool has_plain = false;
    for (int role = 0; role < ROLES; role++) {
        if (chosen->of[role] < 0)
            continue;
        const Column *column = &chooser->all[chosen->of[role]];
        const bool is_guess = role < TABLE_AXES && !options_name_axes(&chooser->reading->options);
        Shown *heading = &chooser->reading->account->headings[role];
        *heading = span_show(column->heading);
        if (!is_named(column))
            number_format(heading->text, sizeof heading->text, "%d", chosen->of[role] + 1);
        has_plain |= is_guess && column->claim.claim >= CLAIM_CAPITAL_T;
        chosen->guessed |= (unsigned)(is_guess && column->claim.claim < CLAIM_CAPITAL_T) << role;
        chosen->has_capital_t |= is_guess && column->claim.claim == CLAIM_CAPITAL_T;
        if (chosen->of[role] >= chosen->width)
            chosen->width = of_first_row;
    }
    chosen->guessed &= has_plain ? ~0U : 1U << VAR_T;
    bool is_note = false;
    for (int i = 0; i < chosen->width; i++) {
        const Column *column = &chooser->all[i];
        is_note |= i > 0 && !is_named(column) && span_is_empty(column->first);
        if (column->has_role || ((is_named(column) || span_is_empty(chooser->layout->headings)) &&
                                 column->numbers > column->words && !is_note))
            chosen->least_width = i + 1;
        chosen->has_others |= !column->has_role && column->varies;
        chosen->ends_with_words = !column->has_role && column->words >= column->numbers;
    }
}

static efr_status choose(const Chooser *chooser, Claim least, bool takes_capital_t) {
    const TableOptions *options = &chooser->reading->options;
    read_headings(chooser);
    take_sample(chooser);
    for (Column *column = chooser->all; column < chooser->all + chooser->count; column++)
        column->claim = heading_claim(column->heading, column->unit);
    for (int role = 0; role < ROLES; role++)
        if (!span_is_empty(options->columns[role]))
            TRY(assign_by_option(chooser, role));
    weigh_claims(chooser, takes_capital_t);
    if (chooser->chosen->of[VAR_T] >= 0)
        complete_time(chooser);
    for (int axis = 0; axis < TABLE_AXES && !options_name_axes(options); axis++)
        TRY(assign_by_claim(chooser, axis, least));
    if (count_axes(chooser->chosen) == 0)
        return reject(chooser, is_named, "no column is named as an axis", (TextSpan){0}, "; they are ",
                      "; say which is which, by heading or number, as in NAME = FILE, 2, x=1 or t=1");
    if (chooser->chosen->of[ROLE_VALUE] < 0)
        TRY(assign_values(chooser));
    return least >= CLAIM_CAPITAL_T ? weigh_ignored_time(chooser) : EFR_OK;
}

efr_status columns_choose(const Reading *reading, const Layout *layout, Claim least, bool takes_capital_t,
                          Columns *columns) {
    *columns = (Columns){0};
    for (int role = 0; role < ROLES + PARTS; role++)
        columns->of[role] = -1;
    int of_first_row = 0;
    Chooser chooser = {reading, layout, NULL, count_columns(layout, &of_first_row), columns};
    if (chooser.count > MOST_COLUMNS)
        return FAIL_LINE(reading, layout->header_line, "the table passes the limit of %d columns",
                         MOST_COLUMNS);
    chooser.all = memory_allocate((size_t)chooser.count, sizeof *chooser.all, reading->error);
    if (!chooser.all)
        return EFR_NO_MEMORY;
    const efr_status status = choose(&chooser, least, takes_capital_t);
    if (status == EFR_OK)
        describe(&chooser, of_first_row);
    free(chooser.all);
    return status;
}
