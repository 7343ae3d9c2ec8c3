/* Runs a compiled formula on intervals in place of numbers. */
#include "formula/interval.h"
#include "formula/program.h"

#include <math.h>

/* A formula with more registers is not looked into. */
enum { MOST_REGISTERS = 1024 };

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

/* The first of a table's points along an axis that lies above a coordinate, or their count. */
static int first_above(const Table *table, int axis, double coordinate) {
    int low = 0, high = table->counts[axis];
    while (low < high) {
        const int middle = low + (high - low) / 2;
        if (table->points[axis][middle] > coordinate)
            high = middle;
        else
            low = middle + 1;
    }
    return low;
}

/* A table with one axis has its extremes at its points and at the ends of the range. */
static Interval enclose_table(Machine *machine, const Lookup *lookup) {
    const Table *table = lookup->table;
    Interval values = interval_of_table(lookup);
    for (int axis = 0; axis < TABLE_AXES && !table->is_quadratic; axis++) {
        if (!(lookup->axes >> axis & 1))
            continue;
        const double ends[2] = {machine->ranges[axis].low, machine->ranges[axis].high};
        const int first = first_above(table, axis, ends[0]), last = first_above(table, axis, ends[1]);
        machine->switching |= (unsigned)(first < last) << axis;
        if (lookup->slopes || table->size != (size_t)table->counts[axis])
            continue;
        FormulaInput input = {0};
        double at_ends[2];
        input.array[axis] = ends;
        table_evaluate(lookup, &input, 0, 2, at_ends);
        values = interval_between(at_ends[0], at_ends[1]);
        for (int k = first; k < last; k++)
            values = (Interval){fmin(values.low, table->values[k]), fmax(values.high, table->values[k])};
    }
    return values;
}

static Interval execute(Machine *machine, const Instruction *instruction) {
    const int op = instruction->op;
    const unsigned variables = instruction->result.variables;
    if (op == OP_VARIABLE)
        return machine->ranges[__builtin_ctz(variables)];
    if (op == OP_LOOKUP)
        return enclose_table(machine, &instruction->lookup);
    const Operand *operand = instruction->operand;
    const Interval none = {0, 0};
    Interval in[3] = {none, none, none};
    for (int k = 0; k < (op < OP_COUNT ? OPERATIONS[op].arity : 3); k++)
        in[k] = read_operand(machine, operand[k]);
    const bool is_square =
        operand[0].variables == operand[1].variables && operand[0].index == operand[1].index;
    const Interval value =
        interval_apply(op < OP_COUNT ? (Op)op : OP_MULTIPLY, in[0], in[1], in[2], is_square);
    if (operation_is_condition(op) && value.low != value.high && (variables & (variables - 1)) == 0)
        machine->switching |= variables;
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
