#ifndef EFR_SCHEME_TABLEAU_H
#define EFR_SCHEME_TABLEAU_H
/* The Runge-Kutta schemes of scheme = esdirk. Both have order 4, are L-stable, and end with their last stage:
 *
 *     U_i = u + h sum over j <= i of a_ij K_j,    capacity K_i = the equation's right side at U_i and t + c_i
 * h
 *
 * K_0 is the slope at the step's start. Every other stage has a_ii = GAMMA, so all solve with one operator.
 */
enum { STAGES = 6 };

#define GAMMA 0.25

typedef struct {
    double c[STAGES], a[STAGES][STAGES];
    double embedded[STAGES]; /* the weights of a solution of order 3 */
} Tableau;

/* The implicit part of Kennedy and Carpenter's ARK4(3)6L[2]SA (Applied Numerical Mathematics 44, 2003). */
extern const Tableau ESDIRK;

/* Needs no K_0, so it takes the first step, and each after the data have switched. From Hairer and Wanner,
 * Solving Ordinary Differential Equations II, table IV.6.5. */
extern const Tableau OPENING;

/* weights[j] such that h sum of weights[j] K_j is about (h u'/u)^4 u / 1000 for an exponential u. */
void tableau_error_weights(const Tableau *tableau, double weights[STAGES]);

#endif
