  ! Spherical harmonics as a polynomial: Q(n,m)(z) * (x + iy)^m, summed order by order.
  ! A row holds m; Q(m,m) if it starts an order, else 0; a and b of Q(n+1) = a z Q(n) - b Q(n-1);
  ! then the cosine and sine coefficients of force x, y, z and of torque x, y, z.
  subroutine add_terms(s, torque, total, slope, known)
    real(dp), intent(in) :: s(3)
    integer, intent(in) :: torque
    real(dp), intent(inout) :: total(3), slope(3, 3)
    logical, intent(out) :: known
    real(dp) :: q(2), dq(2), c(3), d(3), wave(3)
    complex(dp) :: power, below
    integer :: t, order
    known = .true.
    power = 1
    below = 0
    order = 0
    q = 0
    dq = 0
    do t = 1, rows
      if (table(2, t) > 0) then
        do while (order < nint(table(1, t)))
          below = power
          power = power * cmplx(s(1), s(2), dp)
          order = order + 1
        end do
        q = [table(2, t), 0.0_dp]
        dq = 0
      end if
      c = table([5, 7, 9] + 6 * torque, t)
      d = table([6, 8, 10] + 6 * torque, t)
      wave = c * real(power) + d * aimag(power)
      total = total + q(1) * wave
      slope(:, 1) = slope(:, 1) + order * q(1) * (c * real(below) + d * aimag(below))
      slope(:, 2) = slope(:, 2) + order * q(1) * (d * real(below) - c * aimag(below))
      slope(:, 3) = slope(:, 3) + dq(1) * wave
      dq = [table(3, t) * (q(1) + s(3) * dq(1)) - table(4, t) * dq(2), dq(1)]
      q = [table(3, t) * s(3) * q(1) - table(4, t) * q(2), q(1)]
    end do
  end subroutine
