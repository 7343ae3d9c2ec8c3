/* Media, boundary conditions and reactions, alone and in random combinations, against known solutions. */
#include "base/text.h"
#include "support/problems.h"
#include "support/runs.h"
#include "support/solvers.h"
#include "support/testing.h"

#include <math.h>
#include <stdlib.h>

static efr_statistics final_statistics(const Problem *problem) {
    efr_error error;
    efr_statistics statistics;
    Simulation *simulation = run_to_end(problem, 1);
    assert_ok(simulation_statistics(simulation, EFR_SOLUTION, &statistics, &error), error);
    simulation_destroy(simulation);
    return statistics;
}

/* Quadratic in space and linear in time, with its source and fluxes worked out by hand. Each factor k
 * switches a feature on. dy and dz are 0 on an axis that is absent or periodic. */
static const char MANUFACTURED[] =
    "[define]\n"
    "kc = 0\n km = 0\n kt = 0\n kb = 0\n kr = 0\n kg = 0\n dy = 1\n dz = 1\n steady = 0\n closed = 0\n"
    "py = dy*y\n pz = dz*z\n"
    "shape = 2 + x - py + x*py + x^2/2 + pz^2 - x*pz\n"
    "known = (1 + t)*shape\n"
    "ux = (1 + t)*(1 + py + x - pz)\n uy = (1 + t)*dy*(x - 1)\n uz = (1 + t)*dz*(2*pz - x)\n"
    "m = 0.02*(1 + km*x)\n"
    "txx = 1 + kt\n txy = 0.5*kt*(dim > 1)\n txz = -0.3*kt*(dim > 2)\n"
    "qx = txx*ux + txy*uy + txz*uz\n qy = txy*ux + uy\n qz = txz*ux + uz\n"
    "bend = (1 + t)*(txx + 2*txy*dy - 2*txz*dz + 2*dz)\n"
    "[mesh]\ncells = 3\n"
    "[equation]\n"
    "capacity = 0.7 + kc*x\n"
    "mu = m\n mu_xx = m*txx\n mu_xy = m*txy\n mu_xz = m*txz\n"
    "bx = 1 + kb*(x + py)/2\n by = dy*(0.4 - kb*x)\n bz = -0.3*dz\n"
    "sigma = 1 + km*py\n"
    "exact = known\n"
    "u0 = known*(1 - steady/4)\n"
    "f = (1 - steady)*capacity*shape - m*bend - 0.02*km*qx + bx*ux + by*uy + bz*uz + (kb/2 + sigma)*known"
    " + kr*(known - u)*(1 + u^2)\n"
    "[boundary]\n"
    "dirichlet = right or top\n"
    "total_flux = closed*left\n"
    "g = m*(qx*nx + qy*ny + qz*nz) - closed*left*bx*nx*known + kg*(known - u)*(known + u)\n"
    "[time]\ndt = 0.05\nt_end = 0.15\n"
    "[method]\nlower = none\nupper = none\n";

static int pick(uint64_t *seed, int count) {
    return (int)(random_uniform(seed) * count);
}

static void test_random_combinations_keep_a_quadratic(void **state) {
    (void)state;
    static const char *const METHODS_TRIED[] = {"method=auto", "method=galerkin", "method=supg",
                                                "method=efr filter=high-order"};
    static const char *const FACTORS[] = {"kc", "km", "kt", "kb", "kr", "kg", "closed"};
    static const char *const PRECONDITIONERS[] = {"auto", "polynomial", "multigrid"};
    uint64_t seed = 2024;
    for (int trial = 0; trial < 90; trial++) {
        const int dim = 1 + trial % 3, method = pick(&seed, COUNT(METHODS_TRIED));
        const bool is_steady = method < 3 && pick(&seed, 4) == 0,
                   is_periodic = dim == 3 && pick(&seed, 3) == 0;
        Text settings = {0};
        text_format(&settings, "dim=%d dy=%d dz=%d %s scheme=%s steady=%d", dim, dim > 1,
                    dim > 2 && !is_periodic, METHODS_TRIED[method], is_steady ? "steady" : "bdf2", is_steady);
        text_format(&settings, " outflow=%s", pick(&seed, 2) ? "weak" : "strong");
        text_format(&settings, " preconditioner=%s", PRECONDITIONERS[pick(&seed, COUNT(PRECONDITIONERS))]);
        text_append(&settings, is_periodic ? " periodic=z" : "");
        for (size_t k = 0; k < COUNT(FACTORS); k++)
            text_format(&settings, " %s=%d", FACTORS[k], pick(&seed, 2));
        const double error = run_errors(problem_from_text(MANUFACTURED, text_string(&settings))).l2;
        if (!(error < 2e-7))
            fail_msg("the error is %g with %s", error, text_string(&settings));
        text_free(&settings);
    }
}

static const char BOX[] = "cells = 6\nmu = 0.01\ndt = 0.05\nt_end = 0.5\nmethod = auto\n";

static void test_closed_and_periodic_boxes_keep_their_mass(void **state) {
    (void)state;
    /* u0 is quadratic or constant along each periodic axis, and its integral is 4/3. */
    static const char *const BOXES[] = {
        "dim=1 total_flux=all bx=0.1 u0=1+x^2",
        "total_flux=all bx=0.1*sin(3*y+t) by=0.05*x^2 u0=1+x^2",
        "total_flux=all bx=0.1*y mu=if(x<0.4,0.01,1) u0=1+x^2 method=galerkin",
        "dim=3 cells=3 total_flux=all bx=0.03 bz=-0.02*x mu_xy=0.004 u0=1+x^2",
        "total_flux=all bx=0.1 u0=1+x^2 method=efr",
        "dim=1 periodic=x bx=2+sin(2*pi*x) u0=1+2*x*(1-x)",
        "periodic=xy bx=1+sin(2*pi*y) by=cos(2*pi*y+t) u0=1+2*x*(1-x)",
        "periodic=x total_flux=all bx=1 by=0.05 u0=1+y^2 method=efr filter=high-order",
        "dim=3 cells=3 periodic=xyz bx=1 by=0.3 bz=sin(2*pi*x) u0=1+2*z*(1-z)"};
    for (size_t k = 0; k < COUNT(BOXES); k++)
        assert_close(final_statistics(problem_from_text(BOX, BOXES[k])).integral, 4.0 / 3, 1e-8);
}

/* Nothing tells the seam from any other line of the mesh. */
static void test_a_periodic_solution_moves_with_its_data(void **state) {
    (void)state;
    static const char CASE[] =
        "cells = 8\nperiodic = xy\nmu = 0.01*(2 + sin(p))\nbx = 1 + cos(q)/2\nby = 0.5\n"
        "u0 = exp(sin(p) + cos(q))\nf = sin(p + q - t) - u^2/10\ndt = 0.05\nt_end = 0.2\nmethod = auto\n"
        "[define]\nshift = 0\np = 2*pi*(x - shift)\nq = 2*pi*(y - shift)\n";
    Simulation *runs[2] = {run_to_end(problem_from_text(CASE, NULL), 1),
                           run_to_end(problem_from_text(CASE, "shift=3/8"), 1)};
    double *values[2] = {run_values(runs[0], EFR_SOLUTION), run_values(runs[1], EFR_SOLUTION)};
    for (int j = 0; j <= 16; j++)
        for (int i = 0; i <= 16; i++)
            assert_close(values[1][(j + 6) % 16 * 17 + (i + 6) % 16], values[0][j * 17 + i], 1e-7);
    for (int k = 0; k < 2; k++) {
        free(values[k]);
        simulation_destroy(runs[k]);
    }
}

/* The flux is 1 through both layers, so u is linear in each. */
static void test_a_jump_on_facets_is_exact(void **state) {
    (void)state;
    static const char WALL[] =
        "cells = 4\nmu = if(x < 0.5, 1e-4, 1)\nexact = if(x < 0.5, x, 0.5 + 1e-4*(x - 0.5))\n"
        "f = 0\ng = 0\ndirichlet = left or right\nscheme = steady\n";
    static const char *const WALLS[] = {
        "dim=1", "dim=2", "dim=3 cells=2", "mu_yy=3 mu_xx=if(x<=0.5,1e-4,1)",
        /* layers that are not uniform: the flux mu u' is 1 + x, and its slope is -f */
        "mu=if(x<0.5,1,10)*(1+x) exact=if(x<0.5,x,0.45+x/10) f=-1",
        /* sigma u = f in each layer, for u = 1 */
        "sigma=if(x<0.5,0,1e4)*(1+y) exact=1 f=sigma", "exact=1 f=if(x<0.5,0,1e4)*(1-u^3) u0=0.5"};
    for (size_t k = 0; k < COUNT(WALLS); k++)
        assert_close(run_errors(problem_from_text(WALL, WALLS[k])).l2, 0, 1e-8);
    /* Each layer fills at the rate f / capacity = 1. */
    assert_close(
        run_errors(problem_from_text(BOX, "capacity=if(x<0.5,0.1,5) f=capacity exact=t dirichlet=none")).l2,
        0, 1e-8);
}

/* Between the values 0 and 1, a negative mu would show as an overshoot. */
static void test_a_jump_inside_cells_stays_positive_and_converges(void **state) {
    (void)state;
    static const char WALL[] =
        "cells = 10\nmu = if(x < 0.43, 1e-4, 1)\nexact = min(x/0.43, 1)\nf = 0\ng = 0\n"
        "dirichlet = left or right\nscheme = steady\nmethod = galerkin\n";
    static const char *const WALLS[] = {"dim=1", "dim=2", "mu=1e-4+(1+tanh((x-0.43)*1e5))/2",
                                        "dim=3 cells_y=1 cells_z=1"};
    for (size_t k = 0; k < COUNT(WALLS); k++) {
        const Problem *problem = problem_from_text(WALL, WALLS[k]);
        assert_close(run_errors(problem).l2, 0, 0.03);
        assert_true(final_statistics(problem).max < 1.001);
    }
    assert_close(run_errors(problem_from_text(WALL, "dim=1 cells=90")).l2, 0, 2e-3);
    const efr_statistics decayed = final_statistics(
        problem_from_text(BOX, "method=galerkin sigma=if(x+y<0.9,0,1e4) u0=1 dirichlet=none t_end=5"));
    assert_true(decayed.max < 1 && decayed.min > -0.05);
}

/* u' = -k u^2 from 1 gives 1 / (1 + k t). */
static void test_reactions_are_of_second_order_and_may_be_stiff(void **state) {
    (void)state;
    static const char DECAY[] =
        "dim = 1\ncells = 2\nmu = 1\ndirichlet = none\nf = -k*u^2\nexact = 1/(1 + k*t)\n"
        "dt = 0.02\nt_end = 1\nmethod = auto\n[define]\nk = 1\n";
    const double coarse = run_errors(problem_from_text(DECAY, NULL)).l2,
                 fine = run_errors(problem_from_text(DECAY, "dt=0.01")).l2;
    assert_close(log2(coarse / fine), 2, 0.1);
    /* A stiff pull towards 2 + sin(t) leaves a lag of cos(t) / (3e8 u^2). */
    assert_close(run_errors(problem_from_text(DECAY, "exact=2+sin(t) u0=1 f=1e8*(exact^3-u^3) dt=0.05")).l2,
                 0, 1e-8);
    /* Bratu's problem: the peak of its lower branch is 2 log cosh(theta / 4), with theta = sqrt(2) cosh(theta
     * / 4). */
    assert_close(final_statistics(
                     problem_from_text("dim = 1\ncells = 40\nmu = 1\nf = exp(u)\nscheme = steady\n", NULL))
                     .max,
                 0.1405392144, 1e-8);
    /* Radiation: the flux 1 - u(1) leaves as 8 u(1)^4, so u(1) = 1/2. */
    assert_close(
        final_statistics(
            problem_from_text(
                "dim = 1\ncells = 4\nmu = 1\ndirichlet = left\nu_d = 1\ng = -8*u^4\nscheme = steady\n", NULL))
            .min,
        0.5, 1e-9);
}

static void test_newton_stays_with_the_root_that_the_solution_follows(void **state) {
    (void)state;
    static const char TANK[] = "dim = 1\ncells = 2\nmu = 1\ndirichlet = none\nu0 = 1\ndt = 0.01\nt_end = 1\n"
                               "method = galerkin\nscheme = bdf2\n";
    static const struct {
        const char *settings;
        double integral, tolerance;
    } CASES[] = {{"f=10*(u<2)", 2, 0.1}, /* a step overshoots by f dt at most */
                 {"f=-20*u/(0.01+u) scheme=euler", 0, 1e-9},
                 {"f=-1e4*u^2 scheme=euler", 1e-4, 1e-5},
                 {"f=-1e4*u^2", 1e-4, 2e-6},
                 {"f=1-1e4*u^2 dt=0.02", 0.01, 1e-6}, /* BDF2's past falls below 0 */
                 /* The value that a start from u0 = 0 gives, which never comes near the pole. */
                 {"f=-100*u/(0.1+u) scheme=steady cells=100 dirichlet=all u_d=1", 0.121345, 1e-6}};
    for (size_t k = 0; k < COUNT(CASES); k++)
        assert_close(final_statistics(problem_from_text(TANK, CASES[k].settings)).integral -
                         CASES[k].integral,
                     0, CASES[k].tolerance);
}

/* The flow piles u up at a wall, so a small residual needs a large correction, with large rounding errors. */
static void test_a_nearly_singular_step_keeps_its_mass(void **state) {
    (void)state;
    static const char WALL[] =
        "dim = 1\ncells = 50\nmu = 1e-5\nbx = 1\nu0 = abs(x - 0.3) < 0.1\ntotal_flux = all\n"
        "dt = 0.8\nt_end = 2.4\nfilter = high-order\nlower = none\nupper = none\n";
    assert_close(final_statistics(problem_from_text(WALL, NULL)).integral, 0.2, 2e-7);
}

static const char INLET[] = "dim = 1\ncells = 100\nxmax = 10\nmu = 1e-3\nbx = 1\ndirichlet = left\nu_d = 1\n"
                            "dt = 0.02\nt_end = 5\nmethod = auto\n";

static void test_a_reaction_does_not_feed_the_ripples_at_a_front(void **state) {
    (void)state;
    /* Behind the front u' = -u^1.5, so u = (1 + x/2)^-2, whose integral up to x = 4 is 4/3. */
    assert_close(final_statistics(problem_from_text(INLET, "f=-u^1.5 xmax=4")).integral, 4 / 3.0, 2e-3);
    /* Fisher's equation keeps u within 0 and 1, but would blow up from any value below 0. */
    const efr_statistics grown = final_statistics(
        problem_from_text(INLET, "f=4*u*(1-u) mu=1e-4 bx=0 u0=x<2 t_end=10 method=galerkin dirichlet=none"));
    assert_true(grown.min > -0.1 && grown.max < 1.1 && grown.integral > 2);
    /* The range follows the data: an inlet that falls below 0 meets f itself. There u = 1 / (x/10 - 1). */
    assert_close(final_statistics(problem_from_text(INLET, "f=-u^2/10 u_d=-min(t,1) xmax=2")).integral,
                 10 * log(0.8), 1e-3);
}

static void test_a_reaction_that_is_too_fast_is_named(void **state) {
    (void)state;
    static const struct {
        const char *settings, *words;
        bool warns;
    } CASES[] = {{"f=-1000*u^2 dt=1e-5 t_end=0.01", "too fast for this mesh", true},
                 {"f=-u^2", "too fast", false},
                 {"f=1-1e4*u^2 u0=1 dirichlet=none t_end=0.2", "too fast for BDF2", true}};
    for (size_t k = 0; k < COUNT(CASES); k++) {
        efr_solver *solver = solver_after_run(INLET, "method=galerkin scheme=bdf2", CASES[k].settings);
        assert_int_equal(solver_warns(solver, CASES[k].words), CASES[k].warns);
        efr_solver_destroy(solver);
    }
}

static void test_check_refuses_the_terms_in_u_that_a_run_would(void **state) {
    (void)state;
    static const char *const FAULTS[][2] = {{"f=150*u", "would turn its sign"},
                                            {"f=30*t*u", "at t = 5 the solution can grow"},
                                            {"f=u/(x-5)", "f is not finite at x = 5"},
                                            {"g=log(u)", "g is not finite at x = 10"}};
    for (size_t k = 0; k < COUNT(FAULTS); k++) {
        efr_error error;
        efr_plan plan;
        efr_case *input = case_from_text(INLET, FAULTS[k][0], "");
        assert_int_equal(efr_case_check(input, &plan, &error), EFR_BAD_INPUT);
        assert_contains(error.message, FAULTS[k][1]);
        efr_case_destroy(input);
    }
}

/* Each end radiates half of f: 5.67e-8 (u^4 - 300^4) = 500. */
static void test_steady_radiation_needs_no_start(void **state) {
    (void)state;
    static const char SLAB[] =
        "dim = 1\ncells = 4\nmu = 1\ndirichlet = none\nf = 1000\ng = 5.67e-8*(300^4 - u^4)\n"
        "scheme = steady\n";
    assert_close(final_statistics(problem_from_text(SLAB, NULL)).min, pow(500 / 5.67e-8 + pow(300, 4), 0.25),
                 1e-6);
}

static void test_weak_outflow_is_right_at_any_peclet_number(void **state) {
    (void)state;
    static const char LAYER[] =
        "dim = 1\ncells = 20\nmu = 1\nbx = 1\nexact = (1 - exp((x - 1)/mu))/(1 - exp(-1/mu))\nf = 0\n"
        "scheme = steady\nlower = none\nupper = none\n";
    static const struct {
        const char *settings;
        double error; /* at the nodes */
    } LAYERS[] = {{"mu=10", 1e-7},
                  {"mu=0.05", 1e-3},
                  {"mu=0.02", 0.02},
                  {"mu=3e-3", 0.11},
                  {"mu=5e-5", 6e-3},
                  {"mu=0 exact=x<1", 1e-8},
                  {"mu=5e-5 dim=3 cells_y=1 cells_z=2 dirichlet=left+right g=0", 0.01}};
    for (size_t k = 0; k < COUNT(LAYERS); k++) {
        Simulation *simulation = run_to_end(problem_from_text(LAYER, LAYERS[k].settings), 1);
        double *solution = run_values(simulation, EFR_SOLUTION), *exact = run_values(simulation, EFR_EXACT);
        for (int64_t node = 0; node < simulation_get_plan(simulation)->dofs; node++)
            assert_close(solution[node], exact[node], LAYERS[k].error);
        free(solution);
        free(exact);
        simulation_destroy(simulation);
    }
    /* The flow turns at t = 1/2. Each side has 1 while the flow enters there, and a wrong value while it
     * leaves. */
    const efr_statistics turned = final_statistics(
        problem_from_text(BOX, "dim=1 mu=0 bx=1-2*(t>0.51) t_end=1 u0=1 u_d=if(left==(t<0.51),1,0)"));
    assert_close(turned.integral, 1 - 1.0 / 36, 1e-8); /* the last node reports its 0, and weighs h / 6 */
}

/* With no diffusion, only the method damps what goes round in the eye of an eddy, here the middle of a cell.
 */
static void test_noise_decays_in_an_eddy(void **state) {
    (void)state;
    static const char EDDY[] = "cells = 5\nmu = 0\nbx = 0.5 - y\nby = x - 0.5\nu0 = sin(1000*x*y + 77*x)\n"
                               "dt = 0.05\nt_end = 60\nmethod = auto\nlower = none\nupper = none\n";
    static const char *const EDDIES[] = {NULL, "bx=sin(pi*x)*cos(pi*y) by=-cos(pi*x)*sin(pi*y)"};
    for (size_t k = 0; k < COUNT(EDDIES); k++) {
        const efr_statistics statistics = final_statistics(problem_from_text(EDDY, EDDIES[k]));
        assert_true(statistics.min > -1 && statistics.max < 1);
    }
}

/* Lengths, times and u are each multiplied by up to 1e20 or its inverse. */
static void test_units_change_nothing(void **state) {
    (void)state;
    static const char CASE[] =
        "cells = 5\nxmax = l\nymax = l\nzmax = l\n"
        "mu = 0.02*l^2/s*(1 + k*x/l)\nbx = l/s*(1 + k*(y/l)^2)\nby = l/s/3\nsigma = 0.5/s\n"
        "f = a/s*(x/l + t/s)\nu0 = a*(x < 0.45*l)\nu_d = a*left\ndirichlet = left or right\n"
        "g = top*0.1*l/s*(a - k*u)\ndt = 0.1*s\nt_end = 0.3*s\n"
        "[define]\nl = 1\ns = 1\na = 1\nk = 0\n";
    static const char *const METHODS_TRIED[] = {"method=auto",   "method=efr normalize=always",
                                                "method=gls",    "method=efr filter=high-order",
                                                "scheme=steady", "method=artificial-viscosity dim=3 cells=2"};
    uint64_t seed = 7;
    for (size_t trial = 0; trial < 4 * COUNT(METHODS_TRIED); trial++) {
        double factor[3];
        for (int k = 0; k < 3; k++)
            factor[k] = pow(10, 40 * random_uniform(&seed) - 20);
        Text settings = {0};
        text_format(&settings, "%s k=%d", METHODS_TRIED[trial / 4], (int)trial % 2);
        const Problem *plain = problem_from_text(CASE, text_string(&settings));
        const efr_statistics expected = final_statistics(plain);
        text_format(&settings, " l=%.17g s=%.17g a=%.17g", factor[0], factor[1], factor[2]);
        const efr_statistics scaled = final_statistics(problem_from_text(CASE, text_string(&settings)));
        assert_close(scaled.max / factor[2], expected.max, 1e-7);
        assert_close(scaled.integral / factor[2] / pow(factor[0], plain->dim), expected.integral, 1e-7);
        text_free(&settings);
    }
    /* The peak of Poisson's problem on a square of side l is 0.0736713533 l^2. */
    assert_close(final_statistics(
                     problem_from_text(
                         "cells = 32\nxmax = 1e-18\nymax = 1e-18\nmu = 1\nf = 1\nscheme = steady\n", NULL))
                         .max *
                     1e36,
                 0.0736713533, 1e-7);
}

/* The source that follows from this exact solution is 0, but not in floating point. */
static void test_rounding_noise_is_not_refined(void **state) {
    (void)state;
    static const char LAYER[] =
        "cells = 16\nmu = 0.01\nbx = 1\nscheme = steady\ndirichlet = left or right\n"
        "exact = (exp(slow*(x - 1)) - exp(fast*(x - 1)))*cos(pi*y)\n[define]\n"
        "fast = (1 + sqrt(1 + (2*pi*mu)^2))/(2*mu)\nslow = (1 - sqrt(1 + (2*pi*mu)^2))/(2*mu)\n";
    Simulation *simulation = run_to_end(problem_from_text(LAYER, NULL), 1);
    /* One round of samples takes about 5000 flops a cell, and refining to the end some ten million. */
    assert_in_range((uint64_t)simulation_profile(simulation, EFR_REGION_LOAD).double_flops, 1,
                    16 * 16 * 50000);
    simulation_destroy(simulation);
}

static void test_a_step_too_long_for_growth_is_refused_or_warned_of(void **state) {
    (void)state;
    static const char GROWTH[] =
        "cells = 4\nmu = 1\nu0 = 1\ndirichlet = none\ndt = 0.01\nt_end = 0.02\nmethod = galerkin\n";
    static const char *const REFUSED[] = {
        "sigma=-150", "bx=-150*x", "f=150*u", "sigma=-2 capacity=0.01", "sigma=-1e4*t*(t>0.015)", "g=15*u"};
    static const char *const DOUBTED[] = {"sigma=-60", "sigma=-150 dirichlet=all mu=100",
                                          "sigma=-150*exp(-100*(x^2+y^2))", "f=70*u*(1-u) u0=0.01", "g=8*u"};
    for (size_t k = 0; k < COUNT(REFUSED); k++) {
        efr_error error = {0};
        assert_int_not_equal(run_failing(problem_from_text(GROWTH, REFUSED[k]), &error), EFR_OK);
        assert_contains(error.message, "would turn its sign");
    }
    for (size_t k = 0; k <= COUNT(DOUBTED); k++) {
        Simulation *simulation =
            run_to_end(problem_from_text(GROWTH, k < COUNT(DOUBTED) ? DOUBTED[k] : "sigma=-10"), 1);
        const char *warning = simulation_next_warning(simulation);
        assert_int_equal(warning != NULL, k < COUNT(DOUBTED));
        assert_contains(warning ? warning : "too long", "too long");
        simulation_destroy(simulation);
    }
}

static void test_failures_name_their_cause(void **state) {
    (void)state;
    static const Failure FAILURES[] = {
        {"capacity=x-0.5", EFR_BAD_INPUT, "capacity is negative at (x, y) = (0, 0)"},
        {"capacity=x>2", EFR_BAD_INPUT, "capacity is 0 everywhere"},
        {"mu_xy=0.02*x", EFR_BAD_INPUT, "not positive semidefinite at (x, y) = (0.666667, 0)"},
        {"dim=3 cells=2 mu_xy=0.009 mu_xz=0.009 mu_yz=-0.009", EFR_BAD_INPUT, "not positive semidefinite"},
        {"mu_yy=y-0.5", EFR_BAD_INPUT, "mu_yy is negative"},
        {"periodic=x bx=x", EFR_BAD_INPUT, "bx is not the same on the two periodic sides"},
        {"total_flux=left*right", EFR_BAD_INPUT, "total_flux holds at the centre of no facet"},
        {"total_flux=all bx=0.01 scheme=steady", EFR_BAD_INPUT, "nothing decides its mass"},
        {"periodic=xy bx=1 scheme=steady", EFR_BAD_INPUT, "any constant"},
        {"dim=1 mu=1 f=4*exp(u) scheme=steady", EFR_NOT_CONVERGED, "no steady state"},
        {"f=u^2 u0=4 dirichlet=none", EFR_NOT_CONVERGED, "Try a smaller dt"},
        {"f=100*(u<1) sigma=1 u0=0.99 dirichlet=none", EFR_NOT_CONVERGED, "smooth the switch"},
        {"g=1/(t-2*dt) dirichlet=left", EFR_NOT_FINITE, "g is not finite at"},
        {"f=log(u) u0=x-0.5", EFR_NOT_FINITE, "guard a root or a logarithm"},
    };
    assert_runs_fail(BOX, FAILURES, COUNT(FAILURES));
}

int main(void) {
    const struct CMUnitTest tests[] = {
        cmocka_unit_test(test_random_combinations_keep_a_quadratic),
        cmocka_unit_test(test_closed_and_periodic_boxes_keep_their_mass),
        cmocka_unit_test(test_a_periodic_solution_moves_with_its_data),
        cmocka_unit_test(test_a_jump_on_facets_is_exact),
        cmocka_unit_test(test_a_jump_inside_cells_stays_positive_and_converges),
        cmocka_unit_test(test_reactions_are_of_second_order_and_may_be_stiff),
        cmocka_unit_test(test_newton_stays_with_the_root_that_the_solution_follows),
        cmocka_unit_test(test_a_nearly_singular_step_keeps_its_mass),
        cmocka_unit_test(test_a_reaction_does_not_feed_the_ripples_at_a_front),
        cmocka_unit_test(test_a_reaction_that_is_too_fast_is_named),
        cmocka_unit_test(test_check_refuses_the_terms_in_u_that_a_run_would),
        cmocka_unit_test(test_steady_radiation_needs_no_start),
        cmocka_unit_test(test_weak_outflow_is_right_at_any_peclet_number),
        cmocka_unit_test(test_noise_decays_in_an_eddy),
        cmocka_unit_test(test_units_change_nothing),
        cmocka_unit_test(test_rounding_noise_is_not_refined),
        cmocka_unit_test(test_a_step_too_long_for_growth_is_refused_or_warned_of),
        cmocka_unit_test(test_failures_name_their_cause),
    };
    return cmocka_run_group_tests(tests, NULL, NULL);
}
