! Reads a binary SAC file of either version and byte order.
program read_sac
  use sac_format
  implicit none
  character(len=4096) :: path
  integer(c_int8_t), allocatable :: bytes(:)
  integer(c_int64_t) :: file_size, blocks, first, last
  integer :: unit, order
  type(sac_header) :: h
  type(sac_footer) :: footer
  real(c_float), allocatable :: samples(:)

  call get_command_argument(1, path)
  open (newunit=unit, file=path, access='stream', status='old', action='read')
  inquire (unit=unit, size=file_size)
  if (file_size < SAC_HEADER_SIZE) error stop 'not a SAC file'
  allocate (bytes(file_size))
  read (unit) bytes

  order = sac_byte_order(bytes)
  if (order == SAC_UNKNOWN_ORDER) error stop 'not a SAC file'
  h = sac_header_decode(bytes, order)
  blocks = sac_blocks_for_size(h, file_size)
  if (h%npts < 0 .or. sac_size(h, blocks) /= file_size) error stop 'wrong size'

  first = sac_data1_offset() + 1
  last = sac_footer_offset(h, blocks)
  if (sac_needs_swap(order)) call sac_swap(bytes(first:last), 4)
  allocate (samples(blocks * h%npts))
  samples(:) = transfer(bytes(first:last), samples)
  if (sac_footer_count(h) > 0) footer = sac_footer_decode(bytes(last + 1:), order)

  include 'report.inc'  ! For instance: print *, h%kstnm, h%delta, maxval(samples)
end program
