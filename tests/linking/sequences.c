/* Applies seeded random sequences of every call that changes a problem. After each few, the result of a
 * warm solve on stairlu must be that of a fresh copy on stock GLPK, with no fallback to hide stale state. */

#include "support.h"

#include <math.h>
#include <stairlu.h>
#include <stdio.h>
#include <string.h>

enum { ROOM = 64, MOST_ROWS = 512, MOST_LINES = 28, SEEDS = 300, ROUNDS = 40 };

static Random random_state;
/* A line has an entry in one of so many places. With few, most changes are made in place. */
static int spacing = 4;

static int pick(int low, int high)
{
    return between(&random_state, low, high);
}

/* A random sparse line of up to `count` entries, of sizes that call for scaling now and then. */
static int line(int count, int index[], double value[])
{
    int len = 0;
    double size = pick(0, 5) ? 1 : ldexp(1, pick(-8, 8));
    for (int k = 1; k <= count; k++)
        if (pick(1, spacing) == 1)
            index[++len] = k, value[len] = size * pick(-2, 6);
    return len;
}

static void bound_row(glp_prob *P, int i)
{
    static const int kinds[] = {GLP_UP, GLP_UP, GLP_UP, GLP_DB, GLP_LO, GLP_FR};
    glp_set_row_bnds(P, i, kinds[pick(0, COUNT(kinds) - 1)], pick(-20, 1), pick(2, 60));
}

static void bound_column(glp_prob *P, int j)
{
    static const int kinds[] = {GLP_DB, GLP_DB, GLP_DB, GLP_DB, GLP_DB, GLP_DB, GLP_FX, GLP_LO};
    glp_set_col_bnds(P, j, kinds[pick(0, COUNT(kinds) - 1)], pick(-1, 0), pick(1, 5));
}

static void change(glp_prob *P)
{
    int m = glp_get_num_rows(P), n = glp_get_num_cols(P), i = pick(1, m), j = pick(1, n), index[ROOM];
    double value[ROOM];
    switch (pick(0, 25)) {
    case 0: case 1: bound_row(P, i); break;
    case 2: case 3: bound_column(P, j); break;
    case 4: case 5: glp_set_obj_coef(P, pick(0, n), pick(-9, 9)); break;
    case 6: glp_set_obj_dir(P, GLP_MIN + GLP_MAX - glp_get_obj_dir(P)); break;
    case 7: glp_set_mat_row(P, i, line(n, index, value), index, value); break;
    case 8: glp_set_mat_col(P, j, line(m, index, value), index, value); break;
    case 9:
        if (m < MOST_LINES) {
            bound_row(P, i = glp_add_rows(P, 1));
            if (pick(0, 3))
                glp_set_mat_row(P, i, line(n, index, value), index, value);
        }
        break;
    case 10:
        if (n < MOST_LINES) {
            bound_column(P, j = glp_add_cols(P, 1));
            glp_set_obj_coef(P, j, pick(-9, 9));
            if (pick(0, 3))
                glp_set_mat_col(P, j, line(m, index, value), index, value);
        }
        break;
    case 11: if (m > 4) glp_del_rows(P, 1, (int[]){0, i}); break;
    case 12: if (n > 4) glp_del_cols(P, 1, (int[]){0, j}); break;
    case 13: {
        static int rows[ROOM * ROOM], columns[ROOM * ROOM];
        static double values[ROOM * ROOM];
        int count = 0;
        for (j = 1; j <= n; j++)
            for (int k = glp_get_mat_col(P, j, index, value); k > 0; k--)
                rows[++count] = index[k], columns[count] = j, values[count] = index[k] == i ? -value[k] : value[k];
        glp_load_matrix(P, count, rows, columns, values);
        break;
    }
    case 14: glp_sort_matrix(P); break;
    case 15: glp_scale_prob(P, pick(0, 1) ? GLP_SF_AUTO : GLP_SF_GM | GLP_SF_2N); break;
    case 16: pick(0, 1) ? glp_set_rii(P, i, pick(1, 9) / 3.0) : glp_set_sjj(P, j, pick(1, 9) / 3.0); break;
    case 17: glp_unscale_prob(P); break;
    case 18: pick(0, 1) ? glp_std_basis(P) : pick(0, 1) ? glp_adv_basis(P, 0) : glp_cpx_basis(P); break;
    case 19: {
        int status = glp_get_col_stat(P, j);
        glp_set_col_stat(P, j, pick(0, 1) ? glp_get_row_stat(P, i) : GLP_NU);
        glp_set_row_stat(P, i, status);
        break;
    }
    case 20: pick(0, 1) ? glp_factorize(P) : glp_warm_up(P); break;
    case 21: glp_set_col_kind(P, j, pick(0, 1) ? GLP_IV : GLP_BV); break;
    case 22: {
        glp_prob *copy = glp_create_prob();
        glp_copy_prob(copy, P, GLP_OFF);
        glp_set_mat_row(copy, i, line(n, index, value), index, value);
        glp_copy_prob(P, copy, GLP_OFF);
        glp_delete_prob(copy);
        break;
    }
    case 23:
        stairlu_set_strategy(P, pick(0, 2) ? STAIRLU_AUTO : STAIRLU_STATIC);
        stairlu_set_kernels(P, pick(0, 4));
        break;
    case 24:
        if (m > 5)
            glp_del_rows(P, 2, (int[]){0, i, 1 + (i + pick(0, m - 2)) % m});
        if (n > 5 && pick(0, 1))
            glp_del_cols(P, 2, (int[]){0, j, 1 + (j + pick(0, n - 2)) % n});
        break;
    case 25:
        if (m < MOST_LINES && n < MOST_LINES) {
            i = glp_add_rows(P, 2), j = glp_add_cols(P, 2);
            for (int k = 0; k < 2; k++) {
                bound_row(P, i + k), bound_column(P, j + k);
                glp_set_obj_coef(P, j + k, pick(-9, 9));
                glp_set_mat_col(P, j + k, line(m + 2, index, value), index, value);
                glp_set_mat_row(P, i + k, line(n + 2, index, value), index, value);
            }
        }
        break;
    }
}

static glp_prob *on_stock(glp_prob *P)
{
    glp_prob *Q = glp_create_prob();
    glp_copy_prob(Q, P, GLP_OFF);
    glp_set_bfcp(Q, NULL);
    stairlu_set_strategy(Q, STAIRLU_STOCK);
    return Q;
}

/* The factors that a run leaves must turn each basic column into its unit vector. */
static void check_factors(glp_prob *P)
{
    int m = glp_get_num_rows(P), p = pick(1, m), k = glp_get_bhead(P, p), index[MOST_ROWS];
    double value[MOST_ROWS], x[MOST_ROWS] = {0}, y[MOST_ROWS] = {0}, dot = 0;
    if (k <= m)
        x[k] = 1;
    for (int t = k <= m ? 0 : glp_get_mat_col(P, k - m, index, value); t > 0; t--)
        x[index[t]] = -value[t];
    y[p] = 1;
    glp_btran(P, y);
    for (int i = 1; i <= m; i++)
        dot += x[i] * y[i];
    glp_ftran(P, x);
    for (int i = 1; i <= m; i++)
        CHECK(fabs(x[i] - (i == p)) < 1e-6);
    CHECK(fabs(dot - 1) < 1e-6);
}

/* A lazy row that forbids both of the first two columns to be above 1, and a cut that repeats a bound. */
static void add_rows(glp_tree *tree, void *info)
{
    (void)info;
    glp_prob *P = glp_ios_get_prob(tree);
    int index[] = {0, 1, 2};
    double ones[] = {0, 1, 1};
    if (glp_ios_reason(tree) == GLP_IROWGEN && glp_get_col_prim(P, 1) + glp_get_col_prim(P, 2) > 2 + 1e-6) {
        int i = glp_add_rows(P, 1);
        glp_set_mat_row(P, i, 2, index, ones);
        glp_set_row_bnds(P, i, GLP_UP, 0, 2);
    }
    if (glp_ios_reason(tree) == GLP_ICUTGEN)
        glp_ios_add_row(tree, NULL, 101, 0, 2, index, ones, GLP_UP, 2);
}

static int searches, optima;

static void compare_searches(glp_prob *P, glp_prob *Q)
{
    glp_iocp control;
    glp_init_iocp(&control);
    control.msg_lev = GLP_MSG_OFF;
    control.cb_func = pick(0, 1) ? add_rows : NULL;
    /* The rounding heuristic does not ask for lazy rows. */
    control.sr_heur = control.cb_func == NULL;
    for (int j = 1; j <= glp_get_num_cols(P); j++)
        if (glp_get_col_kind(P, j) != GLP_CV && glp_get_col_type(P, j) == GLP_LO)
            return;
    CHECK(glp_intopt(Q, &control) == 0);
    control.gmi_cuts = pick(0, 1), control.mir_cuts = pick(0, 1), control.cov_cuts = control.clq_cuts = pick(0, 1);
    control.br_tech = pick(0, 2) ? GLP_BR_DTH : pick(GLP_BR_FFV, GLP_BR_PCH);
    control.bt_tech = pick(0, 2) ? GLP_BT_BLB : pick(GLP_BT_DFS, GLP_BT_BLB);
    CHECK(glp_intopt(P, &control) == 0 && glp_mip_status(P) == glp_mip_status(Q));
    CHECK(glp_mip_status(P) != GLP_OPT || fabs(glp_mip_obj_val(P) - glp_mip_obj_val(Q)) < 1e-5 * (1 + fabs(glp_mip_obj_val(Q))));
    searches++;
}

static void compare(glp_prob *P)
{
    glp_prob *Q = on_stock(P);
    glp_std_basis(Q);
    glp_smcp control;
    glp_init_smcp(&control);
    control.msg_lev = GLP_MSG_OFF;
    CHECK(glp_simplex(Q, &control) == 0);
    control.meth = pick(GLP_PRIMAL, GLP_DUAL);
    control.it_lim = pick(0, 4) ? control.it_lim : pick(0, 3);
    double fallbacks = stairlu_get_statistic(P, STAIRLU_FALLBACKS);
    int code = glp_simplex(P, &control);
    if (code == GLP_EBADB || code == GLP_ESING) {
        CHECK(glp_factorize(P) == code);
        glp_std_basis(P);
    } else if (code != GLP_EITLIM) {
        CHECK(code == 0 && stairlu_get_statistic(P, STAIRLU_FALLBACKS) == fallbacks);
        if (glp_get_num_nz(P) > 0)
            check_factors(P);
        if (control.meth != GLP_PRIMAL && glp_get_dual_stat(P) == GLP_NOFEAS)
            CHECK(glp_get_status(Q) != GLP_OPT);
        else
            CHECK(glp_get_status(P) == glp_get_status(Q));
        if (glp_get_status(P) == GLP_OPT) {
            CHECK(fabs(glp_get_obj_val(P) - glp_get_obj_val(Q)) < 1e-6 * (1 + fabs(glp_get_obj_val(Q))));
            optima++;
            if (pick(0, 3) == 0 && glp_get_num_nz(P) > 0)
                compare_searches(P, Q);
        }
    }
    glp_delete_prob(Q);
}

static void warm_solves(void)
{
    glp_term_out(GLP_OFF);
    for (Random seed = 0; seed < SEEDS; seed++) {
        random_state = seed;
        glp_prob *P = random_lp(seed, pick(4, 16), pick(6, 20));
        spacing = seed % 2 ? 4 : 10;
        for (int j = 1; j <= glp_get_num_cols(P); j += 2)
            glp_set_col_kind(P, j, GLP_IV);
        for (int round = 0; round < ROUNDS; round++) {
            for (int k = pick(0, 3); k > 0; k--)
                change(P);
            compare(P);
        }
        glp_delete_prob(P);
    }
    CHECK(optima > SEEDS * ROUNDS / 4 && searches > SEEDS);
}

/* Cuts the optimum off by a little, with a row over a few columns. */
static void add_cut(glp_prob *P)
{
    int n = glp_get_num_cols(P), index[ROOM], len = 0, most = pick(1, 9), i = glp_add_rows(P, 1);
    double value[ROOM], activity = 0;
    for (int j = pick(1, n / 2); j <= n && len < most; j += pick(1, 3)) {
        if (glp_get_col_prim(P, j) > 1e-3) {
            index[++len] = j, value[len] = pick(1, 4);
            activity += value[len] * glp_get_col_prim(P, j);
        }
    }
    glp_set_mat_row(P, i, len, index, value);
    glp_set_row_bnds(P, i, GLP_UP, 0, activity * (pick(0, 2) ? 0.999 : 1.5));
}

/* A loop of cuts, which also deletes slack rows, keeps its factors. The wide LP keeps less at first. */
static void cuts(void)
{
    for (Random seed = 0; seed < 4; seed++) {
        random_state = seed;
        glp_prob *P = random_lp(seed, 200, seed == 0 ? 10000 : 300);
        optimum(P, GLP_PRIMAL);
        double factorizations = 0;
        for (int round = 0; round < ROUNDS; round++) {
            for (int k = pick(1, 2); k > 0; k--)
                add_cut(P);
            for (int k = 0; k < 6; k++) {
                int i = pick(150, glp_get_num_rows(P) - 2);
                if (glp_get_row_stat(P, i) == GLP_BS)
                    glp_del_rows(P, 1, (int[]){0, i});
            }
            glp_prob *Q = on_stock(P);
            factorizations -= stairlu_get_statistic(P, STAIRLU_FACTORIZATIONS);
            CHECK(near(optimum(P, GLP_DUAL), optimum(Q, GLP_DUAL)));
            factorizations += stairlu_get_statistic(P, STAIRLU_FACTORIZATIONS);
            check_factors(P);
            glp_delete_prob(Q);
        }
        CHECK(factorizations < ROUNDS / 2);
        CHECK(stairlu_get_statistic(P, STAIRLU_FALLBACKS) == 0);
        glp_delete_prob(P);
    }
}

/* An entry that is not finite is refused whichever call brings it, also after solves that found none. */
static void late_flaws(void)
{
    glp_term_out(GLP_OFF);
    for (int call = 0; call < 3; call++) {
        glp_prob *P = random_lp(1, 8, 16);
        int index[] = {0, 2, 3};
        double values[] = {0, 1, call == 1 ? INFINITY : NAN};
        optimum(P, GLP_PRIMAL);
        optimum(P, GLP_PRIMAL);
        if (call == 2)
            glp_load_matrix(P, 2, index, index, values);
        else
            (call == 0 ? glp_set_mat_row : glp_set_mat_col)(P, 3, 2, index, values);
        glp_set_mat_col(P, glp_add_cols(P, 1), 1, index, values);
        CHECK(glp_simplex(P, NULL) == GLP_EFAIL && glp_get_status(P) == GLP_UNDEF);
        glp_set_mat_col(P, 3, 0, NULL, NULL);
        glp_std_basis(P);
        glp_prob *Q = on_stock(P);
        CHECK(near(optimum(P, GLP_PRIMAL), optimum(Q, GLP_PRIMAL)));
        glp_delete_prob(Q);
        glp_delete_prob(P);
    }
}

static int append(void *log, const char *text)
{
    strcat(log, text);
    return 1;
}

/* The factors must be stock's to the last bit, and the log to the last character. */
static void scaling(void)
{
    static const int flags[] = {GLP_SF_GM, GLP_SF_EQ, GLP_SF_2N, GLP_SF_SKIP, GLP_SF_AUTO};
    for (Random seed = 0; seed < SEEDS; seed++) {
        random_state = seed;
        glp_prob *P = random_lp(seed, pick(4, 16), pick(6, 20));
        int chosen = 0;
        for (int round = 0; round < ROUNDS; round++) {
            glp_term_out(GLP_OFF);
            change(P);
            stairlu_set_strategy(P, STAIRLU_AUTO);
            stairlu_set_kernels(P, 1);
            chosen ^= pick(0, 2) ? 0 : flags[pick(0, COUNT(flags) - 1)];
            glp_prob *both[] = {P, on_stock(P)};
            char logs[2][1000] = {"", ""};
            glp_term_out(GLP_ON);
            for (int k = 0; k < 2; k++) {
                glp_term_hook(append, logs[k]);
                glp_scale_prob(both[k], chosen);
            }
            glp_term_hook(NULL, NULL);
            CHECK(strcmp(logs[0], logs[1]) == 0 && logs[0][0] != 0);
            for (int i = 1; i <= glp_get_num_rows(P); i++)
                CHECK(glp_get_rii(P, i) == glp_get_rii(both[1], i));
            for (int j = 1; j <= glp_get_num_cols(P); j++)
                CHECK(glp_get_sjj(P, j) == glp_get_sjj(both[1], j));
            glp_delete_prob(both[1]);
        }
        glp_delete_prob(P);
    }
}

int main(int argc, char **argv)
{
    static const Case cases[] = {{"warm_solves", warm_solves}, {"cuts", cuts}, {"late_flaws", late_flaws},
                                 {"scaling", scaling}};
    return run_case(argc, argv, cases, COUNT(cases));
}
