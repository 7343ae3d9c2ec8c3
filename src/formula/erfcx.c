#include "formula/erfcx.h"

/* Below this the result overflows. */
static const double LOWEST = -27;

/* x^2 = square + remainder exactly. Its rounding alone would cost x^2 units in the last place. */
static double by_definition(double x) {
    if (x < LOWEST)
        return INFINITY;
    const double square = x * x;
    const double remainder = fma(x, x, -square);
    return exp(square) * (erfc(x) * (1 + remainder));
}

Lanes lanes_erfcx(Lanes x) {
    const LaneMask is_large = (LaneMask)(x >= (double)ERFCX_SERIES_FROM);
    const Lanes inverse = 1 / lanes_select(is_large, x, lanes_broadcast(ERFCX_SERIES_FROM));
    const Lanes w = inverse * inverse / 2;
    Lanes sum = lanes_broadcast(1);
    for (int k = ERFCX_TERMS; k >= 1; k--)
        sum = 1 - (2.0 * k - 1) * w * sum;
    Lanes result = M_2_SQRTPI / 2 * inverse * sum;
    for (int lane = 0; lane < LANE_COUNT; lane++)
        if (!is_large[lane])
            result[lane] = by_definition(x[lane]);
    return result;
}

double scaled_erfc(double x) {
    return x >= ERFCX_SERIES_FROM ? lanes_erfcx(lanes_broadcast(x))[0] : by_definition(x);
}
