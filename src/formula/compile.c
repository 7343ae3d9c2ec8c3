/* Orders the nodes, fuses products into their one user, and hands out registers. */
#include "formula/compile.h"

#include "base/memory.h"
#include "formula/expr.h"
#include "formula/program.h"
#include "formula/shape.h"

#include <stdlib.h>

/* A node on its way to an instruction. */
typedef struct {
    int op, arity;
    int input[MAX_ARITY]; /* positions in the walk */
    int readers;          /* operands that have yet to read it */
    bool fused, pinned;   /* is part of its reader's instruction; keeps its register to the end */
    Operand place;
    Lookup lookup;
} Draft;

typedef struct {
    Draft *drafts; /* [count], in the order of the walk */
    int count;
    int *spare; /* a stack of free registers */
    int spare_count;
} Compiler;

static bool is_spatial(const Draft *draft) {
    return draft->place.variables & USES_POINT;
}

static void draft_nodes(const Graph *graph, const Walk *walk, Draft *drafts) {
    for (int i = 0; i < walk->count; i++) {
        const Node *node = &graph->nodes[walk->order[i]];
        Draft *draft = &drafts[i];
        *draft = (Draft){.op = (int)node->op,
                         .arity = OPERATIONS[node->op].arity,
                         .place = {node->variables, 0},
                         .lookup = node->lookup};
        for (int k = 0; k < draft->arity; k++) {
            draft->input[k] = walk->position[node->argument[k]];
            Draft *input = &drafts[draft->input[k]];
            input->readers++;
            input->pinned |= is_spatial(draft) && !is_spatial(input);
        }
    }
}

static void fuse_product(Draft *drafts, Draft *draft) {
    static const int FUSED[][2] = {[OP_ADD] = {OP_PRODUCT_PLUS, OP_PRODUCT_PLUS},
                                   [OP_SUBTRACT] = {OP_PRODUCT_MINUS, OP_MINUS_PRODUCT},
                                   [OP_MULTIPLY] = {OP_PRODUCT_TIMES, OP_PRODUCT_TIMES}};
    if (draft->op < OP_ADD || draft->op > OP_MULTIPLY)
        return;
    for (int k = 0; k < 2; k++) {
        Draft *product = &drafts[draft->input[k]];
        if (product->op != OP_MULTIPLY || product->readers > 1 || product->pinned)
            continue;
        product->fused = true;
        draft->op = FUSED[draft->op][k];
        draft->arity = 3;
        draft->input[2] = draft->input[1 - k];
        draft->input[0] = product->input[0];
        draft->input[1] = product->input[1];
        return;
    }
}

/* Frees the registers that this instruction reads last: of the inputs with the result's variables, or of the
 * others. Only the former may be overwritten in place, since the latter may hold one value for all points. */
static void release_inputs(Compiler *compiler, const Draft *draft, bool same_variables) {
    for (int k = 0; k < draft->arity; k++) {
        Draft *input = &compiler->drafts[draft->input[k]];
        if (input->op == OP_CONSTANT || (input->place.variables == draft->place.variables) != same_variables)
            continue;
        if (--input->readers == 0 && !input->pinned)
            compiler->spare[compiler->spare_count++] = input->place.index;
    }
}

static void emit(Compiler *compiler, Draft *draft, Formula *formula) {
    release_inputs(compiler, draft, true);
    draft->place.index =
        compiler->spare_count > 0 ? compiler->spare[--compiler->spare_count] : formula->registers++;
    release_inputs(compiler, draft, false);
    Instruction *instruction = &formula->code[formula->length++];
    *instruction = (Instruction){.op = draft->op, .result = draft->place, .lookup = draft->lookup};
    for (int k = 0; k < draft->arity; k++)
        instruction->operand[k] = compiler->drafts[draft->input[k]].place;
}

static void emit_all(Compiler *compiler, bool spatial, Formula *formula) {
    for (int i = 0; i < compiler->count; i++) {
        Draft *draft = &compiler->drafts[i];
        if (draft->op != OP_CONSTANT && !draft->fused && is_spatial(draft) == spatial)
            emit(compiler, draft, formula);
    }
}

/* Fills in the constants, and leaves room for the code. */
static Formula *allocate_formula(const Graph *graph, const Walk *walk, Draft *drafts, efr_error *error) {
    int constants = 0;
    for (int i = 0; i < walk->count; i++)
        if (drafts[i].op == OP_CONSTANT)
            drafts[i].place.index = constants++;
    Formula *formula = memory_allocate_aligned(sizeof *formula + (size_t)constants * sizeof(Lanes) +
                                                   (size_t)(walk->count - constants) * sizeof(Instruction),
                                               error);
    if (!formula)
        return NULL;
    *formula = (Formula){.code = (Instruction *)(formula->constants + constants)};
    for (int i = 0; i < walk->count; i++)
        if (drafts[i].op == OP_CONSTANT)
            formula->constants[drafts[i].place.index] = lanes_broadcast(graph->nodes[walk->order[i]].value);
    return formula;
}

static efr_status generate(const Graph *graph, const Walk *walk, Compiler *compiler, Formula **created,
                           efr_error *error) {
    draft_nodes(graph, walk, compiler->drafts);
    for (int i = 0; i < walk->count; i++)
        fuse_product(compiler->drafts, &compiler->drafts[i]);
    Formula *formula = allocate_formula(graph, walk, compiler->drafts, error);
    if (!formula)
        return EFR_NO_MEMORY;
    emit_all(compiler, false, formula);
    formula->prologue = formula->length;
    emit_all(compiler, true, formula);
    formula->result = compiler->drafts[walk->count - 1].place;
    *created = formula;
    return EFR_OK;
}

efr_status formula_compile(Graph *graph, Expr e, const char *place, Formula **created, efr_error *error) {
    const int operations = expr_cost(graph, e, 1);
    const Shape shape = expr_shape(graph, e);
    Walk walk = walk_create(graph, e);
    Compiler compiler = {.count = walk.count};
    compiler.drafts = graph_scratch(graph, walk.count, sizeof(Draft));
    compiler.spare = graph_scratch(graph, walk.count, sizeof(int));
    Formula *formula = NULL;
    efr_status status = graph_status(graph, place, error);
    if (status == EFR_OK)
        status = generate(graph, &walk, &compiler, &formula, error);
    free(compiler.drafts);
    free(compiler.spare);
    walk_destroy(&walk);
    TRY(status);
    if (formula->registers > PROGRAM_MAX_REGISTERS) {
        free(formula);
        return FAIL(error, EFR_BAD_INPUT,
                    "%s: the formula passes the limit of %d intermediate values held at once", place,
                    PROGRAM_MAX_REGISTERS);
    }
    formula->operations = operations;
    formula->shape = shape;
    *created = formula;
    return EFR_OK;
}
