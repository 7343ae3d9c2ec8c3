#include "formula/interval.h"

#include <math.h>

static const Interval UNBOUNDED = {-INFINITY, INFINITY};

Interval interval_between(double a, double b) {
    return isfinite(a) && isfinite(b) ? (Interval){fmin(a, b), fmax(a, b)} : UNBOUNDED;
}

static Interval hull(Interval a, Interval b) {
    return interval_between(fmin(a.low, b.low), fmax(a.high, b.high));
}

Interval interval_absolute(Interval a) {
    return interval_between(fmax(0, fmax(a.low, -a.high)), fmax(-a.low, a.high));
}

static Interval product(Interval a, Interval b) {
    return hull(interval_between(a.low * b.low, a.low * b.high),
                interval_between(a.high * b.low, a.high * b.high));
}

static Interval power(Interval a, Interval b) {
    if (a.low < 0)
        return UNBOUNDED;
    return hull(interval_between(pow(a.low, b.low), pow(a.low, b.high)),
                interval_between(pow(a.high, b.low), pow(a.high, b.high)));
}

/* For a function that is monotonic on a. */
static Interval image(Op op, Interval a) {
    return interval_between(OPERATIONS[op].function(a.low), OPERATIONS[op].function(a.high));
}

/* A sine or a cosine has a crest at `crest`, and a trough half a period on. */
static Interval wave(Op op, Interval a, double crest) {
    const double next_crest = crest + 2 * M_PI * ceil((a.low - crest) / (2 * M_PI));
    const double next_trough = next_crest - M_PI >= a.low ? next_crest - M_PI : next_crest + M_PI;
    const Interval ends = image(op, a);
    return (Interval){next_trough <= a.high ? -1 : ends.low, next_crest <= a.high ? 1 : ends.high};
}

static bool is_zero(Interval a) {
    return a.low == 0 && a.high == 0;
}

static bool excludes_zero(Interval a) {
    return a.low > 0 || a.high < 0;
}

static Interval truth(bool always, bool never) {
    return (Interval){always, !never};
}

static Interval bound_condition(Op op, Interval a, Interval b) {
    const bool are_equal = a.low == b.high && a.high == b.low, are_apart = a.high < b.low || b.high < a.low;
    switch (op) {
    case OP_LESS:
        return truth(a.high < b.low, a.low >= b.high);
    case OP_LESS_EQUAL:
        return truth(a.high <= b.low, a.low > b.high);
    case OP_EQUAL:
        return truth(are_equal, are_apart);
    case OP_NOT_EQUAL:
        return truth(are_apart, are_equal);
    case OP_AND:
        return truth(excludes_zero(a) && excludes_zero(b), is_zero(a) || is_zero(b));
    default:
        return truth(excludes_zero(a) || excludes_zero(b), is_zero(a) && is_zero(b));
    }
}

static Interval bound_function(Op op, Interval a) {
    switch (op) {
    case OP_SIN:
        return wave(op, a, M_PI_2);
    case OP_COS:
        return wave(op, a, 0);
    case OP_TAN:
        return interval_absolute(a).high < M_PI_2 ? image(op, a) : UNBOUNDED;
    case OP_ABS:
    case OP_COSH:
        return image(op, interval_absolute(a));
    default:
        return image(op, a);
    }
}

Interval interval_apply(Op op, Interval a, Interval b, Interval c, bool is_square) {
    if (operation_is_condition(op))
        return bound_condition(op, a, b);
    if (op == OP_IF)
        return excludes_zero(a) ? b : is_zero(a) ? c : hull(b, c);
    if (isinf(a.low) || isinf(b.low))
        return UNBOUNDED;
    switch (op) {
    case OP_ADD:
        return interval_between(a.low + b.low, a.high + b.high);
    case OP_SUBTRACT:
        return interval_between(a.low - b.high, a.high - b.low);
    case OP_MULTIPLY:
        return is_square ? product(interval_absolute(a), interval_absolute(a)) : product(a, b);
    case OP_DIVIDE:
        return interval_absolute(b).low > 0 ? product(a, interval_between(1 / b.low, 1 / b.high)) : UNBOUNDED;
    case OP_MIN:
        return interval_between(fmin(a.low, b.low), fmin(a.high, b.high));
    case OP_MAX:
        return interval_between(fmax(a.low, b.low), fmax(a.high, b.high));
    case OP_POW:
        return power(a, b);
    case OP_ATAN2:
        return interval_between(-M_PI, M_PI);
    default:
        return bound_function(op, a);
    }
}

Interval interval_of_table(const Lookup *lookup) {
    const Table *table = lookup->table;
    return table->is_quadratic || lookup->slopes ? UNBOUNDED : table->range;
}
