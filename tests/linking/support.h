/* What the C tests share. It uses GLPK's API alone. */

#ifndef SUPPORT_H
#define SUPPORT_H

#include <glpk.h>
#include <setjmp.h>
#include <stddef.h>
#include <stdint.h>

#define COUNT(array) ((int)(sizeof(array) / sizeof(array)[0]))

/* Ends the program with status 1 unless the condition holds. */
#define CHECK(condition) ((condition) ? (void)0 : check_failed(__FILE__, __LINE__, #condition))
void check_failed(const char *file, int line, const char *condition);

/* Whether a and b agree to 1e-8, relative to the larger of 1 and |b|. */
int near(double a, double b);

/* A seeded generator: any value is a state. */
typedef uint64_t Random;
double uniform(Random *random, double low, double high);
int between(Random *random, int low, int high);

/* A sparse LP with one optimal basis: maximize over 0 <= x <= 10 under rows Ax <= b, with b > 0. */
glp_prob *random_lp(Random seed, int rows, int columns);

/* Reads a free or fixed MPS file, and silences GLPK. */
glp_prob *read_mps(const char *path);

/* Runs the simplex method without messages, checks that it ends at an optimum, and returns that. */
double optimum(glp_prob *P, int method);

/* Silences GLPK and is false; then, like setjmp, is true again when GLPK reports a fatal error. */
#define CAUGHT_ERROR() setjmp(*set_hooks())
jmp_buf *set_hooks(void);

typedef struct {
    const char *name;
    void (*run)(void);
} Case;

/* A main function that runs the case named on the command line. */
int run_case(int argc, char **argv, const Case *cases, int count);

#endif
