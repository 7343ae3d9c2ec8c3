/* The scaled complementary error function, erfcx(x) = exp(x^2) erfc(x).
 *
 * For large x the factors overflow and underflow, and the asymptotic series takes over (Abramowitz and
 * Stegun, 7.1.23). With w = 1 / (2 x^2) it is erfcx(x) = s_1 / (x sqrt(pi)), s_k = 1 - (2 k - 1) w s_(k+1).
 */
#ifndef EFR_FORMULA_ERFCX_H
#define EFR_FORMULA_ERFCX_H

#include "formula/lanes.h"

/* From this x on, so many terms leave an error below 1e-17. */
enum { ERFCX_SERIES_FROM = 10, ERFCX_TERMS = 14 };

Lanes lanes_erfcx(Lanes x);
double scaled_erfc(double x);

#endif
