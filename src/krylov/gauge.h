/* How the residuals of a system are measured. docs/solvers.md explains the rule. */
#ifndef EFR_KRYLOV_GAUGE_H
#define EFR_KRYLOV_GAUGE_H

#include "field/pipeline.h"
#include "mesh/boundary.h"

/* The norm is |weight r|. The three sizes are in that norm, and for an x of norm 1. */
typedef struct {
    const NodeList *fixed; /* these rows are no equations */
    Field weight;          /* 1 / the size of each row, in single. No data if all rows are alike */
    double row;            /* of A x, for the roughest x */
    double response;       /* of A x, for the smoothest x */
    double floating;       /* of A x, for an x that is 1 on a floating region; 0 if there is none */
} Gauge;

/* Like vector_dots, but with the weight on both factors. */
void gauge_dots(Pipeline *pipeline, const Gauge *gauge, Field x, int count, const Field *others,
                double *dots);

enum { FREE_LOAD, FIXED_VALUES, DATA_PARTS };

/* Queues the squared norms of what drives a system: weight b in the free rows, and x at the fixed nodes. */
void gauge_data(Pipeline *pipeline, const Gauge *gauge, Field b, Field x, double square[DATA_PARTS]);

#endif
