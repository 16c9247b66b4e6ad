/* Solves hard random LPs on stock GLPK and on stairlu, with GLPK's exact simplex as the judge.
 *
 *   differential COUNT [FIRST_SEED]
 *
 * It prints the counts, and fails if a variant of stairlu is wrong or fails significantly more often
 * than stock. Runs that did worse than stock's go to standard error. With COUNT 1 all runs do, and the
 * LP is written to differential.mps. */

#include "support.h"

#include <math.h>
#include <stairlu.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

enum { MOST_ROWS = 40, MOST_COLUMNS = 60, ITERATION_LIMIT = 5000 };
/* Some runs cycle without counting iterations. A good one takes about a millisecond. */
enum { MILLISECONDS = 100, EXACT_MILLISECONDS = 10000 };
static const double TOLERANCE = 1e-6;
/* How many standard deviations of a fair coin our excess of bad runs may reach. */
static const double SIGMAS = 3;

enum { DEGENERATE, RANK_DEFICIENT, SCALED, WILD, FAMILIES };
static const char *const FAMILY[] = {"degenerate", "rank-deficient", "scaled", "wild"};

static const struct {
    const char *name;
    int strategy, kernels;
} VARIANT[] = {
    {"stock", STAIRLU_STOCK, 0},
    {"auto", STAIRLU_AUTO, 1},
    {"auto, no kernels", STAIRLU_AUTO, 0},
    {"static", STAIRLU_STATIC, 1},
};
static const struct {
    const char *name;
    int code;
} METHOD[] = {{"primal", GLP_PRIMAL}, {"dual", GLP_DUAL}};

/* Every number is a small integer times a power of two, because the exact simplex rounds other
 * doubles to nearby fractions, and would then judge another LP. */
typedef struct {
    int m, n;
    double a[MOST_ROWS][MOST_COLUMNS], cost[MOST_COLUMNS];
    /* The rows' bounds, then the columns'. */
    double lower[MOST_ROWS + MOST_COLUMNS], upper[MOST_ROWS + MOST_COLUMNS];
} Lp;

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

static void draw(Lp *lp, Random random, int family)
{
    memset(lp, 0, sizeof *lp);
    lp->m = between(&random, 4, MOST_ROWS);
    lp->n = between(&random, lp->m, MOST_COLUMNS);
    draw_matrix(lp, &random, family);
    draw_bounds(lp, &random, family);
    if (family == SCALED)
        misscale(lp, &random);
}

static glp_prob *load(const Lp *lp)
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

/* NO_OPTIMUM is a dual infeasible LP, which is infeasible or unbounded. */
typedef enum { FAILED, OPTIMAL, INFEASIBLE, UNBOUNDED, NO_OPTIMUM, OUTCOMES } Outcome;
static const char *const OUTCOME[] = {"failed", "optimal", "infeasible", "unbounded", "no optimum"};

typedef struct {
    Outcome outcome;
    double objective;
    int code, fell_back;
} Result;

static Result result_of(glp_prob *P, int code)
{
    int status = glp_get_status(P);
    Outcome outcome = code != 0                            ? FAILED
                      : status == GLP_OPT                  ? OPTIMAL
                      : status == GLP_NOFEAS               ? INFEASIBLE
                      : status == GLP_UNBND                ? UNBOUNDED
                      : glp_get_dual_stat(P) == GLP_NOFEAS ? NO_OPTIMUM
                                                           : FAILED;
    return (Result){outcome, glp_get_obj_val(P), code, stairlu_get_statistic(P, STAIRLU_FALLBACKS) > 0};
}

/* GLPK's clock becomes CPU time, so that a busy machine changes no count. */
int gettimeofday(struct timeval *restrict now, void *restrict zone)
{
    (void)zone;
    clock_t ticks = clock();
    now->tv_sec = ticks / CLOCKS_PER_SEC;
    now->tv_usec = ticks % CLOCKS_PER_SEC * 1000000 / CLOCKS_PER_SEC;
    return 0;
}

/* The steps of a run. PREPARE is glpsol's scaling and starting basis. */
enum { PREPARE = 1, SIMPLEX = 2, EXACT = 4 };

/* A failed assertion of GLPK's has code -1. */
static Result solve(const Lp *lp, int variant, int method, int steps)
{
    if (CAUGHT_ERROR()) {
        glp_free_env();
        return (Result){.code = -1};
    }
    glp_prob *P = load(lp);
    stairlu_set_strategy(P, VARIANT[variant].strategy);
    stairlu_set_kernels(P, VARIANT[variant].kernels);
    if (steps & PREPARE) {
        glp_scale_prob(P, GLP_SF_AUTO);
        glp_adv_basis(P, 0);
    }
    glp_smcp control;
    glp_init_smcp(&control);
    control.msg_lev = GLP_MSG_OFF;
    control.meth = METHOD[method].code;
    control.it_lim = ITERATION_LIMIT;
    control.tm_lim = MILLISECONDS;
    int code = steps & SIMPLEX ? glp_simplex(P, &control) : 0;
    control.tm_lim = EXACT_MILLISECONDS;
    Result result = result_of(P, steps & EXACT ? glp_exact(P, &control) : code);
    glp_delete_prob(P);
    return result;
}

static int agrees(Result result, Result truth)
{
    if (result.outcome == NO_OPTIMUM)
        return truth.outcome != OPTIMAL;
    return result.outcome == truth.outcome &&
           (truth.outcome != OPTIMAL ||
            fabs(result.objective - truth.objective) <= TOLERANCE * fmax(1, fabs(truth.objective)));
}

typedef struct {
    int wrong[FAMILIES], failed[FAMILIES], fell_back;
    /* Runs that were bad while stock's was good, and the reverse. */
    int worse, better;
} Tally;

static Tally tallies[COUNT(METHOD)][COUNT(VARIANT)];
static int truths[OUTCOMES];

static void judge(Random seed, int verbose)
{
    static Lp lp;
    int family = seed % FAMILIES, steps = seed / FAMILIES % 2 ? PREPARE | SIMPLEX : SIMPLEX;
    draw(&lp, seed, family);
    /* The exact simplex is quickest from stock's last basis. */
    Result truth = solve(&lp, 0, 0, PREPARE | SIMPLEX | EXACT);
    if (truth.outcome == FAILED)
        truth = solve(&lp, 0, 0, EXACT);
    truths[truth.outcome]++;
    if (verbose) {
        printf("%s, %d x %d; exact: %s %.12g\n", FAMILY[family], lp.m, lp.n, OUTCOME[truth.outcome], truth.objective);
        glp_write_mps(load(&lp), GLP_MPS_FILE, NULL, "differential.mps");
    }
    for (int method = 0; method < COUNT(METHOD) && truth.outcome != FAILED; method++) {
        int good[COUNT(VARIANT)];
        for (int variant = 0; variant < COUNT(VARIANT); variant++) {
            Result result = solve(&lp, variant, method, steps);
            Tally *tally = &tallies[method][variant];
            good[variant] = agrees(result, truth);
            (result.outcome == FAILED ? tally->failed : tally->wrong)[family] += !good[variant];
            tally->fell_back += result.fell_back;
            tally->worse += good[0] && !good[variant];
            tally->better += !good[0] && good[variant];
            if (verbose || (good[0] && !good[variant]))
                fprintf(stderr, "seed %d, %s, %s: %s %.12g, code %d\n", (int)seed, METHOD[method].name, VARIANT[variant].name,
                        OUTCOME[result.outcome], result.objective, result.code);
        }
    }
}

/* Prints a table row, and returns whether it is acceptable. */
static int report(int method, int variant)
{
    const Tally *tally = &tallies[method][variant];
    int wrong = 0, failed = 0;
    printf("| %s | %s |", METHOD[method].name, VARIANT[variant].name);
    for (int family = 0; family < FAMILIES; family++) {
        printf(" %d + %d |", tally->wrong[family], tally->failed[family]);
        wrong += tally->wrong[family], failed += tally->failed[family];
    }
    printf(" %d + %d = %d | %d | %d | %d |\n", wrong, failed, wrong + failed, tally->worse, tally->better,
           tally->fell_back);
    return tally->worse - tally->better <= SIGMAS * sqrt(tally->worse + tally->better);
}

int main(int argc, char **argv)
{
    int count = argc > 1 ? atoi(argv[1]) : 0, first = argc > 2 ? atoi(argv[2]) : 0, acceptable = 1;
    if (count < 1 || argc > 3) {
        fprintf(stderr, "usage: differential COUNT [FIRST_SEED]\n");
        return 2;
    }
    for (int k = 0; k < count; k++)
        judge((Random)first + k, count == 1);
    printf("%d LPs: %d optimal, %d infeasible, %d unbounded, %d not judged. Cells are wrong + failed.\n\n", count,
           truths[OPTIMAL], truths[INFEASIBLE], truths[UNBOUNDED], truths[FAILED]);
    printf("| Simplex | Factorization |");
    for (int family = 0; family < FAMILIES; family++)
        printf(" %s |", FAMILY[family]);
    printf(" All | Worse | Better | Fell back |\n|---|---|---|---|---|---|---|---|---|---|\n");
    for (int method = 0; method < COUNT(METHOD); method++)
        for (int variant = 0; variant < COUNT(VARIANT); variant++)
            acceptable &= report(method, variant);
    CHECK(truths[FAILED] <= count / 100);
    CHECK(acceptable);
    return 0;
}
