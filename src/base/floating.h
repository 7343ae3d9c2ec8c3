/* The floating-point environment. The library computes with infinities and NaN on purpose, and expects
 * rounding to nearest, whereas a host may have enabled traps. Each thread has its own: see team_run in
 * team.h. */
#ifndef EFR_BASE_FLOATING_H
#define EFR_BASE_FLOATING_H

#include <fenv.h>

typedef fenv_t FloatingState;

/* Gives this thread the default environment, and returns the one that it had. */
FloatingState floating_hold(void);

/* Puts that back, with its flags as they were. Nothing is raised. */
void floating_restore(const FloatingState *held);

#endif
