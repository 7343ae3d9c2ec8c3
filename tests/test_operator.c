/* Every SIMD kernel against the reference kernel, and against a matrix assembled from the weak form. */
#include "case/method.h"
#include "element/quadrature.h"
#include "equation/storage.h"
#include "field/vector.h"
#include "operator/operator.h"
#include "support/rig.h"
#include "support/testing.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>

/* Each coefficient is value + slope . x, so that the kernels' rule of degree 5 is exact for most forms. */
typedef struct {
    double value, slope[MAX_DIM];
} Affine;

typedef struct {
    Form form;
    Affine affine[COEFFICIENTS];
} Setting;

typedef enum { NOTHING_VARIES, VELOCITY_VARIES, ALL_VARY } Variation;

static double affine_at(const Affine *affine, const double x[MAX_DIM]) {
    return affine->value + affine->slope[0] * x[0] + affine->slope[1] * x[1] + affine->slope[2] * x[2];
}

static void store_coefficient(Space *rig, const Affine *affine, bool per_simplex, Field field) {
    const Grid *grid = &rig->grid;
    for (int64_t number = 0; number < grid->cell_count * simplices_per_cell(grid->dim); number++) {
        const int simplex = (int)(number / grid->cell_count);
        int cell[MAX_DIM];
        grid_cell_at(grid, number % grid->cell_count, cell);
        const Corners corners = simplex_corners(grid, cell, simplex);
        if (per_simplex) /* the value at vertex 1, which differs among a cell's simplices */
            field_set(field, simplex_node_offset(grid, cell, 0, 0) + simplex * grid->width,
                      affine_at(affine, corners.vertex[1]));
        for (int node = 0; !per_simplex && node < nodes_per_simplex(grid->dim); node++)
            field_set(field, simplex_node_offset(grid, cell, simplex, node),
                      (affine_at(affine, corners.vertex[node_vertex(node, 0)]) +
                       affine_at(affine, corners.vertex[node_vertex(node, 1)])) /
                          2);
    }
}

static Setting make_setting(Space *rig, FormKind kind, const Method *method, Variation variation) {
    Setting setting = {
        .form = {.kind = kind, .rate = 3, .term = method->term, .test = method->test, .test_rate = 0.5},
        .affine = {[MU] = {0.05, {0.01, 0.02, 0.03}},
                   [SIGMA] = {0.7, {0.2, -0.1, 0.3}},
                   [TAU] = {0.02, {0.01, 0.02, 0.01}},
                   [BX] = {1.5, {0.3, -0.8, 0.1}},
                   [BY] = {-0.6, {0.9, 0.4, -0.2}},
                   [BZ] = {0.8, {-0.5, 0.2, 0.6}}}};
    for (int name = 0; name < COEFFICIENTS; name++) {
        Affine *affine = &setting.affine[name];
        Coefficient *coefficient = &setting.form.coefficient[name];
        /* A linear sigma in both the residual and W would have degree 6. */
        const bool varies = (variation == ALL_VARY && (name != SIGMA || method->test.reaction == 0)) ||
                            (variation == VELOCITY_VARIES && name >= TAU);
        const bool is_used = name < BX + rig->grid.dim && (kind != FORM_FILTER || name == MU);
        if (!varies || !is_used)
            *affine = (Affine){.value = is_used ? affine->value : 0};
        coefficient->value = varies && is_used ? 1 : affine->value;
        for (int precision = 0; precision < 2 && varies && is_used; precision++) {
            coefficient->sites = name == TAU ? PER_SIMPLEX : AT_NODES;
            coefficient->field[precision] = rig_field(rig, (Precision)precision);
            store_coefficient(rig, affine, name == TAU, coefficient->field[precision]);
        }
    }
    return setting;
}

typedef struct {
    double value, gradient[MAX_DIM], laplacian;
} Basis;

static double dot(const double *a, const double *b) {
    return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

/* From the product of two barycentric coordinates, whose gradients are found from the corners. */
static Basis basis_at(int dim, const Corners *corners, const double *lambda, int node) {
    double slope[MAX_VERTICES][MAX_DIM] = {0};
    for (int vertex = 0; vertex < dim; vertex++) {
        for (int axis = 0; axis < dim; axis++) {
            const double run = corners->vertex[vertex + 1][axis] - corners->vertex[vertex][axis];
            slope[vertex][axis] -= run > 0 ? 1 / run : 0;
            slope[vertex + 1][axis] += run > 0 ? 1 / run : 0;
        }
    }
    const int i = node_vertex(node, 0), j = node_vertex(node, 1);
    const double factor = i == j ? 2 : 4, linear = i == j;
    Basis basis = {.value = factor * lambda[i] * lambda[j] - linear * lambda[i],
                   .laplacian = 2 * factor * dot(slope[i], slope[j])};
    for (int axis = 0; axis < dim; axis++)
        basis.gradient[axis] =
            factor * (lambda[i] * slope[j][axis] + lambda[j] * slope[i][axis]) - linear * slope[i][axis];
    return basis;
}

static double weak_form(const Setting *setting, const double *x, double tau, const Basis *v, const Basis *w) {
    const Affine *affine = setting->affine;
    const Form *form = &setting->form;
    const double mu = affine_at(&affine[MU], x), sigma = affine_at(&affine[SIGMA], x);
    const double b[MAX_DIM] = {affine_at(&affine[BX], x), affine_at(&affine[BY], x),
                               affine_at(&affine[BZ], x)};
    const double div_b = affine[BX].slope[0] + affine[BY].slope[1] + affine[BZ].slope[2];
    if (form->kind == FORM_FILTER)
        return v->value * w->value + mu * dot(v->gradient, w->gradient);
    const double big_w =
        form->term == TERM_UPWIND
            ? dot(b, w->gradient)
            : -form->test.diffusion * (mu * w->laplacian + dot(affine[MU].slope, w->gradient)) +
                  form->test.advection * dot(b, w->gradient) +
                  (form->test.divergence * div_b + form->test.reaction * (sigma + form->test_rate)) *
                      w->value;
    if (form->kind == FORM_MASS)
        return v->value * (w->value + tau * big_w);
    const double lower_order = dot(b, v->gradient) + (div_b + sigma + form->rate) * v->value;
    const double residual = lower_order - mu * v->laplacian - dot(affine[MU].slope, v->gradient);
    const double added[] = {[TERM_NONE] = 0,
                            [TERM_UPWIND] = residual * big_w,
                            [TERM_VISCOSITY] = dot(v->gradient, w->gradient),
                            [TERM_STREAMLINE] = dot(b, v->gradient) * dot(b, w->gradient),
                            [TERM_RESIDUAL] = residual * big_w};
    return mu * dot(v->gradient, w->gradient) + lower_order * w->value + tau * added[form->term];
}

/* matrix[row][column], both being offsets in a field */
static void assemble_simplex(const Grid *grid, const Setting *setting, const int *cell, int simplex,
                             double *matrix) {
    const Rule rule = rule_gauss(grid->dim, 3);
    const Corners corners = simplex_corners(grid, cell, simplex);
    const int nodes = nodes_per_simplex(grid->dim);
    for (int q = 0; q < rule.count; q++) {
        double lambda[MAX_VERTICES], x[MAX_DIM] = {0};
        Basis basis[MAX_NODES];
        size_t offset[MAX_NODES];
        rule_point(&rule, q, lambda);
        for (int k = 0; k < MAX_VERTICES * MAX_DIM; k++)
            x[k % MAX_DIM] += lambda[k / MAX_DIM] * corners.vertex[k / MAX_DIM][k % MAX_DIM];
        for (int node = 0; node < nodes; node++) {
            basis[node] = basis_at(grid->dim, &corners, lambda, node);
            offset[node] = simplex_node_offset(grid, cell, simplex, node);
        }
        for (int i = 0; i < nodes; i++)
            for (int j = 0; j < nodes; j++)
                matrix[offset[i] * grid->size + offset[j]] +=
                    grid_cell_share(grid, cell) * rule.weight[q] / simplices_per_cell(grid->dim) *
                    weak_form(setting, x, affine_at(&setting->affine[TAU], corners.vertex[1]), &basis[j],
                              &basis[i]);
    }
}

static Field product_of(Space *rig, const Operator *op, Product product, Precision precision) {
    const Field y = product.y.data ? product.y : rig_field(rig, precision);
    product.y = y;
    operator_queue(&rig->pipeline, op, &product);
    pipeline_run(&rig->pipeline);
    return y;
}

static void check_against_matrix(Space *rig, const Setting *setting, const Operator *op) {
    const Grid *grid = &rig->grid;
    double *matrix = calloc(grid->size * grid->size, sizeof(double));
    if (!matrix)
        abort();
    for (int64_t number = 0; number < grid->cell_count * simplices_per_cell(grid->dim); number++) {
        int cell[MAX_DIM];
        grid_cell_at(grid, number % grid->cell_count, cell);
        assemble_simplex(grid, setting, cell, (int)(number / grid->cell_count), matrix);
    }
    const Field x = rig_random_field(rig, DOUBLE_PRECISION, 1);
    const Field expected = rig_field(rig, DOUBLE_PRECISION), diagonal = rig_field(rig, DOUBLE_PRECISION);
    for (size_t row = 0; row < grid->size; row++) {
        double sum = 0;
        for (size_t column = 0; matrix[row * grid->size + row] != 0 && column < grid->size; column++)
            sum += matrix[row * grid->size + column] * field_get(x, column);
        field_set(expected, row, sum);
        field_set(diagonal, row, matrix[row * grid->size + row]);
    }
    free(matrix);
    /* The flow kernel takes the mean velocity for it, and leaves out the residual's second derivatives. */
    const bool is_rough_diagonal = op->sweep_kernel == KERNEL_FLOW &&
                                   (coefficient_varies(&op->form.coefficient[BX]) || !grid_is_uniform(grid));
    for (int slab = 0; slab < grid->slabs; slab++) {
        boundary_clear_slab(&rig->boundary, slab, expected);
        boundary_clear_slab(&rig->boundary, slab, diagonal);
    }
    assert_close(rig_difference(rig, product_of(rig, op, (Product){.x = x}, DOUBLE_PRECISION), expected), 0,
                 1e-13);
    assert_close(rig_difference(rig,
                                product_of(rig, op, (Product){.kind = PRODUCT_DIAGONAL}, SINGLE_PRECISION),
                                diagonal),
                 0, is_rough_diagonal ? 0.2 : 1e-5);
}

/* Every kind of product, in the precisions that it has. */
static void check_against_reference(Space *rig, const Setting *setting, const Operator *op) {
    Pipeline *pipeline = &rig->pipeline;
    const Field x = rig_random_field(rig, DOUBLE_PRECISION, 1),
                x_single = rig_random_field(rig, SINGLE_PRECISION, 1);
    const Field b = rig_random_field(rig, DOUBLE_PRECISION, 2),
                b_single = rig_random_field(rig, SINGLE_PRECISION, 2);
    const Field inverse = rig_random_field(rig, SINGLE_PRECISION, 3),
                y = rig_random_field(rig, SINGLE_PRECISION, 4);
    const Field expected = rig_field(rig, DOUBLE_PRECISION);
    operator_reference(op, x.data, expected.data);
    assert_close(rig_difference(rig, product_of(rig, op, (Product){.x = x}, DOUBLE_PRECISION), expected), 0,
                 1e-13);
    assert_close(
        rig_difference(rig, product_of(rig, op, (Product){.x = x_single}, SINGLE_PRECISION), expected), 0,
        1e-5);

    vector_add(pipeline, expected, 0.25, b, -0.25, expected);
    const Product residual = {.kind = PRODUCT_RESIDUAL, .x = x, .b = b, .scale = 0.25};
    assert_close(rig_difference(rig, product_of(rig, op, residual, DOUBLE_PRECISION), expected), 0, 1e-13);
    assert_close(rig_difference(rig, product_of(rig, op, residual, SINGLE_PRECISION), expected), 0, 1e-7);

    vector_multiply(pipeline, expected, 1, inverse, expected);
    vector_combine(pipeline, expected, 3, (const double[]){1, 1.5, -0.5}, (const Field[]){expected, x, y});
    if (op->form.kind == FORM_TRANSPORT && op->sweep_kernel != op->kernel && !setting)
        return; /* on rough data its sweeps only come close */
    const Product sweep = {PRODUCT_SWEEP, x_single,      y,           b_single,
                           inverse,       .scale = 0.25, .keep = 1.5, .drop = 0.5};
    assert_close(rig_difference(rig, product_of(rig, op, sweep, SINGLE_PRECISION), expected), 0, 1e-5);
}

typedef void Check(Space *rig, const Setting *setting, const Operator *op);

static void check_form(Space *rig, Check *check, FormKind kind, const Method *method, Variation variation) {
    static Operator op;
    Setting setting = make_setting(rig, kind, method, variation);
    operator_init(&op, &rig->boundary, &setting.form);
    check(rig, &setting, &op);
    setting.form.has_affine_velocity = true; /* which takes the collocated kernels where they are exact */
    operator_init(&op, &rig->boundary, &setting.form);
    check(rig, &setting, &op);
}

static void test_every_form_against_an_assembled_matrix(void **state) {
    (void)state;
    const char *meshes[] = {"dim=1 cells=5 xmax=2 dirichlet=left",
                            "cells_x=3 cells_y=4 xmax=2 dirichlet=left",
                            "dim=3 cells=2 ymax=3 zmax=0.5 dirichlet=top",
                            "cells=3 xmax=2 spacing_x=2+x faces_y=0.25 dirichlet=left"};
    for (size_t mesh = 0; mesh < COUNT(meshes); mesh++) {
        Space *rig = rig_create(meshes[mesh], 2);
        for (Variation variation = NOTHING_VARIES; variation <= ALL_VARY; variation++) {
            for (const Method *method = METHODS + 1; method < METHODS + METHOD_COUNT; method++) {
                check_form(rig, check_against_matrix, FORM_TRANSPORT, method, variation);
                check_form(rig, check_against_matrix, FORM_MASS, method, variation);
            }
            if (grid_is_uniform(&rig->grid))
                check_form(rig, check_against_matrix, FORM_FILTER, METHODS, variation);
        }
        rig_destroy(rig);
    }
}

static void test_every_kernel_against_the_reference_on_awkward_sizes(void **state) {
    (void)state;
    const char *meshes[] = {"dim=1 cells=1",
                            "dim=1 cells=32",
                            "dim=1 cells=45",
                            "cells=1",
                            "cells_x=7 cells_y=2",
                            "cells_x=8 cells_y=5",
                            "cells_x=15 cells_y=1",
                            "cells_x=16 cells_y=3",
                            "cells_x=33 cells_y=7",
                            "dim=3 cells=1",
                            "dim=3 cells_x=16 cells_y=1 cells_z=2",
                            "dim=3 cells_x=9 cells_y=2 cells_z=3"};
    const char *boundaries[] = {"none", "(right+bottom)*(y<0.6)"};
    const Method *gls = &METHODS[5];
    assert_string_equal(gls->name, "gls");
    for (size_t k = 0; k < 2 * sizeof meshes / sizeof meshes[0]; k++) {
        char overrides[128];
        snprintf(overrides, sizeof overrides, "%s ymax=0.7 dirichlet=%s", meshes[k / 2], boundaries[k % 2]);
        Space *rig = rig_create(overrides, k % 2 ? 3 : 1);
        check_form(rig, check_against_reference, FORM_TRANSPORT, gls, NOTHING_VARIES);
        check_form(rig, check_against_reference, FORM_TRANSPORT, k % 2 ? gls : METHODS, VELOCITY_VARIES);
        check_form(rig, check_against_reference, k % 2 ? FORM_TRANSPORT : FORM_MASS, gls, ALL_VARY);
        check_form(rig, check_against_reference, FORM_FILTER, METHODS, ALL_VARY);
        rig_destroy(rig);
    }
}

/* An indicator that is not linear, and changes sign. */
static void test_filter_kernel_on_a_rough_indicator(void **state) {
    (void)state;
    static Operator op;
    for (int dim = 1; dim <= 3; dim++) {
        Space *rig = rig_create(dim == 1   ? "dim=1 cells=20 dirichlet=none"
                                : dim == 2 ? "cells=9 xmax=2 dirichlet=none"
                                           : "dim=3 cells=2 xmax=2 dirichlet=none",
                                2);
        const Coefficient indicator = {.value = 0.3,
                                       .field = {rig_random_field(rig, DOUBLE_PRECISION, 7),
                                                 rig_random_field(rig, SINGLE_PRECISION, 7)}};
        operator_init(&op, &rig->boundary, &(Form){.kind = FORM_FILTER, .coefficient[MU] = indicator});
        assert_int_equal(op.kernel, KERNEL_FILTER);
        check_against_reference(rig, NULL, &op);

        const Field diagonal = product_of(rig, &op, (Product){.kind = PRODUCT_DIAGONAL}, SINGLE_PRECISION);
        const Field unit = rig_field(rig, DOUBLE_PRECISION), column = rig_field(rig, DOUBLE_PRECISION);
        for (int64_t number = 0; number < rig->grid.nodes; number++) {
            int node[MAX_DIM];
            grid_node_at(&rig->grid, number, node);
            const size_t offset = grid_offset(&rig->grid, node);
            field_set(unit, offset, 1);
            operator_multiply(&rig->pipeline, &op, unit, column);
            pipeline_run(&rig->pipeline);
            const double expected = field_get(column, offset);
            assert_close(field_get(diagonal, offset), expected, 1e-5 * (1 + fabs(expected)));
            field_set(unit, offset, 0);
        }
        rig_destroy(rig);
    }
}

/* Rough values around `middle`, at these sites. */
static Coefficient rough_coefficient(Space *rig, Sites sites, double middle, uint64_t *seed) {
    efr_error error;
    Coefficient coefficient = {0};
    assert_ok(storage_attach(&(Storage){0}, rig, sites, 2, &coefficient, &error), error);
    for (size_t k = 0; k < site_count(&rig->grid, sites); k++) {
        const float value = (float)(middle + random_uniform(seed) - 0.5);
        field_set(coefficient.field[DOUBLE_PRECISION], k, value);
        field_set(coefficient.field[SINGLE_PRECISION], k, value);
    }
    return coefficient;
}

static Form random_form(Space *rig, uint64_t *seed) {
    const Method *method = &METHODS[1 + (int)(random_uniform(seed) * (METHOD_COUNT - 1))];
    const bool is_layered = random_uniform(seed) < 0.4;
    Form form = {.kind = random_uniform(seed) < 0.25 ? FORM_MASS : FORM_TRANSPORT,
                 .has_capacity = random_uniform(seed) < 0.5,
                 .has_tensor = random_uniform(seed) < 0.4 && method->test.diffusion == 0,
                 .rate = 2,
                 .term = is_layered && random_uniform(seed) < 0.6 ? TERM_UPWIND : method->term,
                 .test = method->test,
                 .length_exponent = -2};
    for (int name = 0; name < COEFFICIENTS; name++) {
        const bool is_velocity = name >= BX && name <= BZ;
        const Sites any = (Sites)(3 * random_uniform(seed));
        const Sites sites = is_velocity                                    ? AT_NODES
                            : name == TAU || (is_layered && name != SLOPE) ? PER_SIMPLEX
                                                                           : any;
        if (random_uniform(seed) < 0.5 && !(is_layered && is_velocity))
            form.coefficient[name] = rough_coefficient(rig, sites, 0.6, seed);
        else
            form.coefficient[name].value = name == SLOPE ? 0 : random_uniform(seed);
    }
    return form;
}

/* Chance seldom gives a form in which only tau varies, as the flow kernel needs. */
static void leave_only_tau(Space *rig, Form *form, uint64_t *seed) {
    *form = (Form){.kind = FORM_TRANSPORT,
                   .rate = 2,
                   .term = TERM_UPWIND,
                   .test = METHODS[METHOD_COUNT - 1].test,
                   .length_exponent = -2};
    for (int name = 0; name < COEFFICIENTS; name++)
        form->coefficient[name].value = name == SLOPE ? 0 : random_uniform(seed);
    form->coefficient[TAU] = rough_coefficient(rig, PER_SIMPLEX, 0.6, seed);
}

static void test_every_kernel_against_the_reference_in_random_media(void **state) {
    (void)state;
    static Operator op;
    const char *meshes[] = {"dim=1 cells=19 dirichlet=left",
                            "dim=1 cells=3 periodic=x",
                            "cells_x=17 cells_y=3 dirichlet=top",
                            "cells_x=3 cells_y=4 periodic=y dirichlet=left",
                            "dim=3 cells=2 zmax=2 dirichlet=none",
                            "dim=1 cells=19 spacing_x=x+0.1 geometry=spherical",
                            "cells_x=17 cells_y=3 spacing_x=2+sin(9*x) faces_y=0.1 periodic=y",
                            "cells_x=9 cells_y=2 geometry=cylindrical faces_y=0.8",
                            "dim=3 cells=2 faces_x=0.3 faces_y=0.6 faces_z=0.2 dirichlet=top"};
    bool was_used[KERNELS] = {0};
    uint64_t seed = 11;
    for (size_t k = 0; k < 30 * COUNT(meshes); k++) {
        Space *rig = rig_create(meshes[k % COUNT(meshes)], 2);
        Form form = random_form(rig, &seed);
        if (k % 13 == 0)
            leave_only_tau(rig, &form, &seed);
        operator_init(&op, &rig->boundary, &form);
        check_against_reference(rig, NULL, &op);
        was_used[op.kernel] = true;
        rig_destroy(rig);
    }
    assert_true(was_used[KERNEL_VARYING] && was_used[KERNEL_LAYERED] && was_used[KERNEL_FLOW]);
}

/* With a constant b the mean velocity is the true one. Only tau varies. */
static void test_the_flow_kernel_has_the_diagonal_of_a_uniform_flow(void **state) {
    (void)state;
    static Operator op;
    const char *meshes[] = {"dim=1 cells=4 dirichlet=none", "cells=3 xmax=2 dirichlet=none",
                            "dim=3 cells=2 ymax=3 dirichlet=none"};
    for (size_t k = 0; k < 2 * COUNT(meshes); k++) {
        Space *rig = rig_create(meshes[k / 2], 1);
        Setting setting = make_setting(rig, FORM_TRANSPORT, &METHODS[METHOD_COUNT - 1], NOTHING_VARIES);
        /* The diagonal leaves out the second derivatives in the residual, so either mu or tau is 0. */
        setting.affine[MU].value = setting.form.coefficient[MU].value = k % 2 ? 0 : 0.05;
        setting.affine[TAU].value = k % 2 ? 0.1 : 0;
        Coefficient *tau = &setting.form.coefficient[TAU];
        *tau = (Coefficient){.value = 1,
                             .sites = PER_SIMPLEX,
                             .field = {rig_field(rig, DOUBLE_PRECISION), rig_field(rig, SINGLE_PRECISION)}};
        for (int precision = 0; precision < 2; precision++)
            store_coefficient(rig, &setting.affine[TAU], true, tau->field[precision]);
        operator_init(&op, &rig->boundary, &setting.form);
        assert_int_equal(op.sweep_kernel, KERNEL_FLOW);
        check_against_matrix(rig, &setting, &op);
        rig_destroy(rig);
    }
}

/* A long chain of dependent products, fused into wavefronts on several threads, against one at a time. */
static void test_fused_passes_change_no_bit(void **state) {
    (void)state;
    static Operator op;
    Space *rigs[2] = {rig_create("cells_x=9 cells_y=150", 1), rig_create("cells_x=9 cells_y=150", 3)};
    Field result[2];
    double square[2];
    assert_true(rigs[1]->pipeline.max_lag >= 8);
    for (int k = 0; k < 2; k++) {
        Pipeline *pipeline = &rigs[k]->pipeline;
        const Field x = result[k] = rig_random_field(rigs[k], DOUBLE_PRECISION, 5),
                    y = rig_field(rigs[k], DOUBLE_PRECISION);
        operator_init(&op, &rigs[k]->boundary, &(Form){.rate = 1, .coefficient[BY].value = 0.01});
        for (int round = 0; round < 40; round++) {
            operator_multiply(pipeline, &op, x, y);
            vector_add(pipeline, x, 0.5, x, 1, y);
            if (k == 0)
                pipeline_run(pipeline);
        }
        vector_square(pipeline, x, &square[k]);
        pipeline_run(pipeline);
    }
    assert_true(square[0] > 0 && square[0] == square[1]);
    assert_true(rig_difference(rigs[0], result[0], result[1]) == 0);
    rig_destroy(rigs[0]);
    rig_destroy(rigs[1]);
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_every_form_against_an_assembled_matrix),
        cmocka_unit_test(test_every_kernel_against_the_reference_on_awkward_sizes),
        cmocka_unit_test(test_filter_kernel_on_a_rough_indicator),
        cmocka_unit_test(test_every_kernel_against_the_reference_in_random_media),
        cmocka_unit_test(test_the_flow_kernel_has_the_diagonal_of_a_uniform_flow),
        cmocka_unit_test(test_fused_passes_change_no_bit),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
