/* eigensweep: selected eigenvalues and eigenvectors of very large matrices, for C99 and C++.
 *
 * eigensweep_solve_csr() is the whole of the simple job. For anything else, describe the matrix,
 * set options if the defaults do not do, call eigensweep_solve(), and read the result.
 *
 * Threads: solves may run at the same time and share matrices and options, as long as nobody
 * changes or frees those meanwhile.
 * Callbacks must return normally: no C++ exception and no longjmp may leave them.
 *
 * SPDX-License-Identifier: MIT OR Apache-2.0 */

#ifndef EIGENSWEEP_H
#define EIGENSWEEP_H

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

/* ---- Status ---------------------------------------------------------------------------------- */

/* With a positive status there is a result, which holds the best pairs so far. With a negative one
 * there is none. */
typedef enum eigensweep_status {
    EIGENSWEEP_SUCCESS = 0,
    EIGENSWEEP_NOT_CONVERGED = 1,    /* The sweeps were spent, or the residuals stopped falling. */
    EIGENSWEEP_NOT_CERTIFIED = 2,    /* The pairs converged, but a value may have been skipped. */
    EIGENSWEEP_CANCELLED = 3,        /* The progress callback asked to stop. */
    EIGENSWEEP_INVALID = -1,         /* An argument, an option or an entry is at fault. */
    EIGENSWEEP_NOT_HERMITIAN = -2,   /* The problem needs eigensweep_solve_general(). */
    EIGENSWEEP_OUT_OF_MEMORY = -3,   /* The machine's memory or the budget is too small. */
    EIGENSWEEP_CALLBACK_FAILED = -4, /* The message has the callback's return value. */
    EIGENSWEEP_SYSTEM_ERROR = -5,    /* The system refused something, such as a file. */
    EIGENSWEEP_INTERNAL_ERROR = -6   /* A bug in the library. */
} eigensweep_status;

/* The last status that this thread got, in words, or "" after a success. The text lasts until the
 * thread's next call that returns a status. It names an entry as "row,column", counted from 1. */
const char *eigensweep_message(void);

/* The version of the library, as "0.1.0". */
const char *eigensweep_version(void);

/* ---- The simple call ------------------------------------------------------------------------- */

/* Which values are wanted. Repeated values count once per copy, and the best match comes first. */
typedef enum eigensweep_which {
    EIGENSWEEP_SMALLEST = 1, /* By real part. */
    EIGENSWEEP_LARGEST = 2,
    EIGENSWEEP_SMALLEST_MAGNITUDE = 3,
    EIGENSWEEP_LARGEST_MAGNITUDE = 4,
    EIGENSWEEP_BOTH_ENDS = 5, /* Half from each end, the odd one from the top; ascending. */
    EIGENSWEEP_NEAREST = 6,   /* To the target. */
    EIGENSWEEP_ABOVE = 7,     /* The first from the target upward, or all if there are fewer. */
    EIGENSWEEP_BELOW = 8,     /* The first from the target downward, or all if there are fewer. */
    EIGENSWEEP_INTERVAL = 9,  /* All in the interval, ascending; k is ignored. */
    EIGENSWEEP_OVERLAP = 10,  /* Those whose vectors overlap most with the start vectors. */
    EIGENSWEEP_RULE = 11      /* Those that the rule gives the lowest score. */
} eigensweep_which;

/* Finds k eigenpairs of a real symmetric matrix in compressed sparse rows, which count from 0 and
 * hold both triangles. `which` is one of the first five.
 *
 * `eigenvalues` gets k numbers. `eigenvectors` gets n * k, one vector after another, or is NULL.
 * After a positive status they hold the best pairs so far, and NaN for any that are missing. */
eigensweep_status eigensweep_solve_csr(int32_t n, const int32_t *offsets, const int32_t *columns,
                                       const double *values, eigensweep_which which, int32_t k,
                                       double *eigenvalues, double *eigenvectors);

/* ---- Matrices -------------------------------------------------------------------------------- */

/* The description of a matrix: its shape and its pointers. It holds no entries. Each solve reads
 * and checks the arrays anew, so they may change between solves, and must not change during one.
 * The library never writes to them. */
typedef struct eigensweep_matrix eigensweep_matrix;

/* A complex number is its real and its imaginary part side by side, as in C, C++ and Fortran. */
typedef enum eigensweep_type {
    EIGENSWEEP_FLOAT = 1,
    EIGENSWEEP_DOUBLE = 2,
    EIGENSWEEP_COMPLEX_FLOAT = 3,
    EIGENSWEEP_COMPLEX_DOUBLE = 4
} eigensweep_type;

/* A `layout` is a sum of these. Each function says which it takes. */
enum {
    EIGENSWEEP_ROW_MAJOR = 1,
    EIGENSWEEP_COLUMN_MAJOR = 2,
    EIGENSWEEP_CSR = 1,
    EIGENSWEEP_CSC = 2,
    EIGENSWEEP_ONE_BASED = 4,   /* Offsets and indices count from 1, not from 0. */
    EIGENSWEEP_OFFSETS_64 = 8,  /* Offsets are int64_t, not int32_t. */
    EIGENSWEEP_INDICES_64 = 16, /* Indices are int64_t, not int32_t. */
    EIGENSWEEP_LOWER = 32,      /* A symmetric or Hermitian matrix, given by its lower triangle. */
    EIGENSWEEP_UPPER = 64,      /* The same, given by its upper triangle. */
    EIGENSWEEP_HERMITIAN = 128  /* A product that is known to be symmetric or Hermitian. */
};

/* Compressed sparse rows or columns.
 *
 * layout: CSR or CSC; any of ONE_BASED, OFFSETS_64 and INDICES_64; LOWER or UPPER, if the other
 * triangle has no entries. `offsets` has one element more than there are rows (CSR) or columns
 * (CSC). `indices` and `values` have `entries` elements, of which the last may be unused. Indices
 * may come in any order, and entries at one position are summed. */
eigensweep_status eigensweep_matrix_sparse(eigensweep_matrix **matrix, eigensweep_type type,
                                           int layout, int64_t rows, int64_t columns,
                                           int64_t entries, const void *offsets,
                                           const void *indices, const void *values);

/* A dense matrix, whose rows or columns start `leading` elements apart.
 *
 * layout: ROW_MAJOR or COLUMN_MAJOR; LOWER or UPPER, if the other triangle is not to be read. */
eigensweep_status eigensweep_matrix_dense(eigensweep_matrix **matrix, eigensweep_type type,
                                          int layout, int64_t rows, int64_t columns,
                                          const void *values, int64_t leading);

/* Sets y to the product with the `width` vectors in x, and returns 0, or anything else to fail the
 * solve. It is called on the thread that called the solve. */
typedef int (*eigensweep_product_callback)(void *context, const void *x, void *y, int64_t width);

/* A matrix that is known by its product.
 *
 * layout: COLUMN_MAJOR for one vector after another, or ROW_MAJOR for entry i of vector j at
 * i * width + j, which saves two copies; HERMITIAN, to be trusted in place of a test.
 * `adjoint` multiplies by the conjugate transpose, for left vectors and singular values; it may be
 * NULL. `diagonal` speeds up convergence where it dominates; it may be NULL. */
eigensweep_status eigensweep_matrix_product(eigensweep_matrix **matrix, eigensweep_type type,
                                            int layout, int64_t rows, int64_t columns,
                                            eigensweep_product_callback product,
                                            eigensweep_product_callback adjoint,
                                            const void *diagonal, void *context);

/* Writes the entries of a row in any order, the same at every call, and returns their number, or a
 * negative number to fail the solve. Several threads call it at once, unless threads is 1. */
typedef int64_t (*eigensweep_row_callback)(void *context, int64_t row, int64_t *columns,
                                           void *values);

/* A square matrix whose rows are generated, each with at most `longest_row` entries. Every method
 * can run on it, which is not so for a product.
 *
 * layout: 0, or ONE_BASED. */
eigensweep_status eigensweep_matrix_rows(eigensweep_matrix **matrix, eigensweep_type type,
                                         int layout, int64_t n, int64_t longest_row,
                                         eigensweep_row_callback row, void *context);

/* Like the other two functions that free, it accepts NULL. */
void eigensweep_matrix_free(eigensweep_matrix *matrix);

/* ---- Options --------------------------------------------------------------------------------- */

/* Settings for any number of solves. A matrix that is given to them may be freed afterwards; its
 * arrays, and arrays of vectors, are read by each solve. All must have the type of the problem's
 * matrix. A value that does not fit the problem is refused by the solve. */
typedef struct eigensweep_options eigensweep_options;

eigensweep_status eigensweep_options_new(eigensweep_options **options);
void eigensweep_options_free(eigensweep_options *options);

/* B in A x = lambda B x, or NULL for none. */
eigensweep_status eigensweep_set_mass(eigensweep_options *options, const eigensweep_matrix *mass);

/* The point for NEAREST, ABOVE and BELOW. Only NEAREST takes an imaginary part. */
eigensweep_status eigensweep_set_target(eigensweep_options *options, double re, double im);

/* The bounds for INTERVAL, which are included. */
eigensweep_status eigensweep_set_interval(eigensweep_options *options, double low, double high);

/* The score of an eigenvalue, for RULE. NaN fails the solve. */
typedef double (*eigensweep_rule_callback)(void *context, double re, double im);
eigensweep_status eigensweep_set_rule(eigensweep_options *options, eigensweep_rule_callback rule,
                                      void *context);

/* A pair has converged when |A x - lambda B x| <= max(tol |lambda|, atol) |B x|, or when that is
 * down to its rounding error. By default tol is 1e-8 (1e-4 in single precision), and atol is 0. */
eigensweep_status eigensweep_set_tol(eigensweep_options *options, double tol);
eigensweep_status eigensweep_set_atol(eigensweep_options *options, double atol);

/* A method that is named runs or is refused; only AUTO, the default, switches. */
typedef enum eigensweep_method {
    EIGENSWEEP_METHOD_AUTO = 0,
    EIGENSWEEP_METHOD_RELAX = 1,      /* Relaxation, with one vector of memory per pair. */
    EIGENSWEEP_METHOD_SWEEP = 2,      /* LOBPCG with SSOR. */
    EIGENSWEEP_METHOD_MULTILEVEL = 3, /* LOBPCG with algebraic multigrid. */
    EIGENSWEEP_METHOD_FACTOR = 4,     /* Shift and invert, by a sparse factorization. */
    EIGENSWEEP_METHOD_DAVIDSON = 5,   /* LOBPCG with the diagonal or your preconditioner. */
    EIGENSWEEP_METHOD_KRYLOV = 6,     /* Krylov-Schur: restarted Lanczos or Arnoldi. */
    EIGENSWEEP_METHOD_DENSE = 7       /* All pairs of the matrix, stored in full. */
} eigensweep_method;
eigensweep_status eigensweep_set_method(eigensweep_options *options, eigensweep_method method);

/* Has `which` go by the transformed values, as ARPACK's modes 3 to 5 do. The values that are
 * returned are still those of the problem. Hermitian problems only. */
typedef enum eigensweep_transform {
    EIGENSWEEP_NO_TRANSFORM = 0,
    EIGENSWEEP_SHIFT_INVERT = 1, /* 1 / (lambda - shift) */
    EIGENSWEEP_BUCKLING = 2,     /* lambda / (lambda - shift); the mass may be indefinite. */
    EIGENSWEEP_CAYLEY = 3        /* (lambda + shift) / (lambda - shift) */
} eigensweep_transform;
eigensweep_status eigensweep_set_transform(eigensweep_options *options,
                                           eigensweep_transform transform, double shift);

/* Your own inverse of A - shift B, for the target or the transformation's shift, in place of a
 * factorization; or NULL for none. */
eigensweep_status eigensweep_set_inverse(eigensweep_options *options,
                                         const eigensweep_matrix *inverse);

/* Sets `width` corrections to an approximate inverse of A - shift B times the residuals, for a
 * shift near `values`, the current eigenvalues. It returns and is called as a product is. */
typedef int (*eigensweep_preconditioner_callback)(void *context, const void *residuals,
                                                  void *corrections, const double *values,
                                                  int64_t width);

/* layout: COLUMN_MAJOR or ROW_MAJOR, as for a product. NULL removes the preconditioner. */
eigensweep_status eigensweep_set_preconditioner(eigensweep_options *options, int layout,
                                                eigensweep_preconditioner_callback preconditioner,
                                                void *context);

typedef enum eigensweep_start {
    EIGENSWEEP_START_RANDOM = 0,     /* The default. */
    EIGENSWEEP_START_FIRST_LOOP = 1, /* From the leading block of the matrix; RELAX only. */
    EIGENSWEEP_START_VECTORS = 2,    /* From the vectors, and random ones where more are needed. */
    EIGENSWEEP_START_GUESS = 3       /* From a guess at the first vector, trusted if it is close. */
} eigensweep_start;

/* The vectors are columns, `leading` elements apart. RANDOM and FIRST_LOOP ignore all that follows
 * `start`. */
eigensweep_status eigensweep_set_start(eigensweep_options *options, eigensweep_start start,
                                       eigensweep_type type, int64_t rows, int64_t columns,
                                       const void *vectors, int64_t leading);

/* Solves among the vectors that are B-orthogonal to these columns; with 0 columns, among all. For
 * the SMALLEST or LARGEST of a Hermitian problem only. */
eigensweep_status eigensweep_set_constraints(eigensweep_options *options, eigensweep_type type,
                                             int64_t rows, int64_t columns, const void *vectors,
                                             int64_t leading);

/* Columns on which A nearly vanishes, such as the rigid-body modes of a structure without its
 * supports. Multigrid carries them to its coarse levels; with 0 columns, it finds its own. */
eigensweep_status eigensweep_set_near_null(eigensweep_options *options, eigensweep_type type,
                                           int64_t rows, int64_t columns, const void *vectors,
                                           int64_t leading);

/* If not 0, eigenvalues are counted by a factorization, to show that none was skipped. Hermitian
 * problems only. */
eigensweep_status eigensweep_set_certify(eigensweep_options *options, int certify);

/* If not 0, eigensweep_solve_general() finds left vectors and condition numbers too. */
eigensweep_status eigensweep_set_left_vectors(eigensweep_options *options, int wanted);

/* The seed of the random start; by default 0. The same input, seed and number of threads give the
 * same bits. */
eigensweep_status eigensweep_set_seed(eigensweep_options *options, uint64_t seed);

/* How many vectors to carry beyond those wanted. They cost memory and speed up convergence. */
eigensweep_status eigensweep_set_guard(eigensweep_options *options, int64_t vectors);

/* How many coordinates RELAX relaxes in one step. */
eigensweep_status eigensweep_set_block(eigensweep_options *options, int64_t coordinates);

/* The most passes over the matrix. By default a solve goes on while it makes progress. */
eigensweep_status eigensweep_set_max_sweeps(eigensweep_options *options, int64_t sweeps);

/* By default, one for each core. */
eigensweep_status eigensweep_set_threads(eigensweep_options *options, int64_t threads);

/* The bytes that a solve may take beyond the matrix; by default nine tenths of what is free.
 * Vectors beyond that are kept in files in the scratch folder, which by default or with NULL is
 * TMPDIR or /var/tmp. */
eigensweep_status eigensweep_set_memory(eigensweep_options *options, int64_t bytes);
eigensweep_status eigensweep_set_scratch(eigensweep_options *options, const char *folder);

/* A solve saves its state in this file and resumes from it; NULL for none. It saves when it ends,
 * and by default every 600 seconds. */
eigensweep_status eigensweep_set_checkpoint(eigensweep_options *options, const char *file);
eigensweep_status eigensweep_set_checkpoint_every(eigensweep_options *options, double seconds);

/* The state after an iteration. It lasts for the call. Later versions may add fields at the end. */
typedef struct eigensweep_progress {
    int64_t sweeps;
    int64_t count;        /* The length of the arrays. */
    const double *values; /* Real parts, best first. */
    const double *imaginary_parts;
    const double *residuals; /* They may be estimates. */
    const double *targets;   /* The residuals that the tolerance allows. */
    eigensweep_method method;
} eigensweep_progress;

/* Returns 0 to go on, a positive number to cancel with the best pairs so far, or a negative one to
 * fail. It is called on the thread that called the solve. NULL removes it. */
typedef int (*eigensweep_progress_callback)(void *context, const eigensweep_progress *progress);
eigensweep_status eigensweep_set_progress(eigensweep_options *options,
                                          eigensweep_progress_callback progress, void *context);

/* ---- Solving --------------------------------------------------------------------------------- */

/* Each of these takes NULL for the default options. It sets *result to a new result, which is to be
 * freed, or after a negative status to NULL. */
typedef struct eigensweep_result eigensweep_result;

/* A symmetric or Hermitian problem. The vectors have the matrix's type, and are B-orthonormal. */
eigensweep_status eigensweep_solve(const eigensweep_matrix *matrix, eigensweep_which which,
                                   int64_t k, const eigensweep_options *options,
                                   eigensweep_result **result);

/* Any square problem. The vectors are complex even for a real matrix, and have length 1. */
eigensweep_status eigensweep_solve_general(const eigensweep_matrix *matrix, eigensweep_which which,
                                           int64_t k, const eigensweep_options *options,
                                           eigensweep_result **result);

/* The LARGEST or SMALLEST singular triplets of a matrix of any shape. Of the options it takes tol,
 * seed, max_sweeps, threads and progress, and refuses the others. */
eigensweep_status eigensweep_svd(const eigensweep_matrix *matrix, eigensweep_which which, int64_t k,
                                 const eigensweep_options *options, eigensweep_result **result);

/* Checks an eigenproblem and plans its solve. The result has no pairs, but the stages and the items
 * METHOD, MEMORY and IS_HERMITIAN. */
eigensweep_status eigensweep_preview(const eigensweep_matrix *matrix, eigensweep_which which,
                                     int64_t k, const eigensweep_options *options,
                                     eigensweep_result **result);

/* ---- Results --------------------------------------------------------------------------------- */

/* The number of pairs, or 0 for NULL. It can differ from k after INTERVAL, ABOVE and BELOW, and
 * after a positive status. */
int64_t eigensweep_result_count(const eigensweep_result *result);

/* Arrays with one element for each pair, which last as long as the result; NULL if there are none.
 * The values are real parts or singular values, and the residuals come from fresh products. */
const double *eigensweep_result_values(const eigensweep_result *result);
const double *eigensweep_result_imaginary_parts(const eigensweep_result *result);
const double *eigensweep_result_residuals(const eigensweep_result *result);
const int *eigensweep_result_converged(const eigensweep_result *result);

/* With left vectors: the factor by which each value's error can exceed its residual. */
const double *eigensweep_result_conditions(const eigensweep_result *result);

/* Copies the first `columns` right or left vectors into the columns of an array, which start
 * `leading` elements apart. `type` must be that of the vectors. */
eigensweep_status eigensweep_result_vectors(const eigensweep_result *result, eigensweep_type type,
                                            int64_t columns, void *vectors, int64_t leading);
eigensweep_status eigensweep_result_left_vectors(const eigensweep_result *result,
                                                 eigensweep_type type, int64_t columns,
                                                 void *vectors, int64_t leading);

typedef enum eigensweep_item {
    EIGENSWEEP_ITEM_METHOD = 1,     /* The eigensweep_method that finished, or would start. */
    EIGENSWEEP_ITEM_SWEEPS = 2,     /* Passes over the matrix. */
    EIGENSWEEP_ITEM_RESUMED_AT = 3, /* How many of those came before the checkpoint. */
    EIGENSWEEP_ITEM_PRODUCTS = 4,   /* Vectors that were multiplied, apart from relaxations. */
    EIGENSWEEP_ITEM_SOLVES = 5,     /* Vectors that an inverse was applied to. */
    EIGENSWEEP_ITEM_FACTORIZATIONS = 6,
    EIGENSWEEP_ITEM_CERTIFIED = 7,   /* 1 or 0, if that was asked for. */
    EIGENSWEEP_ITEM_MEMORY = 8,      /* In a preview: the bytes that the first stage needs. */
    EIGENSWEEP_ITEM_IS_HERMITIAN = 9 /* In a preview: 1 or 0. */
} eigensweep_item;

/* A number about the solve, or -1 if this result has none such. */
int64_t eigensweep_result_item(const eigensweep_result *result, eigensweep_item item);

/* Lines of text, from index 0 until NULL: what the caller should know about the result, and the
 * stages of the solve with their reasons. They last as long as the result. */
const char *eigensweep_result_note(const eigensweep_result *result, int64_t index);
const char *eigensweep_result_stage(const eigensweep_result *result, int64_t index);

void eigensweep_result_free(eigensweep_result *result);

#ifdef __cplusplus
}
#endif

#endif
