/* Solves hard random LPs on stock GLPK and on stairlu, with GLPK's exact simplex as the judge.
 *
 *   differential COUNT [FIRST_SEED]
 *
 * It solves COUNT LPs of the random families and a quarter as many of the models, and prints the counts.
 * It fails if a run of stairlu's fails where stock's is right, or leaves a status that contradicts its
 * return code, or if its simplex method is wrong or fails more than half as often as stock's. Its runs
 * that were wrong or did worse than stock's go to standard error. With COUNT 1 all runs do, and the LP is written to differential.mps. */

#include "families.h"

#include <limits.h>
#include <math.h>
#include <stairlu.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/time.h>
#include <time.h>

/* Stock's limits, since some of its runs cycle, even without counting iterations. A good one takes about a
 * millisecond. stairlu's runs have none: each must end by itself. */
enum { ITERATION_LIMIT = 5000, MILLISECONDS = 100, EXACT_MILLISECONDS = 10000 };
/* Seeds from here on are the models'. */
enum { FIRST_MODEL = 1000000 };
static const double TOLERANCE = 1e-6;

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

/* NO_OPTIMUM is a dual infeasible LP, which is infeasible or unbounded. */
typedef enum { FAILED, OPTIMAL, INFEASIBLE, UNBOUNDED, NO_OPTIMUM, OUTCOMES } Outcome;
static const char *const OUTCOME[] = {"failed", "optimal", "infeasible", "unbounded", "no optimum"};

typedef struct {
    Outcome outcome;
    double objective;
    int code, fell_back;
    /* Whether an error came with any status but "undefined". */
    int contradicts;
} Result;

static Result result_of(glp_prob *P, int code)
{
    int status = glp_get_status(P);
    /* Many programs read only the status, so a verdict counts whatever the return code. */
    Outcome outcome = status == GLP_OPT                    ? OPTIMAL
                      : status == GLP_NOFEAS               ? INFEASIBLE
                      : status == GLP_UNBND                ? UNBOUNDED
                      : glp_get_dual_stat(P) == GLP_NOFEAS ? NO_OPTIMUM
                                                           : FAILED;
    int undefined = glp_get_prim_stat(P) == GLP_UNDEF && glp_get_dual_stat(P) == GLP_UNDEF;
    return (Result){outcome, glp_get_obj_val(P), code, stairlu_get_statistic(P, STAIRLU_FALLBACKS) > 0,
                    code != 0 && !undefined};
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
    /* Any limit holds stairlu to the method that was asked for. */
    control.it_lim = variant == 0 ? ITERATION_LIMIT : INT_MAX - 1;
    control.tm_lim = variant == 0 ? MILLISECONDS : INT_MAX;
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
    /* Runs that were bad while stock's was good, those of them that failed, and the reverse. */
    int worse, lost, better, contradictions;
} Tally;

static Tally tallies[COUNT(METHOD)][COUNT(VARIANT)];
static int truths[OUTCOMES];

static void judge(Random seed, int verbose)
{
    static Lp lp;
    int first = seed < FIRST_MODEL ? 0 : POLYNOMIAL, count = first == 0 ? POLYNOMIAL : FAMILIES - POLYNOMIAL;
    int family = first + seed % count, steps = seed / count % 2 ? PREPARE | SIMPLEX : SIMPLEX;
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
            tally->lost += good[0] && result.outcome == FAILED;
            tally->contradictions += result.contradicts;
            tally->better += !good[0] && good[variant];
            if (verbose || (!good[variant] && (good[0] || (variant > 0 && result.outcome != FAILED))))
                fprintf(stderr, "seed %d, %s, %s: %s %.12g, code %d\n", (int)seed, METHOD[method].name, VARIANT[variant].name,
                        OUTCOME[result.outcome], result.objective, result.code);
        }
    }
}

/* Prints a table row for the families from `first` to before `end`, and returns its bad runs. */
static int report(int method, int variant, int first, int end)
{
    const Tally *tally = &tallies[method][variant];
    int wrong = 0, failed = 0;
    printf("| %s | %s |", METHOD[method].name, VARIANT[variant].name);
    for (int family = first; family < end; family++) {
        printf(" %d + %d |", tally->wrong[family], tally->failed[family]);
        wrong += tally->wrong[family], failed += tally->failed[family];
    }
    printf(" %d + %d | %d | %d | %d | %d |\n", wrong, failed, tally->worse, tally->lost, tally->better, tally->fell_back);
    return wrong + failed;
}

/* Judges `count` seeds, prints their table, and returns whether it is acceptable. */
static int series(int seed, int count, int verbose)
{
    int first = seed < FIRST_MODEL ? 0 : POLYNOMIAL, end = first == 0 ? POLYNOMIAL : FAMILIES, acceptable = 1;
    memset(tallies, 0, sizeof tallies);
    memset(truths, 0, sizeof truths);
    for (int k = 0; k < count; k++)
        judge((Random)seed + k, verbose);
    printf("\n%d LPs: %d optimal, %d infeasible, %d unbounded, %d not judged. Cells are wrong + failed.\n\n", count,
           truths[OPTIMAL], truths[INFEASIBLE], truths[UNBOUNDED], truths[FAILED]);
    printf("| Simplex | Code |");
    for (int family = first; family < end; family++)
        printf(" %s |", FAMILY[family]);
    printf(" All | Worse | Lost | Better | Fell back |\n|");
    for (int column = 0; column < end - first + 7; column++)
        printf("---|");
    printf("\n");
    for (int method = 0; method < COUNT(METHOD); method++) {
        int stocks = report(method, 0, first, end);
        for (int variant = 1; variant < COUNT(VARIANT); variant++) {
            const Tally *tally = &tallies[method][variant];
            int bad = report(method, variant, first, end);
            /* With the kernels off, the runs that fail on stock's own code fail too. */
            acceptable &= (VARIANT[variant].kernels ? 2 * bad : bad) <= stocks;
            acceptable &= tally->lost == 0 && tally->contradictions == 0;
        }
    }
    return acceptable && truths[FAILED] <= count / 100;
}

int main(int argc, char **argv)
{
    int count = argc > 1 ? atoi(argv[1]) : 0, first = argc > 2 ? atoi(argv[2]) : 0;
    if (count < 1 || argc > 3) {
        fprintf(stderr, "usage: differential COUNT [FIRST_SEED]\n");
        return 2;
    }
    int acceptable = series(first, count, count == 1);
    if (count >= 4 && first < FIRST_MODEL)
        acceptable &= series(FIRST_MODEL + first, count / 4, 0);
    CHECK(acceptable);
    return 0;
}
