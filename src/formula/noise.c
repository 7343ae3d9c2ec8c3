/* A running error analysis: the program runs point by point, and each value carries a bound of its error. */
#include "base/memory.h"
#include "formula/outside.h"
#include "formula/program.h"

#include <float.h>
#include <stdlib.h>

enum {
    STACK_REGISTERS = 1024,
    LIBRARY_ULPS = 4 /* what libmvec promises */
};

typedef struct {
    double value, error;
} Inexact;

static Inexact rounded(double value) {
    return (Inexact){value, DBL_EPSILON * fabs(value)};
}

/* How far two results lie from a value. fmax passes over a NaN, as from the root of a number just below 0. */
static double spread(double value, double one, double other) {
    return fmax(0, fmax(fabs(one - value), fabs(other - value)));
}

/* The error is what the errors of the arguments can change, and the operation's own rounding. */
static Inexact apply(Op op, Inexact a, Inexact b) {
    Inexact result = rounded(operation_value(op, a.value, b.value));
    if (operation_is_condition(op))
        return (Inexact){result.value, 0};
    if (op >= OP_POW)
        result.error *= LIBRARY_ULPS;
    if (op == OP_ADD || op == OP_SUBTRACT)
        return (Inexact){result.value, result.error + a.error + b.error};
    if (op == OP_MULTIPLY)
        return (Inexact){result.value,
                         result.error + a.error * (fabs(b.value) + b.error) + b.error * fabs(a.value)};
    result.error += spread(result.value, operation_value(op, a.value - a.error, b.value),
                           operation_value(op, a.value + a.error, b.value));
    if (OPERATIONS[op].arity == 2)
        result.error += spread(result.value, operation_value(op, a.value, b.value - b.error),
                               operation_value(op, a.value, b.value + b.error));
    return result;
}

static Inexact read_variable(const Instruction *instruction, const FormulaInput *input, size_t point) {
    const int variable = __builtin_ctz(instruction->result.variables);
    return rounded(input->array[variable] ? input->array[variable][point] : input->value[variable]);
}

/* A table's points are rounded as well, so only a coordinate's error beyond that counts. A jump is exact. */
static Inexact look_up(const Lookup *lookup, const Inexact *at) {
    double point[TABLE_AXES] = {at[0].value, at[1].value, at[2].value, at[3].value};
    Inexact result = rounded(table_value_at(lookup, point));
    result.error *= LIBRARY_ULPS;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        const double error = at[axis].error - rounded(at[axis].value).error;
        if (!(error > 0) || lookup->slopes || lookup->table->is_nearest)
            continue;
        result.error += error * fabs(table_value_at(&(Lookup){lookup->table, 1U << axis}, point));
    }
    return result;
}

static void note_miss(const Instruction *instruction, const Inexact *at, TableMiss *miss) {
    const Table *table = instruction->lookup.table;
    for (int axis = 0; axis < TABLE_AXES && !table->is_quadratic && !miss->text[0]; axis++)
        if (instruction->operand[axis].variables && !table_covers(table, axis, at[axis].value))
            *miss = table_describe_miss(table, axis, at[axis].value);
}

static Inexact execute(int op, Inexact a, Inexact b, Inexact c) {
    switch (op) {
    case OP_IF:
        return a.value != 0 ? b : c;
    case OP_PRODUCT_PLUS:
        return apply(OP_ADD, apply(OP_MULTIPLY, a, b), c);
    case OP_PRODUCT_MINUS:
        return apply(OP_SUBTRACT, apply(OP_MULTIPLY, a, b), c);
    case OP_MINUS_PRODUCT:
        return apply(OP_SUBTRACT, c, apply(OP_MULTIPLY, a, b));
    case OP_PRODUCT_TIMES:
        return apply(OP_MULTIPLY, apply(OP_MULTIPLY, a, b), c);
    default:
        return apply((Op)op, a, b);
    }
}

/* Operand k of an instruction, and 0 past its last. */
static Inexact fetch(const Formula *formula, const Inexact *registers, const Instruction *instruction,
                     int k) {
    const Operand operand = instruction->operand[k];
    if (k >= instruction_arity(instruction))
        return (Inexact){0, 0};
    return operand.variables ? registers[operand.index] : rounded(formula->constants[operand.index][0]);
}

/* Describes the first request outside a table in miss, unless that is null. */
static double noise_at(const Formula *formula, const FormulaInput *input, size_t point, Inexact *registers,
                       TableMiss *miss) {
    Inexact last = formula->length == 0 ? rounded(formula->constants[0][0]) : (Inexact){0, 0};
    for (const Instruction *at = formula->code; at < formula->code + formula->length; at++) {
        const Inexact in[MAX_ARITY] = {fetch(formula, registers, at, 0), fetch(formula, registers, at, 1),
                                       fetch(formula, registers, at, 2), fetch(formula, registers, at, 3)};
        last = at->op == OP_VARIABLE ? read_variable(at, input, point)
               : at->op == OP_LOOKUP ? look_up(&at->lookup, in)
                                     : execute(at->op, in[0], in[1], in[2]);
        if (miss && at->op == OP_LOOKUP)
            note_miss(at, in, miss);
        registers[at->result.index] = last;
    }
    return isfinite(last.error) ? last.error : 0;
}

static void run(const Formula *formula, const FormulaInput *input, size_t count, double *noise,
                TableMiss *miss) {
    Inexact few[STACK_REGISTERS];
    Inexact *many = formula->registers > STACK_REGISTERS
                        ? memory_allocate((size_t)formula->registers, sizeof *many, NULL)
                        : NULL;
    Inexact *registers = formula->registers > STACK_REGISTERS ? many : few;
    for (size_t i = 0; i < count; i++)
        noise[i] = registers ? noise_at(formula, input, i, registers, miss) : 0;
    free(many);
}

void formula_evaluate_noise(const Formula *formula, const FormulaInput *input, size_t count, double *noise) {
    run(formula, input, count, noise, NULL);
}

bool formula_explain_outside(const Formula *formula, const FormulaInput *point, TableMiss *miss) {
    miss->text[0] = '\0';
    run(formula, point, 1, &(double){0}, miss);
    return miss->text[0];
}
