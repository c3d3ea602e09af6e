/* The lowest pairs of a grid's Laplacian, by eigensweep's C interface or by arpack-ng.
 *
 *     compare FORM K SIDE...
 *
 * FORM is stored, triangle, product, columns, or arpack:NCV. It prints the processor seconds from
 * the matrix's arrays to the vectors, and the lowest value. It fails unless the values are the
 * exact ones and each residual is at most 1e-8 of its value. */

#include <arpack.h>
#include <eigensweep.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

static const double TOL = 1e-8;

typedef struct {
    int32_t n, *offsets, *columns;
    double *values;
    /* The upper triangle with 64-bit integers from 1, as a Fortran program might hold it. */
    int64_t *upper_offsets, *upper_columns;
    double *upper_values;
    /* All eigenvalues, ascending. */
    double *exact;
} Grid;

static void require(int holds, const char *otherwise) {
    if (holds) return;
    fprintf(stderr, "%s\n", otherwise);
    exit(1);
}

static void *zeros(size_t count, size_t size) {
    void *array = calloc(count, size);
    require(array != NULL, "out of memory");
    return array;
}

static int ascending(const void *left, const void *right) {
    const double *a = left, *b = right;
    return (*a > *b) - (*a < *b);
}

static Grid grid(int dimensions, char **sides) {
    int strides[4] = {1};
    for (int d = 0; d < dimensions; d++) strides[d + 1] = strides[d] * atoi(sides[d]);
    const size_t n = strides[dimensions], most = (2 * dimensions + 1) * n;
    Grid a = {n,
              zeros(n + 1, 4),
              zeros(most, 4),
              zeros(most, 8),
              zeros(n + 1, 8),
              zeros(most, 8),
              zeros(most, 8),
              zeros(n, 8)};
    int32_t count = 0, upper = 0;
    a.upper_offsets[0] = 1;
    for (int i = 0; i < a.n; i++) {
        /* The neighbours below, the point itself, and the neighbours above. */
        for (int step = -dimensions; step <= dimensions; step++) {
            int j = i, sign = (step > 0) - (step < 0);
            if (step != 0) {
                int stride = strides[abs(step) - 1], side = strides[abs(step)] / stride;
                int place = i / stride % side;
                a.exact[i] += 2 * pow(sin(acos(0) * (place + 1) / (side + 1)), 2);
                if (place + sign < 0 || place + sign == side) continue;
                j += sign * stride;
            }
            a.columns[count] = j;
            a.values[count++] = j == i ? 2 * dimensions : -1;
            if (j < i) continue;
            a.upper_columns[upper] = j + 1;
            a.upper_values[upper++] = a.values[count - 1];
        }
        a.offsets[i + 1] = count;
        a.upper_offsets[i + 1] = upper + 1;
    }
    qsort(a.exact, n, sizeof(double), ascending);
    return a;
}

/* The product with a row-major block. */
static int multiply(void *context, const void *in, void *out, int64_t width) {
    const Grid *a = context;
    const double *x = in;
    double *y = out;
    for (int32_t i = 0; i < a->n; i++) {
        for (int64_t j = 0; j < width; j++) {
            double sum = 0;
            for (int32_t at = a->offsets[i]; at < a->offsets[i + 1]; at++)
                sum += a->values[at] * x[a->columns[at] * width + j];
            y[i * width + j] = sum;
        }
    }
    return 0;
}

static int multiply_columns(void *context, const void *x, void *y, int64_t width) {
    const int64_t n = ((const Grid *)context)->n;
    for (int64_t j = 0; j < width; j++)
        multiply(context, (const double *)x + j * n, (double *)y + j * n, 1);
    return 0;
}

static eigensweep_status describe(eigensweep_matrix **matrix, Grid *a, const char *form) {
    const eigensweep_type type = EIGENSWEEP_DOUBLE;
    const int n = a->n, upper = EIGENSWEEP_CSR | EIGENSWEEP_UPPER | EIGENSWEEP_ONE_BASED |
                                EIGENSWEEP_OFFSETS_64 | EIGENSWEEP_INDICES_64;
    if (strcmp(form, "product") == 0)
        return eigensweep_matrix_product(matrix, type, EIGENSWEEP_ROW_MAJOR, n, n, multiply, NULL,
                                         NULL, a);
    if (strcmp(form, "columns") == 0)
        return eigensweep_matrix_product(matrix, type, EIGENSWEEP_COLUMN_MAJOR, n, n,
                                         multiply_columns, NULL, NULL, a);
    if (strcmp(form, "triangle") == 0)
        return eigensweep_matrix_sparse(matrix, type, upper, n, n, a->upper_offsets[n] - 1,
                                        a->upper_offsets, a->upper_columns, a->upper_values);
    require(strcmp(form, "stored") == 0, "no such form");
    return eigensweep_matrix_sparse(matrix, type, EIGENSWEEP_CSR, n, n, a->offsets[n], a->offsets,
                                    a->columns, a->values);
}

/* benchmarks/c/run counts the instructions in a function of this name. */
__attribute__((noinline)) static void by_eigensweep(Grid *a, const char *form, int k,
                                                    double *values, double *vectors) {
    eigensweep_matrix *matrix;
    eigensweep_options *options = NULL;
    eigensweep_result *result = NULL;
    int failed = describe(&matrix, a, form) || eigensweep_options_new(&options) ||
                 eigensweep_set_threads(options, 1) ||
                 eigensweep_solve(matrix, EIGENSWEEP_SMALLEST, k, options, &result) ||
                 eigensweep_result_vectors(result, EIGENSWEEP_DOUBLE, k, vectors, a->n);
    require(!failed, eigensweep_message());
    memcpy(values, eigensweep_result_values(result), k * sizeof(double));
    eigensweep_result_free(result);
    eigensweep_options_free(options);
    eigensweep_matrix_free(matrix);
}

static void by_arpack(Grid *a, int ncv, int k, double *values, double *vectors) {
    const a_int n = a->n, lworkl = ncv * (ncv + 8);
    a_int ido = 0, info = 0, iparam[11] = {[0] = 1, [2] = 100000, [6] = 1}, ipntr[11];
    a_int *select = zeros(ncv, sizeof(a_int));
    double *resid = zeros(n, 8), *v = zeros((size_t)n * ncv, 8);
    double *workd = zeros(3 * n, 8), *workl = zeros(lworkl, 8);
    for (;;) {
        dsaupd_c(&ido, "I", n, "SA", k, TOL, resid, ncv, v, n, iparam, ipntr, workd, workl, lworkl,
                 &info);
        if (ido != 1 && ido != -1) break;
        multiply(a, workd + ipntr[0] - 1, workd + ipntr[1] - 1, 1);
    }
    require(info == 0, "dsaupd failed");
    dseupd_c(1, "A", select, values, vectors, n, 0, "I", n, "SA", k, TOL, resid, ncv, v, n, iparam,
             ipntr, workd, workl, lworkl, &info);
    require(info == 0, "dseupd failed");
    free(select), free(resid), free(v), free(workd), free(workl);
}

int main(int count, char **arguments) {
    require(count >= 4 && count <= 6, "usage: compare FORM K SIDE...");
    const char *form = arguments[1];
    const int k = atoi(arguments[2]);
    Grid a = grid(count - 3, arguments + 3);
    double *values = zeros(k, 8), *vectors = zeros((size_t)a.n * k, 8), *image = zeros(a.n, 8);

    const clock_t start = clock();
    if (strncmp(form, "arpack:", 7) == 0) {
        by_arpack(&a, atoi(form + 7), k, values, vectors);
    } else {
        by_eigensweep(&a, form, k, values, vectors);
    }
    printf("%f %.17g\n", (double)(clock() - start) / CLOCKS_PER_SEC, values[0]);

    for (int j = 0; j < k; j++, vectors += a.n) {
        double squares = 0;
        multiply(&a, vectors, image, 1);
        for (int i = 0; i < a.n; i++) squares += pow(image[i] - values[j] * vectors[i], 2);
        require(fabs(values[j] - a.exact[j]) < 1e-12, "a value is wrong");
        require(sqrt(squares) <= TOL * values[j], "a residual is too large");
    }
    return 0;
}
