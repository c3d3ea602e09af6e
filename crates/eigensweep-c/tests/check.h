/* What the tests of the C interface share. They print only what fails. */

#ifndef CHECK_H
#define CHECK_H

#include <complex.h>
#include <eigensweep.h>
#include <math.h>
#include <stddef.h>

#define CHECK(fact) check((fact) != 0, #fact, __FILE__, __LINE__)
#define OK(call) CHECK((call) == EIGENSWEEP_SUCCESS)
/* The call gives this status, and a message with these words. */
#define FAILS(call, status, words) CHECK((call) == (status) && says(words))
#define INVALID(call, words) FAILS(call, EIGENSWEEP_INVALID, words)
#define CLOSE(found, expected, error) CHECK(cabs((double complex)(found) - (expected)) <= (error))

void check(int holds, const char *fact, const char *file, int line);
int says(const char *words);

/* The chain has 2 on its diagonal and -1 beside it. It is too long to be solved in full. */
enum { N = 260 };

/* Its eigenvalue j from below and an entry of that vector, all counted from 0. */
double chain_value(int j);
double chain_vector(int i, int j);

/* The chain in compressed rows. */
extern int32_t chain_offsets[N + 1], chain_columns[3 * N];
extern double chain_entries[3 * N];
eigensweep_matrix *chain(void);

/* The product with the chain, for one vector after another. */
int chain_product(void *context, const void *x, void *y, int64_t width);

eigensweep_options *new_options(void);

/* Solves for the chain's pairs first, first + step and so on, checks them, and frees the options.
 */
eigensweep_result *solved(const eigensweep_matrix *matrix, eigensweep_which which, int k,
                          eigensweep_options *options, int first, int step);

void test_callbacks(void);
void test_layouts(void);
void test_options(void);
void test_refusals(void);

#endif
