#include "operator/operator.h"

#include "operator/cell_matrix.h"
#include "operator/kernels.h"

#include <math.h>

/* [kernel][dim - 2][precision] */
static SlabKernel *const SLAB_KERNELS[KERNELS][2][2] = {
    {{constant_2d_double, constant_2d_single}, {constant_3d_double, constant_3d_single}},
    {{filter_2d_double, filter_2d_single}, {filter_3d_double, filter_3d_single}},
    {{varying_2d_double, varying_2d_single}, {varying_3d_double, varying_3d_single}},
};

static KernelKind choose_kernel(const Form *form) {
    if (form->kind == FORM_MASS && form->term != TERM_RESIDUAL)
        return KERNEL_CONSTANT;
    for (int name = 0; name < COEFFICIENTS; name++)
        if (coefficient_varies(&form->coefficient[name]))
            return form->kind == FORM_FILTER ? KERNEL_FILTER : KERNEL_VARYING;
    return KERNEL_CONSTANT;
}

void operator_init(Operator *op, const Boundary *boundary, const Form *form) {
    op->grid = boundary->grid;
    op->boundary = boundary;
    op->form = *form;
    op->kernel = choose_kernel(form);
    if (op->kernel == KERNEL_CONSTANT)
        cell_matrix_init(op);
}

/* The flops below are those of the instructions that gcc 12 emits, an FMA counting as two.
 * [dim - 2][only the velocity varies][Variant], for a simplex */
static const int VARYING_FLOPS[2][2][3] = {{{514, 806, 585}, {355, 564, 390}},
                                           {{1503, 2214, 1641}, {1035, 1570, 1121}}};

/* [dim - 2], for a cell, with the scatter's additions */
static const struct {
    int constant, filter, filter_diagonal, sum_and_scatter;
} CELL_FLOPS[2] = {{104, 326, 209, 8}, {544, 2519, 1320, 52}};

int operator_test_flops(const Operator *op) {
    const int dim = op->grid->dim;
    return simplices_per_cell(dim) *
           VARYING_FLOPS[dim - 2][only_velocity_varies(&op->form)][variant_of(&op->form)];
}

static int cell_flops(const Operator *op, ProductKind kind) {
    const int dim = op->grid->dim;
    const bool diagonal = kind == PRODUCT_DIAGONAL;
    if (op->kernel == KERNEL_VARYING)
        return (diagonal ? nodes_per_simplex(dim) : 1) * operator_test_flops(op) +
               CELL_FLOPS[dim - 2].sum_and_scatter;
    if (op->kernel == KERNEL_FILTER)
        return diagonal ? CELL_FLOPS[dim - 2].filter_diagonal : CELL_FLOPS[dim - 2].filter;
    return diagonal ? 0 : CELL_FLOPS[dim - 2].constant;
}

static double product_flops(const Operator *op, ProductKind kind) {
    const int per_node = kind == PRODUCT_SWEEP ? 7 : kind == PRODUCT_RESIDUAL ? 2 : 0;
    return cell_flops(op, kind) * (double)op->grid->cell_count + per_node * (double)op->grid->nodes;
}

void operator_queue(Pipeline *pipeline, const Operator *op, const Product *product) {
    const Precision precision = product->kind == PRODUCT_DIAGONAL ? SINGLE_PRECISION : product->x.precision;
    Stage stage = {
        .run = SLAB_KERNELS[op->kernel][op->grid->dim - 2][precision],
        .context = op,
        .mode = (int)product->kind,
        .inputs = PRODUCT_INPUTS,
        .in = {[IN_X] = product->x, [IN_B] = product->b, [IN_INVERSE_DIAGONAL] = product->inverse_diagonal},
        .out = product->y,
        .weight =
            {[WEIGHT_SCALE] = product->scale, [WEIGHT_KEEP] = product->keep, [WEIGHT_DROP] = product->drop},
        .reads_neighbours = true};
    /* With drop = 0 the old y must not be read, as 0 times a NaN is not 0. */
    if (product->kind == PRODUCT_SWEEP)
        stage.in[IN_Y] = product->drop != 0 ? product->y : product->x;
    for (int name = 0; name <= BZ && op->kernel != KERNEL_CONSTANT; name++)
        stage.in[stage.inputs++] = op->form.coefficient[name].field[precision];
    pipeline_queue(pipeline, &stage);

    Work *work = &pipeline->work;
    *(precision == SINGLE_PRECISION ? &work->single_flops : &work->double_flops) +=
        product_flops(op, product->kind);
    work->products += product->kind != PRODUCT_DIAGONAL;
}

void operator_multiply(Pipeline *pipeline, const Operator *op, Field x, Field y) {
    operator_queue(pipeline, op, &(Product){.kind = PRODUCT_PLAIN, .x = x, .y = y});
}

static void invert_slab(const Stage *stage, const Turn *turn) {
    const float typical = (float)stage->weight[0], negligible = 1e-9F * typical;
    float *entry = (float *)stage->out.data + (size_t)turn->slab * turn->grid->slab_size;
    int negative = 0;
#pragma omp simd reduction(| : negative)
    for (size_t i = 0; i < turn->grid->slab_size; i++) {
        negative |= entry[i] < 0;
        entry[i] = 1 / (fabsf(entry[i]) > negligible ? entry[i] : typical);
    }
    boundary_clear_slab(stage->context, turn->slab, stage->out);
    turn->partial[turn->slab] = negative;
}

void operator_invert_diagonal(Pipeline *pipeline, const Operator *op, double typical, Field inverse,
                              double *negative) {
    operator_queue(pipeline, op, &(Product){.kind = PRODUCT_DIAGONAL, .y = inverse});
    Stage stage = {.run = invert_slab,
                   .context = op->boundary,
                   .inputs = 1,
                   .in = {inverse},
                   .out = inverse,
                   .weight = {typical},
                   .results = 1,
                   .takes_maxima = true};
    stage.result = negative;
    pipeline_queue(pipeline, &stage);
    pipeline->work.single_flops += (double)op->grid->nodes;
}

void operator_test_row(const Operator *op, const int cell[MAX_DIM], double *values) {
    (op->grid->dim == 2 ? test_row_2d_double : test_row_3d_double)(op, cell, values);
}
