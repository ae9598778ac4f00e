! Solar radiation pressure on $name. Written by raysrp $version; Fortran 2008.
!
! sun points from the spacecraft to the Sun in the body frame, and has any length.
! force (m^2) and torque (m^3, about the centre of mass) are per unit radiation pressure:
!     acceleration = force * $irradiance / 299792458 * (au / distance)^2 / mass
! The model's mass: $mass. jacobian(i, j) is d force(i) / d sun(j).
! Results are NaN where the model has no answer, as for a zero Sun vector.
module ${prefix}_srp
  use, intrinsic :: ieee_arithmetic, only: ieee_is_finite, ieee_quiet_nan, ieee_value
  implicit none
  private
  public :: ${prefix}_force, ${prefix}_torque
  public :: ${prefix}_jacobian

  integer, parameter :: dp = kind(1.0d0), rows = $rows
  real(dp), save :: table($columns, rows)
$table

contains

$evaluate

  subroutine solve(sun, torque, answer, jacobian)
    real(dp), intent(in) :: sun(3)
    integer, intent(in) :: torque
    real(dp), intent(out) :: answer(3), jacobian(3, 3)
    real(dp) :: length, s(3), slope(3, 3)
    logical :: known
    integer :: i
    length = hypot(hypot(sun(1), sun(2)), sun(3))
    known = ieee_is_finite(length) .and. torque <= $has_torque
    if (known) known = length > 0
    if (known) then
      s = sun / length
      answer = 0
      slope = 0
      call add_terms(s, torque, answer, slope, known)
      ! Only the direction matters, so the slope along the Sun drops out.
      do i = 1, 3
        jacobian(i, :) = (slope(i, :) - dot_product(slope(i, :), s) * s) / length
      end do
    end if
    if (.not. known) then
      answer = ieee_value(length, ieee_quiet_nan)
      jacobian = answer(1)
    end if
  end subroutine

  subroutine ${prefix}_force(sun, force)
    real(dp), intent(in) :: sun(3)
    real(dp), intent(out) :: force(3)
    real(dp) :: unused(3, 3)
    call solve(sun, 0, force, unused)
  end subroutine

  subroutine ${prefix}_torque(sun, torque)
    real(dp), intent(in) :: sun(3)
    real(dp), intent(out) :: torque(3)
    real(dp) :: unused(3, 3)
    call solve(sun, 1, torque, unused)
  end subroutine

  subroutine ${prefix}_jacobian(sun, jacobian)
    real(dp), intent(in) :: sun(3)
    real(dp), intent(out) :: jacobian(3, 3)
    real(dp) :: unused(3)
    call solve(sun, 0, unused, jacobian)
  end subroutine

end module
