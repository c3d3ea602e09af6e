/* Bad input gets a status and its cause, and never a handle. */

#include "check.h"

static const eigensweep_type DOUBLE = EIGENSWEEP_DOUBLE;
static const double ONES[] = {1, 1, 1, 1};

static void descriptions_are_checked(eigensweep_matrix *valid) {
    const int32_t *offsets = chain_offsets, *indices = chain_columns;
    const int rows = EIGENSWEEP_ROW_MAJOR;
    eigensweep_matrix *a = valid;
    INVALID(eigensweep_matrix_dense(NULL, DOUBLE, rows, 2, 2, ONES, 2), "`matrix` is a null");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows, 2, 2, NULL, 2), "`values` is a null");
    CHECK(a == NULL);
    INVALID(eigensweep_matrix_dense(&a, 0, rows, 2, 2, ONES, 2), "0 is no eigensweep_type");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, 0, 2, 2, ONES, 2), "ROW_MAJOR");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows | EIGENSWEEP_CSC, 2, 2, ONES, 2), "either");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows | EIGENSWEEP_ONE_BASED, 2, 2, ONES, 2),
            "apply");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows | EIGENSWEEP_LOWER | EIGENSWEEP_UPPER, 2, 2,
                                    ONES, 2),
            "both");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows | EIGENSWEEP_LOWER, 1, 2, ONES, 2), "1 x 2");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows, -2, 2, ONES, 2), "`rows` cannot be -2");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows, 2, 0, ONES, 2), "empty");
    INVALID(eigensweep_matrix_dense(&a, DOUBLE, rows, 2, 2, ONES, 1), "leading dimension is 1");
    INVALID(eigensweep_matrix_sparse(&a, DOUBLE, rows, 2, 2, 4, NULL, indices, ONES), "`offsets`");
    INVALID(eigensweep_matrix_sparse(&a, DOUBLE, rows, 2, 2, 4, offsets, NULL, ONES), "`indices`");
    INVALID(eigensweep_matrix_sparse(&a, DOUBLE, rows, 2, 2, -1, offsets, indices, ONES),
            "`entries`");
    INVALID(eigensweep_matrix_product(&a, DOUBLE, rows, 2, 2, NULL, NULL, NULL, NULL), "`product`");
    INVALID(eigensweep_matrix_rows(&a, DOUBLE, 0, 2, 2, NULL, NULL), "`row`");
}

/* The status of a solve, which must give no result. It frees the matrix and the options. */
static eigensweep_status refused(eigensweep_matrix *a, eigensweep_options *options) {
    eigensweep_result *result = (eigensweep_result *)a;
    eigensweep_status status = eigensweep_solve(a, EIGENSWEEP_SMALLEST, 1, options, &result);
    CHECK(result == NULL);
    eigensweep_matrix_free(a);
    eigensweep_options_free(options);
    return status;
}

/* A 2 x 2 matrix from its three offsets and two indices. */
static eigensweep_status sparse(int layout, const int32_t integers[5], const double *values) {
    eigensweep_matrix *a;
    OK(eigensweep_matrix_sparse(&a, DOUBLE, layout, 2, 2, 2, integers, integers + 3, values));
    return refused(a, NULL);
}

static void entries_and_sizes_are_checked_by_the_solve(void) {
    const int csr = EIGENSWEEP_CSR;
    INVALID(sparse(csr, (int32_t[]){0, 1, 2, 0, 2}, ONES), "index 2 is outside the range 0 to 1");
    INVALID(sparse(csr, (int32_t[]){0, 1, 2, -1, 1}, ONES), "index -1");
    INVALID(sparse(csr, (int32_t[]){0, 1, 900, 0, 1}, ONES), "offset 900");
    INVALID(sparse(csr, (int32_t[]){0, 2, 1, 0, 1}, ONES), "ascend");
    INVALID(sparse(csr, (int32_t[]){1, 2, 3, 1, 2}, ONES), "first offset is 1");
    INVALID(sparse(csr | EIGENSWEEP_UPPER, (int32_t[]){0, 1, 2, 0, 0}, ONES), "2,1 lies outside");
    INVALID(sparse(EIGENSWEEP_CSC, (int32_t[]){0, 1, 2, 1, 1}, (double[]){NAN, 1}), "entry 2,1");

    eigensweep_matrix *a;
    OK(eigensweep_matrix_dense(&a, DOUBLE, csr, 1, 1, (const char *)ONES + 1, 1));
    INVALID(refused(a, NULL), "aligned");
    OK(eigensweep_matrix_dense(&a, DOUBLE, csr, INT64_MAX, INT64_MAX, ONES, INT64_MAX));
    INVALID(refused(a, NULL), "larger than any array");
    for (int64_t n = INT64_MAX; n > (int64_t)1 << 50; n >>= 10) {
        OK(eigensweep_matrix_product(&a, DOUBLE, csr, n, n, chain_product, NULL, NULL, NULL));
        FAILS(refused(a, NULL), EIGENSWEEP_SYSTEM_ERROR, "beyond the memory budget");
    }
}

static void options_are_checked(const eigensweep_matrix *a) {
    eigensweep_options *options = new_options();
    eigensweep_result *result;
    INVALID(eigensweep_set_tol(NULL, 1), "`options`");
    INVALID(eigensweep_set_threads(options, -1), "`threads` cannot be -1");
    INVALID(eigensweep_set_method(options, 8), "eigensweep_method");
    INVALID(eigensweep_set_transform(options, 4, 1), "eigensweep_transform");
    INVALID(eigensweep_set_checkpoint_every(options, -1), "seconds");
    INVALID(eigensweep_set_checkpoint(options, ""), "empty");
    INVALID(eigensweep_set_start(options, EIGENSWEEP_START_GUESS, DOUBLE, N, 1, NULL, N), "null");
    INVALID(eigensweep_set_constraints(options, DOUBLE, N, 1, ONES, 1), "leading");
    INVALID(eigensweep_set_near_null(options, DOUBLE, N, 1, ONES, 1), "leading");

    INVALID(eigensweep_solve(NULL, EIGENSWEEP_SMALLEST, 1, options, &result), "`matrix`");
    INVALID(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 1, options, NULL), "`result`");
    INVALID(eigensweep_solve(a, 0, 1, options, &result), "eigensweep_which");
    INVALID(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 0, options, &result), "at least 1");
    INVALID(eigensweep_solve(a, EIGENSWEEP_SMALLEST, -1, options, &result), "`k` cannot be -1");
    INVALID(eigensweep_solve(a, EIGENSWEEP_SMALLEST, INT64_MAX, options, &result), "exceeds");
    INVALID(eigensweep_solve(a, EIGENSWEEP_NEAREST, 1, options, &result), "needs a target");
    OK(eigensweep_set_certify(options, 1));
    INVALID(eigensweep_svd(a, EIGENSWEEP_LARGEST, 1, options, &result), "`certify` does not apply");
    OK(eigensweep_set_target(options, 1, 1));
    INVALID(eigensweep_solve(a, EIGENSWEEP_ABOVE, 1, options, &result), "real target");
    INVALID(refused(chain(), options), "a target is set");

    OK(eigensweep_set_tol(options = new_options(), NAN));
    INVALID(refused(chain(), options), "tol");
    OK(eigensweep_set_threads(options = new_options(), INT64_MAX));
    INVALID(refused(chain(), options), "threads can be at most");
    OK(eigensweep_set_memory(options = new_options(), 1));
    FAILS(refused(chain(), options), EIGENSWEEP_OUT_OF_MEMORY, "budget");
    OK(eigensweep_set_scratch(options = new_options(), "absent"));
    INVALID(refused(chain(), options), "absent: cannot keep scratch files");
    OK(eigensweep_set_start(options = new_options(), EIGENSWEEP_START_GUESS, DOUBLE, 4, 1, ONES,
                            4));
    INVALID(refused(chain(), options), "4 rows");

    eigensweep_matrix *mass;
    OK(eigensweep_matrix_dense(&mass, EIGENSWEEP_FLOAT, EIGENSWEEP_ROW_MAJOR, 2, 2, ONES, 2));
    OK(eigensweep_set_mass(options = new_options(), mass));
    INVALID(refused(chain(), options), "the mass matrix must be double, not float");
    eigensweep_matrix_free(mass);
}

static void results_are_read_only_as_what_they_are(const eigensweep_matrix *a) {
    double x[N];
    eigensweep_result *result = solved(a, EIGENSWEEP_SMALLEST, 1, NULL, 0, 1);
    INVALID(eigensweep_result_vectors(result, EIGENSWEEP_FLOAT, 1, x, N), "must be double");
    INVALID(eigensweep_result_vectors(result, DOUBLE, 2, x, N), "there are 1");
    INVALID(eigensweep_result_vectors(result, DOUBLE, 1, x, N - 1), "leading");
    INVALID(eigensweep_result_vectors(result, DOUBLE, 1, NULL, N), "null");
    INVALID(eigensweep_result_left_vectors(result, DOUBLE, 1, x, N), "no left vectors");
    CHECK(!eigensweep_result_stage(result, -1) && eigensweep_result_item(result, 99) == -1);
    eigensweep_result_free(result);

    INVALID(eigensweep_result_vectors(NULL, DOUBLE, 1, x, N), "`result`");
    CHECK(eigensweep_result_count(NULL) == 0 && eigensweep_result_values(NULL) == NULL);
    eigensweep_result_free(NULL);
}

static void the_simple_call_needs_all_but_the_vectors(void) {
    const int32_t *offsets = chain_offsets, *columns = chain_columns;
    const eigensweep_which which = EIGENSWEEP_LARGEST;
    double value = 0;
    INVALID(eigensweep_solve_csr(-1, offsets, columns, chain_entries, which, 1, &value, NULL),
            "`n`");
    INVALID(eigensweep_solve_csr(N, NULL, columns, chain_entries, which, 1, &value, NULL),
            "offsets");
    INVALID(eigensweep_solve_csr(N, offsets, columns, chain_entries, which, 1, NULL, NULL),
            "eigenvalues");
    OK(eigensweep_solve_csr(N, offsets, columns, chain_entries, which, 1, &value, NULL));
    CLOSE(value, chain_value(N - 1), 1e-12);
}

void test_refusals(void) {
    eigensweep_matrix *a = chain();
    descriptions_are_checked(a);
    entries_and_sizes_are_checked_by_the_solve();
    options_are_checked(a);
    results_are_read_only_as_what_they_are(a);
    the_simple_call_needs_all_but_the_vectors();
    eigensweep_matrix_free(a);
}
