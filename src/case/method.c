#include "case/method.h"

/* 1 / rate, capped so that tau |lap w|^2 stays below |grad w|^2 / mu on a P2 element, and 0 for 1 / 0. */
#define CAPPED_RATE(rate) "max(" rate ", 128*mu/hmin^2)"
#define CAPPED_INVERSE(rate) "if(" CAPPED_RATE(rate) " > 0, 1/" CAPPED_RATE(rate) ", 0)"

const Method METHODS[METHOD_COUNT] = {
    {"efr", TERM_NONE, true, {0, 0, 0, 0}, "0"},
    {"galerkin", TERM_NONE, false, {0, 0, 0, 0}, "0"},
    {"artificial-viscosity", TERM_VISCOSITY, false, {0, 0, 0, 0}, "0.5*h*bnorm"},
    {"streamline-upwind", TERM_STREAMLINE, false, {0, 0, 0, 0}, "if(bnorm > 0, 0.5*h/bnorm, 0)"},
    {"supg", TERM_RESIDUAL, false, {0, 1, 0.5, 0}, CAPPED_INVERSE("2*bnorm/h")},
    {"gls", TERM_RESIDUAL, false, {1, 1, 1, 1}, CAPPED_INVERSE("2*bnorm/h")},
    {"douglas-wang", TERM_RESIDUAL, false, {-1, 1, 0, -1}, CAPPED_INVERSE("2*bnorm/h")},
    {"asgs", TERM_RESIDUAL, false, {-1, 1, 0, -1}, CAPPED_INVERSE("4*mu/h^2 + 2*bnorm/h + sigma")},
};
