! renumber_segy IN OUT: prints the sum of all samples, and numbers the traces from 1001 on.
! First run: sacschema export segy --to fortran -o segy.f90
program renumber_segy
  use segy_format
  implicit none
  type(segy_file), save :: file
  character(len=4096) :: input, output, message
  integer :: status, i

  call get_command_argument(1, input)
  call get_command_argument(2, output)
  call segy_load(input, file, status, message)
  if (status == 0) then
    print '(g0)', sum([(sum(file%traces(i)%samples), i = 1, size(file%traces))])
    do i = 1, size(file%traces)
      file%traces(i)%header%tracl = 1000 + i
    end do
    call segy_save(output, file, status, message)
  end if
  if (status /= 0) print '(a)', trim(message)
  if (status /= 0) stop 1
end program
