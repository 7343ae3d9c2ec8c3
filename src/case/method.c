#include "case/method.h"

/* 1 / rate, capped so that tau |lap w|^2 stays below |grad w|^2 / mu on a P2 element, and 0 for 1 / 0. */
#define CAPPED_RATE(rate) "max(" rate ", 128*mu/hmin^2)"
#define CAPPED_INVERSE(rate) "if(" CAPPED_RATE(rate) " > 0, 1/" CAPPED_RATE(rate) ", 0)"

const Method METHODS[METHOD_COUNT] = {
    {.name = "efr", .filters = true, .default_tau = "0", .takes_tensor = true},
    {.name = "galerkin", .default_tau = "0", .takes_tensor = true},
    {.name = "artificial-viscosity", .term = TERM_VISCOSITY, .default_tau = "0.5*h*bnorm"},
    {.name = "streamline-upwind", .term = TERM_STREAMLINE, .default_tau = "if(bnorm > 0, 0.5*h/bnorm, 0)"},
    {.name = "supg",
     .term = TERM_RESIDUAL,
     .test = {0, 1, 0.5, 0},
     .default_tau = CAPPED_INVERSE("2*bnorm/h"),
     .takes_tensor = true},
    {.name = "gls", .term = TERM_RESIDUAL, .test = {1, 1, 1, 1}, .default_tau = CAPPED_INVERSE("2*bnorm/h")},
    {.name = "douglas-wang",
     .term = TERM_RESIDUAL,
     .test = {-1, 1, 0, -1},
     .default_tau = CAPPED_INVERSE("2*bnorm/h")},
    {.name = "asgs",
     .term = TERM_RESIDUAL,
     .test = {-1, 1, 0, -1},
     .default_tau = CAPPED_INVERSE("4*mu/h^2 + 2*bnorm/h + sigma")},
    {.name = "auto",
     .term = TERM_UPWIND,
     .default_tau =
         CAPPED_INVERSE("8*bnorm/hmin"), /* for formulas that use tau; equation/upwind.h has the true one */
     .takes_tensor = true,
     .is_auto = true},
};
