/* The modes of a chain of masses, whose matrix has 2 on the diagonal and -1 beside it: first
 * stored, in one call, and then as a product with options.
 *
 *     cc chain.c $(pkg-config --cflags --libs eigensweep) -lm */

#include <eigensweep.h>
#include <math.h>
#include <stdio.h>

enum { N = 300, K = 3 };

/* Eigenvalue j from below, counted from 1. */
static double exact(int j) { return 2 - 2 * cos(acos(-1) * j / (N + 1)); }

static int lowest_of_stored(void) {
    static int32_t offsets[N + 1], columns[3 * N];
    static double entries[3 * N], values[K], vectors[N * K];
    int32_t count = 0;
    for (int i = 0; i < N; i++) {
        for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < N; j++) {
            columns[count] = j;
            entries[count++] = i == j ? 2 : -1;
        }
        offsets[i + 1] = count;
    }

    if (eigensweep_solve_csr(N, offsets, columns, entries, EIGENSWEEP_SMALLEST, K, values,
                             vectors) != EIGENSWEEP_SUCCESS) {
        fprintf(stderr, "%s\n", eigensweep_message());
        return 1;
    }

    int wrong = 0;
    for (int j = 0; j < K; j++) {
        /* Vector j is a sine with j + 1 half waves, up to its sign. */
        double overlap = 0;
        for (int i = 0; i < N; i++)
            overlap += vectors[j * N + i] * sin(acos(-1) * (i + 1) * (j + 1) / (N + 1));
        printf("lowest %d: %.12f\n", j + 1, values[j]);
        wrong |= !(fabs(values[j] - exact(j + 1)) < 1e-13);
        wrong |= !(fabs(fabs(overlap) * sqrt(2.0 / (N + 1)) - 1) < 1e-12);
    }
    return wrong;
}

static int multiply(void *context, const void *in, void *out, int64_t width) {
    const double *x = in;
    double *y = out;
    (void)context;
    for (int64_t j = 0; j < width; j++, x += N, y += N)
        for (int i = 0; i < N; i++)
            y[i] = 2 * x[i] - (i > 0 ? x[i - 1] : 0) - (i < N - 1 ? x[i + 1] : 0);
    return 0;
}

static int highest_of_product(void) {
    eigensweep_matrix *matrix = NULL;
    eigensweep_options *options = NULL;
    eigensweep_result *result = NULL;

    /* Success is 0, so the chain of calls ends at the first other status. */
    int wrong = eigensweep_matrix_product(&matrix, EIGENSWEEP_DOUBLE, EIGENSWEEP_COLUMN_MAJOR, N, N,
                                          multiply, NULL, NULL, NULL) ||
                eigensweep_options_new(&options) || eigensweep_set_tol(options, 1e-10) ||
                eigensweep_solve(matrix, EIGENSWEEP_LARGEST, K, options, &result);
    if (wrong) fprintf(stderr, "%s\n", eigensweep_message());

    for (int j = 0; j < eigensweep_result_count(result); j++) {
        double value = eigensweep_result_values(result)[j];
        printf("highest %d: %.12f, residual %.1e\n", j + 1, value,
               eigensweep_result_residuals(result)[j]);
        wrong |= !(fabs(value - exact(N - j)) < 1e-13);
    }
    eigensweep_result_free(result);
    eigensweep_options_free(options);
    eigensweep_matrix_free(matrix);
    return wrong;
}

int main(void) { return lowest_of_stored() || highest_of_product(); }
