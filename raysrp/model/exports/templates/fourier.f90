  ! A series in the Earth-probe-Sun angle, which holds only with the Sun in the X-Z plane.
  ! Row n + 1 holds the cosine and sine coefficients of force x, y, z and of torque x, y, z.
  subroutine add_terms(s, torque, total, slope, known)
    real(dp), intent(in) :: s(3)
    integer, intent(in) :: torque
    real(dp), intent(inout) :: total(3), slope(3, 3)
    logical, intent(out) :: known
    real(dp) :: angle, c(3), d(3), rate(3)
    integer :: n
    known = abs(s(2)) <= ${off_plane}_dp
    if (.not. known) return
    angle = atan2(s(1), s(3))
    do n = 0, rows - 1
      c = table([1, 3, 5] + 6 * torque, n + 1)
      d = table([2, 4, 6] + 6 * torque, n + 1)
      total = total + c * cos(n * angle) + d * sin(n * angle)
      rate = n * (d * cos(n * angle) - c * sin(n * angle)) / (s(1)**2 + s(3)**2)
      slope(:, 1) = slope(:, 1) + rate * s(3)
      slope(:, 3) = slope(:, 3) - rate * s(1)
    end do
  end subroutine
