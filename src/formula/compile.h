/* From an expression to a Formula. */
#ifndef EFR_FORMULA_COMPILE_H
#define EFR_FORMULA_COMPILE_H

#include "formula/graph.h"

/* The formula outlives the graph; release it with free. place opens a message about its size. */
efr_status formula_compile(Graph *graph, Expr e, const char *place, Formula **created, efr_error *error);

#endif
