! move_station IN OUT LATITUDE: sets stla and changes nothing else.
program move_station
  use, intrinsic :: iso_fortran_env, only: error_unit
  use sac_format
  implicit none
  type(sac_file), save :: trace
  character(len=4096) :: input, output, latitude, message
  integer :: status

  call get_command_argument(1, input)
  call get_command_argument(2, output)
  call get_command_argument(3, latitude)
  call sac_load(input, trace, status, message)
  if (status == 0) read (latitude, *, iostat=status, iomsg=message) trace%header%stla
  if (status == 0) call sac_save(output, trace, status, message)
  if (status /= 0) then
    write (error_unit, '(a)') trim(message)
    stop 1
  end if
end program
