/* Runs a program batch by batch: each instruction is a SIMD loop over registers that stay in the L1 cache.
 * A value that does not depend on any array of the input is held, and computed, as a single vector. */
#include "base/memory.h"
#include "formula/erfcx.h"
#include "formula/program.h"

#include <stdlib.h>
#include <string.h>

enum {
    CACHED_VECTORS = 32768 / sizeof(Lanes), /* the registers of an ordinary formula */
    LONGEST_BATCH = 200 / LANE_COUNT, /* in vectors; no power of two, which would crowd a few cache sets */
    SHORTEST_BATCH = 64 / LANE_COUNT
};

typedef struct {
    const Formula *formula;
    const FormulaInput *input;
    unsigned arrays;  /* the variables that differ from point to point */
    Lanes *registers; /* [formula->registers][stride] */
    size_t stride;
    size_t first, points; /* of this batch */
} Batch;

static inline size_t least(size_t a, size_t b) {
    return a < b ? a : b;
}

static inline size_t vectors_for(size_t points) {
    return (points + LANE_COUNT - 1) / LANE_COUNT;
}

static inline const Lanes *locate(const Batch *batch, Operand operand) {
    return operand.variables ? batch->registers + (size_t)operand.index * batch->stride
                             : batch->formula->constants + operand.index;
}

static inline bool varies(const Batch *batch, Operand operand) {
    return operand.variables & batch->arrays;
}

/* Spare lanes repeat the last point, so that they never send the math library down a slow path. */
static inline void load_variable(const Batch *batch, int variable, Lanes *out) {
    const double *array = batch->input->array[variable];
    if (!array) {
        *out = lanes_broadcast(batch->input->value[variable]);
        return;
    }
    array += batch->first;
    const size_t whole = batch->points / LANE_COUNT;
    for (size_t i = 0; i < whole; i++)
        memcpy(&out[i], array + i * LANE_COUNT, sizeof(Lanes));
    if (whole * LANE_COUNT < batch->points)
        for (size_t lane = 0; lane < LANE_COUNT; lane++)
            out[whole][lane] = array[least(whole * LANE_COUNT + lane, batch->points - 1)];
}

/* Out of line, to keep the loop over instructions small. Spare lanes repeat the last point. */
__attribute__((noinline)) static void look_up(const Batch *batch, const Instruction *instruction,
                                              Lanes *out) {
    double values[LONGEST_BATCH * LANE_COUNT];
    const size_t points = varies(batch, instruction->result) ? batch->points : 1;
    const double *at[TABLE_AXES];
    unsigned arrays = 0;
    for (int axis = 0; axis < TABLE_AXES; axis++) {
        at[axis] = (const double *)locate(batch, instruction->operand[axis]);
        arrays |= (unsigned)varies(batch, instruction->operand[axis]) << axis;
    }
    table_evaluate(&instruction->lookup, at, arrays, points, values);
    for (size_t i = points; i < vectors_for(points) * LANE_COUNT; i++)
        values[i] = values[points - 1];
    memcpy(out, values, vectors_for(points) * sizeof(Lanes));
}

static inline Lanes truth(LaneMask mask) {
    return (Lanes)(mask & (LaneMask)lanes_broadcast(1));
}

static inline LaneMask is_nan(Lanes a) {
    return ~(LaneMask)(a <= (double)INFINITY);
}

/* libmvec turns to scalar code for results near underflow, as in the tails of a Gaussian. They become 0. */
static inline Lanes flushed_exp(Lanes a) {
    const LaneMask tiny = (LaneMask)(a < -707.0);
    return lanes_select(tiny, (Lanes){0}, lanes_exp(lanes_select(tiny, (Lanes){0}, a)));
}

/* The instruction op sets each vector of its result to value, a function of *a, *b and *c. */
#define EACH(op, value)                                                                                      \
    case op:                                                                                                 \
        for (; out < end; out++, a += step[0], b += step[1], c += step[2])                                   \
            *out = (value);                                                                                  \
        break

__attribute__((always_inline)) static inline void execute(const Batch *batch,
                                                          const Instruction *instruction) {
    const Operand *operand = instruction->operand;
    Lanes *out = batch->registers + (size_t)instruction->result.index * batch->stride;
    const Lanes *end = out + (varies(batch, instruction->result) ? vectors_for(batch->points) : 1);
    const Lanes *a = locate(batch, operand[0]);
    const Lanes *b = locate(batch, operand[1]);
    const Lanes *c = locate(batch, operand[2]);
    const size_t step[3] = {varies(batch, operand[0]), varies(batch, operand[1]), varies(batch, operand[2])};
    switch (instruction->op) {
        EACH(OP_ADD, *a + *b);
        EACH(OP_SUBTRACT, *a - *b);
        EACH(OP_MULTIPLY, *a * *b);
        EACH(OP_DIVIDE, *a / *b);
        EACH(OP_PRODUCT_PLUS, *a * *b + *c);
        EACH(OP_PRODUCT_MINUS, *a * *b - *c);
        EACH(OP_MINUS_PRODUCT, *c - *a * *b);
        EACH(OP_PRODUCT_TIMES, *a * *b * *c);
        EACH(OP_LESS, truth((LaneMask)(*a < *b)));
        EACH(OP_LESS_EQUAL, truth((LaneMask)(*a <= *b)));
        EACH(OP_EQUAL, truth((LaneMask)(*a == *b)));
        EACH(OP_NOT_EQUAL, truth((LaneMask)(*a != *b)));
        EACH(OP_AND, truth((LaneMask)((*a != 0) & (*b != 0))));
        EACH(OP_OR, truth((LaneMask)((*a != 0) | (*b != 0))));
        EACH(OP_IF, lanes_select((LaneMask)(*a != 0), *b, *c));
        EACH(OP_MIN, lanes_select((LaneMask)(*a < *b) | is_nan(*a), *a, *b));
        EACH(OP_MAX, lanes_select((LaneMask)(*a > *b) | is_nan(*a), *a, *b));
        EACH(OP_ABS, (Lanes)((LaneMask)*a & INT64_MAX));
        EACH(OP_SQRT, lanes_sqrt(*a));
        EACH(OP_POW, lanes_pow(*a, *b));
        EACH(OP_ATAN2, lanes_atan2(*a, *b));
        EACH(OP_SIN, lanes_sin(*a));
        EACH(OP_COS, lanes_cos(*a));
        EACH(OP_TAN, lanes_tan(*a));
        EACH(OP_ASIN, lanes_asin(*a));
        EACH(OP_ACOS, lanes_acos(*a));
        EACH(OP_ATAN, lanes_atan(*a));
        EACH(OP_SINH, lanes_sinh(*a));
        EACH(OP_COSH, lanes_cosh(*a));
        EACH(OP_TANH, lanes_tanh(*a));
        EACH(OP_EXP, flushed_exp(*a));
        EACH(OP_LOG, lanes_log(*a));
        EACH(OP_ERF, lanes_erf(*a));
        EACH(OP_ERFC, lanes_erfc(*a));
        EACH(OP_ERFCX, lanes_erfcx(*a));
    case OP_LOOKUP:
        look_up(batch, instruction, out);
        break;
    default:
        load_variable(batch, __builtin_ctz(instruction->result.variables), out);
    }
}

/* space holds capacity vectors, of which each register gets at most longest. */
static void run(const Formula *formula, const FormulaInput *input, size_t count, double *values, Lanes *space,
                size_t capacity, size_t longest) {
    Batch batch = {formula, input, 0, space, least(vectors_for(count), longest), 0, 0};
    if (batch.stride * (size_t)formula->registers > capacity)
        batch.stride = capacity / (size_t)formula->registers;
    for (unsigned rest = formula->result.variables; rest; rest &= rest - 1)
        if (input->array[__builtin_ctz(rest)])
            batch.arrays |= rest & -rest;
    const Instruction *start = formula->code;
    const Instruction *end = formula->code + formula->length;
    for (; batch.first < count; batch.first += batch.points) {
        batch.points = batch.arrays ? least(count - batch.first, batch.stride * LANE_COUNT) : count;
        for (const Instruction *instruction = start; instruction < end; instruction++)
            execute(&batch, instruction);
        const Lanes *result = locate(&batch, formula->result);
        if (batch.arrays)
            memcpy(values + batch.first, result, batch.points * sizeof(double));
        else
            for (size_t i = 0; i < count; i++)
                values[i] = (*result)[0];
        if (!(batch.arrays & USES_TIME))
            start = formula->code + formula->prologue;
    }
}

/* Its registers would not fit on the stack of a thread, and beside its work an allocation costs little. */
static void run_large(const Formula *formula, const FormulaInput *input, size_t count, double *values) {
    const size_t capacity = (size_t)formula->registers * SHORTEST_BATCH;
    Lanes *space = memory_allocate_aligned(capacity * sizeof *space, NULL);
    if (space)
        run(formula, input, count, values, space, capacity, SHORTEST_BATCH);
    for (size_t i = 0; !space && i < count; i++)
        values[i] = NAN;
    free(space);
}

void formula_evaluate(const Formula *formula, const FormulaInput *input, size_t count, double *values) {
    Lanes space[CACHED_VECTORS];
    if (formula->registers * SHORTEST_BATCH <= CACHED_VECTORS)
        run(formula, input, count, values, space, CACHED_VECTORS, LONGEST_BATCH);
    else
        run_large(formula, input, count, values);
}

double formula_at_time(const Formula *formula, double time) {
    const FormulaInput input = {.value[VAR_T] = time};
    double value = 0;
    formula_evaluate(formula, &input, 1, &value);
    return value;
}

bool formula_varies_in_time(const Formula *formula) {
    return formula->result.variables & USES_TIME;
}

bool formula_varies_in_space(const Formula *formula) {
    return formula->result.variables & USES_SPACE;
}

bool formula_uses(const Formula *formula, Variable variable) {
    return formula->result.variables & (1U << variable);
}

bool formula_may_jump(const Formula *formula) {
    return formula->shape.may_jump;
}

bool formula_is_affine(const Formula *formula) {
    return formula->shape.is_affine;
}

bool formula_is_sampled(const Formula *formula) {
    return formula->shape.is_sampled;
}

bool formula_switches_with_u(const Formula *formula) {
    return formula->shape.switches_with_u;
}

bool formula_divides_by_u(const Formula *formula) {
    return formula->shape.divides_by_u;
}

bool formula_tabulates_u(const Formula *formula) {
    return formula->shape.tabulates_u;
}

bool formula_is_zero(const Formula *formula) {
    return !formula->result.variables && formula->constants[0][0] == 0;
}

int formula_operations(const Formula *formula) {
    return formula->operations;
}
