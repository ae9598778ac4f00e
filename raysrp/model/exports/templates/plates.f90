  pure function cross(a, b)
    real(dp), intent(in) :: a(3), b(3)
    real(dp) :: cross(3)
    cross = a([2, 3, 1]) * b([3, 1, 2]) - a([3, 1, 2]) * b([2, 3, 1])
  end function

  pure function turned(v, axis, angle)
    real(dp), intent(in) :: v(3), axis(3), angle
    real(dp) :: turned(3)
    turned = v * cos(angle) + cross(axis, v) * sin(angle) + axis * dot_product(axis, v) * (1 - cos(angle))
  end function

  ! One-sided plates. A row holds area, normal (3), specular and Lambertian shares, centre (3), hinge
  ! number or -1; then the hinge's axis (3), pivot (3), tracking normal (3) and limits (2).
  subroutine add_terms(s, torque, total, slope, known)
    real(dp), intent(in) :: s(3)
    integer, intent(in) :: torque
    real(dp), intent(inout) :: total(3), slope(3, 3)
    logical, intent(out) :: known
    real(dp), parameter :: pi = 3.141592653589793_dp
    real(dp) :: row(21), side(3), n(3), dn(3), force(3), by_c(3), by_angle(3), angle_slope(3)
    real(dp) :: ahead, aside, level, best, angle, c, push
    integer :: p, j
    known = .true.
    do p = 1, rows
      row = table(:, p)
      angle = 0
      angle_slope = 0
      if (row(10) >= 0) then
        side = cross(row(11:13), row(17:19))
        ahead = dot_product(s, row(17:19))
        aside = dot_product(s, side)
        level = ahead**2 + aside**2
        best = 0
        if (level >= 1e-24_dp) best = atan2(aside, ahead)
        best = best - 2 * pi * floor((best - (row(20) + row(21)) / 2 + pi) / (2 * pi))
        angle = min(max(best, row(20)), row(21))
        if (level >= 1e-24_dp .and. best >= row(20) .and. best <= row(21)) then
          angle_slope = (ahead * side - aside * row(17:19)) / level
        end if
      end if
      n = turned(row(2:4), row(11:13), angle)
      c = dot_product(n, s)
      if (c <= 0) cycle
      push = 2 * (row(5) * c + row(6) / 3)
      force = -row(1) * c * ((1 - row(5)) * s + push * n)
      if (torque == 1) force = cross(row(14:16) + turned(row(7:9) - row(14:16), row(11:13), angle), force)
      total = total + force
      dn = cross(row(11:13), n)
      by_c = -row(1) * ((1 - row(5)) * s + (push + 2 * row(5) * c) * n)
      by_angle = by_c * dot_product(dn, s) - row(1) * c * push * dn
      do j = 1, 3
        slope(:, j) = slope(:, j) + by_c * n(j) + by_angle * angle_slope(j)
        slope(j, j) = slope(j, j) - row(1) * c * (1 - row(5))
      end do
    end do
  end subroutine
