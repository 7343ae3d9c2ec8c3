#include "workload.h"

#include "base/file.h"
#include "equation/conditions.h"
#include "field/vector.h"
#include "precondition/diagonal.h"

#include <stdio.h>
#include <string.h>

const char *const KERNEL_NAMES[KERNELS] = {"constant", "filter", "varying", "flow", "layered"};

enum { SWEEPS = 4 };

/* The hump's equation, with dt = 1e-3. peer_product.py states the same forms. */
static const double DIFFUSIVITY = 1e-5, VELOCITY[MAX_DIM] = {2, 3, 1}, REACTION = 1, RATE = 1000;

static efr_status make_grid(Workload *workload, int dim, int cells, efr_error *error) {
    char text[128];
    snprintf(text, sizeof text,
             "[mesh]\ndim = %d\ncells = %d\n[equation]\nmu = 1\n[time]\ndt = 1\nt_end = 1\n", dim, cells);
    Case *input = NULL;
    TRY(case_parse("workload", text, strlen(text), &input, error));
    const efr_status status = case_resolve(input, &workload->problem, error);
    case_destroy(input);
    TRY(status);
    const Problem *problem = workload->problem;
    workload->grid = grid_make(dim, problem->cells, problem->low, problem->high);
    const Moment start = {problem, &workload->grid, 1, 0, EFR_BAD_INPUT};
    return conditions_init(&start, &workload->boundary, &workload->arena, error);
}

static efr_status make_fields(Workload *workload, efr_error *error) {
    Pipeline *pipeline = &workload->pipeline;
    TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &workload->x, error));
    TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &workload->y, error));
    TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &workload->b, error));
    TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &workload->inverse_diagonal, error));
    for (int k = 0; k < 2; k++)
        TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &workload->iterate[k], error));
    vector_noise(pipeline, workload->x);
    vector_scale(pipeline, workload->b, 1, workload->x);
    return EFR_OK;
}

/* Gives the coefficient the nodal values scale x^power. They are rough, so every term shows in a product. */
static efr_status vary(Workload *workload, Coefficient *coefficient, double scale, int power,
                       efr_error *error) {
    Pipeline *pipeline = &workload->pipeline;
    Field *field = coefficient->field;
    TRY(pipeline_new_field(pipeline, DOUBLE_PRECISION, &field[DOUBLE_PRECISION], error));
    TRY(pipeline_new_field(pipeline, SINGLE_PRECISION, &field[SINGLE_PRECISION], error));
    vector_scale(pipeline, field[DOUBLE_PRECISION], scale, workload->x);
    for (int k = 1; k < power; k++)
        vector_multiply(pipeline, field[DOUBLE_PRECISION], 1, field[DOUBLE_PRECISION], workload->x);
    vector_scale(pipeline, field[SINGLE_PRECISION], 1, field[DOUBLE_PRECISION]);
    workload->coefficient_fields++;
    return EFR_OK;
}

static efr_status make_form(Workload *workload, KernelKind kernel, Form *form, efr_error *error) {
    Coefficient *coefficient = form->coefficient;
    if (kernel == KERNEL_FILTER) {
        const double delta = grid_shortest_edge(&workload->grid);
        *form = (Form){.kind = FORM_FILTER, .coefficient[MU].value = delta * delta};
        return vary(workload, &coefficient[MU], 1, 2, error);
    }
    *form = (Form){.kind = FORM_TRANSPORT,
                   .coefficient = {[MU] = {.value = DIFFUSIVITY}, [SIGMA] = {.value = REACTION}},
                   .rate = RATE};
    for (int axis = 0; axis < MAX_DIM && axis < workload->grid.dim; axis++) {
        coefficient[BX + axis].value = kernel == KERNEL_CONSTANT ? VELOCITY[axis] : 1;
        if (kernel != KERNEL_CONSTANT)
            TRY(vary(workload, &coefficient[BX + axis], VELOCITY[axis], axis + 1, error));
    }
    if (kernel != KERNEL_FLOW && kernel != KERNEL_LAYERED)
        return EFR_OK;
    /* The form of method = auto. Calling the velocity affine makes every product collocate, as sweeps do. */
    form->term = TERM_UPWIND;
    form->has_affine_velocity = true;
    coefficient[TAU] = (Coefficient){.value = 1, .sites = PER_SIMPLEX};
    TRY(vary(workload, &coefficient[TAU], grid_shortest_edge(&workload->grid) / 32, 2, error));
    if (kernel == KERNEL_FLOW)
        return EFR_OK;
    coefficient[MU] = (Coefficient){.value = 1, .sites = PER_SIMPLEX};
    return vary(workload, &coefficient[MU], DIFFUSIVITY, 2, error);
}

efr_status workload_init(Workload *workload, KernelKind kernel, int dim, int cells, int threads,
                         efr_error *error) {
    memset(workload, 0, sizeof *workload);
    TRY(make_grid(workload, dim, cells, error));
    const Grid *grid = &workload->grid;
    Pipeline *pipeline = &workload->pipeline;
    TRY(pipeline_init(pipeline, grid, threads, &workload->arena, error));
    TRY(make_fields(workload, error));
    Form form;
    TRY(make_form(workload, kernel, &form, error));
    pipeline_run(pipeline);
    operator_init(&workload->op, &workload->boundary, &form);
    double negative = 0;
    diagonal_queue(pipeline, &workload->op, workload->inverse_diagonal, &negative);
    pipeline_run(pipeline);
    return EFR_OK;
}

void workload_release(Workload *workload) {
    arena_release(&workload->arena);
    problem_destroy(workload->problem);
}

void workload_run(Workload *workload, Precision precision) {
    Pipeline *pipeline = &workload->pipeline;
    if (precision == DOUBLE_PRECISION)
        operator_multiply(pipeline, &workload->op, workload->x, workload->y);
    /* Every chain starts afresh from b, so the values stay in range however often it runs. */
    for (int k = 0; k < SWEEPS && precision == SINGLE_PRECISION; k++) {
        const Product sweep = {.kind = PRODUCT_SWEEP,
                               .x = k == 0 ? workload->b : workload->iterate[(k + 1) % 2],
                               .y = workload->iterate[k % 2],
                               .b = workload->b,
                               .inverse_diagonal = workload->inverse_diagonal,
                               .scale = 0.2,
                               .keep = 1.1,
                               .drop = k < 2 ? 0 : 0.1};
        operator_queue(pipeline, &workload->op, &sweep);
    }
    pipeline_run(pipeline);
}

double workload_footprint(const Workload *workload, Precision precision) {
    const int fields = (precision == DOUBLE_PRECISION ? 2 : 4) + workload->coefficient_fields;
    return fields * (double)(workload->grid.size * precision_bytes(precision));
}

efr_status workload_write(Workload *workload, const char *path, efr_error *error) {
    Field fields[2 + COEFFICIENTS] = {workload->x, workload->y};
    size_t count = 2;
    for (int name = 0; name < COEFFICIENTS; name++)
        if (coefficient_varies(&workload->op.form.coefficient[name]))
            fields[count++] = workload->op.form.coefficient[name].field[DOUBLE_PRECISION];
    const size_t nodes = (size_t)workload->grid.nodes;
    double *values = NULL;
    TRY_ALLOCATE(values, count * nodes, &workload->arena, error);
    for (size_t k = 0; k < count; k++)
        field_export(&workload->grid, fields[k], values + k * nodes);
    return file_write(path, values, count * nodes * sizeof *values, error);
}
