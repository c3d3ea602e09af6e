! The Fortran module hands over every type, array section, callback and option.
module checks
  use, intrinsic :: iso_fortran_env, only: int64, sp => real32, dp => real64
  use eigensweep
  implicit none

  ! The order of the chain with 2 on its diagonal and -1 beside it, which is too long to be solved in
  ! full.
  integer, parameter :: n = 260

contains

  subroutine check(holds, fact, result)
    logical, intent(in) :: holds
    character(*), intent(in) :: fact
    type(eigensweep_result), intent(in) :: result

    if (holds) return
    print '(4a)', "failed: ", fact, "; the message: ", result%message
    error stop
  end subroutine

  subroutine expect(result, values, error, fact)
    type(eigensweep_result), intent(in) :: result
    real(dp), intent(in) :: values(:), error
    character(*), intent(in) :: fact

    call check(result%status == EIGENSWEEP_SUCCESS .and. size(result%values) == size(values), fact, &
      result)
    call check(all(abs(result%values - values) < error .and. result%converged), fact, result)
  end subroutine

  subroutine expect_failure(result, status, words)
    type(eigensweep_result), intent(in) :: result
    integer, intent(in) :: status
    character(*), intent(in) :: words

    call check(result%status == status .and. index(result%message, words) > 0, words, result)
    call check(size(result%values) == 0 .neqv. status > 0, words // ", and the pairs", result)
  end subroutine

  elemental real(dp) function chain_value(j)
    integer, intent(in) :: j

    chain_value = 4 * sin(acos(0.0_dp) * j / (n + 1))**2
  end function

  ! Products with [2 1; 1 2], and its rows.
  subroutine times_s(x, y, status)
    real(sp), intent(in) :: x(:, :)
    real(sp), intent(out) :: y(:, :)
    integer, intent(inout) :: status

    y = 2 * x + x(2:1:-1, :)
    status = 0
  end subroutine

  recursive subroutine row_of_s(row, columns, values, count)
    integer(int64), intent(in) :: row
    integer(int64), intent(out) :: columns(:)
    real(sp), intent(out) :: values(:)
    integer, intent(out) :: count

    columns = [row, 3 - row]
    values = [2, 1]
    count = 2
  end subroutine

  subroutine times_d(x, y, status)
    real(dp), intent(in) :: x(:, :)
    real(dp), intent(out) :: y(:, :)
    integer, intent(inout) :: status

    y = 2 * x + x(2:1:-1, :)
    status = 0
  end subroutine

  recursive subroutine row_of_d(row, columns, values, count)
    integer(int64), intent(in) :: row
    integer(int64), intent(out) :: columns(:)
    real(dp), intent(out) :: values(:)
    integer, intent(out) :: count

    columns = [row, 3 - row]
    values = [2, 1]
    count = 2
  end subroutine

  subroutine times_c(x, y, status)
    complex(sp), intent(in) :: x(:, :)
    complex(sp), intent(out) :: y(:, :)
    integer, intent(inout) :: status

    y = 2 * x + x(2:1:-1, :)
    status = 0
  end subroutine

  recursive subroutine row_of_c(row, columns, values, count)
    integer(int64), intent(in) :: row
    integer(int64), intent(out) :: columns(:)
    complex(sp), intent(out) :: values(:)
    integer, intent(out) :: count

    columns = [row, 3 - row]
    values = [2, 1]
    count = 2
  end subroutine

  subroutine times_z(x, y, status)
    complex(dp), intent(in) :: x(:, :)
    complex(dp), intent(out) :: y(:, :)
    integer, intent(inout) :: status

    y = 2 * x + x(2:1:-1, :)
    status = 0
  end subroutine

  recursive subroutine row_of_z(row, columns, values, count)
    integer(int64), intent(in) :: row
    integer(int64), intent(out) :: columns(:)
    complex(dp), intent(out) :: values(:)
    integer, intent(out) :: count

    columns = [row, 3 - row]
    values = [2, 1]
    count = 2
  end subroutine

  subroutine every_type_and_form_gives_the_same_pair()
    integer, target :: offsets(3), indices(3)
    integer(int64), target :: from_zero(3), wide(3)
    real(sp), target :: full_s(3, 2), half_s(3), x_s(3, 1, 4)
    real(dp), target :: full_d(3, 2), half_d(3), x_d(3, 1, 4)
    complex(sp), target :: full_c(3, 2), half_c(3), x_c(3, 1, 4)
    complex(dp), target :: full_z(3, 2), half_z(3), x_z(3, 1, 4)
    type(eigensweep_matrix) :: forms(4, 4)
    type(eigensweep_result) :: result
    integer :: form

    offsets = [1, 3, 4]
    indices = [1, 2, 2]
    from_zero = offsets - 1
    wide = indices - 1
    full_s = reshape([2, 1, 9, 1, 2, 9], [3, 2])
    half_s = [2, 1, 2]
    x_s = 9
    full_d = reshape([2, 1, 9, 1, 2, 9], [3, 2])
    half_d = [2, 1, 2]
    x_d = 9
    full_c = reshape([2, 1, 9, 1, 2, 9], [3, 2])
    half_c = [2, 1, 2]
    x_c = 9
    full_z = reshape([2, 1, 9, 1, 2, 9], [3, 2])
    half_z = [2, 1, 2]
    x_z = 9
    forms(:, 1) = [eigensweep_dense(full_s(:2, :)), eigensweep_product(0.0_sp, 2, times_s), &
      eigensweep_sparse(EIGENSWEEP_CSR + EIGENSWEEP_UPPER, offsets, indices, half_s), &
      eigensweep_rows(0.0_sp, 2, 2, row_of_s)]
    forms(:, 2) = [eigensweep_dense(full_d(:2, :)), eigensweep_product(0.0_dp, 2, times_d), &
      eigensweep_sparse(EIGENSWEEP_CSC + EIGENSWEEP_LOWER, offsets, indices, half_d), &
      eigensweep_rows(0.0_dp, 2, 2, row_of_d)]
    forms(:, 3) = [eigensweep_dense(full_c(:2, :)), &
      eigensweep_product((0.0_sp, 0.0_sp), 2, times_c), &
      eigensweep_sparse(EIGENSWEEP_CSR + EIGENSWEEP_UPPER, from_zero, wide, half_c), &
      eigensweep_rows((0.0_sp, 0.0_sp), 2, 2, row_of_c)]
    forms(:, 4) = [eigensweep_dense(full_z(:2, :)), &
      eigensweep_product((0.0_dp, 0.0_dp), 2, times_z), &
      eigensweep_sparse(EIGENSWEEP_CSC + EIGENSWEEP_LOWER, from_zero, wide, half_z), &
      eigensweep_rows((0.0_dp, 0.0_dp), 2, 2, row_of_z)]
    do form = 1, 4
      call eigensweep_solve(forms(form, 1), EIGENSWEEP_LARGEST, 1, result, x_s(:2, :, form))
      call expect(result, [3.0_dp], 1e-5_dp, "real(sp)")
      call eigensweep_solve(forms(form, 2), EIGENSWEEP_LARGEST, 1, result, x_d(:2, :, form))
      call expect(result, [3.0_dp], 1e-13_dp, "real(dp)")
      call eigensweep_solve(forms(form, 3), EIGENSWEEP_LARGEST, 1, result, x_c(:2, :, form))
      call expect(result, [3.0_dp], 1e-5_dp, "complex(sp)")
      call eigensweep_solve(forms(form, 4), EIGENSWEEP_LARGEST, 1, result, x_z(:2, :, form))
      call expect(result, [3.0_dp], 1e-13_dp, "complex(dp)")
    end do
    call check(all(abs(abs([x_s(:2, 1, :), real(x_d(:2, 1, :), sp), abs(x_c(:2, 1, :)), &
      real(abs(x_z(:2, 1, :)), sp)]) - sqrt(0.5)) < 1e-5), "the vectors", result)
    call check(all(nint(x_d(3, 1, :)) == 9), "what lies beside a section", result)
  end subroutine

  ! The product with [3 0; 4 0; 0 2], or with its transpose.
  subroutine times_tall(x, y, status)
    real(dp), intent(in) :: x(:, :)
    real(dp), intent(out) :: y(:, :)
    integer, intent(inout) :: status
    real(dp), parameter :: tall(3, 2) = reshape([3, 4, 0, 0, 0, 2], [3, 2])

    if (size(x, 1) == 2) y = matmul(tall, x)
    if (size(x, 1) == 3) y = matmul(transpose(tall), x)
    status = 0
  end subroutine

  subroutine a_tall_matrix_has_its_singular_triplets()
    real(dp), target :: tall(3, 2), values(3)
    integer, target :: offsets(3), rows(3)
    real(dp) :: u(3, 2), v(2, 2)
    type(eigensweep_matrix) :: forms(3)
    type(eigensweep_result) :: result
    integer :: form

    tall = reshape([3, 4, 0, 0, 0, 2], [3, 2])
    offsets = [1, 3, 4]
    rows = [1, 2, 3]
    values = [3, 4, 2]
    forms = [eigensweep_dense(tall), eigensweep_sparse(EIGENSWEEP_CSC, offsets, rows, values, 3), &
      eigensweep_product(0.0_dp, 3, times_tall, adjoint=times_tall, columns=2)]
    do form = 1, 3
      call eigensweep_svd(forms(form), EIGENSWEEP_LARGEST, 2, result, u, v, tol=0.0_dp, threads=1)
      call expect(result, [5.0_dp, 2.0_dp], 1e-14_dp, "singular values")
      call check(all(abs(matmul(u * spread(result%values, 1, 3), transpose(v)) - tall) < 1e-14_dp), &
        "singular vectors", result)
    end do
    call eigensweep_svd(forms(1), EIGENSWEEP_SMALLEST, 1, result)
    call expect(result, [2.0_dp], 1e-14_dp, "a singular value alone")
  end subroutine

  real(dp) function depth(value)
    complex(dp), intent(in) :: value

    depth = aimag(value)
  end function

  subroutine a_general_job_gives_complex_pairs()
    real(dp), target :: a(2, 2)
    complex(dp) :: x(2, 1), y(2, 1)
    real(dp) :: real_x(2, 1)
    type(eigensweep_result) :: result

    ! [0 -4; 1 0] has the value 2i, with the vectors (2i, 1) on the right and (i, 2) on the left.
    a = reshape([0, 1, -4, 0], [2, 2])
    call eigensweep_solve(eigensweep_dense(a), EIGENSWEEP_NEAREST, 1, result, x, y, &
      job=EIGENSWEEP_JOB_GENERAL, target=(0.0, 1.0))
    call expect(result, [0.0_dp], 1e-14_dp, "a general job")
    call check(all(abs([result%imaginary_parts - 2, result%conditions - 1.25_dp, &
      aimag(x(1, 1) / x(2, 1)) - 2, aimag(y(2, 1) / y(1, 1)) + 2]) < 1e-14_dp), "its pair", result)

    call eigensweep_solve(eigensweep_dense(a), EIGENSWEEP_RULE, 1, result, &
      job=EIGENSWEEP_JOB_GENERAL, rule=depth)
    call check(abs(result%imaginary_parts(1) + 2) < 1e-14_dp, "a rule", result)
    call eigensweep_solve(eigensweep_dense(a), EIGENSWEEP_LARGEST, 1, result)
    call expect_failure(result, EIGENSWEEP_NOT_HERMITIAN, "not symmetric")
    call eigensweep_solve(eigensweep_dense(a), EIGENSWEEP_LARGEST, 1, result, real_x, &
      job=EIGENSWEEP_JOB_GENERAL)
    call expect_failure(result, EIGENSWEEP_INVALID, "complex type")
    call eigensweep_solve(eigensweep_dense(a, EIGENSWEEP_UPPER), EIGENSWEEP_LARGEST, 1, result)
    call expect(result, [4.0_dp], 1e-14_dp, "a dense triangle")
  end subroutine

  recursive subroutine chain_row(row, columns, values, count)
    integer(int64), intent(in) :: row
    integer(int64), intent(out) :: columns(:)
    real(dp), intent(out) :: values(:)
    integer, intent(out) :: count

    columns = [row, merge(row + 1, row - 1, row == 1), row + 1]
    values = [2, -1, -1]
    count = merge(2, 3, row == 1 .or. row == n)
  end subroutine

  ! The inverse of the chain, whose entries are min(i, j) (n + 1 - max(i, j)) / (n + 1).
  subroutine chain_inverse(x, y, status)
    real(dp), intent(in) :: x(:, :)
    real(dp), intent(out) :: y(:, :)
    integer, intent(inout) :: status
    real(dp) :: below(size(x, 2)), above(size(x, 2))
    integer :: i

    below = 0
    above = 0
    do i = 1, n
      below = below + i * x(i, :)
      y(i, :) = (n + 1 - i) * below
    end do
    do i = n, 1, -1
      y(i, :) = (y(i, :) + i * above) / (n + 1)
      above = above + (n + 1 - i) * x(i, :)
    end do
    status = 0
  end subroutine

  subroutine failing(x, y, status)
    real(dp), intent(in) :: x(:, :)
    real(dp), intent(out) :: y(:, :)
    integer, intent(inout) :: status

    y = x
    status = 42
  end subroutine

  subroutine cancel_early(sweeps, values, residuals, status)
    integer, intent(in) :: sweeps
    complex(dp), intent(in) :: values(:)
    real(dp), intent(in) :: residuals(:)
    integer, intent(inout) :: status

    if (sweeps > 0 .and. real(values(1)) > chain_value(1) .and. residuals(1) > 0) status = 1
  end subroutine

  subroutine options_and_callbacks_take_effect()
    type(eigensweep_matrix) :: chain, inverse
    type(eigensweep_result) :: result
    real(dp) :: x(n + 1, 3)
    integer(int64) :: cold
    integer :: unit

    chain = eigensweep_rows(0.0_dp, n, 3, chain_row)
    inverse = eigensweep_product(0.0_dp, n, chain_inverse, hermitian=.true.)
    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 2, result, x(:n, :), certify=.true.)
    call expect(result, chain_value([1, 2]), 1e-13_dp, "generated rows")
    call check(result%certified == 1 .and. index(result%stages, "sweep") == 1, "certify", result)
    cold = result%sweeps
    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 2, result, start_vectors=x(:n, :2))
    call check(result%status == 0 .and. result%sweeps < cold, "start_vectors", result)
    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 1, result, constraints=x(:n, :2), &
      preconditioner=inverse)
    call expect(result, chain_value([3]), 1e-13_dp, "constraints")
    call check(result%method == EIGENSWEEP_METHOD_DAVIDSON, "preconditioner", result)
    call eigensweep_solve(chain, EIGENSWEEP_LARGEST, 1, result, shift=0.0_dp, inverse=inverse)
    call expect(result, chain_value([1]), 1e-13_dp, "shift and inverse")
    call check(result%solves > 0 .and. result%factorizations == 0, "inverse", result)
    call eigensweep_solve(chain, EIGENSWEEP_INTERVAL, 0, result, x(:n, :1), &
      interval=chain_value([7, 9]) + 1e-6_dp)
    call expect(result, chain_value([8, 9]), 1e-13_dp, "interval")
    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 1, result, job=EIGENSWEEP_JOB_PREVIEW, &
      method=EIGENSWEEP_METHOD_KRYLOV)
    call check(result%method == EIGENSWEEP_METHOD_KRYLOV .and. result%memory > 0, "preview", result)

    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 1, result, progress=cancel_early)
    call expect_failure(result, EIGENSWEEP_CANCELLED, "interrupted")
    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 1, result, method=EIGENSWEEP_METHOD_RELAX, &
      max_sweeps=2, checkpoint="module.checkpoint  ", checkpoint_every=0.0_dp)
    call expect_failure(result, EIGENSWEEP_NOT_CONVERGED, "sweeps were spent")
    open (newunit=unit, file="module.checkpoint", status="old")
    close (unit, status="delete")
    call eigensweep_solve(chain, EIGENSWEEP_SMALLEST, 1, result, memory=1_int64)
    call expect_failure(result, EIGENSWEEP_OUT_OF_MEMORY, "budget")
    call eigensweep_solve(eigensweep_product(0.0_dp, n, failing), EIGENSWEEP_SMALLEST, 1, result)
    call expect_failure(result, EIGENSWEEP_CALLBACK_FAILED, "returned 42")
  end subroutine

  subroutine arrays_that_do_not_fit_are_refused()
    real(dp), target :: a(4, 2), values(4)
    integer, target :: offsets(3), indices(4)
    type(eigensweep_matrix) :: unset, bad(7)
    type(eigensweep_result) :: result
    character(24) :: causes(7)
    integer :: i

    a = 1
    values = 1
    offsets = [1, 2, 3]
    indices = [1, 3, 2, 2]
    bad = [unset, eigensweep_dense(a(::2, :)), &
      eigensweep_sparse(EIGENSWEEP_CSR, offsets, indices, values(::2)), &
      eigensweep_sparse(EIGENSWEEP_CSR, offsets, indices(::2), values), &
      eigensweep_sparse(EIGENSWEEP_CSR, offsets, values, values), &
      eigensweep_sparse(EIGENSWEEP_CSR, offsets, indices, values), &
      eigensweep_product(0.0_dp, 2, times_d, diagonal=values)]
    causes = [character(24) :: "not been set", "stride 1", "stride 1", "stride 1", "integers", &
      "index 3 is outside", "diagonal"]
    do i = 1, size(bad)
      call eigensweep_solve(bad(i), EIGENSWEEP_LARGEST, 1, result)
      call expect_failure(result, EIGENSWEEP_INVALID, trim(causes(i)))
    end do
    call eigensweep_solve(eigensweep_dense(a(:2, :)), EIGENSWEEP_LARGEST, 1, result, a(:3, :))
    call expect_failure(result, EIGENSWEEP_INVALID, "as many rows")
    call eigensweep_solve(eigensweep_dense(a(:2, :)), EIGENSWEEP_LARGEST, 1, result, threads=-1)
    call expect_failure(result, EIGENSWEEP_INVALID, "`threads` cannot be -1")
  end subroutine
end module

program test_module
  use checks
  implicit none

  call every_type_and_form_gives_the_same_pair()
  call a_tall_matrix_has_its_singular_triplets()
  call a_general_job_gives_complex_pairs()
  call options_and_callbacks_take_effect()
  call arrays_that_do_not_fit_are_refused()
end program
