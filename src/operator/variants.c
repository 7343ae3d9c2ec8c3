#include "operator/variants.h"

#include <math.h>

static const double MOST_SLOPE_ERROR = 0.06;

static bool varies(const Form *form, CoefficientName name) {
    return coefficient_varies(&form->coefficient[name]);
}

static bool has_slope(const Form *form) {
    return form->kind == FORM_TRANSPORT && (varies(form, SLOPE) || form->coefficient[SLOPE].value != 0);
}

/* Whether the form's value depends on a coefficient. */
static bool reads(const Form *form, CoefficientName name) {
    const bool tests_along_b = form->term == TERM_UPWIND || form->term == TERM_RESIDUAL;
    if (name == CAPACITY)
        return form->has_capacity;
    if (name == TAU)
        return form->kind == FORM_MASS ? tests_along_b : form->term != TERM_NONE;
    if (name >= BX && name <= BZ)
        return form->kind == FORM_TRANSPORT || tests_along_b;
    if (form->kind == FORM_MASS)
        return form->term == TERM_RESIDUAL &&
               ((name == MU && form->test.diffusion != 0) || (name == SIGMA && form->test.reaction != 0));
    return name == MU ? !form->has_tensor : name < MU_XX || form->has_tensor;
}

bool form_reads_field(const Form *form, CoefficientName name) {
    return varies(form, name) && reads(form, name);
}

static bool only_velocity_varies(const Form *form) {
    const bool has_tensor = form->has_tensor && form->kind == FORM_TRANSPORT;
    return !form_reads_field(form, MU) && !form_reads_field(form, SIGMA) && !form->has_capacity &&
           !has_tensor && !has_slope(form);
}

/* Collocation takes these as constant on a simplex, or does not integrate their product with v exactly. */
static bool is_layered(const Form *form, bool allows_gentle) {
    for (CoefficientName name = 0; name < COEFFICIENTS; name++) {
        const Coefficient *coefficient = &form->coefficient[name];
        const bool is_material = name == MU || name == SIGMA || name == CAPACITY || name >= MU_XX;
        if (is_material && form_reads_field(form, name) && coefficient->sites != PER_SIMPLEX &&
            !(allows_gentle && coefficient->is_gentle))
            return false;
    }
    return true;
}

static bool collocation_is_exact(const Form *form, const Grid *grid) {
    if (grid->geometry != GEOMETRY_CARTESIAN)
        return false;
    bool is_affine = true;
    for (CoefficientName name = BX; name <= BZ; name++)
        is_affine &= form->has_affine_velocity || !form_reads_field(form, name);
    return (form->term == TERM_NONE || form->term == TERM_UPWIND) && is_affine && is_layered(form, false);
}

static KernelKind collocated_kernel(const Form *form) {
    const bool is_plain_mass = form->kind == FORM_MASS && form->term == TERM_NONE;
    return only_velocity_varies(form) && !is_plain_mass ? KERNEL_FLOW : KERNEL_LAYERED;
}

bool form_is_constant(const Form *form) {
    for (CoefficientName name = 0; name < COEFFICIENTS; name++)
        if (form_reads_field(form, name))
            return false;
    return true;
}

KernelKind exact_kernel(const Form *form, const Grid *grid) {
    if (form_is_constant(form) && grid_is_uniform(grid))
        return KERNEL_CONSTANT;
    if (form->kind == FORM_FILTER)
        return KERNEL_FILTER;
    return collocation_is_exact(form, grid) ? collocated_kernel(form) : KERNEL_VARYING;
}

Form form_with_even_slope(const Form *form) {
    Form even = *form;
    const Coefficient *slope = &form->coefficient[SLOPE];
    even.coefficient[SLOPE] =
        (Coefficient){.value = (coefficient_least(slope) + coefficient_most(slope)) / 2};
    return even;
}

double even_slope_error(const Form *form) {
    const Coefficient *slope = &form->coefficient[SLOPE];
    const double least = form->rate + form->coefficient[SIGMA].value + coefficient_least(slope);
    return least > 0 ? (coefficient_most(slope) - coefficient_least(slope)) / 2 / least : HUGE_VAL;
}

/* In a short step a reaction is a small part of the form, and the constant kernel takes a third of the time.
 */
static bool may_even_slope(const Form *form, const Grid *grid) {
    const Form even = form_with_even_slope(form);
    const double error = even_slope_error(form);
    return error > 0 && error <= MOST_SLOPE_ERROR && exact_kernel(&even, grid) == KERNEL_CONSTANT;
}

KernelKind sweep_kernel(const Form *form, const Grid *grid) {
    const KernelKind exact = exact_kernel(form, grid);
    if (may_even_slope(form, grid))
        return KERNEL_CONSTANT;
    if (grid->geometry != GEOMETRY_CARTESIAN)
        return exact;
    const bool is_supg = form->term == TERM_RESIDUAL && form->test.diffusion == 0 && form->test.reaction == 0;
    const bool has_close_term = form->term == TERM_NONE || form->term == TERM_UPWIND || is_supg;
    if (exact == KERNEL_VARYING && form->kind == FORM_TRANSPORT && has_close_term && is_layered(form, true))
        return collocated_kernel(form);
    return exact == KERNEL_FLOW && form->kind == FORM_MASS ? KERNEL_LAYERED
                                                           : exact; /* which has its diagonal */
}

KernelKind row_kernel(const Form *form, const Grid *grid) {
    return collocation_is_exact(form, grid) ? KERNEL_LAYERED : KERNEL_VARYING;
}

FlowVariant flow_variant(const Form *form) {
    if (form->kind == FORM_MASS)
        return FLOW_MASS;
    if (form->term == TERM_NONE)
        return FLOW_GALERKIN;
    return form->coefficient[MU].value == 0 ? FLOW_UPWIND_WITHOUT_DIFFUSION : FLOW_UPWIND;
}

LayeredVariant layered_variant(const Form *form) {
    if (form->kind == FORM_MASS)
        return form->term == TERM_UPWIND ? LAYERED_UPWIND_MASS : LAYERED_GALERKIN_MASS;
    return form->has_tensor          ? LAYERED_ANISOTROPIC
           : form->term == TERM_NONE ? LAYERED_GALERKIN
                                     : LAYERED_UPWIND;
}

static VaryingVariant curved_variant(const Form *form) {
    if (form->kind == FORM_MASS)
        return CURVED_MASS;
    if (form->has_tensor || (form->term != TERM_NONE && form->term != TERM_UPWIND))
        return CURVED_TENSOR;
    return form->term == TERM_NONE ? CURVED_GALERKIN : CURVED_UPWIND;
}

/* A rare combination takes the next richer variant, with the terms that it lacks set to 0. */
VaryingVariant varying_variant(const Form *form, const Grid *grid) {
    if (grid->geometry != GEOMETRY_CARTESIAN)
        return curved_variant(form);
    const bool is_flow = only_velocity_varies(form);
    const bool is_rich = form->has_capacity || has_slope(form);
    if (form->kind == FORM_MASS && form->term != TERM_UPWIND && form->term != TERM_NONE)
        return is_flow ? MASS_FLOW : MASS_RICH;
    if (form->kind == FORM_MASS)
        return is_flow ? MASS_UPWIND_FLOW : MASS_UPWIND;
    if (form->term != TERM_NONE && form->term != TERM_UPWIND)
        return is_flow                       ? STABILIZED_FLOW
               : is_rich || form->has_tensor ? STABILIZED_TENSOR
                                             : STABILIZED_SCALAR;
    if (form->has_tensor)
        return UPWIND_TENSOR;
    if (form->term == TERM_NONE && !is_rich)
        return is_flow ? GALERKIN_FLOW : GALERKIN_SCALAR;
    return is_flow ? UPWIND_FLOW : UPWIND_RICH;
}

/* The flops of the instructions that gcc 12 emits, an FMA counting as two. Each table is [dim - 1]. */
static const int VARYING_FLOPS[MAX_DIM][VARYING_VARIANTS] =
    {/* for a simplex */
     {104, 148, 140, 225, 225, 171, 244, 282, 119, 196, 92, 75, 221, 270, 348, 228},
     {355, 514, 481, 763, 944, 564, 806, 1101, 390, 631, 322, 276, 742, 921, 1343, 741},
     {1035, 1503, 1397, 2153, 3195, 1570, 2214, 3559, 1121, 1759, 1011, 893}};
static const int LAYERED_FLOPS[MAX_DIM][LAYERED_VARIANTS] = {/* for a simplex */
                                                             {78, 105, 107, 30, 52},
                                                             {180, 254, 277, 55, 130},
                                                             {362, 535, 615, 92, 267}};
static const int FLOW_FLOPS[MAX_DIM][FLOW_VARIANTS + 1] = {/* for a cell; the last is the diagonal */
                                                           {58, 85, 66, 49, 48},
                                                           {276, 424, 351, 240, 257},
                                                           {1614, 2658, 2082, 1445, 1377}};
static const struct {
    int constant, filter, filter_diagonal; /* for a cell, with the scatter's additions */
    int sum, scatter;                      /* the additions that join simplices, and those that join cells */
} CELL_FLOPS[MAX_DIM] = {{16, 56, 33, 0, 1}, {104, 326, 209, 3, 5}, {544, 2519, 1320, 33, 19}};

int kernel_flops(KernelKind kernel, const Form *form, const Grid *grid, bool is_diagonal) {
    const int dim = grid->dim, weighing = grid_is_uniform(grid) ? 0 : nodes_per_cell(dim) + 2;
    if (kernel == KERNEL_CONSTANT)
        return is_diagonal ? 0 : CELL_FLOPS[dim - 1].constant;
    if (kernel == KERNEL_FILTER)
        return is_diagonal ? CELL_FLOPS[dim - 1].filter_diagonal : CELL_FLOPS[dim - 1].filter;
    if (kernel == KERNEL_FLOW)
        return FLOW_FLOPS[dim - 1][is_diagonal ? FLOW_VARIANTS : flow_variant(form)] +
               CELL_FLOPS[dim - 1].scatter + weighing;
    const int simplex = kernel == KERNEL_LAYERED ? LAYERED_FLOPS[dim - 1][layered_variant(form)]
                                                 : VARYING_FLOPS[dim - 1][varying_variant(form, grid)];
    return (is_diagonal ? nodes_per_simplex(dim) : 1) * simplices_per_cell(dim) * simplex +
           CELL_FLOPS[dim - 1].sum + CELL_FLOPS[dim - 1].scatter + weighing;
}
