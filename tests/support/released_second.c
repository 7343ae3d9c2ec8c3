/* It comes first, and its guard keeps today's header out. */
#include "data/release-0.2.0/efr.h"

#include "released.h"
#include "testing.h"

const LayoutFact SECOND_FACTS[] = SECOND_LAYOUT;

/* A closed rod, which a source heats evenly. */
static const char ROD[] = "dim = 1\ncells = 2\nxmax = 2\nmu = 1\ndirichlet = none\ndt = 0.25\nt_end = 1\n"
                          "method = auto\nprobes = (0.3)\n";

void a_host_of_the_second_release_drives_a_solver(void **state) {
    (void)state;
    assert_string_equal(EFR_VERSION, "0.2.0");
    assert_string_equal(efr_side_name(3), "top");
    efr_error error;
    efr_case *input = NULL;
    efr_solver *solver = NULL;
    efr_plan plan;
    assert_ok(efr_case_parse("rod", ROD, &input, &error), error);
    assert_ok(efr_case_check(input, &plan, &error), error);
    assert_true(plan.dofs == 5 && plan.steps == 4);
    assert_ok(efr_solver_create(input, 1, &solver, &error), error);
    efr_case_destroy(input);

    double values[] = {3, 3, 3, 3, 3};
    assert_ok(efr_solver_restart(solver, values, &error), error);
    assert_ok(efr_solver_set_nodal(solver, "f", values, &error), error);
    assert_ok(efr_solver_run(solver, &error), error);

    double probe = 0, lower = 0, upper = 0;
    efr_budget budget;
    assert_int_equal(efr_solver_probe_count(solver), 1);
    assert_ok(efr_solver_probes(solver, &probe, &error), error);
    assert_ok(efr_solver_get(solver, EFR_UNBOUNDED, values, &error), error);
    assert_ok(efr_solver_budget(solver, &budget, &error), error);
    assert_ok(efr_solver_bounds(solver, &lower, &upper, &error), error);
    assert_close(probe, 6, 1e-7);
    assert_close(values[4], 6, 1e-7);
    assert_close(budget.initial, 6, 1e-7);
    assert_close(budget.source, 6, 1e-7);
    assert_close(budget.defect, 0, 1e-7);
    assert_true(efr_solver_has_bounds(solver) && lower >= 3 - 1e-7 && upper >= 6 - 1e-7);
    efr_solver_destroy(solver);
}
