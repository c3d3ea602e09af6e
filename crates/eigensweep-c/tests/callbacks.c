/* Callbacks multiply, give rows, watch, cancel and fail; and solves run side by side. */

#include <pthread.h>

#include "check.h"

static const eigensweep_type DOUBLE = EIGENSWEEP_DOUBLE;

static eigensweep_matrix *product_of(eigensweep_product_callback product, int layout,
                                     void *context) {
    eigensweep_matrix *matrix;
    OK(eigensweep_matrix_product(&matrix, DOUBLE, layout, N, N, product, NULL, NULL, context));
    return matrix;
}

/* The product with the chain for row-major blocks, which must come on the thread in `context`. */
static int by_rows(void *context, const void *in, void *out, int64_t width) {
    const double *x = in;
    double *y = out;
    for (int64_t at = 0; at < N * width; at++)
        y[at] = 2 * x[at] - (at >= width ? x[at - width] : 0) -
                (at + width < N * width ? x[at + width] : 0);
    return !pthread_equal(pthread_self(), *(pthread_t *)context);
}

/* The inverse of the chain, by elimination: its pivots are (i + 2) / (i + 1). */
static int inverse(void *context, const void *in, void *out, int64_t width) {
    const double *x = in;
    ++*(int *)context;
    for (double *y = out; width-- > 0; x += N, y += N) {
        for (int i = 0; i < N; i++) y[i] = x[i] + (i > 0 ? y[i - 1] * i / (i + 1) : 0);
        for (int i = N - 1; i >= 0; i--)
            y[i] = (y[i] + (i < N - 1 ? y[i + 1] : 0)) * (i + 1) / (i + 2);
    }
    return 0;
}

static int precondition(void *context, const void *x, void *y, const double *values,
                        int64_t width) {
    CHECK(values[0] > 0 && values[width - 1] < 4);
    return inverse(context, x, y, width);
}

static void products_work_in_either_order_with_an_inverse_or_a_preconditioner(void) {
    pthread_t self = pthread_self();
    eigensweep_matrix *forms[] = {
        product_of(chain_product, EIGENSWEEP_COLUMN_MAJOR, NULL),
        product_of(by_rows, EIGENSWEEP_ROW_MAJOR | EIGENSWEEP_HERMITIAN, &self)};
    for (int form = 0; form < 2; form++) {
        int calls = 0;
        eigensweep_options *options = new_options();
        OK(eigensweep_set_preconditioner(options, EIGENSWEEP_COLUMN_MAJOR, precondition, &calls));
        eigensweep_result_free(solved(forms[form], EIGENSWEEP_SMALLEST, 3, options, 0, 1));
        CHECK(calls > 0 && calls < 50);

        eigensweep_matrix *own = product_of(inverse, EIGENSWEEP_COLUMN_MAJOR, &calls);
        options = new_options();
        OK(eigensweep_set_inverse(options, own));
        OK(eigensweep_set_transform(options, EIGENSWEEP_SHIFT_INVERT, 0));
        eigensweep_result *result =
            solved(forms[form], EIGENSWEEP_LARGEST_MAGNITUDE, 3, options, 0, 1);
        CHECK(eigensweep_result_item(result, EIGENSWEEP_ITEM_SOLVES) > 0);
        CHECK(eigensweep_result_item(result, EIGENSWEEP_ITEM_PRODUCTS) > 0);
        eigensweep_result_free(result);
        eigensweep_matrix_free(own);
        eigensweep_matrix_free(forms[form]);
    }
}

static void a_diagonal_changes_the_plan(void) {
    double diagonal[N];
    eigensweep_matrix *a;
    eigensweep_result *plan;
    for (int i = 0; i < N; i++) diagonal[i] = 2;
    OK(eigensweep_matrix_product(&a, DOUBLE, EIGENSWEEP_COLUMN_MAJOR, N, N, chain_product, NULL,
                                 diagonal, NULL));
    OK(eigensweep_preview(a, EIGENSWEEP_SMALLEST, 4, NULL, &plan));
    CHECK(eigensweep_result_item(plan, EIGENSWEEP_ITEM_METHOD) == EIGENSWEEP_METHOD_DAVIDSON);
    eigensweep_result_free(plan);
    eigensweep_matrix_free(a);
}

/* A chain, and what goes wrong in its last row. */
typedef struct {
    int64_t order, base;
    enum { NOTHING, FAILURE, STRAY_COLUMN, TOO_LONG } fault;
} Rows;

static int64_t row_of(void *context, int64_t row, int64_t *columns, void *out) {
    const Rows *rows = context;
    const int64_t last = rows->order - 1 + rows->base;
    double *values = out;
    int64_t count = 0;
    for (int64_t j = row + 1; j >= row - 1 && j >= rows->base; j--) {
        if (j > last && rows->fault != STRAY_COLUMN) continue;
        columns[count] = j;
        values[count++] = j == row ? 2 : -1;
    }
    if (row == last && rows->fault == FAILURE) return -9;
    return row == last && rows->fault == TOO_LONG ? 4 : count;
}

static void generated_rows_are_solved_and_their_faults_are_told_from_any_thread(void) {
    eigensweep_matrix *a;
    eigensweep_result *result;
    for (Rows rows = {N, 0, NOTHING}; rows.base < 2; rows.base++) {
        OK(eigensweep_matrix_rows(&a, DOUBLE, rows.base ? EIGENSWEEP_ONE_BASED : 0, N, 3, row_of,
                                  &rows));
        eigensweep_result_free(solved(a, EIGENSWEEP_SMALLEST, 2, NULL, 0, 1));
        eigensweep_matrix_free(a);
    }

    /* So many rows that two threads share them. */
    Rows rows = {10000, 0, FAILURE};
    eigensweep_options *options = new_options();
    OK(eigensweep_set_threads(options, 2));
    OK(eigensweep_matrix_rows(&a, DOUBLE, 0, rows.order, 3, row_of, &rows));
    FAILS(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 1, options, &result), EIGENSWEEP_CALLBACK_FAILED,
          "row callback returned -9");
    rows.fault = STRAY_COLUMN;
    INVALID(eigensweep_svd(a, EIGENSWEEP_LARGEST, 1, options, &result), "column 10000 of row 9999");
    rows.fault = TOO_LONG;
    INVALID(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 1, options, &result), "has 4 entries");
    eigensweep_options_free(options);
    eigensweep_matrix_free(a);
}

static int failing_product(void *context, const void *x, void *y, int64_t width) {
    return --*(int *)context < 0 ? 42 : chain_product(NULL, x, y, width);
}

static void a_product_that_fails_is_not_called_again(void) {
    int allowed = 10;
    eigensweep_matrix *a = product_of(failing_product, EIGENSWEEP_COLUMN_MAJOR, &allowed);
    eigensweep_result *result;
    FAILS(eigensweep_solve(a, EIGENSWEEP_LARGEST, 2, NULL, &result), EIGENSWEEP_CALLBACK_FAILED,
          "product callback returned 42");
    CHECK(result == NULL && allowed == -1);
    allowed = 10;
    INVALID(eigensweep_svd(a, EIGENSWEEP_LARGEST, 1, NULL, &result), "adjoint");
    eigensweep_matrix_free(a);
}

/* Counts its calls in the first number, and at the second call returns the second number. */
static int watch(void *context, const eigensweep_progress *progress) {
    int *numbers = context;
    CHECK(progress->count >= 1 && progress->sweeps >= numbers[0]);
    CHECK(progress->values[0] >= chain_value(0) - 1e-13 && progress->imaginary_parts[0] == 0);
    CHECK(progress->residuals[0] > progress->targets[0]);
    CHECK(progress->method == EIGENSWEEP_METHOD_SWEEP);
    return ++numbers[0] == 2 ? numbers[1] : 0;
}

static void progress_can_cancel_with_the_best_pairs_or_fail(const eigensweep_matrix *a) {
    int numbers[] = {0, 1};
    eigensweep_options *options = new_options();
    eigensweep_result *result;
    OK(eigensweep_set_progress(options, watch, numbers));
    FAILS(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 2, options, &result), EIGENSWEEP_CANCELLED,
          "interrupted");
    CHECK(numbers[0] == 2 && eigensweep_result_count(result) == 2);
    CHECK(eigensweep_result_converged(result)[1] == 0);
    eigensweep_result_free(result);

    numbers[0] = 0, numbers[1] = -3;
    FAILS(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 2, options, &result), EIGENSWEEP_CALLBACK_FAILED,
          "progress callback returned -3");
    CHECK(result == NULL);
    eigensweep_options_free(options);
}

static double distance(void *context, double re, double im) {
    return hypot(re - *(double *)context, im);
}

static void a_rule_chooses_and_fails_by_nan(void) {
    const double entries[] = {1, 0, 0, 0, 5, 0, 0, 0, 9};
    double point = 4;
    eigensweep_matrix *a;
    eigensweep_options *options = new_options();
    eigensweep_result *result;
    OK(eigensweep_matrix_dense(&a, DOUBLE, EIGENSWEEP_ROW_MAJOR, 3, 3, entries, 3));
    OK(eigensweep_set_rule(options, distance, &point));
    OK(eigensweep_solve(a, EIGENSWEEP_RULE, 1, options, &result));
    CLOSE(eigensweep_result_values(result)[0], 5, 1e-14);
    eigensweep_result_free(result);
    point = NAN;
    FAILS(eigensweep_solve(a, EIGENSWEEP_RULE, 1, options, &result), EIGENSWEEP_CALLBACK_FAILED,
          "NaN");
    eigensweep_options_free(options);
    eigensweep_matrix_free(a);
}

static void *solve_lowest(void *matrix) {
    eigensweep_result_free(solved(matrix, EIGENSWEEP_SMALLEST, 2, NULL, 0, 1));
    return NULL;
}

static void threads_share_a_matrix_and_keep_their_own_messages(eigensweep_matrix *a) {
    pthread_t threads[3];
    INVALID(eigensweep_options_new(NULL), "options");
    for (int own = 0; own < 3; own++)
        CHECK(pthread_create(&threads[own], NULL, solve_lowest, a) == 0);
    for (int own = 0; own < 3; own++) CHECK(pthread_join(threads[own], NULL) == 0);
    CHECK(says("`options` is a null pointer"));
}

void test_callbacks(void) {
    eigensweep_matrix *a = chain();
    products_work_in_either_order_with_an_inverse_or_a_preconditioner();
    a_diagonal_changes_the_plan();
    generated_rows_are_solved_and_their_faults_are_told_from_any_thread();
    a_product_that_fails_is_not_called_again();
    progress_can_cancel_with_the_best_pairs_or_fail(a);
    a_rule_chooses_and_fails_by_nan();
    threads_share_a_matrix_and_keep_their_own_messages(a);
    eigensweep_matrix_free(a);
}
