/* An unchanged GLPK program that meets the edges of glp_simplex. The first cases print what must come out
 * as on stock. The others check for themselves what stock gets wrong. */

#include "support.h"

#include <float.h>
#include <math.h>
#include <stdio.h>
#include <string.h>

static const int METHODS[] = {GLP_PRIMAL, GLP_DUALP, GLP_DUAL};
static char log_text[1 << 16];

static int keep(void *info, const char *text)
{
    (void)info;
    strncat(log_text, text, sizeof log_text - strlen(log_text) - 1);
    return 1;
}

/* Also starts a new log. */
static glp_smcp settings(int method, int level)
{
    glp_smcp control;
    glp_init_smcp(&control);
    control.meth = method, control.msg_lev = level;
    log_text[0] = 0;
    glp_term_hook(keep, NULL);
    return control;
}

static const char *last_line(void)
{
    const char *line = log_text + strlen(log_text);
    line -= line > log_text;
    while (line > log_text && line[-1] != '\n')
        line--;
    return line;
}

static void set_row(glp_prob *P, int i, int j, double a, int other, double b)
{
    glp_set_mat_row(P, i, 2, (int[]){0, j, other}, (double[]){0, a, b});
}

/* A feasible LP, with a row that asks for more than two of its columns can give. */
static glp_prob *infeasible(double by)
{
    glp_prob *P = random_lp(5, 30, 50);
    int i = glp_add_rows(P, 1), j = glp_add_cols(P, 2);
    glp_set_col_bnds(P, j, GLP_DB, 0, 1);
    glp_set_col_bnds(P, j + 1, GLP_DB, 0, 1);
    set_row(P, i, j, 1, j + 1, 1);
    glp_set_row_bnds(P, i, GLP_LO, 2 + by, 0);
    return P;
}

static glp_prob *unbounded(void)
{
    glp_prob *P = random_lp(5, 30, 50);
    int j = glp_add_cols(P, 1);
    glp_set_col_bnds(P, j, GLP_LO, 0, 0);
    glp_set_obj_coef(P, j, 1);
    glp_set_mat_col(P, j, 1, (int[]){0, 1}, (double[]){0, -1});
    return P;
}

static void statuses(void)
{
    for (int k = 0; k < COUNT(METHODS); k++) {
        glp_prob *P = infeasible(1);
        glp_smcp control = settings(METHODS[k], GLP_MSG_ALL);
        int code = glp_simplex(P, &control), dual = METHODS[k] != GLP_PRIMAL;
        printf("%d %d %d %d %s", code, glp_get_status(P), dual * glp_get_dual_stat(P), glp_get_unbnd_ray(P) > 0, last_line());
        CHECK(glp_bf_exists(P));

        P = unbounded(), control = settings(METHODS[k], GLP_MSG_ALL);
        code = glp_simplex(P, &control);
        int ray = glp_get_unbnd_ray(P), m = glp_get_num_rows(P);
        printf("%d %d %d %d %s", code, !dual * glp_get_status(P), glp_get_dual_stat(P), ray > 0, last_line());
        CHECK(ray == 0 || (ray <= m ? glp_get_row_stat(P, ray) : glp_get_col_stat(P, ray - m)) != GLP_BS);
    }
}

static void limits(void)
{
    for (int k = 0; k < COUNT(METHODS); k++) {
        for (int limit = 0; limit < 8; limit += 7) {
            glp_prob *P = random_lp(1, 60, 100);
            glp_smcp control = settings(METHODS[k], GLP_MSG_ALL);
            control.it_lim = limit;
            int code = glp_simplex(P, &control);
            printf("%d %d %d %d %s", code, glp_get_it_cnt(P), glp_get_prim_stat(P), glp_get_dual_stat(P), last_line());
            control = settings(METHODS[k], GLP_MSG_ALL);
            control.tm_lim = 0;
            code = glp_simplex(P, &control);
            printf("%d %d %s", code, glp_get_it_cnt(P), last_line());
            printf("%.12g\n", optimum(P, METHODS[k]));
        }
        double best = optimum(random_lp(1, 60, 100), GLP_PRIMAL);
        for (int beyond = -1; beyond <= 1; beyond += 2) {
            glp_prob *P = random_lp(1, 60, 100);
            glp_smcp control = settings(METHODS[k], GLP_MSG_ALL);
            glp_set_obj_coef(P, 0, 1000);
            control.obj_ll = 1000 + best + 50 * beyond;
            int code = glp_simplex(P, &control);
            printf("%d %d %d %s", code, glp_get_prim_stat(P), glp_get_dual_stat(P), last_line());
            CHECK(code != GLP_EOBJLL || glp_get_obj_val(P) <= control.obj_ll);
        }
    }
}

static void tolerances(void)
{
    for (int k = 0; k < COUNT(METHODS); k++) {
        static const double cases[][2] = {{1e-5, 1e-7}, {1e-5, 1e-4}, {1e-9, 1e-7}, {1e-9, 1e-11}};
        for (int c = 0; c < COUNT(cases); c++) {
            glp_prob *P = infeasible(cases[c][0]);
            glp_smcp control = settings(METHODS[k], GLP_MSG_OFF);
            control.tol_bnd = cases[c][1];
            int code = glp_simplex(P, &control);
            printf("%d %d\n", code, glp_get_status(P));
        }
    }
}

/* Prints the log with each run of progress lines as its mark and its width. */
static void log_form(void)
{
    for (int k = 0; k < COUNT(METHODS); k++) {
        for (int level = GLP_MSG_OFF; level <= GLP_MSG_ALL; level++) {
            glp_smcp control = settings(METHODS[k], level);
            CHECK(glp_simplex(random_lp(1, 60, 100), &control) == 0);
            printf("level %d\n", level);
            char previous[200] = "";
            for (char *line = strtok(log_text, "\n"); line != NULL; line = strtok(NULL, "\n")) {
                char mark, form[200];
                int iteration, count;
                double objective, sum;
                if (sscanf(line, "%c%d: obj = %lf inf = %lf (%d)", &mark, &iteration, &objective, &sum, &count) == 5)
                    snprintf(form, sizeof form, "progress %c %d", mark, (int)(strchr(line, '(') - line));
                else
                    snprintf(form, sizeof form, "%s", line);
                /* Which phases a run goes through is its own affair. */
                if (strcmp(form, previous) != 0 && strncmp(form, "progress  ", 10) != 0)
                    puts(strcpy(previous, form));
            }
        }
    }
}

static void other_settings(void)
{
    for (int k = 0; k < COUNT(METHODS); k++) {
        glp_prob *P = random_lp(1, 60, 100);
        for (int round = 0; round < 6; round++) {
            glp_smcp control = settings(METHODS[k], GLP_MSG_OFF);
            control.pricing = round % 3 == 1 ? GLP_PT_STD : GLP_PT_PSE;
            control.r_test = round == 2 ? GLP_RT_STD : round == 3 ? GLP_RT_FLIP : GLP_RT_HAR;
            glp_set_obj_coef(P, 1 + round, 30);
            glp_set_rii(P, 1 + round, 1000);
            CHECK(glp_simplex(P, &control) == 0);
            printf("%.12g\n", glp_get_obj_val(P));
        }
    }
}

static void not_a_number(void)
{
    static const char *const places[] = {"column 7 (oak): lower", "column 7 (oak): upper", "row 3: upper",
                                         "column 7 (oak): objective", "row 3, column 7 (oak)", "constant"};
    for (int place = 0; place < COUNT(places); place++) {
        for (int way = 0; way < 3; way++) {
            glp_prob *P = random_lp(1, 10, 20);
            glp_set_col_name(P, 7, "oak");
            optimum(P, GLP_PRIMAL);
            switch (place) {
            case 0: glp_set_col_bnds(P, 7, GLP_LO, NAN, 0); break;
            case 1: glp_set_col_bnds(P, 7, GLP_DB, 0, NAN); break;
            case 2: glp_set_row_bnds(P, 3, GLP_UP, 0, NAN); break;
            case 3: glp_set_obj_coef(P, 7, NAN); break;
            case 4: set_row(P, 3, 7, NAN, 8, 1); break;
            case 5: glp_set_obj_coef(P, 0, NAN); break;
            }
            glp_smcp control = settings(METHODS[place % COUNT(METHODS)], GLP_MSG_ERR);
            glp_iocp search;
            glp_init_iocp(&search);
            control.presolve = search.presolve = way > 0;
            CHECK((way < 2 ? glp_simplex(P, &control) : glp_intopt(P, &search)) == GLP_EFAIL);
            CHECK(way < 2 ? glp_get_status(P) == GLP_UNDEF && glp_get_dual_stat(P) == GLP_UNDEF : glp_mip_status(P) == GLP_UNDEF);
            CHECK(strstr(log_text, places[place]) && strstr(log_text, "NaN"));
            control = settings(GLP_PRIMAL, GLP_MSG_OFF);
            CHECK(glp_simplex(P, &control) == GLP_EFAIL && log_text[0] == 0);
        }
    }
}

/* Maximizes x under x + y <= 4.5 and y >= -3, with whichever bounds are absent given as infinite. */
static void infinite_bounds(void)
{
    for (int k = 0; k < 8 * COUNT(METHODS); k++) {
        double infinity = k & 1 ? INFINITY : DBL_MAX;
        glp_prob *P = glp_create_prob();
        glp_set_obj_dir(P, GLP_MAX);
        glp_add_rows(P, 1);
        glp_add_cols(P, 2);
        set_row(P, 1, 1, 1, 2, 1);
        glp_set_obj_coef(P, 1, 1);
        glp_set_row_bnds(P, 1, GLP_DB, -infinity, 4.5);
        glp_set_col_bnds(P, 1, GLP_DB, -infinity, infinity);
        glp_set_col_bnds(P, 2, k & 2 ? GLP_LO : GLP_DB, -3, infinity);
        glp_set_col_kind(P, 1, GLP_IV);
        glp_smcp control = settings(METHODS[k / 8], GLP_MSG_OFF);
        glp_iocp search;
        glp_init_iocp(&search);
        control.presolve = search.presolve = (k & 4) > 0;
        CHECK(glp_simplex(P, &control) == 0 && glp_get_status(P) == GLP_OPT && glp_get_obj_val(P) == 7.5);
        CHECK(glp_intopt(P, &search) == 0 && glp_mip_obj_val(P) == 7);
        CHECK(glp_get_col_type(P, 1) == GLP_DB && glp_get_col_ub(P, 1) == infinity);

        glp_set_col_bnds(P, 2, GLP_DB, -infinity, 5);
        int code = glp_simplex(P, &control);
        CHECK(control.presolve ? code == GLP_ENODFS : code == 0 && glp_get_dual_stat(P) == GLP_NOFEAS);
        glp_set_col_bnds(P, 2, GLP_LO, INFINITY, 0);
        CHECK(glp_simplex(P, &control) == GLP_EBOUND && glp_get_status(P) == GLP_UNDEF);
    }
}

/* Maximizes x + z under y = x / 1e5 and w = -y / 1e5, all at least 0. So x is 0, though x = 100 would miss
 * only w's bound, and by less than the tolerance. */
static void hidden_violation(void)
{
    for (int k = 0; k < COUNT(METHODS); k++) {
        glp_prob *P = glp_create_prob();
        glp_set_obj_dir(P, GLP_MAX);
        glp_add_rows(P, 2);
        glp_add_cols(P, 4);
        set_row(P, 1, 1, 1e-5, 2, -1);
        set_row(P, 2, 2, 1e-5, 3, 1);
        for (int i = 1; i <= 2; i++)
            glp_set_row_bnds(P, i, GLP_FX, 0, 0);
        for (int j = 1; j <= 4; j++) {
            glp_set_col_bnds(P, j, GLP_DB, 0, j < 4 ? 100 : 2);
            glp_set_obj_coef(P, j, j == 1 || j == 4);
        }
        CHECK(near(optimum(P, METHODS[k]), 2));
    }
}

/* One basic column is empty, on which GLPK's LU fails an assertion. */
static void empty_basic_column(void)
{
    glp_prob *P = random_lp(1, 4, 6);
    int j = glp_add_cols(P, 1);
    glp_set_col_stat(P, j, GLP_BS);
    glp_set_row_stat(P, 2, GLP_NU);
    glp_smcp control = settings(GLP_PRIMAL, GLP_MSG_ERR);
    CHECK(glp_simplex(P, &control) == GLP_ESING && !glp_at_error());
    CHECK(strcmp(log_text, "glp_simplex: initial basis is singular\n") == 0);
    glp_std_basis(P);
    CHECK(near(optimum(P, GLP_PRIMAL), optimum(random_lp(1, 4, 6), GLP_PRIMAL)));
}

/* Ten tenths miss 1 by a rounding error, and thirds written to ten digits miss it by more. */
static void rounded_data(void)
{
    for (int k = 0; k < 2 * COUNT(METHODS); k++) {
        int parts = k % 2 ? 10 : 3, index[11];
        double value[11];
        glp_prob *P = glp_create_prob();
        glp_add_rows(P, 1);
        glp_add_cols(P, parts);
        for (int j = 1; j <= parts; j++) {
            index[j] = j, value[j] = k % 2 ? 0.1 : 0.3333333333;
            glp_set_col_bnds(P, j, GLP_DB, 0, 1);
            glp_set_obj_coef(P, j, j);
        }
        glp_set_mat_row(P, 1, parts, index, value);
        glp_set_row_bnds(P, 1, GLP_LO, 1, 0);
        CHECK(near(optimum(P, METHODS[k / 2]), parts * (parts + 1) / 2));
    }
}

int main(int argc, char **argv)
{
    static const Case cases[] = {
        {"statuses", statuses},
        {"limits", limits},
        {"tolerances", tolerances},
        {"log_form", log_form},
        {"other_settings", other_settings},
        {"not_a_number", not_a_number},
        {"infinite_bounds", infinite_bounds},
        {"hidden_violation", hidden_violation},
        {"empty_basic_column", empty_basic_column},
        {"rounded_data", rounded_data},
    };
    return run_case(argc, argv, cases, COUNT(cases));
}
