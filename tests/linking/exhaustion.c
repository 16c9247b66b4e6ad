/* Fails each allocation of a solve in turn. Every time, the solve must give the right optimum or GLPK's
 * error hook must run, and glp_free_env must leave nothing allocated.
 * Link it with --wrap for each of the allocation functions below. */

#include "support.h"

#include <errno.h>
#include <stairlu.h>
#include <stdio.h>

void *__real_malloc(size_t), *__real_calloc(size_t, size_t), *__real_realloc(void *, size_t);
int __real_posix_memalign(void **, size_t, size_t);
void __real_free(void *);

/* Allocations pass until the countdown ends; then `failures` of them fail. */
static long countdown, failures, refused, live;

static int refuse(void)
{
    if (countdown-- > 0 || failures == 0)
        return 0;
    failures--;
    refused++;
    return 1;
}

void *__wrap_malloc(size_t size)
{
    return refuse() ? NULL : (live++, __real_malloc(size));
}

void *__wrap_calloc(size_t count, size_t size)
{
    return refuse() ? NULL : (live++, __real_calloc(count, size));
}

void *__wrap_realloc(void *block, size_t size)
{
    return refuse() ? NULL : (live += !block, __real_realloc(block, size));
}

int __wrap_posix_memalign(void **block, size_t alignment, size_t size)
{
    return refuse() ? ENOMEM : (live++, __real_posix_memalign(block, alignment, size));
}

void __wrap_free(void *block)
{
    live -= block != NULL;
    __real_free(block);
}

static long reported, fallbacks;

static glp_prob *lp(void)
{
    return random_lp(3, 60, 100);
}

/* Returns whether any allocation failed. */
static int attempt(int strategy, int method, long first, long count, double expected)
{
    glp_prob *P = lp();
    countdown = first, failures = count, refused = 0;
    if (!CAUGHT_ERROR()) {
        stairlu_set_strategy(P, strategy);
        CHECK(near(optimum(P, method), expected));
        fallbacks += stairlu_get_statistic(P, STAIRLU_FALLBACKS) > 0;
    } else {
        CHECK(refused > 0);
        reported++;
    }
    glp_free_env();
    failures = 0;
    CHECK(live == 0);
    return refused > 0;
}

int main(void)
{
    glp_prob *P = lp();
    stairlu_set_strategy(P, STAIRLU_STOCK);
    const double expected = optimum(P, GLP_PRIMAL);
    glp_free_env();

    static const int methods[] = {GLP_PRIMAL, GLP_DUAL};
    static const long counts[] = {1, 1000000};
    long attempts = 0;
    for (int strategy = STAIRLU_AUTO; strategy <= STAIRLU_STATIC; strategy++)
        for (int m = 0; m < COUNT(methods); m++)
            for (int c = 0; c < COUNT(counts); c++)
                for (long first = 0; attempt(strategy, methods[m], first, counts[c], expected); first++)
                    attempts++;
    printf("%ld attempts: %ld reported, %ld finished on GLPK's LU\n", attempts, reported, fallbacks);
    CHECK(reported > 0 && fallbacks > 0);
    return 0;
}
