/* A compiled formula: instructions on registers that each hold a batch of points. */
#ifndef EFR_FORMULA_PROGRAM_H
#define EFR_FORMULA_PROGRAM_H

#include "formula/graph.h"
#include "formula/lanes.h"
#include "formula/shape.h"

enum { PROGRAM_MAX_REGISTERS = 16384 };

/* An Op fused with a product, which saves storing the product and loading it again. */
enum {
    OP_PRODUCT_PLUS = OP_COUNT, /* a b + c */
    OP_PRODUCT_MINUS,           /* a b - c */
    OP_MINUS_PRODUCT,           /* c - a b */
    OP_PRODUCT_TIMES            /* a b c */
};

typedef struct {
    unsigned variables; /* that it depends on */
    int index;          /* of a register, or with no variables of a constant */
} Operand;

typedef struct {
    int op;
    Operand result, operand[MAX_ARITY];
    Lookup lookup; /* of OP_LOOKUP */
} Instruction;

static inline int instruction_arity(const Instruction *instruction) {
    return instruction->op < OP_COUNT ? OPERATIONS[instruction->op].arity : 3;
}

struct Formula {
    int length, registers, operations;
    int prologue; /* the first instructions depend on t alone, and their results stay in place */
    Shape shape;
    Operand result;
    Instruction *code; /* [length], in the same block of memory */
    Lanes constants[];
};

#endif
