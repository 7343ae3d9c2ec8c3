/* The methods. They differ in a test function and a parameter tau, so each is a row of a table. */
#ifndef EFR_CASE_METHOD_H
#define EFR_CASE_METHOD_H

#include "element/stabilization.h"

#include <stdbool.h>

typedef struct {
    const char *name;
    StabilizingTerm term;
    bool filters; /* filter and relax follow each step */
    TestWeights test;
    const char *default_tau; /* a formula, in which mu bounds the eigenvalues of a tensor */
    bool takes_tensor;
    bool is_auto;
} Method;

enum { METHOD_COUNT = 9 };
extern const Method METHODS[METHOD_COUNT];

#endif
