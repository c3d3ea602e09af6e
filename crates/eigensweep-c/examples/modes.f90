! The lowest modes of a string with linear finite elements: K x = lambda M x, where both matrices are
! given by their upper triangles.
!
!     gfortran $(pkg-config --variable=fortran_source eigensweep) modes.f90 \
!         $(pkg-config --libs eigensweep)
program modes
  use, intrinsic :: iso_fortran_env, only: real64
  use eigensweep
  implicit none

  call solve_string(n=300, k=4)

contains

  subroutine solve_string(n, k)
    integer, intent(in) :: n, k
    integer, parameter :: upper = EIGENSWEEP_CSR + EIGENSWEEP_UPPER
    integer, target :: offsets(n + 1), columns(2 * n - 1)
    real(real64), target :: stiffness(2 * n - 1), mass(2 * n - 1)
    real(real64) :: vectors(n, k), sine(n), h, angle, exact
    type(eigensweep_result) :: result
    integer :: i, j

    ! Row i holds its diagonal entry, and then the one to the right of it.
    h = 1.0_real64 / (n + 1)
    offsets = [(2 * i - 1, i = 1, n), 2 * n]
    columns = [(i, i + 1, i = 1, n - 1), n]
    stiffness(1::2) = 2 / h
    stiffness(2::2) = -1 / h
    mass(1::2) = 4 * h / 6
    mass(2::2) = h / 6

    call eigensweep_solve(eigensweep_sparse(upper, offsets, columns, stiffness), &
      EIGENSWEEP_SMALLEST, k, result, vectors, &
      mass=eigensweep_sparse(upper, offsets, columns, mass), tol=1e-9_real64)
    if (result%status /= EIGENSWEEP_SUCCESS) then
      print '(a)', result%message
      error stop
    end if

    do j = 1, k
      angle = j * h * acos(-1.0_real64)
      exact = 12 * sin(angle / 2)**2 / (h**2 * (2 + cos(angle)))
      sine = [(sin(i * angle), i = 1, n)]
      print '("mode ", i0, ": angular frequency ", f0.8)', j, sqrt(result%values(j))
      if (.not. abs(result%values(j) / exact - 1) < 1e-10_real64) error stop "a value is wrong"
      if (.not. abs(dot_product(sine, vectors(:, j))) / (norm2(sine) * norm2(vectors(:, j))) &
        > 1 - 1e-12_real64) error stop "a vector is wrong"
    end do
  end subroutine
end program
