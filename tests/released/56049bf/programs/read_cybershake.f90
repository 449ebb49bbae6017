! Reads every record of a CyberShake file. Usage: read_cybershake KIND FILE
program read_cybershake
  use cybershake_format
  implicit none
  character(len=4096) :: kind, path
  integer(c_int8_t) :: head(CYBERSHAKE_HEADER_SIZE), word(4)
  integer(c_int8_t), allocatable :: body(:)
  integer(c_int64_t) :: count, body_size
  integer :: unit, order, status
  type(cybershake_header) :: h

  call get_command_argument(1, kind)
  call get_command_argument(2, path)
  open (newunit=unit, file=path, access='stream', status='old', action='read')
  do
    read (unit, iostat=status) head
    if (status /= 0) exit
    order = cybershake_byte_order(head)
    if (order == CYBERSHAKE_UNKNOWN_ORDER) error stop 'not a CyberShake header'
    h = cybershake_header_decode(head, order)

    count = 0
    if (kind /= 'seismogram' .and. kind /= 'psa') then
      read (unit) word
      if (cybershake_needs_swap(order)) call cybershake_swap(word, 4)
      count = transfer(word, 0_c_int32_t)
    end if
    select case (kind)
    case ('seismogram'); body_size = cybershake_seismogram_size(h) - cybershake_seismogram_values_offset()
    case ('psa');        body_size = cybershake_psa_size(h) - cybershake_psa_values_offset()
    case ('rotd');       body_size = cybershake_rotd_size(count) - cybershake_rotd_entries_offset()
    case ('duration');   body_size = cybershake_duration_size(h, count) - cybershake_duration_entries_offset()
    case default;        body_size = cybershake_vertical_rsp_size(count) - cybershake_vertical_rsp_entries_offset()
    end select

    ! Reals, or cybershake_rotd_entry and its like, by transfer(). All their members have 4 bytes.
    allocate (body(body_size))
    read (unit) body
    if (cybershake_needs_swap(order)) call cybershake_swap(body, 4)
    include 'report.inc'  ! For instance: print *, h%rup_var_id, maxval(transfer(body, [0.0]))
    deallocate (body)
  end do
end program
