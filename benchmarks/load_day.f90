! Prints, for each round, the seconds that sac_load takes on a file and those that a bare stream read takes.
program load_day
  use sac_format
  implicit none
  character(len=4096) :: path
  integer(c_int64_t) :: start, middle, finish, rate
  integer :: round, status, unit, count

  call get_command_argument(1, path)
  do round = 1, 42
    call system_clock(start, rate)
    block
      type(sac_file) :: trace
      call sac_load(path, trace, status)
      if (status /= 0) stop 1
      count = size(trace%data1)
    end block
    call system_clock(middle)
    block
      integer(c_int8_t) :: header(SAC_HEADER_SIZE)
      real(c_float), allocatable :: samples(:)
      allocate (samples(count))
      open (newunit=unit, file=path, access='stream', status='old', action='read')
      read (unit) header, samples
      close (unit)
    end block
    call system_clock(finish)
    print *, real(middle - start, c_double) / rate, real(finish - middle, c_double) / rate
  end do
end program
