/* An unchanged GLPK program that re-solves small LPs from a warm basis, as branch and cut does, and
 * scales each MPS file on its command line. It solves the first of those for one objective after another,
 * as flux variability analysis does.
 * For each case it prints the name, the CPU seconds of a re-solve, and the sum of the optima. */

#include "support.h"

#include <libgen.h>
#include <malloc.h>
#include <stdio.h>
#include <time.h>

/* Halves a variable that the optimum uses, by its bound or by a new row; solves; undoes that; solves. */
static double round_trip(glp_prob *P, Random *random, int by_row)
{
    int column[2] = {0};
    do
        column[1] = between(random, 1, glp_get_num_cols(P));
    while (glp_get_col_prim(P, column[1]) < 1e-3);
    double half = glp_get_col_prim(P, column[1]) / 2, sum;
    if (!by_row) {
        glp_set_col_bnds(P, column[1], GLP_DB, 0, half);
        sum = optimum(P, GLP_DUALP);
        glp_set_col_bnds(P, column[1], GLP_DB, 0, 10);
        return sum + optimum(P, GLP_DUALP);
    }
    int row[2] = {0, glp_add_rows(P, 1)};
    glp_set_mat_row(P, row[1], 1, column, (double[]){0, 1});
    glp_set_row_bnds(P, row[1], GLP_UP, 0, half);
    sum = optimum(P, GLP_DUALP);
    glp_set_row_bnds(P, row[1], GLP_UP, 0, 11);
    sum += optimum(P, GLP_DUALP);
    glp_del_rows(P, 1, row);
    return sum;
}

/* Minimizes and maximizes one column after another, and scales before each solve as optlang does. */
static void new_objectives(char *path)
{
    enum { SOLVES = 600 };
    glp_prob *P = read_mps(path);
    int columns = glp_get_num_cols(P);
    glp_scale_prob(P, GLP_SF_AUTO);
    optimum(P, GLP_PRIMAL);
    for (int j = 1; j <= columns; j++)
        glp_set_obj_coef(P, j, 0);
    double sum = 0;
    clock_t start = clock();
    for (int k = 0; k < SOLVES; k++) {
        int j = 1 + k % (SOLVES / 2) % columns;
        glp_set_obj_dir(P, k < SOLVES / 2 ? GLP_MIN : GLP_MAX);
        glp_set_obj_coef(P, j, 1);
        glp_scale_prob(P, GLP_SF_AUTO);
        sum += optimum(P, GLP_PRIMAL);
        glp_set_obj_coef(P, j, 0);
    }
    printf("%s, new objective\t%g\t%.15g\n", basename(path), (double)(clock() - start) / CLOCKS_PER_SEC / SOLVES, sum);
    glp_delete_prob(P);
}

/* Scales a matrix that has not been scaled before. */
static void scaling(char *path)
{
    glp_prob *P = read_mps(path);
    clock_t start = clock();
    glp_scale_prob(P, GLP_SF_AUTO);
    printf("%s, scaling\t%g\t%.15g\n", basename(path), (double)(clock() - start) / CLOCKS_PER_SEC, glp_get_sjj(P, 1));
    glp_delete_prob(P);
}

/* The megabytes of each of many solved problems, and the time to delete each, oldest first. */
static void crowd(void)
{
    enum { LIVE = 100000 };
    static glp_prob *P[LIVE];
    double sum = 0;
    for (int k = 0; k < LIVE; k++)
        sum += optimum(P[k] = random_lp(k, 4, 8), GLP_PRIMAL);
    printf("bytes of each of %d live problems\t%g\t%.15g\n", LIVE, 1e-6 * mallinfo2().uordblks / LIVE, sum);
    clock_t start = clock();
    for (int k = 0; k < LIVE; k++)
        glp_delete_prob(P[k]);
    printf("deleting each of them\t%g\t%.15g\n", (double)(clock() - start) / CLOCKS_PER_SEC / LIVE, sum);
}

int main(int argc, char **argv)
{
    enum { LPS = 10 };
    static const struct {
        int rows, round_trips;
    } sizes[] = {{8, 500}, {30, 200}, {100, 40}, {300, 6}};
    for (int by_row = 0; by_row <= 1; by_row++) {
        for (int size = 0; size < COUNT(sizes); size++) {
            int rows = sizes[size].rows, round_trips = sizes[size].round_trips;
            double sum = 0, ticks = 0;
            for (Random seed = 0; seed < LPS; seed++) {
                glp_prob *P = random_lp(seed, rows, 2 * rows);
                Random random = seed;
                optimum(P, GLP_PRIMAL);
                clock_t start = clock();
                for (int k = 0; k < round_trips; k++)
                    sum += round_trip(P, &random, by_row);
                ticks += clock() - start;
                glp_delete_prob(P);
            }
            printf("%d x %d, %s\t%g\t%.15g\n", rows, 2 * rows, by_row ? "new row" : "new bound",
                   ticks / CLOCKS_PER_SEC / (2 * LPS * round_trips), sum);
        }
    }
    for (int k = 1; k < argc; k++) {
        scaling(argv[k]);
        if (k == 1)
            new_objectives(argv[k]);
    }
    crowd();
    return 0;
}
