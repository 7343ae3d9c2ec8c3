/* Host programs of releases 0.1.0 and 0.2.0. released.c and released_second.c are compiled against those
 * headers, and their caller against today's, so each expands a layout with its own types. */
#ifndef EFR_TESTS_RELEASED_H
#define EFR_TESTS_RELEASED_H

#include <stddef.h>

#define RELEASE "tests/data/release-0.1.0"
#define SECOND_RELEASE "tests/data/release-0.2.0"

typedef struct {
    const char *name;
    size_t place, size; /* of a member; a constant has its value as its place */
} LayoutFact;

// clang-format off
#define WHOLE(type) {#type, 0, sizeof(type)}
#define MEMBER(type, member) {#type "." #member, offsetof(type, member), sizeof((type *)0)->member}
#define CONSTANT(name) {#name, name, 0}
#define RELEASED_LAYOUT { \
    WHOLE(efr_status), CONSTANT(EFR_OK), CONSTANT(EFR_BAD_INPUT), CONSTANT(EFR_NO_MEMORY), \
    CONSTANT(EFR_NOT_CONVERGED), CONSTANT(EFR_NOT_FINITE), CONSTANT(EFR_IO_ERROR), \
    WHOLE(efr_field), CONSTANT(EFR_SOLUTION), CONSTANT(EFR_FILTERED), CONSTANT(EFR_INDICATOR), \
    CONSTANT(EFR_EXACT), \
    WHOLE(efr_region), CONSTANT(EFR_REGION_LOAD), CONSTANT(EFR_REGION_EVOLVE), CONSTANT(EFR_REGION_INDICATOR), \
    CONSTANT(EFR_REGION_FILTER), CONSTANT(EFR_REGION_RELAX), \
    WHOLE(efr_error), MEMBER(efr_error, status), MEMBER(efr_error, message), \
    WHOLE(efr_plan), MEMBER(efr_plan, dim), MEMBER(efr_plan, cells), MEMBER(efr_plan, low), \
    MEMBER(efr_plan, high), MEMBER(efr_plan, dofs), MEMBER(efr_plan, steps), MEMBER(efr_plan, dt), \
    MEMBER(efr_plan, t_end), MEMBER(efr_plan, h), MEMBER(efr_plan, hmin), MEMBER(efr_plan, peclet), \
    MEMBER(efr_plan, courant), MEMBER(efr_plan, bytes), MEMBER(efr_plan, has_exact), \
    MEMBER(efr_plan, has_filter), \
    WHOLE(efr_statistics), MEMBER(efr_statistics, min), MEMBER(efr_statistics, max), \
    MEMBER(efr_statistics, integral), \
    WHOLE(efr_norms), MEMBER(efr_norms, l2), MEMBER(efr_norms, h1), \
    WHOLE(efr_profile), MEMBER(efr_profile, name), MEMBER(efr_profile, seconds), MEMBER(efr_profile, calls), \
    MEMBER(efr_profile, iterations), MEMBER(efr_profile, products), MEMBER(efr_profile, double_flops), \
    MEMBER(efr_profile, single_flops), MEMBER(efr_profile, bytes), \
    WHOLE(efr_measures), MEMBER(efr_measures, statistics), MEMBER(efr_measures, errors), \
    WHOLE(efr_result), MEMBER(efr_result, steps), MEMBER(efr_result, time), MEMBER(efr_result, seconds), \
    MEMBER(efr_result, solution), MEMBER(efr_result, filtered), \
    WHOLE(efr_key), MEMBER(efr_key, section), MEMBER(efr_key, name), MEMBER(efr_key, default_value), \
    MEMBER(efr_key, help)}
#define SECOND_LAYOUT { \
    CONSTANT(EFR_UNBOUNDED), \
    WHOLE(efr_budget), MEMBER(efr_budget, initial), MEMBER(efr_budget, final), MEMBER(efr_budget, source), \
    MEMBER(efr_budget, reaction), MEMBER(efr_budget, inflow), MEMBER(efr_budget, defect)}
// clang-format on

extern const LayoutFact RELEASED_FACTS[], SECOND_FACTS[];

/* cmocka tests, which between them call every function of the releases. */
void an_old_host_describes_cases(void **state);
void an_old_host_solves_and_measures(void **state);
void an_old_host_writes_files(void **state);
void a_host_of_the_second_release_drives_a_solver(void **state);

#endif
