/* An unchanged GLPK program that uses the factorization directly. It checks residuals itself, and
 * prints what must come out the same on every build of GLPK. */

#include "support.h"

#include <stdio.h>

enum { ROWS = 60, COLUMNS = 100, ROOM = 256 };

/* The column of variable k in (I | -A), times factor, is added to x. */
static void add_column(glp_prob *P, int k, double factor, double x[])
{
    int m = glp_get_num_rows(P), index[ROOM];
    double value[ROOM];
    if (k <= m)
        x[k] += factor;
    else
        for (int t = glp_get_mat_col(P, k - m, index, value); t > 0; t--)
            x[index[t]] -= factor * value[t];
}

static void check_solves(glp_prob *P)
{
    int m = glp_get_num_rows(P);
    Random random = 7;
    double b[ROOM], x[ROOM], y[ROOM], product[ROOM] = {0};
    CHECK(glp_bf_exists(P));
    for (int i = 1; i <= m; i++)
        x[i] = y[i] = b[i] = uniform(&random, -1, 1);
    glp_ftran(P, x);
    glp_btran(P, y);
    for (int j = 1; j <= m; j++) {
        double column[ROOM] = {0}, dot = 0;
        add_column(P, glp_get_bhead(P, j), x[j], product);
        add_column(P, glp_get_bhead(P, j), 1, column);
        for (int i = 1; i <= m; i++)
            dot += column[i] * y[i];
        CHECK(near(dot, b[j]));
    }
    for (int i = 1; i <= m; i++)
        CHECK(near(product[i], b[i]));
}

static glp_prob *solved(void)
{
    glp_prob *P = random_lp(1, ROWS, COLUMNS);
    glp_term_out(GLP_OFF);
    glp_scale_prob(P, GLP_SF_AUTO);
    printf("optimum %.12g\n", optimum(P, GLP_PRIMAL));
    return P;
}

static int status(glp_prob *P, int k)
{
    return k <= ROWS ? glp_get_row_stat(P, k) : glp_get_col_stat(P, k - ROWS);
}

static void solves(void)
{
    glp_prob *P = solved();
    check_solves(P);
    CHECK(glp_factorize(P) == 0);
    check_solves(P);
}

static void updated(void)
{
    glp_prob *P = random_lp(1, ROWS, COLUMNS);
    glp_smcp control;
    glp_init_smcp(&control);
    control.msg_lev = GLP_MSG_OFF;
    control.it_lim = 3;
    CHECK(!glp_bf_exists(P));
    CHECK(glp_factorize(P) == 0 && !glp_bf_updated(P));
    CHECK(glp_simplex(P, &control) == GLP_EITLIM && glp_bf_updated(P));
    printf("%d iterations\n", glp_get_it_cnt(P));
    check_solves(P);
    CHECK(glp_factorize(P) == 0 && !glp_bf_updated(P));
}

static void warm_up(void)
{
    glp_prob *P = solved(), *Q = random_lp(1, ROWS, COLUMNS);
    for (int i = 1; i <= ROWS; i++)
        glp_set_row_stat(Q, i, glp_get_row_stat(P, i));
    for (int j = 1; j <= COLUMNS; j++)
        glp_set_col_stat(Q, j, glp_get_col_stat(P, j));
    CHECK(glp_warm_up(Q) == 0 && glp_get_status(Q) == GLP_OPT);
    for (int i = 1; i <= ROWS; i++)
        CHECK(near(glp_get_row_dual(Q, i), glp_get_row_dual(P, i)));
    for (int j = 1; j <= COLUMNS; j++)
        CHECK(near(glp_get_col_prim(Q, j), glp_get_col_prim(P, j)));
}

/* The tableau by rows and by columns is one matrix, whose columns keep (I | -A) x = 0. */
static void tableau(void)
{
    static double by_rows[ROOM][ROOM];
    glp_prob *P = solved();
    int index[ROOM];
    double value[ROOM];
    for (int k = 1; k <= ROWS + COLUMNS; k++)
        if (status(P, k) == GLP_BS)
            for (int t = glp_eval_tab_row(P, k, index, value); t > 0; t--)
                by_rows[k][index[t]] = value[t];
    for (int k = 1; k <= ROWS + COLUMNS; k++) {
        if (status(P, k) == GLP_BS)
            continue;
        double column[ROOM] = {0}, residual[ROOM] = {0};
        add_column(P, k, 1, residual);
        for (int t = glp_eval_tab_col(P, k, index, value); t > 0; t--) {
            column[index[t]] = value[t];
            add_column(P, index[t], value[t], residual);
        }
        for (int i = 1; i <= ROWS + COLUMNS; i++)
            CHECK(near(residual[i], 0) && near(column[i], by_rows[i][k]));
    }
}

static void sensitivity(void)
{
    glp_prob *P = solved();
    for (int k = 1; k <= ROWS + COLUMNS; k++) {
        double low, high;
        int low_limiter, high_limiter;
        if (status(P, k) == GLP_BS)
            glp_analyze_coef(P, k, &low, &low_limiter, NULL, &high, &high_limiter, NULL);
        else
            glp_analyze_bound(P, k, &low, &low_limiter, &high, &high_limiter);
        printf("%d from %.12g by %d to %.12g by %d\n", k, low, low_limiter, high, high_limiter);
    }
}

static void copy(void)
{
    glp_prob *P = solved(), *Q = glp_create_prob();
    double expected = glp_get_obj_val(P);
    glp_copy_prob(Q, P, GLP_ON);
    CHECK(glp_factorize(Q) == 0);
    check_solves(P);
    glp_delete_prob(P);
    check_solves(Q);
    CHECK(near(optimum(Q, GLP_PRIMAL), expected) && glp_get_it_cnt(Q) == 0);
}

static void rows(void)
{
    glp_prob *P = solved();
    for (int round = 0; round < 40; round++) {
        /* A cut through three columns that the optimum uses. */
        int index[4], len = 0, cut = glp_add_rows(P, 1);
        double value[4] = {0, 1, 1.1, 1.3}, activity = 0;
        for (int j = 1 + round; j <= COLUMNS && len < 3; j++) {
            if (glp_get_col_prim(P, j) > 0.1) {
                index[++len] = j;
                activity += value[len] * glp_get_col_prim(P, j);
            }
        }
        glp_set_mat_row(P, cut, len, index, value);
        glp_set_row_bnds(P, cut, GLP_UP, 0, 0.7 * activity);
        printf("cut %.12g\n", optimum(P, GLP_DUAL));
        check_solves(P);
        if (round % 4 < 3)
            continue;
        int slack[ROOM], count = 0;
        for (int i = 1; i <= cut && count < 6; i++)
            if (glp_get_row_stat(P, i) == GLP_BS)
                slack[++count] = i;
        if (count > 0)
            glp_del_rows(P, count, slack);
        printf("%d rows fewer %.12g\n", count, optimum(P, GLP_PRIMAL));
        check_solves(P);
    }
}

static void singular(void)
{
    glp_prob *P = solved();
    double expected = glp_get_obj_val(P), value[ROOM];
    int index[ROOM], len = glp_get_mat_col(P, 1, index, value), twin = glp_add_cols(P, 1);
    glp_set_mat_col(P, twin, len, index, value);
    glp_std_basis(P);
    glp_set_col_stat(P, 1, GLP_BS);
    CHECK(glp_factorize(P) == GLP_EBADB);
    glp_set_col_stat(P, twin, GLP_BS);
    glp_set_row_stat(P, index[1], GLP_NU);
    glp_set_row_stat(P, index[2], GLP_NU);
    CHECK(glp_factorize(P) == GLP_ESING && !glp_bf_exists(P));
    CHECK(glp_warm_up(P) == GLP_ESING);
    CHECK(glp_simplex(P, NULL) == GLP_ESING);
    glp_std_basis(P);
    CHECK(near(optimum(P, GLP_PRIMAL), expected));
}

int main(int argc, char **argv)
{
    static const Case cases[] = {
        {"solves", solves},           {"updated", updated}, {"warm_up", warm_up}, {"tableau", tableau},
        {"sensitivity", sensitivity}, {"copy", copy},       {"rows", rows},       {"singular", singular},
    };
    return run_case(argc, argv, cases, COUNT(cases));
}
