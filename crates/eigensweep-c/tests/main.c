#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "check.h"

int32_t chain_offsets[N + 1], chain_columns[3 * N];
double chain_entries[3 * N];

void check(int holds, const char *fact, const char *file, int line) {
    if (holds) return;
    printf("%s:%d: %s\n  the last message: %s\n", file, line, fact, eigensweep_message());
    exit(1);
}

int says(const char *words) { return strstr(eigensweep_message(), words) != NULL; }

double chain_value(int j) { return 4 * pow(sin(acos(0) * (j + 1) / (N + 1)), 2); }

double chain_vector(int i, int j) {
    return sqrt(2.0 / (N + 1)) * sin(acos(-1) * (i + 1) * (j + 1) / (N + 1));
}

eigensweep_matrix *chain(void) {
    eigensweep_matrix *matrix;
    OK(eigensweep_matrix_sparse(&matrix, EIGENSWEEP_DOUBLE, EIGENSWEEP_CSR, N, N, 3 * N,
                                chain_offsets, chain_columns, chain_entries));
    return matrix;
}

int chain_product(void *context, const void *in, void *out, int64_t width) {
    const double *x = in;
    double *y = out;
    (void)context;
    for (int64_t at = 0; at < N * width; at++)
        y[at] = 2 * x[at] - (at % N > 0 ? x[at - 1] : 0) - (at % N < N - 1 ? x[at + 1] : 0);
    return 0;
}

eigensweep_options *new_options(void) {
    eigensweep_options *options;
    OK(eigensweep_options_new(&options));
    return options;
}

eigensweep_result *solved(const eigensweep_matrix *matrix, eigensweep_which which, int k,
                          eigensweep_options *options, int first, int step) {
    eigensweep_result *result;
    double vector[N];
    OK(eigensweep_solve(matrix, which, k, options, &result));
    eigensweep_options_free(options);
    CHECK(eigensweep_result_count(result) == k && *eigensweep_message() == 0);
    for (int j = 0; j < k; j++) {
        CLOSE(eigensweep_result_values(result)[j], chain_value(first + j * step), 1e-12);
        CHECK(eigensweep_result_converged(result)[j] == 1);
    }
    OK(eigensweep_result_vectors(result, EIGENSWEEP_DOUBLE, 1, vector, N));
    double overlap = 0;
    for (int i = 0; i < N; i++) overlap += vector[i] * chain_vector(i, first);
    CLOSE(fabs(overlap), 1, 1e-8);
    return result;
}

int main(void) {
    int32_t count = 0;
    for (int i = 0; i < N; i++) {
        for (int j = i > 0 ? i - 1 : 0; j <= i + 1 && j < N; j++) {
            chain_columns[count] = j;
            chain_entries[count++] = i == j ? 2 : -1;
        }
        chain_offsets[i + 1] = count;
    }
    test_layouts();
    test_options();
    test_callbacks();
    test_refusals();
    return 0;
}
