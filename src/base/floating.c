#include "base/floating.h"

/* Not inline: compilers move arithmetic across an instruction more readily than across a call. */
FloatingState floating_hold(void) {
    FloatingState held;
    (void)fegetenv(&held);
    (void)fesetenv(FE_DFL_ENV);
    return held;
}

void floating_restore(const FloatingState *held) {
    (void)fesetenv(held);
}
