#include "operator/fluctuation.h"

#include "field/vector.h"
#include "operator/kernels.h"

SlabKernel KERNEL_LIST(fluctuation);

/* The flops that gcc 12 emits for a cell, with the scatter's additions. An FMA counts as two. [dim - 1] */
static const struct {
    int mass, smoothing, diagonal;
} CELL_FLOPS[MAX_DIM] = {{19, 20, 14}, {97, 128, 85}, {1135, 688, 452}};

double fluctuation_bytes(const Grid *grid, bool has_capacity) {
    return (double)(grid->size * (sizeof(double) + sizeof(float))) *
               (has_capacity || !grid_is_uniform(grid) ? 3 : 1) +
           sizeof(VertexMean);
}

/* On a line the profile is the field's last plane, and the lanes past the last cell read one value beyond it.
 */
static efr_status new_vertices(Pipeline *pipeline, Precision precision, Field *field, efr_error *error) {
    const size_t size = pipeline->grid->size;
    *field = (Field){arena_allocate(pipeline->arena, size + 1, precision_bytes(precision), error), precision};
    if (!field->data)
        return EFR_NO_MEMORY;
    field_set(*field, size, 0);
    vector_fill(pipeline, *field, 0);
    return EFR_OK;
}

efr_status fluctuation_init(Fluctuation *op, Pipeline *pipeline, const Boundary *boundary, const Form *mass,
                            double mass_bound, efr_error *error) {
    operator_init(&op->mass, boundary, mass);
    op->mass_bound = mass_bound;
    TRY_ALLOCATE(op->mean, 1, pipeline->arena, error);
    vertex_mean_init(op->mean, pipeline->grid);
    for (Precision precision = DOUBLE_PRECISION; precision <= SINGLE_PRECISION; precision++) {
        TRY(new_vertices(pipeline, precision, &op->vertices[precision], error));
        if (!fluctuation_has_plain_mass(op))
            TRY(pipeline_new_field(pipeline, precision, &op->stored[precision], error));
    }
    return fluctuation_has_plain_mass(op) ? EFR_OK : pipeline_reserve_spares(pipeline, error);
}

/* The two stages. They leave M out unless it is plain. */
static void queue_stages(Pipeline *pipeline, const Fluctuation *op, const Product *product) {
    static SlabKernel *const KERNEL[MAX_DIM][2] = KERNEL_TABLE(fluctuation);
    const int dim = pipeline->grid->dim;
    const Precision precision = product_precision(product);
    if (product->kind != PRODUCT_DIAGONAL)
        vertex_mean_queue(pipeline, op->mean, product->x, op->vertices[precision]);
    Stage stage = product_stage(&op->mass, product, KERNEL[dim - 1][precision]);
    stage.in[stage.inputs++] = op->vertices[precision];
    pipeline_queue(pipeline, &stage);
    product_count(pipeline, product,
                  product->kind == PRODUCT_DIAGONAL
                      ? CELL_FLOPS[dim - 1].diagonal
                      : CELL_FLOPS[dim - 1].smoothing +
                            (fluctuation_has_plain_mass(op) ? CELL_FLOPS[dim - 1].mass : 0));
}

void fluctuation_queue(Pipeline *pipeline, const void *context, const Product *product) {
    const Fluctuation *op = context;
    const bool is_plain = fluctuation_has_plain_mass(op);
    if (is_plain && !grid_is_periodic(pipeline->grid)) {
        queue_stages(pipeline, op, product);
        return;
    }
    /* A x is complete only after the element loop, so what is to be done with it follows separately. */
    Product part = product_first_part(pipeline, product);
    const Field sum = part.y;
    queue_stages(pipeline, op, &part);
    product_join(pipeline, sum);
    if (!is_plain) {
        part.y = op->stored[product_precision(product)];
        operator_queue(pipeline, &op->mass, &part);
        vector_add(pipeline, sum, 1, sum, 1, part.y);
    }
    operator_complete(pipeline, &op->mass, product, sum);
}

double fluctuation_stiffening(const Fluctuation *op) {
    /* The traces of a simplex's two parts: see cells_diagonal. */
    static const double OF_MASS[MAX_DIM] = {24.0 / 30, 114.0 / 360, 216.0 / 2520};
    const int dim = op->mass.grid->dim;
    double trace = 0;
    for (int axis = 0; axis < dim; axis++)
        trace += fluctuation_weight(op, axis) * (2 * 4 + (dim - 1) * 6.25);
    return trace / op->mass_bound / OF_MASS[dim - 1];
}
