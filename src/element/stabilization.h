/* What a method adds to the Galerkin form on each element. */
#ifndef EFR_ELEMENT_STABILIZATION_H
#define EFR_ELEMENT_STABILIZATION_H

/* W = diffusion (-div(mu grad w)) + advection b.grad w + divergence div(b) w + reaction c w */
typedef struct {
    double diffusion, advection, divergence, reaction;
} TestWeights;

typedef enum {
    TERM_NONE,
    TERM_VISCOSITY,  /* tau (grad v, grad w) */
    TERM_STREAMLINE, /* tau (b.grad v, b.grad w) */
    TERM_RESIDUAL,   /* tau (L v - f - past, W) */
    TERM_UPWIND      /* the same for W = b.grad w, which has faster kernels */
} StabilizingTerm;

#endif
