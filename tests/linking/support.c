#include "support.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

void check_failed(const char *file, int line, const char *condition)
{
    fprintf(stderr, "%s:%d: failed: %s\n", file, line, condition);
    exit(1);
}

int near(double a, double b)
{
    return fabs(a - b) <= 1e-8 * fmax(1, fabs(b));
}

/* SplitMix64. */
double uniform(Random *random, double low, double high)
{
    uint64_t z = *random += 0x9e3779b97f4a7c15u;
    z = (z ^ z >> 30) * 0xbf58476d1ce4e5b9u;
    z = (z ^ z >> 27) * 0x94d049bb133111ebu;
    return low + (high - low) * ldexp((z ^ z >> 31) >> 11, -53);
}

int between(Random *random, int low, int high)
{
    return low + (int)uniform(random, 0, high - low + 1);
}

glp_prob *random_lp(Random seed, int rows, int columns)
{
    enum { PER_COLUMN = 4 };
    glp_prob *P = glp_create_prob();
    glp_set_obj_dir(P, GLP_MAX);
    glp_add_rows(P, rows);
    glp_add_cols(P, columns);
    for (int i = 1; i <= rows; i++)
        glp_set_row_bnds(P, i, GLP_UP, 0, uniform(&seed, 10, 40));
    for (int j = 1; j <= columns; j++) {
        int index[1 + PER_COLUMN];
        double value[1 + PER_COLUMN];
        /* One entry in each quarter of the rows. */
        for (int k = 1; k <= PER_COLUMN; k++) {
            index[k] = between(&seed, 1 + (k - 1) * rows / PER_COLUMN, k * rows / PER_COLUMN);
            value[k] = uniform(&seed, -1, 4);
        }
        glp_set_mat_col(P, j, PER_COLUMN, index, value);
        glp_set_col_bnds(P, j, GLP_DB, 0, 10);
        glp_set_obj_coef(P, j, uniform(&seed, 1, 5));
    }
    return P;
}

glp_prob *read_mps(const char *path)
{
    glp_prob *P = glp_create_prob();
    glp_term_out(GLP_OFF);
    CHECK(glp_read_mps(P, GLP_MPS_FILE, NULL, path) == 0 || glp_read_mps(P, GLP_MPS_DECK, NULL, path) == 0);
    return P;
}

double optimum(glp_prob *P, int method)
{
    glp_smcp control;
    glp_init_smcp(&control);
    control.msg_lev = GLP_MSG_OFF;
    control.meth = method;
    CHECK(glp_simplex(P, &control) == 0);
    CHECK(glp_get_status(P) == GLP_OPT);
    return glp_get_obj_val(P);
}

static jmp_buf escape;

static void leave(void *info)
{
    (void)info;
    longjmp(escape, 1);
}

static int swallow(void *info, const char *text)
{
    (void)info, (void)text;
    return 1;
}

jmp_buf *set_hooks(void)
{
    glp_term_hook(swallow, NULL);
    glp_error_hook(leave, NULL);
    return &escape;
}

int run_case(int argc, char **argv, const Case *cases, int count)
{
    for (int k = 0; k < count; k++) {
        if (argc == 2 && strcmp(argv[1], cases[k].name) == 0) {
            cases[k].run();
            glp_free_env();
            return 0;
        }
    }
    fprintf(stderr, "%s: name one case\n", argv[0]);
    return 2;
}
