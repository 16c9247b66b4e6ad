/* The functions of stairlu.h, and the library's conduct inside a program: error hooks, threads and forks. */

#include "support.h"

#include <pthread.h>
#include <stairlu.h>
#include <stdio.h>
#include <string.h>
#include <sys/wait.h>
#include <unistd.h>

static glp_prob *lp(Random seed)
{
    return random_lp(seed, 80, 140);
}

static void version(void)
{
    puts(stairlu_version());
}

static void strategies(void)
{
    glp_prob *stock = lp(1);
    CHECK(stairlu_get_strategy(stock) == STAIRLU_AUTO);
    CHECK(stairlu_set_strategy(stock, STAIRLU_STOCK) == 0);
    double expected = optimum(stock, GLP_PRIMAL);
    CHECK(stairlu_get_statistic(stock, STAIRLU_STOCK_FACTORIZATIONS) > 0);
    CHECK(stairlu_get_statistic(stock, STAIRLU_KERNEL_RUNS) == 0);

    for (int strategy = STAIRLU_AUTO; strategy <= STAIRLU_STATIC; strategy++) {
        for (int on = 0; on <= 1; on++) {
            glp_prob *P = lp(1), *copy = glp_create_prob();
            CHECK(stairlu_set_strategy(P, strategy) == 0 && stairlu_set_layout(P, 4, 5, 14) == 0);
            CHECK(stairlu_set_kernels(P, on) == 0 && stairlu_set_timing(P, on) == 0);
            CHECK(near(optimum(P, GLP_PRIMAL), expected));
            for (int work = STAIRLU_FACTORIZATIONS; work <= STAIRLU_NONZEROS; work++)
                CHECK(stairlu_get_statistic(P, work) > 0);
            CHECK(stairlu_get_statistic(P, STAIRLU_FALLBACKS) == 0);
            CHECK(stairlu_get_statistic(P, STAIRLU_STOCK_FACTORIZATIONS) == 0);
            CHECK(stairlu_get_statistic(P, STAIRLU_KERNEL_RUNS) == on);
            CHECK((stairlu_get_statistic(P, STAIRLU_SECONDS) > 0) == on);
            glp_copy_prob(copy, P, GLP_OFF);
            CHECK(stairlu_get_strategy(copy) == strategy);
        }
    }
}

static void bad_arguments(void)
{
    glp_prob *P = lp(1);
    CHECK(stairlu_set_strategy(P, -1) == -1 && stairlu_set_strategy(P, STAIRLU_STOCK + 1) == -1);
    CHECK(stairlu_set_layout(P, 2, -1, 3) == -1);
    CHECK(stairlu_get_statistic(P, -1) == -1 && stairlu_get_statistic(P, STAIRLU_SECONDS + 1) == -1);
    CHECK(stairlu_set_strategy(NULL, STAIRLU_AUTO) == -1 && stairlu_get_strategy(NULL) == -1);
    CHECK(stairlu_set_layout(NULL, 1, 1, 1) == -1 && stairlu_get_statistic(NULL, STAIRLU_SOLVES) == -1);
    CHECK(stairlu_set_kernels(NULL, 1) == -1 && stairlu_set_timing(NULL, 1) == -1);
    CHECK(stairlu_get_strategy(P) == STAIRLU_AUTO);
    /* A layout that does not fit is ignored. */
    CHECK(stairlu_set_strategy(P, STAIRLU_STATIC) == 0 && stairlu_set_layout(P, 1 << 30, 1 << 30, 1) == 0);
    CHECK(near(optimum(P, GLP_PRIMAL), optimum(lp(1), GLP_PRIMAL)));
}

/* Leaves problems of every strategy alive, in one environment after another. */
static void free_env(void)
{
    for (int round = 0; round < 2; round++) {
        for (int strategy = STAIRLU_AUTO; strategy <= STAIRLU_STOCK; strategy++) {
            glp_prob *P = lp(strategy);
            stairlu_set_strategy(P, strategy);
            optimum(P, GLP_PRIMAL);
            glp_copy_prob(glp_create_prob(), P, GLP_ON);
        }
        CHECK(glp_free_env() == 0);
        CHECK(glp_free_env() == 1);
    }
}

static void misuse_after_a_solve(glp_prob *P)
{
    double x[81] = {0};
    optimum(P, GLP_PRIMAL);
    glp_std_basis(P);
    glp_ftran(P, x);
}

static int fail_on_progress(void *info, const char *text)
{
    int *lines = info;
    if (strstr(text, "obj =") && ++*lines == 2)
        glp_error("the program gives up\n");
    return 1;
}

static void error_inside_the_simplex(glp_prob *P)
{
    static int lines;
    lines = 0;
    glp_term_out(GLP_ON);
    glp_term_hook(fail_on_progress, &lines);
    glp_simplex(P, NULL);
}

static void fail_on_a_deep_node(glp_tree *tree, void *info)
{
    (void)info;
    if (glp_ios_reason(tree) == GLP_IBRANCH && glp_ios_node_level(tree, glp_ios_curr_node(tree)) > 2)
        glp_error("the program gives up\n");
}

static void error_inside_branch_and_bound(glp_prob *P)
{
    glp_iocp control;
    glp_init_iocp(&control);
    control.presolve = GLP_ON;
    control.cb_func = fail_on_a_deep_node;
    for (int j = 1; j <= glp_get_num_cols(P); j++)
        glp_set_col_kind(P, j, GLP_IV);
    glp_intopt(P, &control);
}

static void survive(void (*fail)(glp_prob *))
{
    const double expected = optimum(lp(2), GLP_DUAL);
    if (!CAUGHT_ERROR()) {
        fail(lp(1));
        CHECK(!"the error hook ran");
    }
    glp_free_env();
    CHECK(optimum(lp(2), GLP_DUAL) == expected);
}

static void error_hook(void)
{
    survive(misuse_after_a_solve);
    survive(error_inside_the_simplex);
    survive(error_inside_branch_and_bound);
}

enum { THREADS = 4, PER_THREAD = 60 };

typedef struct {
    int first;
    double objective[PER_THREAD], iterations[PER_THREAD], solves[PER_THREAD];
} Batch;

static void *solve_batch(void *argument)
{
    Batch *batch = argument;
    for (int k = 0; k < PER_THREAD; k++) {
        glp_prob *P = lp(batch->first + k);
        stairlu_set_strategy(P, (batch->first + k) % 3);
        batch->objective[k] = optimum(P, k % 2 ? GLP_DUAL : GLP_PRIMAL);
        batch->iterations[k] = glp_get_it_cnt(P);
        batch->solves[k] = stairlu_get_statistic(P, STAIRLU_SOLVES);
        /* One thread's clean-up must leave the others' factorizations alone. */
        if (k % 5 == 4)
            glp_free_env();
    }
    return NULL;
}

static void threads(void)
{
    static Batch in_turn[THREADS], at_once[THREADS];
    pthread_t thread[THREADS];
    for (int t = 0; t < THREADS; t++) {
        in_turn[t].first = at_once[t].first = 100 * t;
        solve_batch(&in_turn[t]);
    }
    for (int t = 0; t < THREADS; t++)
        CHECK(pthread_create(&thread[t], NULL, solve_batch, &at_once[t]) == 0);
    for (int t = 0; t < THREADS; t++)
        CHECK(pthread_join(thread[t], NULL) == 0);
    CHECK(memcmp(in_turn, at_once, sizeof in_turn) == 0);
}

/* The threads leave GLPK's clock alone, which takes a lock of the C library's on stock too. */
static double factorize_one(Random seed)
{
    glp_prob *P = random_lp(seed, 4, 4), *copy = glp_create_prob();
    glp_copy_prob(copy, P, GLP_OFF);
    CHECK(glp_warm_up(copy) == 0);
    double solves = stairlu_get_statistic(copy, STAIRLU_SOLVES);
    glp_delete_prob(P);
    glp_delete_prob(copy);
    return solves;
}

static void *keep_busy(void *stop)
{
    while (!__atomic_load_n((int *)stop, __ATOMIC_RELAXED))
        factorize_one(1);
    glp_free_env();
    return NULL;
}

static void forks(void)
{
    int stop = 0, status;
    pthread_t thread;
    CHECK(pthread_create(&thread, NULL, keep_busy, &stop) == 0);
    for (int k = 0; k < 600; k++) {
        pid_t child = fork();
        if (child == 0) {
            alarm(60);
            _exit(factorize_one(2) > 0 && optimum(random_lp(2, 4, 4), GLP_PRIMAL) > 0 ? 0 : 1);
        }
        CHECK(child > 0 && waitpid(child, &status, 0) == child && status == 0);
    }
    __atomic_store_n(&stop, 1, __ATOMIC_RELAXED);
    CHECK(pthread_join(thread, NULL) == 0);
}

/* A copy whose original is gone must not pass its statistics to whichever problem took its place. */
static void crowd(void)
{
    enum { LIVE = 200 };
    glp_prob *P[LIVE] = {0};
    Random random = 1;
    for (int round = 0; round < 5 * LIVE; round++) {
        int k = between(&random, 0, LIVE - 1), strategy = round % 3;
        glp_prob *original = random_lp(round, 4, 4);
        CHECK(stairlu_set_strategy(original, strategy) == 0);
        if (P[k] != NULL) {
            glp_delete_prob(P[k]);
            CHECK(stairlu_get_statistic(original, STAIRLU_SOLVES) == 0);
        }
        glp_copy_prob(P[k] = glp_create_prob(), original, GLP_OFF);
        glp_delete_prob(original);
        optimum(P[k], GLP_PRIMAL);
        CHECK(stairlu_get_strategy(P[k]) == strategy);
    }
}

int main(int argc, char **argv)
{
    static const Case cases[] = {
        {"version", version},   {"strategies", strategies}, {"bad_arguments", bad_arguments},
        {"free_env", free_env}, {"error_hook", error_hook}, {"threads", threads},
        {"forks", forks},       {"crowd", crowd},
    };
    return run_case(argc, argv, cases, COUNT(cases));
}
