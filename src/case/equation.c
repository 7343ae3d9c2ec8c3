#include "case/equation.h"

/* Which entry stands in a row and a column of the tensor. */
static int entry_at(int row, int column) {
    return row == column ? row : 2 + row + column;
}

efr_status equation_diffusion(Resolver *resolver, Diffusion *diffusion) {
    *diffusion = (Diffusion){.is_isotropic = true};
    TRY(resolve_integer(resolver, KEY_DIM, &diffusion->dim));
    for (int k = 0; k < TENSOR_ENTRIES; k++) {
        const KeyId key = KEY_MU_XX + k;
        const bool is_diagonal = k < 3;
        if (key_dimension(key) > diffusion->dim)
            continue;
        TRY(resolve_entry(resolver, is_diagonal && !resolver_is_given(resolver, key) ? KEY_MU : key,
                          &diffusion->entry[k]));
        diffusion->is_isotropic &= diffusion->entry[k] == (is_diagonal ? diffusion->entry[0] : EXPR_ZERO);
    }
    return EFR_OK;
}

/* No eigenvalue passes their mean by more than sqrt(dim - 1) standard deviations, and the trace and the
 * entries give both. The bound is reached in 2D, and in 3D when the two smaller ones are equal, as in
 * dispersion. */
efr_status equation_largest_mu(Resolver *resolver, Expr *mu) {
    Graph *graph = &resolver->graph;
    Diffusion diffusion;
    TRY(equation_diffusion(resolver, &diffusion));
    *mu = diffusion.entry[0];
    if (diffusion.is_isotropic)
        return EFR_OK;
    const int dim = diffusion.dim;
    const Expr trace =
        expr_add(graph, expr_add(graph, diffusion.entry[0], diffusion.entry[1]), diffusion.entry[2]);
    const Expr mean = expr_scale(graph, 1.0 / dim, trace);
    Expr squares = EXPR_ZERO;
    for (int k = 0; k < TENSOR_ENTRIES; k++) { /* an entry off the diagonal stands in the tensor twice */
        const Expr deviation = expr_subtract(graph, diffusion.entry[k], k < dim ? mean : EXPR_ZERO);
        squares = expr_add(graph, squares,
                           expr_scale(graph, k < 3 ? 1 : 2, expr_multiply(graph, deviation, deviation)));
    }
    *mu = expr_add(graph, mean, expr_unary(graph, OP_SQRT, expr_scale(graph, (dim - 1.0) / dim, squares)));
    return EFR_OK;
}

/* (MU grad u) along an axis. */
static Expr diffusive_flux(Graph *graph, const Diffusion *diffusion, Expr u, int axis) {
    Expr flux = EXPR_ZERO;
    for (int other = 0; other < diffusion->dim; other++) {
        const Expr mu = diffusion->entry[entry_at(axis, other)];
        if (mu != EXPR_ZERO)
            flux =
                expr_collect_sum(graph, OP_ADD, flux,
                                 expr_collect_product(graph, mu, expr_derivative(graph, u, VAR_X + other)));
    }
    return flux;
}

efr_status equation_spreading(Resolver *resolver, Expr q, Expr *spreading) {
    Graph *graph = &resolver->graph;
    int power = 0;
    TRY(resolve_integer(resolver, KEY_GEOMETRY, &power));
    *spreading = EXPR_ZERO;
    if (power == 0 || q == EXPR_ZERO)
        return EFR_OK;
    const Expr x = graph_variable(graph, VAR_X), is_off_axis = expr_binary(graph, OP_LESS, EXPR_ZERO, x);
    *spreading =
        expr_scale(graph, power,
                   expr_if(graph, is_off_axis, expr_divide(graph, q, x), expr_derivative(graph, q, VAR_X)));
    return EFR_OK;
}

/* The derivative of a vector's component along its axis, with what the geometry adds. */
static efr_status divergence_part(Resolver *resolver, Expr q, int axis, Expr *part) {
    TRY(equation_spreading(resolver, axis == 0 ? q : EXPR_ZERO, part));
    *part = expr_add(&resolver->graph, *part, expr_derivative(&resolver->graph, q, VAR_X + axis));
    return EFR_OK;
}

/* f = capacity du/dt + sigma u + div(b u - MU grad u), less u div b if the advection is convective */
static efr_status manufactured_source(Resolver *resolver, Expr u, Expr *f) {
    Graph *graph = &resolver->graph;
    Expr capacity = EXPR_ZERO;
    Expr sigma = EXPR_ZERO;
    Diffusion diffusion;
    int advection = 0;
    TRY(resolve_integer(resolver, KEY_ADVECTION, &advection));
    TRY(resolve_entry(resolver, KEY_CAPACITY, &capacity));
    TRY(resolve_entry(resolver, KEY_SIGMA, &sigma));
    TRY(equation_diffusion(resolver, &diffusion));
    *f = expr_derivative(graph, u, VAR_T);
    if (capacity != EXPR_ONE)
        *f = expr_collect_product(graph, capacity, *f);
    *f = expr_collect_sum(graph, OP_ADD, *f, expr_collect_product(graph, sigma, u));
    for (int axis = 0; axis < diffusion.dim; axis++) {
        Expr b = EXPR_ZERO;
        TRY(resolve_entry(resolver, KEY_BX + axis, &b));
        const Expr diffusive = diffusive_flux(graph, &diffusion, u, axis);
        const Expr flux = expr_collect_sum(graph, OP_SUBTRACT, expr_collect_product(graph, b, u), diffusive);
        Expr part = EXPR_ZERO;
        TRY(divergence_part(resolver, flux, axis, &part));
        *f = expr_collect_sum(graph, OP_ADD, *f, part);
        TRY(divergence_part(resolver, advection == ADVECTION_CONVECTIVE ? b : EXPR_ZERO, axis, &part));
        *f = expr_subtract(graph, *f, expr_multiply(graph, u, part));
    }
    return EFR_OK;
}

/* g = (MU grad u).n, or in total (MU grad u - b u).n */
static efr_status manufactured_flux(Resolver *resolver, Expr u, bool is_total, Expr *g) {
    Graph *graph = &resolver->graph;
    Diffusion diffusion;
    TRY(equation_diffusion(resolver, &diffusion));
    *g = EXPR_ZERO;
    for (int axis = 0; axis < diffusion.dim; axis++) {
        Expr flux = diffusive_flux(graph, &diffusion, u, axis);
        if (is_total) {
            Expr b = EXPR_ZERO;
            TRY(resolve_entry(resolver, KEY_BX + axis, &b));
            flux = expr_collect_sum(graph, OP_SUBTRACT, flux, expr_collect_product(graph, b, u));
        }
        *g = expr_add(graph, *g, expr_collect_product(graph, flux, graph_variable(graph, VAR_NX + axis)));
    }
    return EFR_OK;
}

efr_status equation_data(Resolver *resolver, KeyId key, Expr *value) {
    *value = EXPR_ZERO;
    if (!resolver_is_given(resolver, KEY_EXACT))
        return EFR_OK;
    TRY(resolve_entry(resolver, KEY_EXACT, value));
    if (key == KEY_F)
        return manufactured_source(resolver, *value, value);
    return key == KEY_G ? manufactured_flux(resolver, *value, false, value) : EFR_OK;
}

efr_status equation_total_flux(Resolver *resolver, Expr *g) {
    Expr condition = EXPR_ZERO;
    TRY(resolve_entry(resolver, KEY_TOTAL_FLUX, &condition));
    if (condition == EXPR_ZERO || resolver_is_given(resolver, KEY_G) ||
        !resolver_is_given(resolver, KEY_EXACT))
        return resolve_entry(resolver, KEY_G, g);
    Expr exact = EXPR_ZERO;
    TRY(resolve_entry(resolver, KEY_EXACT, &exact));
    return manufactured_flux(resolver, exact, true, g);
}
