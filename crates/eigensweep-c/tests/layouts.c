/* Every type and layout gives the pairs of its own matrix, not those of the transpose. */

#include "check.h"

enum { ORDER = 6, LEADING = ORDER + 2, K = 2 };

/* Room for elements of any type. */
typedef union {
    float s[ORDER * LEADING];
    double d[ORDER * LEADING];
    float complex c[ORDER * LEADING];
    double complex z[ORDER * LEADING];
} Array;

typedef union {
    int32_t narrow[ORDER * ORDER];
    int64_t wide[ORDER * ORDER];
} Integers;

typedef double complex Entry(eigensweep_type type, int i, int j);

static int is_complex(eigensweep_type type) { return type >= EIGENSWEEP_COMPLEX_FLOAT; }

static int is_single(eigensweep_type type) {
    return type == EIGENSWEEP_FLOAT || type == EIGENSWEEP_COMPLEX_FLOAT;
}

static void put(Array *array, eigensweep_type type, int at, double complex value) {
    if (type == EIGENSWEEP_FLOAT) array->s[at] = (float)creal(value);
    if (type == EIGENSWEEP_DOUBLE) array->d[at] = creal(value);
    if (type == EIGENSWEEP_COMPLEX_FLOAT) array->c[at] = (float complex)value;
    if (type == EIGENSWEEP_COMPLEX_DOUBLE) array->z[at] = value;
}

static double complex get(const Array *array, eigensweep_type type, int at) {
    if (is_complex(type)) return is_single(type) ? array->c[at] : array->z[at];
    return is_single(type) ? array->s[at] : array->d[at];
}

static void put_integer(Integers *array, int is_wide, int at, int value) {
    if (is_wide) array->wide[at] = value;
    if (!is_wide) array->narrow[at] = value;
}

/* Its largest values are 2 + 2 cos(pi j / 7). */
static double complex hermitian(eigensweep_type type, int i, int j) {
    double complex above = is_complex(type) ? 0.6 + 0.8 * I : 1;
    return i == j ? 2 : j == i + 1 ? above : i == j + 1 ? conj(above) : 0;
}

/* A triangle, whose largest values are 6 and 5. */
static double complex general(eigensweep_type type, int i, int j) {
    return i == j ? i + 1 : j == i + 1 ? hermitian(type, i, j) : 0;
}

/* Solves a matrix in this layout, dense or sparse. */
static void check_layout(Entry *entry, eigensweep_type type, int layout, int is_dense) {
    Array values, vectors;
    Integers offsets, indices;
    int base = (layout & EIGENSWEEP_ONE_BASED) != 0, count = 0;
    put_integer(&offsets, layout & EIGENSWEEP_OFFSETS_64, 0, base);
    for (int line = 0; line < ORDER; line++) {
        for (int place = 0; place < LEADING; place++) {
            int i = layout & EIGENSWEEP_CSR ? line : place, j = line + place - i;
            int is_left_out = i != j && layout & (i < j ? EIGENSWEEP_LOWER : EIGENSWEEP_UPPER);
            int is_stored = place < ORDER && !is_left_out;
            if (is_dense) put(&values, type, count++, is_stored ? entry(type, i, j) : NAN);
            if (is_dense || !is_stored || entry(type, i, j) == 0) continue;
            put_integer(&indices, layout & EIGENSWEEP_INDICES_64, count, place + base);
            put(&values, type, count++, entry(type, i, j));
        }
        put_integer(&offsets, layout & EIGENSWEEP_OFFSETS_64, line + 1, count + base);
    }
    eigensweep_matrix *matrix;
    eigensweep_result *result;
    OK(is_dense ? eigensweep_matrix_dense(&matrix, type, layout, ORDER, ORDER, &values, LEADING)
                : eigensweep_matrix_sparse(&matrix, type, layout, ORDER, ORDER, count, &offsets,
                                           &indices, &values));

    eigensweep_options *options = new_options();
    OK(eigensweep_set_tol(options, 0));
    OK((entry == general ? eigensweep_solve_general : eigensweep_solve)(matrix, EIGENSWEEP_LARGEST,
                                                                        K, options, &result));
    eigensweep_options_free(options);

    eigensweep_type of_vectors = entry == general && !is_complex(type) ? type + 2 : type;
    double error = is_single(type) ? 1e-5 : 1e-13;
    put(&vectors, of_vectors, ORDER, 7);
    OK(eigensweep_result_vectors(result, of_vectors, K, &vectors, LEADING));
    CHECK(get(&vectors, of_vectors, ORDER) == 7);
    for (int pair = 0; pair < K; pair++) {
        double exact = entry == general ? 6 - pair : 2 + 2 * cos(acos(-1) * (pair + 1) / 7);
        double length = 0;
        CLOSE(eigensweep_result_values(result)[pair], exact, error);
        CLOSE(eigensweep_result_imaginary_parts(result)[pair], 0, error);
        for (int i = 0; i < ORDER; i++) {
            double complex own = get(&vectors, of_vectors, pair * LEADING + i), image = 0;
            for (int j = 0; j < ORDER; j++)
                image += entry(type, i, j) * get(&vectors, of_vectors, pair * LEADING + j);
            CLOSE(image, exact * own, error);
            length += creal(own * conj(own));
        }
        CLOSE(length, 1, error);
    }
    eigensweep_result_free(result);
    eigensweep_matrix_free(matrix);
}

static void arrays_are_read_anew_by_each_solve(void) {
    double entry = 3;
    eigensweep_matrix *matrix;
    OK(eigensweep_matrix_dense(&matrix, EIGENSWEEP_DOUBLE, EIGENSWEEP_ROW_MAJOR | EIGENSWEEP_LOWER,
                               1, 1, &entry, 1));
    for (; entry < 5; entry++) {
        eigensweep_result *result;
        OK(eigensweep_solve(matrix, EIGENSWEEP_SMALLEST, 1, NULL, &result));
        CHECK(eigensweep_result_values(result)[0] == entry);
        eigensweep_result_free(result);
    }
    eigensweep_matrix_free(matrix);
}

/* Products with [3 0; 4 0; 0 2] and with its transpose. */
static int tall(void *context, const void *in, void *out, int64_t width) {
    const double *x = in;
    (void)context;
    for (double *y = out; width-- > 0; x += 2, y += 3)
        y[0] = 3 * x[0], y[1] = 4 * x[0], y[2] = 2 * x[1];
    return 0;
}

static int wide(void *context, const void *in, void *out, int64_t width) {
    const double *x = in;
    (void)context;
    for (double *y = out; width-- > 0; x += 3, y += 2) y[0] = 3 * x[0] + 4 * x[1], y[1] = 2 * x[2];
    return 0;
}

static void a_tall_matrix_has_its_singular_triplets_in_every_form(void) {
    const double columns[] = {3, 4, 0, 0, 0, 2}, rows[] = {3, 0, 4, 0, 0, 2}, values[] = {3, 4, 2};
    const int32_t offsets[] = {0, 2, 3}, indices[] = {0, 1, 2};
    const eigensweep_type type = EIGENSWEEP_DOUBLE;
    eigensweep_matrix *forms[4];
    OK(eigensweep_matrix_dense(&forms[0], type, EIGENSWEEP_COLUMN_MAJOR, 3, 2, columns, 3));
    OK(eigensweep_matrix_dense(&forms[1], type, EIGENSWEEP_ROW_MAJOR, 3, 2, rows, 2));
    OK(eigensweep_matrix_sparse(&forms[2], type, EIGENSWEEP_CSC, 3, 2, 3, offsets, indices,
                                values));
    OK(eigensweep_matrix_product(&forms[3], type, EIGENSWEEP_COLUMN_MAJOR, 3, 2, tall, wide, NULL,
                                 NULL));
    for (int form = 0; form < 4; form++) {
        eigensweep_result *result;
        double u[6], v[4];
        OK(eigensweep_svd(forms[form], EIGENSWEEP_LARGEST, 2, NULL, &result));
        OK(eigensweep_result_left_vectors(result, type, 2, u, 3));
        OK(eigensweep_result_vectors(result, type, 2, v, 2));
        const double *s = eigensweep_result_values(result);
        CLOSE(s[0], 5, 1e-14);
        for (int at = 0; at < 6; at++) {
            int i = at % 3, j = at / 3;
            CLOSE(u[i] * s[0] * v[j] + u[3 + i] * s[1] * v[2 + j], columns[at], 1e-14);
        }
        eigensweep_result_free(result);
        INVALID(eigensweep_solve(forms[form], EIGENSWEEP_LARGEST, 1, NULL, &result), "3 x 2");
        eigensweep_matrix_free(forms[form]);
    }
}

void test_layouts(void) {
    const int triangles[] = {0, EIGENSWEEP_LOWER, EIGENSWEEP_UPPER};
    for (eigensweep_type type = EIGENSWEEP_FLOAT; type <= EIGENSWEEP_COMPLEX_DOUBLE; type++) {
        for (int major = EIGENSWEEP_ROW_MAJOR; major <= EIGENSWEEP_COLUMN_MAJOR; major++) {
            /* The last of the nine is dense, and the others are the sums of three flags. */
            for (int form = 0; form < 9; form++) {
                int layout = major + form % 8 * EIGENSWEEP_ONE_BASED;
                check_layout(general, type, layout, form == 8);
                for (int own = 0; own < 3; own++)
                    check_layout(hermitian, type, layout + triangles[own], form == 8);
            }
        }
    }
    arrays_are_read_anew_by_each_solve();
    a_tall_matrix_has_its_singular_triplets_in_every_form();
}
