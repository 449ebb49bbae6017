! read_sac FILE: prints the station and the samples of a file of either version and byte order.
program read_sac
  use sac_format
  implicit none
  type(sac_file), save :: trace
  character(len=4096) :: path, message
  integer :: status

  call get_command_argument(1, path)
  call sac_load(path, trace, status, message)
  if (status /= 0) print '(a)', trim(message)
  if (status /= 0) stop 1
  print '(a, 1x, i0)', trim(trace%header%kstnm), size(trace%data1)
  print '(es16.8)', trace%data1
end program
