/* Seeded generators of hard LPs. */

#ifndef FAMILIES_H
#define FAMILIES_H

#include "support.h"

enum { MOST_ROWS = 80, MOST_COLUMNS = 60 };

/* Four kinds of random matrix, and then five kinds of model from public bug reports. */
enum { DEGENERATE, RANK_DEFICIENT, SCALED, WILD, POLYNOMIAL, CUTS, GAME, DUST, CHAIN, FAMILIES };
extern const char *const FAMILY[FAMILIES];

/* Every number is an integer, or a small one times a power of two, because the exact simplex rounds other
 * doubles to nearby fractions, and would then judge another LP. */
typedef struct {
    int m, n;
    double a[MOST_ROWS][MOST_COLUMNS], cost[MOST_COLUMNS];
    /* The rows' bounds, then the columns'. */
    double lower[MOST_ROWS + MOST_COLUMNS], upper[MOST_ROWS + MOST_COLUMNS];
} Lp;

void draw(Lp *lp, Random random, int family);
glp_prob *load(const Lp *lp);

#endif
