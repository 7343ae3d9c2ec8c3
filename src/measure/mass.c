#include "measure/mass.h"

#include "field/integral.h"
#include "field/vector.h"

/* Those of one element bound those of the mesh. [dim - 1] */
static const double LEAST_EIGENVALUE[MAX_DIM] = {0.5, 0.392, 0.25};
static const double LARGEST_EIGENVALUE[MAX_DIM] = {1.25, 2.06, 4.35};

void mass_init(Mass *mass, Space *space, const Coefficient *capacity, double size) {
    Form form = {.kind = FORM_MASS, .has_capacity = capacity != NULL};
    if (capacity)
        form.coefficient[CAPACITY] = *capacity;
    mass->space = space;
    mass->unit = size * grid_cell_volume(&space->grid);
    operator_init(&mass->op, &space->boundary, &form);
}

efr_status mass_weigh(Mass *mass, efr_error *error) {
    if (mass->weights.data)
        return EFR_OK;
    Pipeline *pipeline = &mass->space->pipeline;
    Arena arena = {0};
    const Field ones = {arena_allocate(&arena, pipeline->grid->size, sizeof(double), error),
                        DOUBLE_PRECISION};
    const efr_status status =
        ones.data ? pipeline_new_field(pipeline, DOUBLE_PRECISION, &mass->weights, error) : EFR_NO_MEMORY;
    if (status == EFR_OK) {
        vector_fill(pipeline, ones, 1);
        operator_multiply_all(pipeline, &mass->op, ones, mass->weights);
        vector_dots(pipeline, ones, 1, &mass->weights, &mass->total);
        pipeline_run(pipeline);
    }
    arena_release(&arena);
    return status;
}

efr_status mass_content(Mass *mass, Field field, double *content, efr_error *error) {
    Pipeline *pipeline = &mass->space->pipeline;
    if (mass->op.form.has_capacity) {
        TRY(mass_weigh(mass, error));
        vector_dots(pipeline, field, 1, &mass->weights, content);
    } else {
        vector_integral(pipeline, field, content);
    }
    pipeline_run(pipeline);
    *content *= mass->unit;
    return EFR_OK;
}

efr_status mass_volume(Mass *mass, double *volume, efr_error *error) {
    TRY(mass_weigh(mass, error));
    *volume = mass->unit * mass->total;
    return EFR_OK;
}

double mass_least_eigenvalue(const Mass *mass) {
    return LEAST_EIGENVALUE[mass->space->grid.dim - 1];
}

/* Whatever the capacity, an element's eigenvalues add up to the number of its nodes. */
double mass_largest_eigenvalue(const Mass *mass) {
    const int dim = mass->space->grid.dim;
    const bool is_weighted = mass->op.form.has_capacity || mass->space->grid.geometry != GEOMETRY_CARTESIAN;
    return is_weighted ? nodes_per_simplex(dim) : LARGEST_EIGENVALUE[dim - 1];
}
