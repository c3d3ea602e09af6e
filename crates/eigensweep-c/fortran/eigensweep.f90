! eigensweep for Fortran 2008: selected eigenvalues and eigenvectors of very large matrices.
!
! Compile this file with your program, and link to libeigensweep. eigensweep.h says what each
! constant and option means. Nothing here has to be freed, and no procedure stops the program.
!
! The specific procedures end in s, d, c and z for the four scalar types, as LAPACK's begin.
!
! SPDX-License-Identifier: MIT OR Apache-2.0
module eigensweep
  use, intrinsic :: iso_c_binding
  implicit none
  private

  public :: eigensweep_sparse, eigensweep_dense, eigensweep_product, eigensweep_rows
  public :: eigensweep_solve, eigensweep_svd

  ! The status of a result. With a positive one it holds the best pairs so far.
  integer(c_int), parameter, public :: EIGENSWEEP_SUCCESS = 0, EIGENSWEEP_NOT_CONVERGED = 1, &
    EIGENSWEEP_NOT_CERTIFIED = 2, EIGENSWEEP_CANCELLED = 3, EIGENSWEEP_INVALID = -1, &
    EIGENSWEEP_NOT_HERMITIAN = -2, EIGENSWEEP_OUT_OF_MEMORY = -3, EIGENSWEEP_CALLBACK_FAILED = -4, &
    EIGENSWEEP_SYSTEM_ERROR = -5, EIGENSWEEP_INTERNAL_ERROR = -6
  ! Which values are wanted.
  integer(c_int), parameter, public :: EIGENSWEEP_SMALLEST = 1, EIGENSWEEP_LARGEST = 2, &
    EIGENSWEEP_SMALLEST_MAGNITUDE = 3, EIGENSWEEP_LARGEST_MAGNITUDE = 4, EIGENSWEEP_BOTH_ENDS = 5, &
    EIGENSWEEP_NEAREST = 6, EIGENSWEEP_ABOVE = 7, EIGENSWEEP_BELOW = 8, EIGENSWEEP_INTERVAL = 9, &
    EIGENSWEEP_OVERLAP = 10, EIGENSWEEP_RULE = 11
  ! Scalar types, which the module finds from its arguments.
  integer(c_int), parameter :: EIGENSWEEP_FLOAT = 1, EIGENSWEEP_DOUBLE = 2, &
    EIGENSWEEP_COMPLEX_FLOAT = 3, EIGENSWEEP_COMPLEX_DOUBLE = 4
  ! Layouts, to be added together.
  integer(c_int), parameter, public :: EIGENSWEEP_ROW_MAJOR = 1, EIGENSWEEP_COLUMN_MAJOR = 2, &
    EIGENSWEEP_CSR = 1, EIGENSWEEP_CSC = 2, EIGENSWEEP_ONE_BASED = 4, EIGENSWEEP_OFFSETS_64 = 8, &
    EIGENSWEEP_INDICES_64 = 16, EIGENSWEEP_LOWER = 32, EIGENSWEEP_UPPER = 64, &
    EIGENSWEEP_HERMITIAN = 128
  ! Methods.
  integer(c_int), parameter, public :: EIGENSWEEP_METHOD_AUTO = 0, EIGENSWEEP_METHOD_RELAX = 1, &
    EIGENSWEEP_METHOD_SWEEP = 2, EIGENSWEEP_METHOD_MULTILEVEL = 3, EIGENSWEEP_METHOD_FACTOR = 4, &
    EIGENSWEEP_METHOD_DAVIDSON = 5, EIGENSWEEP_METHOD_KRYLOV = 6, EIGENSWEEP_METHOD_DENSE = 7
  ! Spectral transformations.
  integer(c_int), parameter, public :: EIGENSWEEP_NO_TRANSFORM = 0, EIGENSWEEP_SHIFT_INVERT = 1, &
    EIGENSWEEP_BUCKLING = 2, EIGENSWEEP_CAYLEY = 3
  ! Starts.
  integer(c_int), parameter, public :: EIGENSWEEP_START_RANDOM = 0, &
    EIGENSWEEP_START_FIRST_LOOP = 1, EIGENSWEEP_START_VECTORS = 2, EIGENSWEEP_START_GUESS = 3
  ! The numbers that a result is read by.
  integer(c_int), parameter :: EIGENSWEEP_ITEM_METHOD = 1, EIGENSWEEP_ITEM_SWEEPS = 2, &
    EIGENSWEEP_ITEM_RESUMED_AT = 3, EIGENSWEEP_ITEM_PRODUCTS = 4, EIGENSWEEP_ITEM_SOLVES = 5, &
    EIGENSWEEP_ITEM_FACTORIZATIONS = 6, EIGENSWEEP_ITEM_CERTIFIED = 7, EIGENSWEEP_ITEM_MEMORY = 8, &
    EIGENSWEEP_ITEM_IS_HERMITIAN = 9
  ! The jobs of eigensweep_solve, which are four functions in C.
  integer, parameter, public :: EIGENSWEEP_JOB_HERMITIAN = 1, EIGENSWEEP_JOB_GENERAL = 2, &
    EIGENSWEEP_JOB_SVD = 3, EIGENSWEEP_JOB_PREVIEW = 4

  ! The forms of a matrix.
  integer, parameter :: UNSET = 0, BY_INDICES = 1, IN_FULL = 2, BY_PRODUCT = 3, BY_ROWS = 4

  abstract interface
    ! Sets each column of y to the product with that column of x. A status other than 0, which it is
    ! on entry, fails the solve.
    subroutine product_s(x, y, status)
      import :: c_float
      real(c_float), intent(in) :: x(:, :)
      real(c_float), intent(out) :: y(:, :)
      integer, intent(inout) :: status
    end subroutine
    subroutine product_d(x, y, status)
      import :: c_double
      real(c_double), intent(in) :: x(:, :)
      real(c_double), intent(out) :: y(:, :)
      integer, intent(inout) :: status
    end subroutine
    subroutine product_c(x, y, status)
      import :: c_float_complex
      complex(c_float_complex), intent(in) :: x(:, :)
      complex(c_float_complex), intent(out) :: y(:, :)
      integer, intent(inout) :: status
    end subroutine
    subroutine product_z(x, y, status)
      import :: c_double_complex
      complex(c_double_complex), intent(in) :: x(:, :)
      complex(c_double_complex), intent(out) :: y(:, :)
      integer, intent(inout) :: status
    end subroutine

    ! Sets the first `count` columns and values to the entries of a row. A negative count fails the
    ! solve. Several threads call it at once, so it must be recursive, unless threads=1.
    subroutine row_s(row, columns, values, count)
      import :: c_float, c_int64_t
      integer(c_int64_t), intent(in) :: row
      integer(c_int64_t), intent(out) :: columns(:)
      real(c_float), intent(out) :: values(:)
      integer, intent(out) :: count
    end subroutine
    subroutine row_d(row, columns, values, count)
      import :: c_double, c_int64_t
      integer(c_int64_t), intent(in) :: row
      integer(c_int64_t), intent(out) :: columns(:)
      real(c_double), intent(out) :: values(:)
      integer, intent(out) :: count
    end subroutine
    subroutine row_c(row, columns, values, count)
      import :: c_float_complex, c_int64_t
      integer(c_int64_t), intent(in) :: row
      integer(c_int64_t), intent(out) :: columns(:)
      complex(c_float_complex), intent(out) :: values(:)
      integer, intent(out) :: count
    end subroutine
    subroutine row_z(row, columns, values, count)
      import :: c_double_complex, c_int64_t
      integer(c_int64_t), intent(in) :: row
      integer(c_int64_t), intent(out) :: columns(:)
      complex(c_double_complex), intent(out) :: values(:)
      integer, intent(out) :: count
    end subroutine

    ! The score of an eigenvalue, for EIGENSWEEP_RULE.
    real(c_double) function rule_score(value)
      import :: c_double, c_double_complex
      complex(c_double_complex), intent(in) :: value
    end function

    ! Sees each iteration. A positive status cancels the solve, and a negative one fails it.
    subroutine progress_observer(sweeps, values, residuals, status)
      import :: c_double, c_double_complex
      integer, intent(in) :: sweeps
      complex(c_double_complex), intent(in) :: values(:)
      real(c_double), intent(in) :: residuals(:)
      integer, intent(inout) :: status
    end subroutine
  end interface

  ! Where an array lies, as columns that start `leading` elements apart.
  type :: array
    type(c_ptr) :: start = c_null_ptr
    integer(c_int) :: scalar = 0
    integer(c_int64_t) :: rows = 0, columns = 0, leading = 0
    ! Whether C can read it: it has a known type, and its columns have no gaps.
    logical :: is_usable = .true.
  end type

  ! The description of a matrix. It points to its arrays, which must have the TARGET attribute and
  ! still exist when it is solved.
  type, public :: eigensweep_matrix
    private
    integer :: form = UNSET
    integer(c_int) :: scalar = 0, layout = 0
    integer(c_int64_t) :: rows = 0, columns = 0, longest_row = 0
    ! The values of a product are its diagonal.
    type(array) :: offsets, indices, values
    procedure(product_s), pointer, nopass :: product_s => null(), adjoint_s => null()
    procedure(product_d), pointer, nopass :: product_d => null(), adjoint_d => null()
    procedure(product_c), pointer, nopass :: product_c => null(), adjoint_c => null()
    procedure(product_z), pointer, nopass :: product_z => null(), adjoint_z => null()
    procedure(row_s), pointer, nopass :: row_s => null()
    procedure(row_d), pointer, nopass :: row_d => null()
    procedure(row_c), pointer, nopass :: row_c => null()
    procedure(row_z), pointer, nopass :: row_z => null()
  end type

  ! What a solve gives, but for the vectors. After a negative status the arrays are empty.
  type, public :: eigensweep_result
    integer :: status = EIGENSWEEP_INVALID
    character(:), allocatable :: message
    ! One element for each pair, best first. The conditions come with left vectors only.
    real(c_double), allocatable :: values(:), imaginary_parts(:), residuals(:), conditions(:)
    logical, allocatable :: converged(:)
    ! Lines of text, each ended by new_line('a').
    character(:), allocatable :: notes, stages
    ! The items of eigensweep.h, each -1 if this result has none such.
    integer(c_int64_t) :: method = -1, sweeps = -1, resumed_at = -1, products = -1, solves = -1, &
      factorizations = -1, certified = -1, memory = -1, is_hermitian = -1
  end type

  ! The context of the callbacks that belong to no matrix.
  type :: observers
    procedure(rule_score), pointer, nopass :: rule => null()
    procedure(progress_observer), pointer, nopass :: progress => null()
  end type

  type, bind(c) :: progress_report
    integer(c_int64_t) :: sweeps, count
    type(c_ptr) :: values, imaginary_parts, residuals
  end type

  ! eigensweep_sparse(layout, offsets, indices, values [, extent])
  !
  ! The layout is EIGENSWEEP_CSR or EIGENSWEEP_CSC, plus EIGENSWEEP_LOWER or EIGENSWEEP_UPPER for
  ! one triangle. The integers have 32 or 64 bits, and count from 1 unless offsets(1) is 0. The
  ! matrix is square unless `extent` gives its number of columns (CSR) or rows (CSC).
  interface eigensweep_sparse
    module procedure sparse_s, sparse_d, sparse_c, sparse_z
  end interface

  ! eigensweep_dense(values [, triangle]). A section such as a(:n, :n) is used in place.
  interface eigensweep_dense
    module procedure dense_s, dense_d, dense_c, dense_z
  end interface

  ! eigensweep_product(mold, rows, product [, adjoint, columns, diagonal, hermitian])
  !
  ! `mold` is any number of the matrix's type. The matrix is square unless `columns` is given.
  interface eigensweep_product
    module procedure by_product_s, by_product_d, by_product_c, by_product_z
  end interface

  ! eigensweep_rows(mold, n, longest_row, row)
  interface eigensweep_rows
    module procedure by_rows_s, by_rows_d, by_rows_c, by_rows_z
  end interface

  ! The functions of eigensweep.h. Each has its own interface body, because gfortran 12 loses the
  ! VALUE attribute in procedures that share an abstract interface.
  interface
    subroutine matrix_free(handle) bind(c, name="eigensweep_matrix_free")
      import
      type(c_ptr), value :: handle
    end subroutine
    subroutine options_free(handle) bind(c, name="eigensweep_options_free")
      import
      type(c_ptr), value :: handle
    end subroutine
    subroutine result_free(handle) bind(c, name="eigensweep_result_free")
      import
      type(c_ptr), value :: handle
    end subroutine
    integer(c_int) function set_mass(options, handle) bind(c, name="eigensweep_set_mass")
      import
      type(c_ptr), value :: options, handle
    end function
    integer(c_int) function set_inverse(options, handle) bind(c, name="eigensweep_set_inverse")
      import
      type(c_ptr), value :: options, handle
    end function
    integer(c_int) function set_method(options, number) bind(c, name="eigensweep_set_method")
      import
      type(c_ptr), value :: options
      integer(c_int), value :: number
    end function
    integer(c_int) function set_certify(options, number) bind(c, name="eigensweep_set_certify")
      import
      type(c_ptr), value :: options
      integer(c_int), value :: number
    end function
    integer(c_int) function set_left_vectors(options, number) &
        bind(c, name="eigensweep_set_left_vectors")
      import
      type(c_ptr), value :: options
      integer(c_int), value :: number
    end function
    integer(c_int) function set_seed(options, number) bind(c, name="eigensweep_set_seed")
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function set_guard(options, number) bind(c, name="eigensweep_set_guard")
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function set_block(options, number) bind(c, name="eigensweep_set_block")
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function set_max_sweeps(options, number) &
        bind(c, name="eigensweep_set_max_sweeps")
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function set_threads(options, number) bind(c, name="eigensweep_set_threads")
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function set_memory(options, number) bind(c, name="eigensweep_set_memory")
      import
      type(c_ptr), value :: options
      integer(c_int64_t), value :: number
    end function
    integer(c_int) function set_tol(options, number) bind(c, name="eigensweep_set_tol")
      import
      type(c_ptr), value :: options
      real(c_double), value :: number
    end function
    integer(c_int) function set_atol(options, number) bind(c, name="eigensweep_set_atol")
      import
      type(c_ptr), value :: options
      real(c_double), value :: number
    end function
    integer(c_int) function set_checkpoint_every(options, number) &
        bind(c, name="eigensweep_set_checkpoint_every")
      import
      type(c_ptr), value :: options
      real(c_double), value :: number
    end function
    integer(c_int) function set_target(options, first, second) bind(c, name="eigensweep_set_target")
      import
      type(c_ptr), value :: options
      real(c_double), value :: first, second
    end function
    integer(c_int) function set_interval(options, first, second) &
        bind(c, name="eigensweep_set_interval")
      import
      type(c_ptr), value :: options
      real(c_double), value :: first, second
    end function
    integer(c_int) function set_scratch(options, path) bind(c, name="eigensweep_set_scratch")
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function set_checkpoint(options, path) bind(c, name="eigensweep_set_checkpoint")
      import
      type(c_ptr), value :: options
      character(kind=c_char), intent(in) :: path(*)
    end function
    integer(c_int) function set_rule(options, callback, context) bind(c, name="eigensweep_set_rule")
      import
      type(c_ptr), value :: options, context
      type(c_funptr), value :: callback
    end function
    integer(c_int) function set_progress(options, callback, context) &
        bind(c, name="eigensweep_set_progress")
      import
      type(c_ptr), value :: options, context
      type(c_funptr), value :: callback
    end function
    integer(c_int) function c_solve(matrix, which, k, options, result) &
        bind(c, name="eigensweep_solve")
      import
      type(c_ptr), value :: matrix, options
      integer(c_int), value :: which
      integer(c_int64_t), value :: k
      type(c_ptr), intent(out) :: result
    end function
    integer(c_int) function c_solve_general(matrix, which, k, options, result) &
        bind(c, name="eigensweep_solve_general")
      import
      type(c_ptr), value :: matrix, options
      integer(c_int), value :: which
      integer(c_int64_t), value :: k
      type(c_ptr), intent(out) :: result
    end function
    integer(c_int) function c_svd(matrix, which, k, options, result) bind(c, name="eigensweep_svd")
      import
      type(c_ptr), value :: matrix, options
      integer(c_int), value :: which
      integer(c_int64_t), value :: k
      type(c_ptr), intent(out) :: result
    end function
    integer(c_int) function c_preview(matrix, which, k, options, result) &
        bind(c, name="eigensweep_preview")
      import
      type(c_ptr), value :: matrix, options
      integer(c_int), value :: which
      integer(c_int64_t), value :: k
      type(c_ptr), intent(out) :: result
    end function
    type(c_ptr) function result_values(result) bind(c, name="eigensweep_result_values")
      import
      type(c_ptr), value :: result
    end function
    type(c_ptr) function result_imaginary_parts(result) &
        bind(c, name="eigensweep_result_imaginary_parts")
      import
      type(c_ptr), value :: result
    end function
    type(c_ptr) function result_residuals(result) bind(c, name="eigensweep_result_residuals")
      import
      type(c_ptr), value :: result
    end function
    type(c_ptr) function result_converged(result) bind(c, name="eigensweep_result_converged")
      import
      type(c_ptr), value :: result
    end function
    type(c_ptr) function result_conditions(result) bind(c, name="eigensweep_result_conditions")
      import
      type(c_ptr), value :: result
    end function
    type(c_ptr) function result_note(result, index) bind(c, name="eigensweep_result_note")
      import
      type(c_ptr), value :: result
      integer(c_int64_t), value :: index
    end function
    type(c_ptr) function result_stage(result, index) bind(c, name="eigensweep_result_stage")
      import
      type(c_ptr), value :: result
      integer(c_int64_t), value :: index
    end function
    integer(c_int) function result_vectors(result, scalar, columns, vectors, leading) &
        bind(c, name="eigensweep_result_vectors")
      import
      type(c_ptr), value :: result, vectors
      integer(c_int), value :: scalar
      integer(c_int64_t), value :: columns, leading
    end function
    integer(c_int) function result_left_vectors(result, scalar, columns, vectors, leading) &
        bind(c, name="eigensweep_result_left_vectors")
      import
      type(c_ptr), value :: result, vectors
      integer(c_int), value :: scalar
      integer(c_int64_t), value :: columns, leading
    end function
    type(c_ptr) function last_message() bind(c, name="eigensweep_message")
      import
    end function
    integer(c_int) function options_new(options) bind(c, name="eigensweep_options_new")
      import
      type(c_ptr), intent(out) :: options
    end function
    integer(c_int) function matrix_sparse(matrix, scalar, layout, rows, columns, entries, &
        offsets, indices, values) bind(c, name="eigensweep_matrix_sparse")
      import
      type(c_ptr), intent(out) :: matrix
      integer(c_int), value :: scalar, layout
      integer(c_int64_t), value :: rows, columns, entries
      type(c_ptr), value :: offsets, indices, values
    end function
    integer(c_int) function matrix_dense(matrix, scalar, layout, rows, columns, values, leading) &
        bind(c, name="eigensweep_matrix_dense")
      import
      type(c_ptr), intent(out) :: matrix
      integer(c_int), value :: scalar, layout
      integer(c_int64_t), value :: rows, columns, leading
      type(c_ptr), value :: values
    end function
    integer(c_int) function matrix_product(matrix, scalar, layout, rows, columns, product, &
        adjoint, diagonal, context) bind(c, name="eigensweep_matrix_product")
      import
      type(c_ptr), intent(out) :: matrix
      integer(c_int), value :: scalar, layout
      integer(c_int64_t), value :: rows, columns
      type(c_funptr), value :: product, adjoint
      type(c_ptr), value :: diagonal, context
    end function
    integer(c_int) function matrix_rows(matrix, scalar, layout, n, longest_row, row, context) &
        bind(c, name="eigensweep_matrix_rows")
      import
      type(c_ptr), intent(out) :: matrix
      integer(c_int), value :: scalar, layout
      integer(c_int64_t), value :: n, longest_row
      type(c_funptr), value :: row
      type(c_ptr), value :: context
    end function
    integer(c_int) function set_transform(options, transform, shift) &
        bind(c, name="eigensweep_set_transform")
      import
      type(c_ptr), value :: options
      integer(c_int), value :: transform
      real(c_double), value :: shift
    end function
    integer(c_int) function set_preconditioner(options, layout, callback, context) &
        bind(c, name="eigensweep_set_preconditioner")
      import
      type(c_ptr), value :: options, context
      integer(c_int), value :: layout
      type(c_funptr), value :: callback
    end function
    integer(c_int) function set_start(options, start, scalar, rows, columns, vectors, leading) &
        bind(c, name="eigensweep_set_start")
      import
      type(c_ptr), value :: options, vectors
      integer(c_int), value :: start, scalar
      integer(c_int64_t), value :: rows, columns, leading
    end function
    integer(c_int) function set_constraints(options, scalar, rows, columns, vectors, leading) &
        bind(c, name="eigensweep_set_constraints")
      import
      type(c_ptr), value :: options, vectors
      integer(c_int), value :: scalar
      integer(c_int64_t), value :: rows, columns, leading
    end function
    integer(c_int) function set_near_null(options, scalar, rows, columns, vectors, leading) &
        bind(c, name="eigensweep_set_near_null")
      import
      type(c_ptr), value :: options, vectors
      integer(c_int), value :: scalar
      integer(c_int64_t), value :: rows, columns, leading
    end function
    integer(c_int64_t) function result_count(result) bind(c, name="eigensweep_result_count")
      import
      type(c_ptr), value :: result
    end function
    integer(c_int64_t) function result_item(result, item) bind(c, name="eigensweep_result_item")
      import
      type(c_ptr), value :: result
      integer(c_int), value :: item
    end function
    integer(c_size_t) function strlen(string) bind(c, name="strlen")
      import
      type(c_ptr), value :: string
    end function
  end interface

contains

  ! ---- Solving ----------------------------------------------------------------------------------

  ! Finds k eigenpairs, by default of a symmetric or Hermitian problem.
  !
  ! `vectors` and `left_vectors` get as many columns as they have and as were found. They have the
  ! type of the matrix, but for EIGENSWEEP_JOB_GENERAL they are complex. `preconditioner` is an
  ! eigensweep_product. `start` is EIGENSWEEP_START_VECTORS if only `start_vectors` is given, and
  ! `transform` is EIGENSWEEP_SHIFT_INVERT if only `shift` is. The other options are those of C.
  recursive subroutine eigensweep_solve(matrix, which, k, result, vectors, left_vectors, job, &
      mass, target, interval, rule, tol, atol, method, transform, shift, inverse, preconditioner, &
      start, start_vectors, constraints, certify, seed, guard, block, max_sweeps, threads, memory, &
      scratch, checkpoint, checkpoint_every, progress, near_null)
    type(eigensweep_matrix), intent(in), target :: matrix
    integer, intent(in) :: which, k
    type(eigensweep_result), intent(out) :: result
    class(*), intent(inout), optional, target :: vectors(:, :), left_vectors(:, :)
    type(eigensweep_matrix), intent(in), optional, target :: mass, inverse, preconditioner
    class(*), intent(in), optional :: target
    class(*), intent(in), optional, target :: start_vectors(:, :), constraints(:, :), &
      near_null(:, :)
    real(c_double), intent(in), optional :: interval(2), tol, atol, shift, checkpoint_every
    integer, intent(in), optional :: job, method, transform, start, seed, guard, block, &
      max_sweeps, threads
    integer(c_int64_t), intent(in), optional :: memory
    logical, intent(in), optional :: certify
    character(*), intent(in), optional :: scratch, checkpoint
    procedure(rule_score), optional :: rule
    procedure(progress_observer), optional :: progress

    type(c_ptr) :: options, handle, answer
    type(observers), target :: own
    type(array) :: right, left, given

    result%status = EIGENSWEEP_SUCCESS
    result%message = ""
    answer = c_null_ptr
    call check(result, options_new(options))
    if (present(vectors)) call locate_vectors(result, "vectors", vectors, right)
    if (present(left_vectors)) call locate_vectors(result, "left_vectors", left_vectors, left)
    if (present(left_vectors)) call check(result, set_left_vectors(options, 1_c_int))

    if (present(mass)) call set_matrix(result, options, set_mass, mass)
    if (present(inverse)) call set_matrix(result, options, set_inverse, inverse)
    if (present(preconditioner)) then
      if (preconditioner%form /= BY_PRODUCT .or. preconditioner%scalar /= matrix%scalar .or. &
          preconditioner%rows /= matrix%rows .or. preconditioner%columns /= matrix%rows) &
        call refuse(result, "the preconditioner must be a product of the matrix's type and order")
      call check(result, set_preconditioner(options, EIGENSWEEP_COLUMN_MAJOR, &
        c_funloc(call_preconditioner), c_loc(preconditioner)))
    end if
    if (present(target)) call set_point(result, options, target)
    if (present(interval)) call check(result, set_interval(options, interval(1), interval(2)))
    if (present(rule)) then
      own%rule => rule
      call check(result, set_rule(options, c_funloc(call_rule), c_loc(own)))
    end if
    if (present(shift)) then
      call check(result, set_transform(options, or_else(transform, EIGENSWEEP_SHIFT_INVERT), shift))
    else if (or_else(transform, EIGENSWEEP_NO_TRANSFORM) /= EIGENSWEEP_NO_TRANSFORM) then
      call refuse(result, "a transformation needs a shift")
    end if
    if (present(start_vectors)) call locate_vectors(result, "start_vectors", start_vectors, given)
    if (present(start) .or. present(start_vectors)) call check(result, set_start(options, &
      or_else(start, EIGENSWEEP_START_VECTORS), given%scalar, given%rows, given%columns, &
      given%start, given%leading))
    if (present(constraints)) then
      call locate_vectors(result, "constraints", constraints, given)
      call check(result, set_constraints(options, given%scalar, given%rows, given%columns, &
        given%start, given%leading))
    end if
    if (present(near_null)) then
      call locate_vectors(result, "near_null", near_null, given)
      call check(result, set_near_null(options, given%scalar, given%rows, given%columns, &
        given%start, given%leading))
    end if
    if (present(tol)) call check(result, set_tol(options, tol))
    if (present(atol)) call check(result, set_atol(options, atol))
    if (present(method)) call check(result, set_method(options, int(method, c_int)))
    if (present(certify)) call check(result, set_certify(options, merge(1_c_int, 0_c_int, certify)))
    if (present(seed)) call check(result, set_seed(options, int(seed, c_int64_t)))
    if (present(guard)) call check(result, set_guard(options, int(guard, c_int64_t)))
    if (present(block)) call check(result, set_block(options, int(block, c_int64_t)))
    if (present(max_sweeps)) call check(result, set_max_sweeps(options, int(max_sweeps, c_int64_t)))
    if (present(threads)) call check(result, set_threads(options, int(threads, c_int64_t)))
    if (present(memory)) call check(result, set_memory(options, memory))
    if (present(scratch)) call check(result, set_scratch(options, trim(scratch) // c_null_char))
    if (present(checkpoint)) &
      call check(result, set_checkpoint(options, trim(checkpoint) // c_null_char))
    if (present(checkpoint_every)) &
      call check(result, set_checkpoint_every(options, checkpoint_every))
    if (present(progress)) then
      own%progress => progress
      call check(result, set_progress(options, c_funloc(call_progress), c_loc(own)))
    end if

    call new_handle(result, matrix, handle)
    if (present(vectors) .and. right%rows /= matrix%columns) &
      call refuse(result, "`vectors` must have as many rows as the matrix has columns")
    if (present(left_vectors) .and. left%rows /= matrix%rows) &
      call refuse(result, "`left_vectors` must have as many rows as the matrix")
    select case (or_else(job, int(EIGENSWEEP_JOB_HERMITIAN, c_int)))
    case (EIGENSWEEP_JOB_HERMITIAN)
      if (present(left_vectors)) call refuse(result, "left vectors need EIGENSWEEP_JOB_GENERAL")
      call run(c_solve, matrix%scalar)
    case (EIGENSWEEP_JOB_GENERAL)
      call run(c_solve_general, merge(EIGENSWEEP_COMPLEX_FLOAT, EIGENSWEEP_COMPLEX_DOUBLE, &
        any(matrix%scalar == [EIGENSWEEP_FLOAT, EIGENSWEEP_COMPLEX_FLOAT])))
    case (EIGENSWEEP_JOB_SVD)
      call run(c_svd, matrix%scalar)
    case (EIGENSWEEP_JOB_PREVIEW)
      call run(c_preview, 0_c_int)
    case default
      call refuse(result, "`job` is none of the EIGENSWEEP_JOB constants")
    end select
    call read_result(result, answer)
    call result_free(answer)
    call matrix_free(handle)
    call options_free(options)

  contains

    ! Runs a function of C whose vectors have this type, or 0 if it has none. Arrays of another type
    ! are refused before the work is done.
    recursive subroutine run(solver, scalar)
      procedure(c_solve) :: solver
      integer(c_int), intent(in) :: scalar

      if (scalar /= 0 .and. any([right%scalar, left%scalar] /= 0 .and. &
          [right%scalar, left%scalar] /= scalar)) call refuse(result, &
        "the vectors must have the type of the matrix, or its complex type for a general job")
      if (result%status /= EIGENSWEEP_SUCCESS) return
      call check(result, solver(handle, int(which, c_int), int(k, c_int64_t), options, answer))
      if (result_count(answer) == 0) return
      if (right%scalar /= 0) call check(result, result_vectors(answer, scalar, &
        min(right%columns, result_count(answer)), right%start, right%leading))
      if (left%scalar /= 0) call check(result, result_left_vectors(answer, scalar, &
        min(left%columns, result_count(answer)), left%start, left%leading))
    end subroutine
  end subroutine

  ! Finds the k largest or smallest singular triplets of a matrix of any shape.
  recursive subroutine eigensweep_svd(matrix, which, k, result, left_vectors, right_vectors, tol, &
      seed, max_sweeps, threads, progress)
    type(eigensweep_matrix), intent(in), target :: matrix
    integer, intent(in) :: which, k
    type(eigensweep_result), intent(out) :: result
    class(*), intent(inout), optional, target :: left_vectors(:, :), right_vectors(:, :)
    real(c_double), intent(in), optional :: tol
    integer, intent(in), optional :: seed, max_sweeps, threads
    procedure(progress_observer), optional :: progress

    call eigensweep_solve(matrix, which, k, result, right_vectors, left_vectors, &
      job=EIGENSWEEP_JOB_SVD, tol=tol, seed=seed, max_sweeps=max_sweeps, threads=threads, &
      progress=progress)
  end subroutine

  recursive subroutine set_matrix(result, options, setter, matrix)
    type(eigensweep_result), intent(inout) :: result
    type(c_ptr), intent(in) :: options
    procedure(set_mass) :: setter
    type(eigensweep_matrix), intent(in), target :: matrix
    type(c_ptr) :: handle

    call new_handle(result, matrix, handle)
    call check(result, setter(options, handle))
    call matrix_free(handle)
  end subroutine

  ! Sets the target from a real or complex number of either precision.
  recursive subroutine set_point(result, options, point)
    type(eigensweep_result), intent(inout) :: result
    type(c_ptr), intent(in) :: options
    class(*), intent(in) :: point
    complex(c_double_complex) :: wide

    select type (point)
    type is (real(c_float))
      wide = cmplx(point, kind=c_double_complex)
    type is (real(c_double))
      wide = cmplx(point, kind=c_double_complex)
    type is (complex(c_float_complex))
      wide = cmplx(point, kind=c_double_complex)
    type is (complex(c_double_complex))
      wide = cmplx(point, kind=c_double_complex)
    class default
      call refuse(result, "`target` must be real or complex")
      return
    end select
    call check(result, set_target(options, real(wide), aimag(wide)))
  end subroutine

  ! Copies all but the vectors from a result of C, which may be null.
  recursive subroutine read_result(result, answer)
    type(eigensweep_result), intent(inout) :: result
    type(c_ptr), intent(in) :: answer
    integer(c_int), pointer :: flags(:)

    call read_numbers(result_values(answer), result%values)
    call read_numbers(result_imaginary_parts(answer), result%imaginary_parts)
    call read_numbers(result_residuals(answer), result%residuals)
    call read_numbers(result_conditions(answer), result%conditions)
    allocate (result%converged(result_count(answer)))
    if (size(result%converged) > 0) then
      call c_f_pointer(result_converged(answer), flags, shape(result%converged))
      result%converged(:) = flags /= 0
    end if
    call read_lines(result_note, result%notes)
    call read_lines(result_stage, result%stages)
    result%method = result_item(answer, EIGENSWEEP_ITEM_METHOD)
    result%sweeps = result_item(answer, EIGENSWEEP_ITEM_SWEEPS)
    result%resumed_at = result_item(answer, EIGENSWEEP_ITEM_RESUMED_AT)
    result%products = result_item(answer, EIGENSWEEP_ITEM_PRODUCTS)
    result%solves = result_item(answer, EIGENSWEEP_ITEM_SOLVES)
    result%factorizations = result_item(answer, EIGENSWEEP_ITEM_FACTORIZATIONS)
    result%certified = result_item(answer, EIGENSWEEP_ITEM_CERTIFIED)
    result%memory = result_item(answer, EIGENSWEEP_ITEM_MEMORY)
    result%is_hermitian = result_item(answer, EIGENSWEEP_ITEM_IS_HERMITIAN)

  contains

    recursive subroutine read_numbers(address, copy)
      type(c_ptr), intent(in) :: address
      real(c_double), allocatable, intent(out) :: copy(:)
      real(c_double), pointer :: numbers(:)

      allocate (copy(merge(result_count(answer), 0_c_int64_t, c_associated(address))))
      if (size(copy) == 0) return
      call c_f_pointer(address, numbers, shape(copy))
      copy(:) = numbers
    end subroutine

    recursive subroutine read_lines(line_at, text)
      procedure(result_note) :: line_at
      character(:), allocatable, intent(out) :: text
      character(:), allocatable :: line
      integer(c_int64_t) :: index

      text = ""
      index = 0
      do while (c_associated(line_at(answer, index)))
        call read_string(line_at(answer, index), line)
        text = text // line // new_line("a")
        index = index + 1
      end do
    end subroutine
  end subroutine

  recursive subroutine read_string(address, text)
    type(c_ptr), intent(in) :: address
    character(:), allocatable, intent(out) :: text
    character(kind=c_char), pointer :: letters(:)

    call c_f_pointer(address, letters, [strlen(address)])
    allocate (character(size(letters)) :: text)
    text(:) = transfer(letters, text)
  end subroutine

  ! Keeps a status of C with its message, unless an error came before it.
  recursive subroutine check(result, status)
    type(eigensweep_result), intent(inout) :: result
    integer(c_int), intent(in) :: status

    if (status == EIGENSWEEP_SUCCESS .or. result%status < 0) return
    result%status = status
    call read_string(last_message(), result%message)
  end subroutine

  recursive subroutine refuse(result, message)
    type(eigensweep_result), intent(inout) :: result
    character(*), intent(in) :: message

    if (result%status < 0) return
    result%status = EIGENSWEEP_INVALID
    result%message = message
  end subroutine

  recursive pure integer(c_int) function or_else(given, default)
    integer, intent(in), optional :: given
    integer(c_int), intent(in) :: default

    or_else = default
    if (present(given)) or_else = int(given, c_int)
  end function

  ! ---- Matrices ---------------------------------------------------------------------------------

  recursive type(eigensweep_matrix) function sparse_s(layout, offsets, indices, values, extent)
    integer, intent(in) :: layout
    class(*), intent(in), target :: offsets(:), indices(:)
    real(c_float), intent(in), target :: values(:)
    integer, intent(in), optional :: extent

    sparse_s = compressed(layout, offsets, indices, vector_at(values), extent)
  end function

  recursive type(eigensweep_matrix) function sparse_d(layout, offsets, indices, values, extent)
    integer, intent(in) :: layout
    class(*), intent(in), target :: offsets(:), indices(:)
    real(c_double), intent(in), target :: values(:)
    integer, intent(in), optional :: extent

    sparse_d = compressed(layout, offsets, indices, vector_at(values), extent)
  end function

  recursive type(eigensweep_matrix) function sparse_c(layout, offsets, indices, values, extent)
    integer, intent(in) :: layout
    class(*), intent(in), target :: offsets(:), indices(:)
    complex(c_float_complex), intent(in), target :: values(:)
    integer, intent(in), optional :: extent

    sparse_c = compressed(layout, offsets, indices, vector_at(values), extent)
  end function

  recursive type(eigensweep_matrix) function sparse_z(layout, offsets, indices, values, extent)
    integer, intent(in) :: layout
    class(*), intent(in), target :: offsets(:), indices(:)
    complex(c_double_complex), intent(in), target :: values(:)
    integer, intent(in), optional :: extent

    sparse_z = compressed(layout, offsets, indices, vector_at(values), extent)
  end function

  recursive type(eigensweep_matrix) function dense_s(values, triangle)
    real(c_float), intent(in), target :: values(:, :)
    integer, intent(in), optional :: triangle

    dense_s = full(columns_at(values), triangle)
  end function

  recursive type(eigensweep_matrix) function dense_d(values, triangle)
    real(c_double), intent(in), target :: values(:, :)
    integer, intent(in), optional :: triangle

    dense_d = full(columns_at(values), triangle)
  end function

  recursive type(eigensweep_matrix) function dense_c(values, triangle)
    complex(c_float_complex), intent(in), target :: values(:, :)
    integer, intent(in), optional :: triangle

    dense_c = full(columns_at(values), triangle)
  end function

  recursive type(eigensweep_matrix) function dense_z(values, triangle)
    complex(c_double_complex), intent(in), target :: values(:, :)
    integer, intent(in), optional :: triangle

    dense_z = full(columns_at(values), triangle)
  end function

  recursive function by_product_s(mold, rows, product, adjoint, columns, diagonal, hermitian) &
      result(matrix)
    real(c_float), intent(in) :: mold
    integer, intent(in) :: rows
    procedure(product_s) :: product
    procedure(product_s), optional :: adjoint
    integer, intent(in), optional :: columns
    real(c_float), intent(in), optional, target :: diagonal(:)
    logical, intent(in), optional :: hermitian
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_PRODUCT, mold, rows, columns, hermitian)
    matrix%product_s => product
    if (present(adjoint)) matrix%adjoint_s => adjoint
    if (present(diagonal)) matrix%values = vector_at(diagonal)
  end function

  recursive function by_product_d(mold, rows, product, adjoint, columns, diagonal, hermitian) &
      result(matrix)
    real(c_double), intent(in) :: mold
    integer, intent(in) :: rows
    procedure(product_d) :: product
    procedure(product_d), optional :: adjoint
    integer, intent(in), optional :: columns
    real(c_double), intent(in), optional, target :: diagonal(:)
    logical, intent(in), optional :: hermitian
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_PRODUCT, mold, rows, columns, hermitian)
    matrix%product_d => product
    if (present(adjoint)) matrix%adjoint_d => adjoint
    if (present(diagonal)) matrix%values = vector_at(diagonal)
  end function

  recursive function by_product_c(mold, rows, product, adjoint, columns, diagonal, hermitian) &
      result(matrix)
    complex(c_float_complex), intent(in) :: mold
    integer, intent(in) :: rows
    procedure(product_c) :: product
    procedure(product_c), optional :: adjoint
    integer, intent(in), optional :: columns
    complex(c_float_complex), intent(in), optional, target :: diagonal(:)
    logical, intent(in), optional :: hermitian
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_PRODUCT, mold, rows, columns, hermitian)
    matrix%product_c => product
    if (present(adjoint)) matrix%adjoint_c => adjoint
    if (present(diagonal)) matrix%values = vector_at(diagonal)
  end function

  recursive function by_product_z(mold, rows, product, adjoint, columns, diagonal, hermitian) &
      result(matrix)
    complex(c_double_complex), intent(in) :: mold
    integer, intent(in) :: rows
    procedure(product_z) :: product
    procedure(product_z), optional :: adjoint
    integer, intent(in), optional :: columns
    complex(c_double_complex), intent(in), optional, target :: diagonal(:)
    logical, intent(in), optional :: hermitian
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_PRODUCT, mold, rows, columns, hermitian)
    matrix%product_z => product
    if (present(adjoint)) matrix%adjoint_z => adjoint
    if (present(diagonal)) matrix%values = vector_at(diagonal)
  end function

  recursive function by_rows_s(mold, n, longest_row, row) result(matrix)
    real(c_float), intent(in) :: mold
    integer, intent(in) :: n, longest_row
    procedure(row_s) :: row
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_ROWS, mold, n, longest_row=longest_row)
    matrix%row_s => row
  end function

  recursive function by_rows_d(mold, n, longest_row, row) result(matrix)
    real(c_double), intent(in) :: mold
    integer, intent(in) :: n, longest_row
    procedure(row_d) :: row
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_ROWS, mold, n, longest_row=longest_row)
    matrix%row_d => row
  end function

  recursive function by_rows_c(mold, n, longest_row, row) result(matrix)
    complex(c_float_complex), intent(in) :: mold
    integer, intent(in) :: n, longest_row
    procedure(row_c) :: row
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_ROWS, mold, n, longest_row=longest_row)
    matrix%row_c => row
  end function

  recursive function by_rows_z(mold, n, longest_row, row) result(matrix)
    complex(c_double_complex), intent(in) :: mold
    integer, intent(in) :: n, longest_row
    procedure(row_z) :: row
    type(eigensweep_matrix) :: matrix

    matrix = generated(BY_ROWS, mold, n, longest_row=longest_row)
    matrix%row_z => row
  end function

  recursive function compressed(layout, offsets, indices, values, extent) result(matrix)
    integer, intent(in) :: layout
    class(*), intent(in), target :: offsets(:), indices(:)
    type(array), intent(in) :: values
    integer, intent(in), optional :: extent
    type(eigensweep_matrix) :: matrix
    integer(c_int64_t) :: first

    matrix%form = BY_INDICES
    matrix%scalar = values%scalar
    matrix%layout = int(layout, c_int)
    matrix%offsets = vector_at(offsets)
    matrix%indices = vector_at(indices)
    matrix%values = values
    if (matrix%offsets%scalar == -64) matrix%layout = ior(matrix%layout, EIGENSWEEP_OFFSETS_64)
    if (matrix%indices%scalar == -64) matrix%layout = ior(matrix%layout, EIGENSWEEP_INDICES_64)
    first = 1
    if (size(offsets) > 0) then
      select type (offsets)
      type is (integer(c_int32_t))
        first = offsets(1)
      type is (integer(c_int64_t))
        first = offsets(1)
      end select
    end if
    if (first /= 0) matrix%layout = ior(matrix%layout, EIGENSWEEP_ONE_BASED)
    matrix%rows = matrix%offsets%rows - 1
    matrix%columns = matrix%rows
    if (.not. present(extent)) return
    if (iand(matrix%layout, EIGENSWEEP_CSC) /= 0) then
      matrix%rows = extent
    else
      matrix%columns = extent
    end if
  end function

  recursive function full(values, triangle) result(matrix)
    type(array), intent(in) :: values
    integer, intent(in), optional :: triangle
    type(eigensweep_matrix) :: matrix

    matrix%form = IN_FULL
    matrix%scalar = values%scalar
    matrix%layout = ior(EIGENSWEEP_COLUMN_MAJOR, or_else(triangle, 0_c_int))
    matrix%rows = values%rows
    matrix%columns = values%columns
    matrix%values = values
  end function

  recursive function generated(form, mold, rows, columns, hermitian, longest_row) result(matrix)
    integer, intent(in) :: form, rows
    class(*), intent(in), target :: mold
    integer, intent(in), optional :: columns, longest_row
    logical, intent(in), optional :: hermitian
    type(eigensweep_matrix) :: matrix
    type(array) :: number

    number = element_at(mold)
    matrix%form = form
    matrix%scalar = number%scalar
    matrix%layout = merge(EIGENSWEEP_ONE_BASED, EIGENSWEEP_COLUMN_MAJOR, form == BY_ROWS)
    matrix%rows = rows
    matrix%columns = rows
    if (present(columns)) matrix%columns = columns
    if (present(longest_row)) matrix%longest_row = longest_row
    if (present(hermitian)) then
      if (hermitian) matrix%layout = ior(matrix%layout, EIGENSWEEP_HERMITIAN)
    end if
  end function

  ! Makes C's description of a matrix, or null. Callbacks get `matrix` as their context.
  recursive subroutine new_handle(result, matrix, handle)
    type(eigensweep_result), intent(inout) :: result
    type(eigensweep_matrix), intent(in), target :: matrix
    type(c_ptr), intent(out) :: handle
    type(c_funptr) :: adjoint

    handle = c_null_ptr
    associate (scalar => matrix%scalar, layout => matrix%layout, rows => matrix%rows, &
        columns => matrix%columns, offsets => matrix%offsets, indices => matrix%indices, &
        values => matrix%values)
      if (offsets%scalar > 0 .or. indices%scalar > 0) &
        call refuse(result, "offsets and indices must be integers")
      if (.not. (offsets%is_usable .and. indices%is_usable .and. values%is_usable)) call refuse( &
        result, "the arrays of a matrix must have stride 1, and its integers 32 or 64 bits")
      select case (matrix%form)
      case (BY_INDICES)
        call check(result, matrix_sparse(handle, scalar, layout, rows, columns, &
          min(indices%rows, values%rows), offsets%start, indices%start, values%start))
      case (IN_FULL)
        call check(result, matrix_dense(handle, scalar, layout, rows, columns, values%start, &
          values%leading))
      case (BY_PRODUCT)
        if (values%columns > 0 .and. values%rows /= min(rows, columns)) &
          call refuse(result, "the diagonal must have an entry for each row")
        adjoint = c_null_funptr
        if (associated(matrix%adjoint_s) .or. associated(matrix%adjoint_d) .or. &
          associated(matrix%adjoint_c) .or. associated(matrix%adjoint_z)) &
          adjoint = c_funloc(call_adjoint)
        call check(result, matrix_product(handle, scalar, layout, rows, columns, &
          c_funloc(call_product), adjoint, values%start, c_loc(matrix)))
      case (BY_ROWS)
        call check(result, matrix_rows(handle, scalar, layout, rows, matrix%longest_row, &
          c_funloc(call_row), c_loc(matrix)))
      case default
        call refuse(result, "a matrix has not been set")
      end select
    end associate
  end subroutine

  ! ---- Addresses --------------------------------------------------------------------------------

  ! The address and the type of a number. The type of an integer is minus its bits.
  recursive type(array) function element_at(element) result(found)
    class(*), intent(in), target :: element

    found = array(is_usable=.false.)
    select type (element)
    type is (real(c_float))
      found = array(c_loc(element), EIGENSWEEP_FLOAT)
    type is (real(c_double))
      found = array(c_loc(element), EIGENSWEEP_DOUBLE)
    type is (complex(c_float_complex))
      found = array(c_loc(element), EIGENSWEEP_COMPLEX_FLOAT)
    type is (complex(c_double_complex))
      found = array(c_loc(element), EIGENSWEEP_COMPLEX_DOUBLE)
    type is (integer(c_int32_t))
      found = array(c_loc(element), -32)
    type is (integer(c_int64_t))
      found = array(c_loc(element), -64)
    end select
  end function

  ! How many elements `second` lies beyond `first`, or 0 if that is no whole number.
  recursive integer(c_int64_t) function distance(first, second)
    class(*), intent(in), target :: first, second
    type(array) :: from, to
    integer(c_int64_t) :: bytes

    from = element_at(first)
    to = element_at(second)
    bytes = transfer(to%start, 0_c_intptr_t) - transfer(from%start, 0_c_intptr_t)
    distance = 0
    if (mod(bytes, storage_size(first, c_int64_t) / 8) == 0) &
      distance = bytes / (storage_size(first, c_int64_t) / 8)
  end function

  recursive type(array) function vector_at(vector) result(found)
    class(*), intent(in), target :: vector(:)

    found = array()
    if (size(vector, kind=c_int64_t) > 0) found = element_at(vector(1))
    found%rows = size(vector, kind=c_int64_t)
    found%columns = 1
    if (found%rows > 1 .and. found%is_usable) found%is_usable = distance(vector(1), vector(2)) == 1
  end function

  recursive type(array) function columns_at(block) result(found)
    class(*), intent(in), target :: block(:, :)

    found = array()
    if (size(block, kind=c_int64_t) > 0) found = element_at(block(1, 1))
    found%rows = size(block, 1, c_int64_t)
    found%columns = size(block, 2, c_int64_t)
    found%leading = found%rows
    if (found%scalar == 0) return
    if (found%columns > 1) found%leading = distance(block(1, 1), block(1, 2))
    if (found%rows > 1) found%is_usable = distance(block(1, 1), block(2, 1)) == 1
    found%is_usable = found%is_usable .and. found%leading >= found%rows
  end function

  recursive subroutine locate_vectors(result, name, vectors, found)
    type(eigensweep_result), intent(inout) :: result
    character(*), intent(in) :: name
    class(*), intent(in), target :: vectors(:, :)
    type(array), intent(out) :: found

    found = columns_at(vectors)
    if (found%scalar < 0 .or. .not. found%is_usable) &
      call refuse(result, "`" // name // "` must be real or complex, in columns of stride 1")
  end subroutine

  ! ---- Callbacks --------------------------------------------------------------------------------

  recursive integer(c_int) function call_product(context, x, y, width) bind(c, name="")
    type(c_ptr), value :: context, x, y
    integer(c_int64_t), value :: width

    call_product = multiply(context, .false., x, y, width)
  end function

  recursive integer(c_int) function call_adjoint(context, x, y, width) bind(c, name="")
    type(c_ptr), value :: context, x, y
    integer(c_int64_t), value :: width

    call_adjoint = multiply(context, .true., x, y, width)
  end function

  recursive integer(c_int) function call_preconditioner(context, x, y, values, width) &
      bind(c, name="")
    type(c_ptr), value :: context, x, y, values
    integer(c_int64_t), value :: width

    ! A product has no use for the current eigenvalues.
    values = c_null_ptr
    call_preconditioner = multiply(context, .false., x, y, width)
  end function

  recursive integer(c_int) function multiply(context, is_adjoint, x, y, width)
    type(c_ptr), intent(in) :: context, x, y
    logical, intent(in) :: is_adjoint
    integer(c_int64_t), intent(in) :: width
    type(eigensweep_matrix), pointer :: matrix
    integer(c_int64_t) :: x_shape(2), y_shape(2)
    integer :: status
    real(c_float), pointer :: x_s(:, :), y_s(:, :)
    real(c_double), pointer :: x_d(:, :), y_d(:, :)
    complex(c_float_complex), pointer :: x_c(:, :), y_c(:, :)
    complex(c_double_complex), pointer :: x_z(:, :), y_z(:, :)

    call c_f_pointer(context, matrix)
    x_shape = [merge(matrix%rows, matrix%columns, is_adjoint), width]
    y_shape = [merge(matrix%columns, matrix%rows, is_adjoint), width]
    status = 0
    select case (matrix%scalar)
    case (EIGENSWEEP_FLOAT)
      call c_f_pointer(x, x_s, x_shape)
      call c_f_pointer(y, y_s, y_shape)
      if (is_adjoint) call matrix%adjoint_s(x_s, y_s, status)
      if (.not. is_adjoint) call matrix%product_s(x_s, y_s, status)
    case (EIGENSWEEP_DOUBLE)
      call c_f_pointer(x, x_d, x_shape)
      call c_f_pointer(y, y_d, y_shape)
      if (is_adjoint) call matrix%adjoint_d(x_d, y_d, status)
      if (.not. is_adjoint) call matrix%product_d(x_d, y_d, status)
    case (EIGENSWEEP_COMPLEX_FLOAT)
      call c_f_pointer(x, x_c, x_shape)
      call c_f_pointer(y, y_c, y_shape)
      if (is_adjoint) call matrix%adjoint_c(x_c, y_c, status)
      if (.not. is_adjoint) call matrix%product_c(x_c, y_c, status)
    case (EIGENSWEEP_COMPLEX_DOUBLE)
      call c_f_pointer(x, x_z, x_shape)
      call c_f_pointer(y, y_z, y_shape)
      if (is_adjoint) call matrix%adjoint_z(x_z, y_z, status)
      if (.not. is_adjoint) call matrix%product_z(x_z, y_z, status)
    end select
    multiply = int(status, c_int)
  end function

  recursive integer(c_int64_t) function call_row(context, row, columns, values) bind(c, name="")
    type(c_ptr), value :: context, columns, values
    integer(c_int64_t), value :: row
    type(eigensweep_matrix), pointer :: matrix
    integer(c_int64_t), pointer :: indices(:)
    integer :: count
    real(c_float), pointer :: values_s(:)
    real(c_double), pointer :: values_d(:)
    complex(c_float_complex), pointer :: values_c(:)
    complex(c_double_complex), pointer :: values_z(:)

    call c_f_pointer(context, matrix)
    call c_f_pointer(columns, indices, [matrix%longest_row])
    count = 0
    select case (matrix%scalar)
    case (EIGENSWEEP_FLOAT)
      call c_f_pointer(values, values_s, shape(indices))
      call matrix%row_s(row, indices, values_s, count)
    case (EIGENSWEEP_DOUBLE)
      call c_f_pointer(values, values_d, shape(indices))
      call matrix%row_d(row, indices, values_d, count)
    case (EIGENSWEEP_COMPLEX_FLOAT)
      call c_f_pointer(values, values_c, shape(indices))
      call matrix%row_c(row, indices, values_c, count)
    case (EIGENSWEEP_COMPLEX_DOUBLE)
      call c_f_pointer(values, values_z, shape(indices))
      call matrix%row_z(row, indices, values_z, count)
    end select
    call_row = count
  end function

  recursive real(c_double) function call_rule(context, re, im) bind(c, name="")
    type(c_ptr), value :: context
    real(c_double), value :: re, im
    type(observers), pointer :: own

    call c_f_pointer(context, own)
    call_rule = own%rule(cmplx(re, im, c_double_complex))
  end function

  recursive integer(c_int) function call_progress(context, report) bind(c, name="")
    type(c_ptr), value :: context
    type(progress_report), intent(in) :: report
    type(observers), pointer :: own
    real(c_double), pointer :: re(:), im(:), residuals(:)
    integer :: status

    call c_f_pointer(context, own)
    call c_f_pointer(report%values, re, [report%count])
    call c_f_pointer(report%imaginary_parts, im, [report%count])
    call c_f_pointer(report%residuals, residuals, [report%count])
    status = 0
    call own%progress(int(report%sweeps), cmplx(re, im, c_double_complex), residuals, status)
    call_progress = int(status, c_int)
  end function
end module
