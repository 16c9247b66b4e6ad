#include "families.h"

#include <math.h>
#include <string.h>

const char *const FAMILY[] = {"degenerate", "rank-deficient", "scaled", "wild", "polynomial", "cuts", "game", "dust", "chain"};

static int chance(Random *random, double probability)
{
    return uniform(random, 0, 1) < probability;
}

static void draw_matrix(Lp *lp, Random *random, int family)
{
    double density = uniform(random, 0.08, 0.4);
    for (int i = 0; i < lp->m; i++) {
        for (int j = 0; j < lp->n; j++) {
            if (!chance(random, density))
                continue;
            lp->a[i][j] = between(random, -3, 3);
            if (family == WILD && chance(random, 0.15))
                lp->a[i][j] = ldexp(lp->a[i][j], between(random, -26, 25));
        }
    }
    if (family == DEGENERATE || (family != RANK_DEFICIENT && chance(random, 0.5)))
        return;
    /* The last third of the rows, and quarter of the columns, depend on the others. */
    int rows = lp->m - lp->m / 3, columns = lp->n - lp->n / 4, mix = family != WILD;
    for (int i = rows; i < lp->m; i++) {
        int p = between(random, 0, rows - 1), q = between(random, 0, rows - 1);
        for (int j = 0; j < lp->n; j++)
            lp->a[i][j] = lp->a[p][j] - mix * lp->a[q][j];
    }
    for (int j = columns; j < lp->n; j++) {
        int p = between(random, 0, columns - 1), q = between(random, 0, columns - 1);
        for (int i = 0; i < lp->m; i++)
            lp->a[i][j] = lp->a[i][p] + mix * lp->a[i][q];
    }
}

/* Most rows pass through one point with few non-zeros, which makes it a very degenerate vertex. */
static void draw_bounds(Lp *lp, Random *random, int family)
{
    double point[MOST_COLUMNS];
    int open = chance(random, 0.2), shifted = chance(random, 0.1);
    for (int j = 0; j < lp->n; j++) {
        point[j] = chance(random, 0.3) ? between(random, 1, 3) : 0;
        for (int i = 0; i < lp->m; i++)
            if (family == WILD && (lp->a[i][j] != rint(lp->a[i][j]) || fabs(lp->a[i][j]) > 1000))
                point[j] = 0;
        lp->cost[j] = between(random, -4, 4);
        lp->lower[lp->m + j] = open && chance(random, 0.1) ? -INFINITY : 0;
        lp->upper[lp->m + j] = open && chance(random, 0.7) ? INFINITY : between(random, 3, 9);
    }
    for (int i = 0; i < lp->m; i++) {
        double activity = shifted && chance(random, 0.2) ? between(random, -9, 9) : 0;
        for (int j = 0; j < lp->n; j++)
            activity += lp->a[i][j] * point[j];
        int kind = between(random, 0, family == RANK_DEFICIENT ? 7 : 3);
        lp->lower[i] = kind == 0 ? -INFINITY : activity;
        lp->upper[i] = kind == 1 ? INFINITY : activity + (kind == 2 ? between(random, 0, 4) : 0);
    }
}

static void misscale(Lp *lp, Random *random)
{
    for (int i = 0; i < lp->m; i++) {
        double factor = ldexp(1, between(random, -13, 12));
        for (int j = 0; j < lp->n; j++)
            lp->a[i][j] *= factor;
        lp->lower[i] *= factor, lp->upper[i] *= factor;
    }
    for (int j = 0; j < lp->n; j++) {
        double factor = ldexp(1, between(random, -13, 12));
        for (int i = 0; i < lp->m; i++)
            lp->a[i][j] *= factor;
        lp->cost[j] *= factor, lp->lower[lp->m + j] /= factor, lp->upper[lp->m + j] /= factor;
    }
}

static void set_bounds(Lp *lp, int k, double lower, double upper)
{
    lp->lower[k] = lower, lp->upper[k] = upper;
}

/* The polynomial of least greatest error, in the monomial basis. The last column is that error. */
static void draw_polynomial(Lp *lp, Random *random)
{
    int points = between(random, 15, MOST_ROWS / 2), degree = between(random, 4, 8), noise = between(random, 0, 1);
    lp->m = 2 * points, lp->n = degree + 2;
    for (int j = 0; j <= degree; j++)
        set_bounds(lp, lp->m + j, -INFINITY, INFINITY);
    set_bounds(lp, lp->m + degree + 1, 0, INFINITY);
    lp->cost[degree + 1] = 1;
    for (int i = 0; i < lp->m; i += 2) {
        double t = 1 + i / 2, value = (t - 9) * (t - 20) + noise * between(random, -99, 99);
        for (int j = 0; j <= degree; j++)
            lp->a[i][j] = pow(t, j), lp->a[i + 1][j] = -pow(t, j);
        lp->a[i][degree + 1] = lp->a[i + 1][degree + 1] = -1;
        set_bounds(lp, i, -INFINITY, value);
        set_bounds(lp, i + 1, -INFINITY, -value);
    }
}

/* A master problem of Benders's method: cuts with slopes over twelve decades on one value column. */
static void draw_cuts(Lp *lp, Random *random)
{
    lp->m = between(random, 20, MOST_ROWS), lp->n = between(random, 8, 20);
    for (int j = 0; j < lp->n; j++) {
        set_bounds(lp, lp->m + j, 0, INFINITY);
        lp->cost[j] = j == 0 ? 1 : between(random, 0, 9);
        lp->a[0][j] = j > 0;
    }
    set_bounds(lp, 0, 100, 100);
    for (int i = 1; i < lp->m; i++) {
        lp->a[i][0] = 1;
        for (int j = 1; j < lp->n; j++)
            if (chance(random, 0.35))
                lp->a[i][j] = ldexp(between(random, -30, 99), between(random, -22, 20));
        set_bounds(lp, i, ldexp(between(random, -99, 99), between(random, 0, 24)), INFINITY);
    }
}

/* The value of a matrix game whose strategies come in groups that differ in the seventh digit. */
static void draw_game(Lp *lp, Random *random)
{
    lp->m = between(random, 6, 16), lp->n = between(random, 6, 16);
    for (int i = 1; i < lp->m; i++) {
        int twin = i > 1 && chance(random, 0.5) ? between(random, 1, i - 1) : 0;
        for (int j = 1; j < lp->n; j++)
            lp->a[i][j] = twin ? lp->a[twin][j] + between(random, -2, 2) : 1e6 * between(random, -9, 9);
        lp->a[i][0] = -1e6;
        set_bounds(lp, i, 0, INFINITY);
    }
    for (int j = 1; j < lp->n; j++) {
        lp->a[0][j] = 1;
        set_bounds(lp, lp->m + j, 0, INFINITY);
    }
    set_bounds(lp, 0, 1, 1);
    set_bounds(lp, lp->m, -INFINITY, INFINITY);
    lp->cost[0] = -1;
}

/* The largest ball in a polytope, with rounding dust where some normals should have zeros. */
static void draw_dust(Lp *lp, Random *random)
{
    lp->m = between(random, 30, MOST_ROWS), lp->n = between(random, 3, 8);
    for (int i = 0; i < lp->m; i++) {
        for (int j = 1; j < lp->n; j++)
            lp->a[i][j] = ldexp(between(random, -64, 64), chance(random, 0.25) ? between(random, -60, -25) : -6);
        lp->a[i][0] = 1;
        set_bounds(lp, i, -INFINITY, ldexp(between(random, 32, 128), -6));
    }
    for (int j = 0; j < lp->n; j++)
        set_bounds(lp, lp->m + j, -INFINITY, INFINITY);
    lp->cost[0] = -1;
}

/* Unit conversions in a chain, each a factor of up to 1000, with a limit on some links. */
static void draw_chain(Lp *lp, Random *random)
{
    lp->m = between(random, 3, 7), lp->n = lp->m + 1;
    double value = 1;
    set_bounds(lp, lp->m, 1, INFINITY);
    lp->cost[0] = between(random, 0, 1) ? 1 : -1;
    for (int i = 0; i < lp->m; i++) {
        lp->a[i][i] = -between(random, 10, 1000), lp->a[i][i + 1] = 1;
        value *= -lp->a[i][i];
        set_bounds(lp, lp->m + i + 1, -INFINITY, chance(random, 0.3) ? ldexp(1, ilogb(value) + between(random, 0, 4)) : INFINITY);
    }
}

void draw(Lp *lp, Random random, int family)
{
    static void (*const MODELS[])(Lp *, Random *) = {draw_polynomial, draw_cuts, draw_game, draw_dust, draw_chain};
    memset(lp, 0, sizeof *lp);
    if (family >= POLYNOMIAL) {
        MODELS[family - POLYNOMIAL](lp, &random);
        return;
    }
    lp->m = between(&random, 4, MOST_ROWS / 2);
    lp->n = between(&random, lp->m, MOST_COLUMNS);
    draw_matrix(lp, &random, family);
    draw_bounds(lp, &random, family);
    if (family == SCALED)
        misscale(lp, &random);
}

glp_prob *load(const Lp *lp)
{
    glp_prob *P = glp_create_prob();
    glp_add_rows(P, lp->m);
    glp_add_cols(P, lp->n);
    for (int k = 0; k < lp->m + lp->n; k++) {
        double low = lp->lower[k], high = lp->upper[k];
        int type = isinf(low) ? (isinf(high) ? GLP_FR : GLP_UP) : isinf(high) ? GLP_LO : low < high ? GLP_DB : GLP_FX;
        if (k < lp->m)
            glp_set_row_bnds(P, k + 1, type, low, high);
        else
            glp_set_col_bnds(P, k - lp->m + 1, type, low, high);
    }
    for (int j = 0; j < lp->n; j++) {
        int index[1 + MOST_ROWS];
        double value[1 + MOST_ROWS];
        for (int i = 0; i < lp->m; i++)
            index[i + 1] = i + 1, value[i + 1] = lp->a[i][j];
        glp_set_mat_col(P, j + 1, lp->m, index, value);
        glp_set_obj_coef(P, j + 1, lp->cost[j]);
    }
    return P;
}
