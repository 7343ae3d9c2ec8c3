#include "table/heading.h"

#include "formula/table.h"

static const char TIME_WORDS[] =
    "time|date|datetime|timestamp|elapsed|zeit|datum|uhrzeit|fecha|hora|tiempo|tijd";
static const char TIME_COMPANY[] =
    "stamp|flow|physical|solution|simulation|sim|local|sample|measurement|relative|value|and|of|in";
static const char TIME_SPANS[] =
    "second|seconds|minute|minutes|hour|hours|day|days|week|weeks|month|months|year|years";
static const char TIME_SYMBOLS[] = "s|sec|secs|ms|us|\u00B5s|ns|min|mins|h|hr|hrs|d|yr|yrs";
static const char POINT_WORDS[] =
    "point|points|coordinate|coordinates|coord|coords|position|pos|centroid|center|centers|centre";
static const char SPACE_COMPANY[] = "location|loc|node|cell|grid|axis|utm|in";
static const char LENGTHS[] = "m|cm|mm|um|\u00B5m|nm|km|ft|feet|meter|meters|metre|metres|deg|degree|degrees";
static const char TEMPERATURES[] =
    "c|k|f|oc|of|degc|degf|degk|deg c|deg f|deg k|deg_c|celsius|kelvin|fahrenheit|\u2103|\u2109|\u212A";

/* Where " (s)" starts in "t (s)" or "t [s]", or the end. */
static const char *unit_start(TextSpan heading) {
    const char *at = span_find(heading, "([");
    return at != heading.end && strchr(")]", heading.end[-1]) ? at : heading.end;
}

static TextSpan without_unit(TextSpan heading) {
    return span_trim((TextSpan){heading.start, unit_start(heading)});
}

static TextSpan unit_of(TextSpan heading) {
    const char *at = unit_start(heading);
    return at == heading.end ? (TextSpan){0} : span_trim((TextSpan){at + 1, heading.end - 1});
}

static bool is_time_unit(TextSpan unit) {
    return span_is_one_of(unit, TIME_SPANS) || span_is_one_of(unit, TIME_SYMBOLS);
}

static bool is_temperature(TextSpan unit) {
    const size_t length = span_length(unit);
    return span_is_one_of(unit, TEMPERATURES) ||
           (length >= 2 && (memcmp(unit.start, "\u00B0", 2) == 0 || memcmp(unit.start, "\u00BA", 2) == 0)) ||
           (length > 6 && span_is_one_of((TextSpan){unit.start, unit.start + 6}, "degree"));
}

static bool is_capital(char c) {
    return c >= 'A' && c <= 'Z';
}

/* The words of "CoordinateX", "flow-time" or "Points:0". Any other character is a word of its own. */
static bool next_word(TextSpan *rest, TextSpan *word) {
    while (!span_is_empty(*rest) && strchr(" \t\n_-.:/,[]", *rest->start))
        rest->start++;
    if (span_is_empty(*rest))
        return false;
    const char *at = rest->start + 1;
    while (at < rest->end && (is_digit(at[-1]) ? is_digit(*at)
                                               : is_letter(at[-1]) && is_letter(*at) &&
                                                     (is_capital(at[-1]) || !is_capital(*at))))
        at++;
    *word = (TextSpan){rest->start, at};
    rest->start = at;
    return true;
}

/* Only words that are known may stand beside the name, since "travel time" and "x velocity" are values. */
static Claim time_claim(TextSpan name) {
    int names = 0, letters = 0, spans = 0, symbols = 0;
    for (TextSpan word; next_word(&name, &word) && !(names > 0 && span_is_one_of(word, "utc|gmt"));) {
        if (span_is_one_of(word, TIME_WORDS))
            names++;
        else if (span_equals(word, span_of("t")))
            letters++;
        else if (span_is_one_of(word, TIME_SPANS))
            spans++;
        else if (span_is_one_of(word, TIME_SYMBOLS))
            symbols++;
        else if (!span_is_one_of(word, TIME_COMPANY))
            return CLAIM_NONE;
    }
    return names > 0 ? CLAIM_USUAL : spans + letters * symbols > 0 ? CLAIM_FAINT : CLAIM_NONE;
}

static int axis_of_word(TextSpan word, bool follows_point) {
    const int place = span_among(
        word,
        "x|y|z|xcoord|ycoord|zcoord|xpos|ypos|zpos|xcoordinate|ycoordinate|zcoordinate|easting|northing");
    if (place >= 0)
        return place % 3;
    if (span_is_one_of(word, "lon|long|longitude"))
        return VAR_X;
    return span_is_one_of(word, "lat|latitude") ? VAR_Y : follows_point ? span_among(word, "0|1|2") : -1;
}

static int space_axis(TextSpan name) {
    int axis = -1;
    bool follows_point = false;
    for (TextSpan word; next_word(&name, &word);) {
        /* "Point 1" is a probe, and "Points:1" a component */
        const int named = axis_of_word(word, follows_point && word.start[-1] != ' ');
        const bool is_point = span_is_one_of(word, POINT_WORDS);
        if (named >= 0 ? axis >= 0
                       : !is_point && !span_is_one_of(word, SPACE_COMPANY) && !span_is_one_of(word, LENGTHS))
            return -1;
        axis = named >= 0 ? named : axis;
        follows_point = is_point && (word.end[-1] | 0x20) == 's';
    }
    return axis;
}

AxisClaim heading_claim(TextSpan heading, TextSpan unit) {
    if (span_is_empty(heading))
        return (AxisClaim){CLAIM_NONE, -1};
    const TextSpan name = without_unit(heading);
    if (unit_start(heading) != heading.end)
        unit = unit_of(heading);
    else if (unit_start(unit) != unit.end)
        unit = unit_of(unit);
    const int letter = span_among(name, "x|y|z|t");
    if (letter == VAR_T && is_temperature(unit))
        return (AxisClaim){CLAIM_NONE, -1};
    if (letter >= 0)
        return (AxisClaim){*name.start == 'T' && !is_time_unit(unit) ? CLAIM_CAPITAL_T : CLAIM_PLAIN, letter};
    const Claim of_time = time_claim(name);
    if (of_time != CLAIM_NONE)
        return (AxisClaim){of_time, VAR_T};
    int axis = space_axis(name);
    if (axis < 0 && name.end != heading.end) /* Position[X] (m) */
        axis = space_axis((TextSpan){heading.start, span_find(heading, "(")});
    if (axis >= 0)
        return (AxisClaim){CLAIM_USUAL, axis};
    /* S is siemens, and H henry */
    return !span_is_empty(unit) && is_time_unit(unit) && !is_capital(unit.end[-1])
               ? (AxisClaim){CLAIM_FAINT, VAR_T}
               : (AxisClaim){CLAIM_NONE, -1};
}

Fit heading_fit(TextSpan heading, TextSpan name) {
    if (span_is_empty(name))
        return FIT_NONE;
    if (span_is_like(heading, name))
        return FIT_WHOLE;
    if (span_is_like(without_unit(heading), name))
        return FIT_BUT_FOR_UNIT;
    return span_is_like(span_trim((TextSpan){heading.start, span_find(heading, "([,@/\n")}), name) ? FIT_STEM
                                                                                                   : FIT_NONE;
}

bool heading_is_label(TextSpan heading) {
    TextSpan last = {0};
    int words = 0;
    for (TextSpan rest = heading; next_word(&rest, &last);)
        words++;
    return span_is_one_of(
               heading, "#|no.|nr.|nr|record|row|step|timestep|time step|nodenumber|cellnumber|unnamed: 0") ||
           span_is_one_of(heading, "id|index") ||
           (words > 1 && span_is_one_of(last, "id|no") && !is_capital(last.end[-1]));
}

bool heading_says_date(TextSpan heading) {
    bool says = false;
    for (TextSpan word; next_word(&heading, &word);) {
        if (is_time_unit(word))
            return false;
        says |= span_is_one_of(word, "date|datetime|timestamp|datum|fecha");
    }
    return says;
}

bool heading_says_minutes(TextSpan heading) {
    return span_is_one_of(unit_start(heading) == heading.end ? heading : unit_of(heading),
                          "mm:ss|m:ss|m:s|min:s|min:sec");
}

bool heading_may_be_unit(TextSpan cell) {
    for (size_t i = 0; i < span_length(cell); i++)
        if (!is_letter(cell.start[i]))
            return true;
    return span_length(cell) <= 2 || is_time_unit(cell) || span_is_one_of(cell, LENGTHS) ||
           span_is_one_of(cell, "utc|gmt|none");
}
