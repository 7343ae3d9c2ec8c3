/* The eight methods. They differ in a test function and a parameter tau, so each is a row of a table. */
#ifndef EFR_CASE_METHOD_H
#define EFR_CASE_METHOD_H

#include <stdbool.h>

/* W = diffusion (-div(mu grad w)) + advection b.grad w + divergence div(b) w + reaction c w */
typedef struct {
    double diffusion, advection, divergence, reaction;
} TestWeights;

/* What a method adds to the Galerkin form on each element. */
typedef enum {
    TERM_NONE,
    TERM_VISCOSITY,  /* tau (grad v, grad w) */
    TERM_STREAMLINE, /* tau (b.grad v, b.grad w) */
    TERM_RESIDUAL    /* tau (L v - f - past, W) */
} StabilizingTerm;

typedef struct {
    const char *name;
    StabilizingTerm term;
    bool filters; /* filter and relax follow each step */
    TestWeights test;
    const char *default_tau; /* a formula */
} Method;

enum { METHOD_COUNT = 8 };
extern const Method METHODS[METHOD_COUNT];

#endif
