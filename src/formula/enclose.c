/* Runs a compiled formula on intervals in place of numbers. */
#include "formula/interval.h"
#include "formula/program.h"

#include <math.h>

/* A formula with more registers is not looked into, nor a larger part of a table with several axes. */
enum { MOST_REGISTERS = 1024, MOST_NODES = 4096 };

typedef struct {
    const Formula *formula;
    const Interval *ranges;
    unsigned switching; /* bit v: a condition or a table may switch along variable v */
    Interval registers[MOST_REGISTERS];
} Machine;

static Interval read_operand(const Machine *machine, Operand operand) {
    if (operand.variables)
        return machine->registers[operand.index];
    const double constant = machine->formula->constants[operand.index][0];
    return interval_between(constant, constant);
}

/* A condition, or a table's coordinate, that uses several variables is a moving front and no switch. */
static void note_switch(Machine *machine, unsigned variables) {
    if ((variables & (variables - 1)) == 0)
        machine->switching |= variables;
}

/* How many of the places at which a table kinks or jumps along an axis lie at or below a coordinate. */
static int breaks_below(const Table *table, int axis, double coordinate) {
    const double *points = table->points[axis];
    int low = 0, high = table->counts[axis] - table->is_nearest;
    while (low < high) {
        const int k = low + (high - low) / 2;
        if ((table->is_nearest ? points[k] + (points[k + 1] - points[k]) / 2 : points[k]) > coordinate)
            high = k;
        else
            low = k + 1;
    }
    return low;
}

/* The values at the nodes from `from` to `to` on each axis below `axes`. */
static Interval range_of_nodes(const Table *table, const int *from, const int *to, int axes, size_t node) {
    const int axis = axes - 1;
    const size_t start = table->counts[axis] > 0 ? node * (size_t)table->counts[axis] : node;
    bool is_run = true; /* no axis below has points to choose from */
    for (int below = 0; below < axis; below++)
        is_run &= table->counts[below] < 2;
    if (is_run)
        return table_range(table, start + (size_t)from[axis], start + (size_t)(to[axis] + 1));
    Interval range = {INFINITY, -INFINITY};
    for (int k = from[axis]; k <= to[axis]; k++) {
        const Interval part = range_of_nodes(table, from, to, axis, start + (size_t)k);
        range = (Interval){fmin(range.low, part.low), fmax(range.high, part.high)};
    }
    return range;
}

/* A table stays within the values at the corners of the cells that are met. With one axis its extremes are at
 * the ends of the range and at the points between. */
static Interval enclose_table(Machine *machine, const Instruction *instruction, const Interval *at) {
    const Lookup *lookup = &instruction->lookup;
    const Table *table = lookup->table;
    int from[TABLE_AXES] = {0}, to[TABLE_AXES] = {0};
    bool is_line = false, is_finite = true;
    double nodes = 1;
    for (int axis = 0; axis < TABLE_AXES && !table->is_quadratic; axis++) {
        const int count = table->counts[axis];
        if (count < 2)
            continue;
        const int first = breaks_below(table, axis, at[axis].low),
                  last = breaks_below(table, axis, at[axis].high);
        if (first < last)
            note_switch(machine, instruction->operand[axis].variables);
        is_finite &= isfinite(at[axis].low) && isfinite(at[axis].high);
        is_line = table->size == (size_t)count && !table->is_nearest;
        from[axis] = is_line || table->is_nearest || first == 0 ? first : first - 1;
        to[axis] = is_line || last == count ? last - 1 : last;
        nodes *= to[axis] - from[axis] + 1;
    }
    if (!is_finite)
        return (Interval){-INFINITY, INFINITY};
    if (table->is_quadratic || lookup->slopes || (!is_line && nodes > MOST_NODES))
        return interval_of_table(lookup);
    const Interval range = range_of_nodes(table, from, to, TABLE_AXES, 0);
    if (!is_line)
        return range;
    const double low = table_value_at(lookup, (const double[]){at[0].low, at[1].low, at[2].low, at[3].low});
    const double high =
        table_value_at(lookup, (const double[]){at[0].high, at[1].high, at[2].high, at[3].high});
    return (Interval){fmin(range.low, fmin(low, high)), fmax(range.high, fmax(low, high))};
}

static Interval execute(Machine *machine, const Instruction *instruction) {
    const int op = instruction->op;
    const unsigned variables = instruction->result.variables;
    if (op == OP_VARIABLE)
        return machine->ranges[__builtin_ctz(variables)];
    const Operand *operand = instruction->operand;
    const Interval none = {0, 0};
    Interval in[MAX_ARITY] = {none, none, none, none};
    for (int k = 0; k < instruction_arity(instruction); k++)
        in[k] = read_operand(machine, operand[k]);
    if (op == OP_LOOKUP)
        return enclose_table(machine, instruction, in);
    const bool is_square =
        operand[0].variables == operand[1].variables && operand[0].index == operand[1].index;
    const Interval value =
        interval_apply(op < OP_COUNT ? (Op)op : OP_MULTIPLY, in[0], in[1], in[2], is_square);
    if (operation_is_condition(op) && value.low != value.high)
        note_switch(machine, variables);
    if (op < OP_COUNT)
        return value;
    const Op outer = op == OP_PRODUCT_PLUS ? OP_ADD : op == OP_PRODUCT_TIMES ? OP_MULTIPLY : OP_SUBTRACT;
    return op == OP_MINUS_PRODUCT ? interval_apply(outer, in[2], value, none, false)
                                  : interval_apply(outer, value, in[2], none, false);
}

static Interval run(const Formula *formula, const Interval ranges[VAR_COUNT], unsigned *switching) {
    *switching = 0;
    if (formula->registers > MOST_REGISTERS)
        return (Interval){-INFINITY, INFINITY};
    Machine machine;
    machine.formula = formula;
    machine.ranges = ranges;
    machine.switching = 0;
    for (const Instruction *next = formula->code; next < formula->code + formula->length; next++)
        machine.registers[next->result.index] = execute(&machine, next);
    *switching = machine.switching;
    return read_operand(&machine, formula->result);
}

Interval formula_enclose(const Formula *formula, const Interval ranges[VAR_COUNT]) {
    return run(formula, ranges, &(unsigned){0});
}

bool formula_may_switch(const Formula *formula, const Interval ranges[VAR_COUNT], Variable variable) {
    unsigned switching;
    run(formula, ranges, &switching);
    return switching >> variable & 1;
}
