#include "testing.h"

#include "base/team.h"

#include <math.h>
#include <string.h>

/* A test that asks for three threads must get three, also on a busy machine. */
__attribute__((constructor)) static void keep_teams_whole(void) {
    team_insist();
}

void check_close(double actual, double expected, double tolerance, const char *what, const char *file,
                 int line) {
    if (actual == expected || fabs(actual - expected) <= tolerance)
        return;
    print_error("%s is %.17g, not %.17g within %g\n", what, actual, expected, tolerance);
    _fail(file, line);
}

void check_ok(efr_status status, const efr_error *error, const char *file, int line) {
    if (status == EFR_OK)
        return;
    print_error("status %d: %s\n", (int)status, error->message);
    _fail(file, line);
}

void check_contains(const char *text, const char *part, const char *file, int line) {
    if (text && strstr(text, part))
        return;
    print_error("\"%s\" is not in \"%s\"\n", part, text ? text : "(null)");
    _fail(file, line);
}

/* Knuth's 64-bit linear congruential generator, of which the top 53 bits are used. */
double random_uniform(uint64_t *state) {
    *state = *state * 6364136223846793005U + 1442695040888963407U;
    return ldexp((double)(*state >> 11), -53);
}
