/* An unchanged GLPK program that solves an integer program as glpsol does, in a seeded order of its rows
 * and columns; seed 0 is the file's own.
 *
 *   integer MODEL.mps SEED SECONDS
 *
 * It prints the CPU seconds, the nodes, and the optimum or "nan" if the time ran out. */

#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The numbers from 1 to count, after an unused first element. */
static int *shuffled(int count, Random *random, int shuffle)
{
    int *order = calloc(count + 1, sizeof *order);
    for (int k = 1; k <= count; k++) {
        int other = shuffle ? between(random, 1, k) : k;
        order[k] = order[other];
        order[other] = k;
    }
    return order;
}

static glp_prob *reordered(glp_prob *P, Random seed)
{
    int m = glp_get_num_rows(P), n = glp_get_num_cols(P), shuffle = seed != 0;
    int *row = shuffled(m, &seed, shuffle), *column = shuffled(n, &seed, shuffle);
    int *index = calloc(m + 1, sizeof *index);
    double *value = calloc(m + 1, sizeof *value);
    glp_prob *Q = glp_create_prob();
    glp_add_rows(Q, m);
    glp_add_cols(Q, n);
    glp_set_obj_coef(Q, 0, glp_get_obj_coef(P, 0));
    for (int i = 1; i <= m; i++)
        glp_set_row_bnds(Q, row[i], glp_get_row_type(P, i), glp_get_row_lb(P, i), glp_get_row_ub(P, i));
    for (int j = 1; j <= n; j++) {
        int len = glp_get_mat_col(P, j, index, value);
        for (int k = 1; k <= len; k++)
            index[k] = row[index[k]];
        glp_set_mat_col(Q, column[j], len, index, value);
        glp_set_col_kind(Q, column[j], glp_get_col_kind(P, j) == GLP_CV ? GLP_CV : GLP_IV);
        glp_set_col_bnds(Q, column[j], glp_get_col_type(P, j), glp_get_col_lb(P, j), glp_get_col_ub(P, j));
        glp_set_obj_coef(Q, column[j], glp_get_obj_coef(P, j));
    }
    glp_sort_matrix(Q);
    free(row), free(column), free(index), free(value);
    return Q;
}

static void count_nodes(glp_tree *tree, void *nodes)
{
    glp_ios_tree_size(tree, NULL, NULL, nodes);
}

int main(int argc, char **argv)
{
    CHECK(argc == 4);
    glp_prob *P = reordered(read_mps(argv[1]), atoi(argv[2]));
    int nodes = 1;
    glp_iocp control;
    glp_init_iocp(&control);
    control.msg_lev = GLP_MSG_OFF;
    control.presolve = GLP_ON;
    control.tm_lim = 1000 * atof(argv[3]);
    control.cb_func = count_nodes, control.cb_info = &nodes;
    clock_t start = clock();
    int code = glp_intopt(P, &control);
    CHECK(code == 0 || code == GLP_ETMLIM);
    printf("%g %d %.15g\n", (double)(clock() - start) / CLOCKS_PER_SEC, nodes, code == 0 ? glp_mip_obj_val(P) : NAN);
    return 0;
}
