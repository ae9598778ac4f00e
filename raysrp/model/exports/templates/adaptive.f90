  ! A quadratic form on each leaf of a halved octahedron. Rows count from 0, and the first eight are its faces.
  ! The row of a halved triangle starts with the row of its first half. That of a leaf holds minus the rows
  ! of its corners and of the middles opposite them, and those hold force x, y, z and torque x, y, z.
  subroutine add_terms(s, torque, total, slope, known)
    real(dp), intent(in) :: s(3)
    integer, intent(in) :: torque
    real(dp), intent(inout) :: total(3), slope(3, 3)
    logical, intent(out) :: known
    ! The Sun as shares of the triangle's corners in column 0, then the rates of those by x, y and z.
    real(dp) :: b(3, 0:3), corner(3), middle(3)
    integer :: row, j, k, m, n
    known = .true.
    row = 1 + sum(merge([4, 2, 1], 0, s < 0))
    b = 0
    b(:, 0) = abs(s([3, 1, 2]))
    do j = 1, 3
      b(mod(j, 3) + 1, j) = merge(-1, 1, s(j) < 0)
    end do
    do while (table(1, row) > 0)
      row = 1 + nint(table(1, row))
      if (b(3, 0) > b(2, 0)) then
        row = row + 1
        b = transpose(reshape([2 * b(2, :), b(3, :) - b(2, :), b(1, :)], [4, 3]))
      else
        b = transpose(reshape([2 * b(3, :), b(1, :), b(2, :) - b(3, :)], [4, 3]))
      end if
    end do
    do k = 1, 3
      m = mod(k, 3) + 1
      n = mod(m, 3) + 1
      corner = table([1, 2, 3] + 3 * torque, 1 - nint(table(k, row)))
      middle = table([1, 2, 3] + 3 * torque, 1 - nint(table(3 + k, row)))
      total = total + corner * b(k, 0) * (b(k, 0) - b(m, 0) - b(n, 0)) + 4 * middle * b(m, 0) * b(n, 0)
      do j = 1, 3
        slope(:, j) = slope(:, j) + 4 * middle * (b(m, j) * b(n, 0) + b(m, 0) * b(n, j)) &
          + corner * (b(k, j) * (2 * b(k, 0) - b(m, 0) - b(n, 0)) - b(k, 0) * (b(m, j) + b(n, j)))
      end do
    end do
  end subroutine
