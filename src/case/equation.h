/* The equation as expressions: the diffusion tensor, and the data that make exact its solution. */
#ifndef EFR_CASE_EQUATION_H
#define EFR_CASE_EQUATION_H

#include "case/resolver.h"

typedef struct {
    int dim;
    Expr entry[TENSOR_ENTRIES]; /* as in a Problem */
    bool is_isotropic;          /* then it is entry[0] times the identity */
} Diffusion;

efr_status equation_diffusion(Resolver *resolver, Diffusion *diffusion);

/* mu, or a bound of the tensor's largest eigenvalue. */
efr_status equation_largest_mu(Resolver *resolver, Expr *mu);

/* f, u0, u_d or g from the exact solution, and 0 without one. */
efr_status equation_data(Resolver *resolver, KeyId key, Expr *value);

/* g on the facets of total_flux. */
efr_status equation_total_flux(Resolver *resolver, Expr *g);

/* What the geometry adds to the divergence of a vector with this component along x: m q / x, or its limit on
 * the axis. */
efr_status equation_spreading(Resolver *resolver, Expr q, Expr *spreading);

#endif
