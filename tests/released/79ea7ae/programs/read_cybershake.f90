! read_cybershake FILE: prints the variation and the number of values of each seismogram.
program read_cybershake
  use cybershake_format
  implicit none
  type(cybershake_seismogram_record), allocatable, save :: records(:)
  character(len=4096) :: path, message
  integer :: status, i

  call get_command_argument(1, path)
  call cybershake_load(path, records, status, message)
  if (status /= 0) print '(a)', trim(message)
  if (status /= 0) stop 1
  print '(i0, 1x, i0)', (records(i)%header%rup_var_id, size(records(i)%values), i = 1, size(records))
end program
