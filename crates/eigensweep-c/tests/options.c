/* Every selection and option reaches the solver. */

#include <stdio.h>
#include <string.h>

#include "check.h"

static int64_t item(eigensweep_result *result, eigensweep_item wanted) {
    int64_t value = eigensweep_result_item(result, wanted);
    eigensweep_result_free(result);
    return value;
}

static eigensweep_options *with_target(double target) {
    eigensweep_options *options = new_options();
    OK(eigensweep_set_target(options, target, 0));
    return options;
}

static eigensweep_options *with_method(eigensweep_method method) {
    eigensweep_options *options = new_options();
    OK(eigensweep_set_method(options, method));
    return options;
}

static void each_selection_finds_its_values(const eigensweep_matrix *a) {
    double between = 0.6 * chain_value(100) + 0.4 * chain_value(101);
    eigensweep_result_free(solved(a, EIGENSWEEP_NEAREST, 2, with_target(between), 100, 1));
    eigensweep_result_free(solved(a, EIGENSWEEP_ABOVE, 2, with_target(between), 101, 1));
    eigensweep_result_free(solved(a, EIGENSWEEP_BELOW, 2, with_target(between), 100, -1));
    eigensweep_result_free(solved(a, EIGENSWEEP_BOTH_ENDS, 2, NULL, 0, N - 1));
    eigensweep_options *options = new_options();
    OK(eigensweep_set_interval(options, between, chain_value(103) + 1e-6));
    eigensweep_result_free(solved(a, EIGENSWEEP_INTERVAL, 3, options, 101, 1));
}

/* The values of diag(-5, 1, 3) / mass that a selection picks first. */
static double picked(eigensweep_which which, eigensweep_options *options) {
    const int32_t counting[] = {0, 1, 2, 3};
    const double values[] = {-5, 1, 3};
    eigensweep_matrix *a;
    eigensweep_result *result;
    OK(eigensweep_matrix_sparse(&a, EIGENSWEEP_DOUBLE, EIGENSWEEP_CSR, 3, 3, 3, counting, counting,
                                values));
    OK(eigensweep_solve(a, which, 1, options, &result));
    double value = eigensweep_result_values(result)[0];
    eigensweep_result_free(result);
    eigensweep_matrix_free(a);
    eigensweep_options_free(options);
    return value;
}

static eigensweep_options *with_transform(eigensweep_transform transform, double shift) {
    eigensweep_options *options = new_options();
    OK(eigensweep_set_transform(options, transform, shift));
    return options;
}

static void magnitudes_masses_and_transformations_choose_as_their_formulas_say(void) {
    CLOSE(picked(EIGENSWEEP_LARGEST_MAGNITUDE, NULL), -5, 1e-14);
    CLOSE(picked(EIGENSWEEP_SMALLEST_MAGNITUDE, NULL), 1, 1e-14);
    /* At 1.9, shift and invert gives -0.14, -1.1 and 0.91, and Cayley 0.45, -3.2 and 4.5. */
    CLOSE(picked(EIGENSWEEP_LARGEST_MAGNITUDE, with_transform(EIGENSWEEP_SHIFT_INVERT, 1.9)), 1,
          1e-14);
    CLOSE(picked(EIGENSWEEP_LARGEST_MAGNITUDE, with_transform(EIGENSWEEP_CAYLEY, 1.9)), 3, 1e-14);

    const double weights[] = {1, 0, 0, 0, 0.25, 0, 0, 0, 1}, second[] = {0.1, 1, 0};
    eigensweep_matrix *mass;
    eigensweep_options *options = new_options();
    OK(eigensweep_matrix_dense(&mass, EIGENSWEEP_DOUBLE, EIGENSWEEP_ROW_MAJOR, 3, 3, weights, 3));
    OK(eigensweep_set_mass(options, mass));
    eigensweep_matrix_free(mass);
    CLOSE(picked(EIGENSWEEP_LARGEST, options), 4, 1e-14);

    options = new_options();
    OK(eigensweep_set_start(options, EIGENSWEEP_START_VECTORS, EIGENSWEEP_DOUBLE, 3, 1, second, 3));
    CLOSE(picked(EIGENSWEEP_OVERLAP, options), 1, 1e-14);
}

static void buckling_takes_an_indefinite_mass(void) {
    const double stiffness[] = {1, 0, 0, 1}, geometric[] = {-1, 0, 0, 4};
    eigensweep_matrix *a, *b;
    eigensweep_result *result;
    eigensweep_options *options = with_transform(EIGENSWEEP_BUCKLING, 0.1);
    OK(eigensweep_matrix_dense(&a, EIGENSWEEP_DOUBLE, EIGENSWEEP_ROW_MAJOR, 2, 2, stiffness, 2));
    OK(eigensweep_matrix_dense(&b, EIGENSWEEP_DOUBLE, EIGENSWEEP_ROW_MAJOR, 2, 2, geometric, 2));
    OK(eigensweep_set_mass(options, b));
    OK(eigensweep_solve(a, EIGENSWEEP_LARGEST, 1, options, &result));
    CLOSE(eigensweep_result_values(result)[0], 0.25, 1e-14);
    eigensweep_result_free(result);
    eigensweep_options_free(options);
    eigensweep_matrix_free(a);
    eigensweep_matrix_free(b);
}

static void a_named_method_is_the_one_that_is_planned(const eigensweep_matrix *a) {
    const char *names[] = {"relax", "sweep", "multilevel", "factor", "davidson", "krylov", "dense"};
    for (eigensweep_method own = EIGENSWEEP_METHOD_RELAX; own <= EIGENSWEEP_METHOD_DENSE; own++) {
        eigensweep_options *options = with_method(own);
        eigensweep_result *plan;
        OK(eigensweep_preview(a, EIGENSWEEP_SMALLEST, 1, options, &plan));
        CHECK(strncmp(eigensweep_result_stage(plan, 0), names[own - 1], strlen(names[own - 1])) ==
              0);
        CHECK(eigensweep_result_count(plan) == 0 && eigensweep_result_values(plan) == NULL);
        CHECK(eigensweep_result_item(plan, EIGENSWEEP_ITEM_IS_HERMITIAN) == 1);
        CHECK(eigensweep_result_item(plan, EIGENSWEEP_ITEM_MEMORY) >= 8 * N);
        CHECK(item(plan, EIGENSWEEP_ITEM_METHOD) == own);
        eigensweep_options_free(options);
    }
}

static void starts_constraints_and_certificates_take_effect(const eigensweep_matrix *a) {
    double lowest[2][N + 1];
    for (int at = 0; at < 2 * N; at++) lowest[at / N][at % N] = chain_vector(at % N, at / N);
    const eigensweep_item sweeps = EIGENSWEEP_ITEM_SWEEPS;
    int64_t cold = item(solved(a, EIGENSWEEP_SMALLEST, 1, NULL, 0, 1), sweeps);
    for (eigensweep_start own = EIGENSWEEP_START_VECTORS; own <= EIGENSWEEP_START_GUESS; own++) {
        eigensweep_options *options = new_options();
        OK(eigensweep_set_start(options, own, EIGENSWEEP_DOUBLE, N, 1, lowest, N + 1));
        CHECK(item(solved(a, EIGENSWEEP_SMALLEST, 1, options, 0, 1), sweeps) < cold);
    }

    eigensweep_options *options = new_options();
    OK(eigensweep_set_constraints(options, EIGENSWEEP_DOUBLE, N, 2, lowest, N + 1));
    CHECK(item(solved(a, EIGENSWEEP_SMALLEST, 1, options, 2, 1), EIGENSWEEP_ITEM_CERTIFIED) == -1);

    options = new_options();
    OK(eigensweep_set_certify(options, 1));
    eigensweep_result *result = solved(a, EIGENSWEEP_SMALLEST, 2, options, 0, 1);
    CHECK(eigensweep_result_item(result, EIGENSWEEP_ITEM_FACTORIZATIONS) > 0);
    CHECK(item(result, EIGENSWEEP_ITEM_CERTIFIED) == 1);
}

/* The residual after two loops of relaxation, which do not converge. It frees the options. */
static double unfinished(const eigensweep_matrix *a, eigensweep_options *options) {
    eigensweep_result *result;
    OK(eigensweep_set_method(options, EIGENSWEEP_METHOD_RELAX));
    OK(eigensweep_set_max_sweeps(options, 2));
    FAILS(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 1, options, &result), EIGENSWEEP_NOT_CONVERGED,
          "sweeps were spent");
    double x[N], y[N], sum = 0, residual = eigensweep_result_residuals(result)[0];
    OK(eigensweep_result_vectors(result, EIGENSWEEP_DOUBLE, 1, x, N));
    chain_product(NULL, x, y, 1);
    for (int i = 0; i < N; i++) sum += pow(y[i] - eigensweep_result_values(result)[0] * x[i], 2);
    CLOSE(sqrt(sum), residual, 1e-12);
    CHECK(eigensweep_result_converged(result)[0] == 0);
    eigensweep_result_free(result);
    eigensweep_options_free(options);
    return residual;
}

static void an_unfinished_solve_has_true_residuals_which_follow_the_options(
    const eigensweep_matrix *a) {
    eigensweep_options *changed[] = {new_options(), new_options(), new_options(), new_options()};
    OK(eigensweep_set_seed(changed[0], 7));
    OK(eigensweep_set_block(changed[1], 5));
    OK(eigensweep_set_guard(changed[2], 9));
    OK(eigensweep_set_start(changed[3], EIGENSWEEP_START_FIRST_LOOP, 0, 0, 0, NULL, 0));
    double plain = unfinished(a, new_options());
    CHECK(unfinished(a, new_options()) == plain);
    for (int own = 0; own < 4; own++) CHECK(unfinished(a, changed[own]) != plain);
}

static void looser_tolerances_end_sooner(const eigensweep_matrix *a) {
    int64_t sweeps[3];
    for (int own = 0; own < 3; own++) {
        eigensweep_options *options = with_method(EIGENSWEEP_METHOD_SWEEP);
        eigensweep_result *result;
        if (own == 1) OK(eigensweep_set_tol(options, 1e-2));
        if (own == 2) OK(eigensweep_set_atol(options, 1e-6));
        OK(eigensweep_solve(a, EIGENSWEEP_SMALLEST, 1, options, &result));
        sweeps[own] = item(result, EIGENSWEEP_ITEM_SWEEPS);
        eigensweep_options_free(options);
    }
    CHECK(sweeps[1] < sweeps[0] && sweeps[2] < sweeps[0]);
}

static void a_solve_resumes_from_its_checkpoint(const eigensweep_matrix *a) {
    eigensweep_options *first = new_options(), *second = new_options();
    OK(eigensweep_set_checkpoint(first, "chain.checkpoint"));
    OK(eigensweep_set_checkpoint_every(first, 0));
    OK(eigensweep_set_checkpoint(second, "chain.checkpoint"));
    unfinished(a, first);
    CHECK(item(solved(a, EIGENSWEEP_SMALLEST, 1, second, 0, 1), EIGENSWEEP_ITEM_RESUMED_AT) == 2);
    CHECK(remove("chain.checkpoint") == 0);
}

static void a_general_solve_gives_complex_values_left_vectors_and_notes(void) {
    /* [0 -4; 1 0] has the value 2i, with the vectors (2i, 1) on the right and (i, 2) on the left.
     */
    const double entries[] = {0, -4, 1, 0};
    eigensweep_matrix *a;
    eigensweep_options *options = new_options();
    eigensweep_result *result;
    double complex x[2], y[2];
    OK(eigensweep_matrix_dense(&a, EIGENSWEEP_DOUBLE, EIGENSWEEP_ROW_MAJOR, 2, 2, entries, 2));
    FAILS(eigensweep_solve(a, EIGENSWEEP_LARGEST, 1, NULL, &result), EIGENSWEEP_NOT_HERMITIAN,
          "not symmetric");
    OK(eigensweep_solve_general(a, EIGENSWEEP_LARGEST_MAGNITUDE, 1, NULL, &result));
    CHECK(strstr(eigensweep_result_note(result, 0), "conjugate") != NULL);
    CHECK(!eigensweep_result_note(result, 1) && !eigensweep_result_conditions(result));
    eigensweep_result_free(result);

    OK(eigensweep_set_target(options, 0, 1));
    OK(eigensweep_set_left_vectors(options, 1));
    OK(eigensweep_solve_general(a, EIGENSWEEP_NEAREST, 1, options, &result));
    OK(eigensweep_result_vectors(result, EIGENSWEEP_COMPLEX_DOUBLE, 1, x, 2));
    OK(eigensweep_result_left_vectors(result, EIGENSWEEP_COMPLEX_DOUBLE, 1, y, 2));
    CLOSE(eigensweep_result_imaginary_parts(result)[0], 2, 1e-14);
    CLOSE(x[0] / x[1], 2 * I, 1e-14);
    CLOSE(y[0] / y[1], 0.5 * I, 1e-14);
    CLOSE(eigensweep_result_conditions(result)[0], 1.25, 1e-14);
    eigensweep_result_free(result);
    eigensweep_options_free(options);
    eigensweep_matrix_free(a);
}

void test_options(void) {
    eigensweep_matrix *a = chain();
    each_selection_finds_its_values(a);
    magnitudes_masses_and_transformations_choose_as_their_formulas_say();
    buckling_takes_an_indefinite_mass();
    a_named_method_is_the_one_that_is_planned(a);
    starts_constraints_and_certificates_take_effect(a);
    an_unfinished_solve_has_true_residuals_which_follow_the_options(a);
    looser_tolerances_end_sooner(a);
    a_solve_resumes_from_its_checkpoint(a);
    a_general_solve_gives_complex_values_left_vectors_and_notes();
    eigensweep_matrix_free(a);
}
