! new_trace OUT: writes two seconds of a sine wave, with its station and time.
program new_trace
  use sac_format
  implicit none
  type(sac_file), save :: trace
  character(len=4096) :: path, message
  integer :: status, i

  call get_command_argument(1, path)
  trace%data1 = [(sin(0.1 * i), i = 0, 199)]
  associate (h => trace%header)
    h%nvhdr = 6       ! ObsPy and older releases of SAC cannot read version 7.
    h%delta = 0.01d0  ! A double: in version 7, plain 0.01 would be stored as 0.009999999776.
    h%iftype = SAC_ITIME; h%idep = SAC_IVEL; h%leven = sac_logical(.true.)
    h%knetwk = 'XX'; h%kstnm = 'SYN'; h%kcmpnm = 'HHZ'
    h%nzyear = 2024; h%nzjday = 61; h%nzhour = 12; h%nzmin = 0; h%nzsec = 0; h%nzmsec = 0
  end associate
  call sac_save(path, trace, status, message)
  if (status /= 0) print '(a)', trim(message)
  if (status /= 0) stop 1
end program
