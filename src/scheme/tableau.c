#include "scheme/tableau.h"

#include <math.h>
#include <string.h>

/* clang-format off */
const Tableau ESDIRK = {
    .c = {0, 0.5, 83.0 / 250, 31.0 / 50, 17.0 / 20, 1},
    .a = {{0},
          {0.25, GAMMA},
          {8611.0 / 62500, -1743.0 / 31250, GAMMA},
          {5012029.0 / 34652500, -654441.0 / 2922500, 174375.0 / 388108, GAMMA},
          {15267082809.0 / 155376265600, -71443401.0 / 120774400, 730878875.0 / 902184768, 2285395.0 / 8070912,
           GAMMA},
          {82889.0 / 524892, 0, 15625.0 / 83664, 69875.0 / 102672, -2260.0 / 8211, GAMMA}},
    .embedded = {4586570599.0 / 29645900160, 0, 178811875.0 / 945068544, 814220225.0 / 1159782912,
                 -3700637.0 / 11593932, 61727.0 / 225920}};

const Tableau OPENING = {
    .c = {0, 0.25, 0.75, 11.0 / 20, 0.5, 1},
    .a = {{0},
          {0, GAMMA},
          {0, 0.5, GAMMA},
          {0, 17.0 / 50, -1.0 / 25, GAMMA},
          {0, 371.0 / 1360, -137.0 / 2720, 15.0 / 544, GAMMA},
          {0, 25.0 / 24, -49.0 / 48, 125.0 / 16, -85.0 / 12, GAMMA}},
    .embedded = {0, 59.0 / 48, -17.0 / 96, 225.0 / 32, -85.0 / 12, 0}};
/* clang-format on */

/* The difference of the two solutions is (b - embedded) . A^3 1 times (h u'/u)^4 u. */
void tableau_error_weights(const Tableau *tableau, double weights[STAGES]) {
    double power[STAGES], constant = 0;
    memcpy(power, tableau->c, sizeof power);
    for (int round = 0; round < 2; round++) {
        for (int i = STAGES - 1; i >= 0; i--) {
            double sum = 0;
            for (int j = 0; j <= i; j++)
                sum += tableau->a[i][j] * power[j];
            power[i] = sum;
        }
    }
    for (int j = 0; j < STAGES; j++) {
        weights[j] = tableau->a[STAGES - 1][j] - tableau->embedded[j];
        constant += weights[j] * power[j];
    }
    for (int j = 0; j < STAGES; j++)
        weights[j] /= 1000 * fabs(constant);
}
