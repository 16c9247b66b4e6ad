/* stairlu: a faster basis factorization for GLPK 5.0.
 *
 * Linking is all it takes to use it. This header is for programs that want to choose a strategy for
 * each problem or read statistics.
 *
 * Call these functions on the thread that created the problem. A setting applies from the problem's
 * next factorization, and passes to its copies and to the presolver's. The setters return 0, or -1
 * for a null problem or a value out of range.
 *
 * SPDX-License-Identifier: GPL-3.0-or-later */

#ifndef STAIRLU_H
#define STAIRLU_H

#include <glpk.h>

#ifdef __cplusplus
extern "C" {
#endif

/* The library's version, as "major.minor.patch". */
const char *stairlu_version(void);

/* Strategies. The default is STAIRLU_AUTO, or what the variable STAIRLU_FACTORIZATION names. */
#define STAIRLU_AUTO 0   /* Markowitz LU with Forrest-Tomlin updates; the fastest */
#define STAIRLU_STATIC 1 /* Bressan and Oliveira's static column order */
#define STAIRLU_STOCK 2  /* GLPK's own code throughout */

int stairlu_set_strategy(glp_prob *P, int strategy);

/* The problem's strategy, or -1 for a null problem. */
int stairlu_get_strategy(glp_prob *P);

/* Tells STAIRLU_STATIC that the rows are those of a combined lot-sizing and cutting-stock problem:
 * period by period, a demand row for each product, a balance row for each piece, and one saw row.
 * A basis with another number of rows, as after presolve, ignores it. Zero periods remove it. */
int stairlu_set_layout(glp_prob *P, int periods, int products, int pieces);

/* Whether stairlu also replaces the simplex method, the scaling and the work of a branch-and-bound
 * node. On by default, unless the variable STAIRLU_KERNELS is "off". */
int stairlu_set_kernels(glp_prob *P, int on);

/* Whether to measure STAIRLU_SECONDS. Off by default, unless the variable STAIRLU_STATS is "1". */
int stairlu_set_timing(glp_prob *P, int on);

/* Statistics. They include the work for copies of the problem, once those are deleted. */
#define STAIRLU_FACTORIZATIONS 0       /* by whatever code */
#define STAIRLU_UPDATES 1              /* column replacements */
#define STAIRLU_SOLVES 2               /* ftran and btran calls */
#define STAIRLU_NONZEROS 3             /* nnz(L+U) after the last factorization */
#define STAIRLU_FALLBACKS 4            /* factorizations and runs handed to GLPK's code in trouble */
#define STAIRLU_STOCK_FACTORIZATIONS 5 /* by GLPK's LU, in a fallback or on request */
#define STAIRLU_KERNEL_RUNS 6          /* runs of stairlu's simplex method */
#define STAIRLU_SECONDS 7              /* time inside the factorization, while timing was on */

/* One statistic, or -1 for a null problem or an unknown statistic. */
double stairlu_get_statistic(glp_prob *P, int statistic);

#ifdef __cplusplus
}
#endif

#endif
