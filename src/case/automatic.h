#ifndef EFR_CASE_AUTOMATIC_H
#define EFR_CASE_AUTOMATIC_H
/* What a case leaves to the solver: dt = auto and cells = auto, which are also their defaults. */
#include "case/resolver.h"

/* Whether dt or cells is not set, or is the word auto. A name of the user's own wins over that word. */
bool automatic_is_left(const Case *input, KeyId key);

efr_status automatic_steps(Resolver *resolver, bool *is_automatic);

/* False if no axis takes its count from `cells`. */
efr_status automatic_cells(Resolver *resolver, bool *is_automatic);

/* The first try for an axis without a count. */
efr_status automatic_first_count(Resolver *resolver, int axis, Expr *count);

#endif
