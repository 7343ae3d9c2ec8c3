#include "operator/operator.h"

#include "field/join.h"
#include "field/vector.h"
#include "operator/cell_matrix.h"
#include "operator/kernels.h"

#include <math.h>

/* [kernel][dim - 1][precision] */
static SlabKernel *const SLAB_KERNELS[KERNELS][MAX_DIM][2] = {KERNEL_TABLE(constant), KERNEL_TABLE(filter),
                                                              KERNEL_TABLE(varying), KERNEL_TABLE(flow),
                                                              KERNEL_TABLE(layered)};

void operator_init(Operator *op, const Boundary *boundary, const Form *form) {
    op->grid = boundary->grid;
    op->boundary = boundary;
    op->form = *form;
    for (int axis = 0; axis < MAX_DIM; axis++)
        op->edge[axis] = form_edge(form, op->grid, axis);
    op->kernel = exact_kernel(form, op->grid);
    op->sweep_kernel = sweep_kernel(form, op->grid);
    op->facets = NULL;
    op->sweep_error =
        op->sweep_kernel == KERNEL_CONSTANT && op->kernel != KERNEL_CONSTANT ? even_slope_error(form) : 0;
    if (op->sweep_kernel == KERNEL_CONSTANT) {
        const Form even = form_with_even_slope(form);
        cell_matrix_init(op, &even);
    }
}

/* Hands out the rows of the fixed nodes if they are asked for, and clears them. */
static void close_fixed_rows(const Stage *stage, const Turn *turn) {
    const Operator *op = stage->context;
    const NodeList *fixed = &op->boundary->fixed;
    const double unit = stage->mode == PRODUCT_RESIDUAL ? 1 / stage->weight[WEIGHT_SCALE] : 1;
    for (size_t k = fixed->slab_start[turn->slab]; stage->fixed_rows && k < fixed->slab_start[turn->slab + 1];
         k++)
        stage->fixed_rows[k] = unit * field_get(stage->out, fixed->offset[k]);
    boundary_clear_slab(op->boundary, turn->slab, stage->out);
}

static bool subtracts(ProductKind kind) {
    return kind == PRODUCT_RESIDUAL || kind == PRODUCT_SWEEP;
}

void product_close_slab(const Stage *stage, const Turn *turn) {
    const Operator *op = stage->context;
    const ProductKind kind = (ProductKind)stage->mode;
    if (op->facets && kind == PRODUCT_DIAGONAL)
        facets_add_diagonal(op->facets, turn->slab, stage->out);
    else if (op->facets && !(kind == PRODUCT_SWEEP && op->facets->is_slight))
        facets_add_product(op->facets, turn->slab, stage->in[IN_X],
                           subtracts(kind) ? -stage->weight[WEIGHT_SCALE] : 1, stage->in[IN_INVERSE_DIAGONAL],
                           stage->out);
    /* A sweep needs no clearing: x and the inverse diagonal are 0 at the fixed nodes. */
    if (kind != PRODUCT_SWEEP && kind != PRODUCT_ALL_ROWS)
        close_fixed_rows(stage, turn);
}

/* A field of the ordinary size is an input of the stage, if there is room. The others are only counted. */
static void add_coefficient_inputs(const Operator *op, Precision precision, Stage *stage, Work *work) {
    for (CoefficientName name = 0; name < COEFFICIENTS; name++) {
        const Coefficient *coefficient = &op->form.coefficient[name];
        if (!form_reads_field(&op->form, name))
            continue;
        if (coefficient->sites != PER_SIMPLEX_NODE && stage->inputs < STAGE_INPUTS) {
            stage->weight[stage->inputs] = coefficient->sites == AT_NODES;
            stage->in[stage->inputs++] = coefficient->field[precision];
        } else {
            work->bytes += (double)(site_count(op->grid, coefficient->sites) * precision_bytes(precision));
        }
    }
}

Stage product_stage(const Operator *op, const Product *product, SlabKernel *kernel) {
    Stage stage = {
        .run = kernel,
        .context = op,
        .context_bytes = offsetof(Operator, cell_double),
        .mode = (int)product->kind,
        .inputs = PRODUCT_INPUTS,
        .in = {[IN_X] = product->x, [IN_B] = product->b},
        .out = product->y,
        .weight =
            {[WEIGHT_SCALE] = product->scale, [WEIGHT_KEEP] = product->keep, [WEIGHT_DROP] = product->drop},
        .fixed_rows = product->fixed_rows,
        .reads_neighbours = true};
    if (product->kind == PRODUCT_SWEEP) {
        stage.in[IN_INVERSE_DIAGONAL] = product->inverse_diagonal;
        /* With drop = 0 the old y must not be read, as 0 times a NaN is not 0. */
        stage.in[IN_Y] = product->drop != 0 ? product->y : product->x;
        stage.chunk_sizes = product->activity ? product->activity->size : NULL;
        stage.weight[WEIGHT_THRESHOLD] = product->threshold;
    }
    return stage;
}

void product_count(Pipeline *pipeline, const Product *product, int flops_per_cell) {
    const int per_node = product->kind == PRODUCT_SWEEP ? 7 : product->kind == PRODUCT_RESIDUAL ? 2 : 0;
    const double share = product->activity ? activity_share(product->activity, product->threshold) : 1;
    Work *work = &pipeline->work;
    *(product_precision(product) == SINGLE_PRECISION ? &work->single_flops : &work->double_flops) +=
        share *
        (flops_per_cell * (double)pipeline->grid->cell_count + per_node * (double)pipeline->grid->nodes);
    work->products += product->kind != PRODUCT_DIAGONAL;
}

static void queue_kernel(Pipeline *pipeline, const Operator *op, KernelKind kernel, const Product *product) {
    const int dim = op->grid->dim;
    const Precision precision = product_precision(product);
    Stage stage = product_stage(op, product, SLAB_KERNELS[kernel][dim - 1][precision]);
    if (kernel != KERNEL_CONSTANT)
        add_coefficient_inputs(op, precision, &stage, &pipeline->work);
    pipeline_queue(pipeline, &stage);
    product_count(pipeline, product,
                  kernel_flops(kernel, &op->form, op->grid, product->kind == PRODUCT_DIAGONAL));
    if (op->facets && !(product->kind == PRODUCT_SWEEP && op->facets->is_slight))
        pipeline->work.double_flops += op->facets->flops;
}

Product product_first_part(const Pipeline *pipeline, const Product *product) {
    if (product->kind == PRODUCT_DIAGONAL)
        return *product;
    return (Product){.kind = PRODUCT_ALL_ROWS,
                     .x = product->x,
                     .y = subtracts(product->kind) ? pipeline->spare[product->x.precision] : product->y};
}

void product_join(Pipeline *pipeline, Field sum) {
    if (!grid_is_periodic(pipeline->grid))
        return;
    pipeline_run(pipeline);
    field_join(pipeline->grid, sum);
}

void operator_complete(Pipeline *pipeline, const Operator *op, const Product *product, Field sum) {
    const ProductKind kind = product->kind;
    const Field y = product->y;
    if (subtracts(kind))
        vector_add(pipeline, kind == PRODUCT_SWEEP ? sum : y, product->scale, product->b, -product->scale,
                   sum);
    if (kind == PRODUCT_SWEEP) {
        vector_multiply(pipeline, sum, 1, product->inverse_diagonal, sum);
        vector_combine(pipeline, y, product->drop != 0 ? 3 : 2,
                       (const double[]){1, product->keep, -product->drop},
                       (const Field[]){sum, product->x, y});
    }
    if (kind == PRODUCT_PLAIN || kind == PRODUCT_RESIDUAL)
        pipeline_queue(pipeline, &(Stage){.run = close_fixed_rows,
                                          .context = op,
                                          .mode = (int)kind,
                                          .inputs = 1,
                                          .in = {y},
                                          .out = y,
                                          .weight = {[WEIGHT_SCALE] = product->scale},
                                          .fixed_rows = product->fixed_rows});
}

void operator_queue(Pipeline *pipeline, const Operator *op, const Product *product) {
    const ProductKind kind = product->kind;
    const KernelKind kernel =
        kind == PRODUCT_SWEEP || kind == PRODUCT_DIAGONAL ? op->sweep_kernel : op->kernel;
    /* The cells' part of a residual and the facets' nearly cancel, so neither may be rounded to single alone.
     */
    const bool would_round =
        op->facets && kind == PRODUCT_RESIDUAL && product->y.precision == SINGLE_PRECISION;
    if (!would_round && !grid_is_periodic(op->grid)) {
        queue_kernel(pipeline, op, kernel, product);
        return;
    }
    const Product part = product_first_part(pipeline, product);
    queue_kernel(pipeline, op, kernel, &part);
    product_join(pipeline, part.y);
    operator_complete(pipeline, op, product, part.y);
}

bool operator_skips_chunks(const Operator *op) {
    return !grid_is_periodic(op->grid) && !(op->facets && !op->facets->is_slight);
}

void operator_multiply(Pipeline *pipeline, const Operator *op, Field x, Field y) {
    operator_queue(pipeline, op, &(Product){.kind = PRODUCT_PLAIN, .x = x, .y = y});
}

void operator_multiply_all(Pipeline *pipeline, const Operator *op, Field x, Field y) {
    operator_queue(pipeline, op, &(Product){.kind = PRODUCT_ALL_ROWS, .x = x, .y = y});
}

void operator_test_row(const Operator *op, const int cell[MAX_DIM], double *values) {
    static RowTest *const TESTS[2][MAX_DIM] = {
        {varying_row_1d_double, varying_row_2d_double, varying_row_3d_double},
        {layered_row_1d_double, layered_row_2d_double, layered_row_3d_double}};
    TESTS[row_kernel(&op->form, op->grid) == KERNEL_LAYERED][op->grid->dim - 1](op, cell, values);
}

int operator_test_flops(const Operator *op) {
    return kernel_flops(row_kernel(&op->form, op->grid), &op->form, op->grid, false);
}
