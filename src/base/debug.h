/* Checks of the code's own rules. They run with DEBUG=1 and under the sanitizers, and cost nothing otherwise.
 * Bad input is never a matter for them: it gets an efr_error. */
#ifndef EFR_BASE_DEBUG_H
#define EFR_BASE_DEBUG_H

#ifdef EFR_DEBUG
enum { DEBUG_BUILD = 1 };
#else
enum { DEBUG_BUILD = 0 };
#endif

/* The condition is compiled in every build, so it cannot go stale, but must have no side effect. */
#define ASSERT(condition) (DEBUG_BUILD && !(condition) ? debug_fail(#condition, __FILE__, __LINE__) : (void)0)

/* Prints the place and aborts. */
_Noreturn void debug_fail(const char *condition, const char *file, int line);

#endif
