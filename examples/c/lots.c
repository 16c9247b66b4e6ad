/* Sizes production lots over six periods, once with each strategy, and prints the work done.
 *
 *   cc lots.c $(pkg-config --cflags --libs stairlu) */

#include <stairlu.h>
#include <stdio.h>

enum { PERIODS = 6 };

static glp_prob *lot_sizing(void)
{
    static const double demand[PERIODS] = {40, 0, 90, 25, 60, 10};
    static const double cost[PERIODS] = {18, 20, 21, 17, 22, 19};
    const double capacity = 70, holding_cost = 0.5;

    glp_prob *P = glp_create_prob();
    glp_add_rows(P, PERIODS);
    for (int t = 1; t <= PERIODS; t++) {
        /* made[t] + held[t-1] - held[t] = demand[t]; GLPK's arrays start at 1. */
        const int rows[] = {0, t, t + 1}, made = glp_add_cols(P, 2), held = made + 1;
        const double makes[] = {0, 1}, holds[] = {0, -1, 1};
        glp_set_row_bnds(P, t, GLP_FX, demand[t - 1], demand[t - 1]);
        glp_set_mat_col(P, made, 1, rows, makes);
        glp_set_col_bnds(P, made, GLP_DB, 0, capacity);
        glp_set_obj_coef(P, made, cost[t - 1]);
        glp_set_mat_col(P, held, t < PERIODS ? 2 : 1, rows, holds);
        glp_set_col_bnds(P, held, GLP_LO, 0, 0);
        glp_set_obj_coef(P, held, holding_cost);
    }
    return P;
}

int main(void)
{
    static const char *const names[] = {"auto", "static", "stock"};
    int failed = 0;
    printf("stairlu %s in GLPK %s\n", stairlu_version(), glp_version());
    glp_term_out(GLP_OFF);
    for (int strategy = STAIRLU_AUTO; strategy <= STAIRLU_STOCK; strategy++) {
        glp_prob *P = lot_sizing();
        stairlu_set_strategy(P, strategy);
        failed |= glp_simplex(P, NULL) != 0 || glp_get_status(P) != GLP_OPT;
        printf("%-6s cost %g after %.0f updates and %.0f solves\n", names[strategy], glp_get_obj_val(P),
               stairlu_get_statistic(P, STAIRLU_UPDATES), stairlu_get_statistic(P, STAIRLU_SOLVES));
        glp_delete_prob(P);
    }
    glp_free_env();
    return failed;
}
