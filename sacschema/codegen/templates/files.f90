@@ declarations
  ! What loading and saving give as their status. With any but the first comes a message.
  integer, parameter :: @P@_FILE_OK = 0, @P@_FILE_IO_ERROR = 1
  integer, parameter :: @P@_FILE_DAMAGED = 2, @P@_FILE_BAD_VALUE = 3

  ! A file or memory that is being read or written. After its first failure, every operation on it does nothing.
  type, private :: stream
    character(len=:), allocatable :: name
    character(len=512) :: message = ''
    integer(c_int8_t), allocatable :: bytes(:)
    integer(i8) :: size = 0, position = 0
    integer :: unit = 0, status = @P@_FILE_OK
    logical :: is_open = .false., swap = .false., skip_arrays = .false.
  end type

  interface
    function c_rename(old, new) bind(c, name='rename') result(status)
      import :: c_char, c_int
      character(kind=c_char), intent(in) :: old(*), new(*)
      integer(c_int) :: status
    end function
  end interface

  private :: c_rename

@@ runtime
  subroutine fail(s, status, problem)
    type(stream), intent(inout) :: s
    integer, intent(in) :: status
    character(len=*), intent(in) :: problem
    if (s%status /= @P@_FILE_OK) return
    s%status = status
    s%message = s%name // ': ' // problem
  end subroutine

  pure function decimal(number) result(text)
    integer(i8), intent(in) :: number
    character(len=20) :: text
    write (text, '(i0)') number
  end function

  ! A product of counts that cannot overflow: -1 if one is negative, and at most more than any file holds.
  pure integer(i8) function product_of(a, b)
    integer(i8), intent(in) :: a, b
    integer(i8), parameter :: most = 2_i8**53
    if (a < 0 .or. b < 0) then
      product_of = -1
    else if (a > most / max(b, 1_i8) .and. b > 0) then
      product_of = most
    else
      product_of = a * b
    end if
  end function

  subroutine open_input(s, path)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: path
    character(len=256) :: cause
    integer :: code
    s%name = trim(path)
    open (newunit=s%unit, file=path, access='stream', status='old', action='read', iostat=code, iomsg=cause)
    s%is_open = code == 0
    if (s%is_open) inquire (s%unit, size=s%size)
    if (.not. s%is_open) call fail(s, @P@_FILE_IO_ERROR, 'cannot read: ' // trim(cause))
  end subroutine

  logical function has_left(s, part, size)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: part
    integer(i8), intent(in) :: size
    if (size < 0) call fail(s, @P@_FILE_DAMAGED, 'the count of ' // part // ' is negative')
    if (size > s%size - s%position) then
      call fail(s, @P@_FILE_DAMAGED, 'cut short: ' // part // ' needs ' // trim(decimal(size)) // ' bytes at byte ' &
        // trim(decimal(s%position)) // ', and ' // trim(decimal(s%size - s%position)) // ' are left')
    end if
    has_left = s%status == @P@_FILE_OK
  end function

  ! Fills `bytes`, with zeros after a failure.
  subroutine take(s, part, bytes)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: part
    integer(c_int8_t), intent(out) :: bytes(:)
    character(len=256) :: cause
    integer :: code
    bytes = 0
    if (.not. has_left(s, part, size(bytes, kind=i8)) .or. size(bytes, kind=i8) == 0) return
    if (s%is_open) then
      read (s%unit, pos=s%position + 1, iostat=code, iomsg=cause) bytes
      if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot read: ' // trim(cause))
    else
      bytes = s%bytes(s%position + 1:s%position + size(bytes, kind=i8))
    end if
    s%position = s%position + size(bytes, kind=i8)
  end subroutine

  ! The bytes of `count` items; none after a failure, or if arrays are skipped.
  subroutine take_array(s, part, count, item_size, bytes)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: part
    integer(i8), intent(in) :: count, item_size
    integer(c_int8_t), allocatable, intent(out) :: bytes(:)
    integer :: code
    if (has_left(s, part, product_of(count, item_size))) then
      if (s%skip_arrays) then
        s%position = s%position + count * item_size
      else
        allocate (bytes(count * item_size), stat=code)
        if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'there is no memory for ' // part)
        if (code == 0) call take(s, part, bytes)
      end if
    end if
    if (.not. allocated(bytes)) allocate (bytes(0))
  end subroutine

  subroutine expect_end(s)
    type(stream), intent(inout) :: s
    if (s%position == s%size) return
    call fail(s, @P@_FILE_DAMAGED, &
      'too long: expected ' // trim(decimal(s%position)) // ' bytes, found ' // trim(decimal(s%size)))
  end subroutine

  subroutine finish(s, status, message)
    type(stream), intent(inout) :: s
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    if (s%is_open) close (s%unit)
    status = s%status
    if (present(message)) message = s%message
  end subroutine

  subroutine put(s, bytes)
    type(stream), intent(inout) :: s
    integer(c_int8_t), intent(in) :: bytes(:)
    integer(c_int8_t), allocatable :: grown(:)
    integer(i8) :: last
    last = s%position + size(bytes, kind=i8)
    if (s%status /= @P@_FILE_OK .or. last == s%position) return
    if (last > s%size) then
      s%size = last + s%position
      allocate (grown(s%size))
      if (s%position > 0) grown(:s%position) = s%bytes(:s%position)
      call move_alloc(grown, s%bytes)
    end if
    s%bytes(s%position + 1:last) = bytes
    s%position = last
  end subroutine

  subroutine put_numbers(s, bytes, item_size)
    type(stream), intent(inout) :: s
    integer(c_int8_t), intent(in) :: bytes(:)
    integer, intent(in) :: item_size
    integer(i8) :: first
    first = s%position + 1
    call put(s, bytes)
    if (s%swap .and. s%position >= first) call @p@_swap(s%bytes(first:s%position), item_size)
  end subroutine

  subroutine expect_length(s, part, length, count)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: part
    integer(i8), intent(in) :: length, count
    if (length == count) return
    call fail(s, @P@_FILE_BAD_VALUE, &
      part // ' has ' // trim(decimal(length)) // ' items, but the header needs ' // trim(decimal(count)))
  end subroutine

  ! The count for an array of this length. One that was set by hand stays, and is then checked against the array.
  pure integer(i8) function follow(count, stored, length, others)
    integer(i8), intent(in) :: count, stored, length, others
    follow = count
    if (count == stored .and. others > 0) follow = length / others
  end function

  ! Writes what was put to a new file beside `path`, which then takes its place.
  subroutine write_output(s, path)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: path
    character(len=:), allocatable :: temporary
    character(len=256) :: cause
    character(len=8) :: writable
    integer(i8) :: number, found_size
    integer :: unit, code, ignored
    logical :: exists
    if (s%status /= @P@_FILE_OK) return
    inquire (file=path, exist=exists, size=found_size, write=writable)
    if (exists .and. writable == 'NO') call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the file is read-only')
    if (s%status /= @P@_FILE_OK) return
    if (exists .and. found_size <= 0) then ! It has nothing to lose, and may be a device.
      open (newunit=unit, file=path, access='stream', status='old', action='write', iostat=code, iomsg=cause)
      if (code == 0) write (unit, iostat=code, iomsg=cause) s%bytes(:s%position)
      if (code == 0) flush (unit, iostat=code, iomsg=cause)
      if (code == 0) close (unit, iostat=code, iomsg=cause)
      if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot write: ' // trim(cause))
      return
    end if
    do number = 0, 999
      temporary = trim(path) // '.' // trim(decimal(number)) // '.tmp'
      inquire (file=temporary, exist=exists)
      if (.not. exists) exit
    end do
    open (newunit=unit, file=temporary, access='stream', status='new', action='write', iostat=code, iomsg=cause)
    if (code /= 0) then
      call fail(s, @P@_FILE_IO_ERROR, 'cannot write: ' // trim(cause))
      return
    end if
    write (unit, iostat=code, iomsg=cause) s%bytes(:s%position)
    close (unit, iostat=ignored)
    if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot write: ' // trim(cause))
    inquire (file=temporary, size=found_size) ! Not every compiler reports a full disk.
    if (found_size /= s%position) call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the disk may be full')
    if (s%status == @P@_FILE_OK) then
      if (c_rename(temporary // c_null_char, trim(path) // c_null_char) == 0) return
    end if
    call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the old file cannot be replaced')
    open (newunit=unit, file=temporary, status='old', iostat=code)
    if (code == 0) close (unit, status='delete', iostat=ignored)
  end subroutine

  ! Text ends at a NUL, and loses the blanks around it. All that begins with `undefined` becomes just that.
  pure function unpack_text(stored, undefined) result(text)
    character(kind=c_char), intent(in) :: stored(:)
    character(len=*), intent(in) :: undefined
    character(len=size(stored)) :: text
    character(len=*), parameter :: blanks = ' ' // achar(9) // achar(10) // achar(11) // achar(12) // achar(13)
    text = transfer(stored, text)
    if (index(text, c_null_char) > 0) text(index(text, c_null_char):) = ''
    text = text(max(verify(text, blanks), 1):verify(text, blanks, back=.true.))
    if (len(undefined) > 0 .and. index(text, undefined) == 1) text = undefined
  end function

  ! Unchanged text keeps its stored bytes, whatever follows its NUL.
  pure subroutine pack_text(stored, text, is_changed)
    character(kind=c_char), intent(inout) :: stored(:)
    character(len=*), intent(in) :: text
    logical, intent(in) :: is_changed
    if (is_changed) stored = transfer(trim(text) // repeat(achar(@padding@), size(stored) - len_trim(text)), stored)
  end subroutine

  ! A double wins over the float that it repeats, unless it is undefined.
  pure real(c_double) function exact(single, twin, has_twin)
    real(c_float), intent(in) :: single
    real(c_double), intent(in) :: twin
    logical, intent(in) :: has_twin
    exact = real(single, c_double)
    if (has_twin@twin_is_defined@) exact = twin
  end function

  ! A changed value goes into both its float and its double.
  subroutine pack_twins(s, name, single, twin, value, had_twin)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: name
    real(c_float), intent(inout) :: single
    real(c_double), intent(inout) :: twin
    real(c_double), intent(in) :: value
    logical, intent(in) :: had_twin
    if (.not. had_twin) twin = value
    if (transfer(value, 0_i8) == transfer(exact(single, twin, had_twin), 0_i8)) return
    if (abs(value) > huge(single) .and. abs(value) <= huge(value)) then
      call fail(s, @P@_FILE_BAD_VALUE, name // ' is too large for a 32-bit float')
    else
      single = real(value, c_float)
      twin = value
    end if
  end subroutine

@@ undefined interface
  ! Whether a field of any type is undefined. To clear one, assign @P@_UNDEFINED or, for text, @P@_UNDEFINED_TEXT.
  interface @p@_is_undefined
    module procedure @procedures@
  end interface
  private :: @procedures@

@@ undefined
  elemental logical function is_undefined_@kind@(value) result(answer)
    @type@, intent(in) :: value
    answer = @test@
  end function

@@ single
  subroutine read_@file@(s, file)
    type(stream), intent(inout) :: s
    type(@record@), intent(out) :: file
    call read_one_@file@(s, file)
    call expect_end(s)
  end subroutine

  subroutine write_@file@(s, file)
    type(stream), intent(inout) :: s
    type(@record@), intent(in) :: file
    call write_one_@file@(s, file)
  end subroutine

@@ repeated
  subroutine read_@file@(s, file)
    type(stream), intent(inout) :: s
    type(@record@), allocatable, intent(out) :: file(:)
    type(@record@) :: counted
    logical :: skip_arrays
    integer :: count, i
    skip_arrays = s%skip_arrays
    s%skip_arrays = .true.
    count = 0
    do while (s%status == @P@_FILE_OK .and. (s%position < s%size .or. count == 0))
      call read_one_@file@(s, counted)
      count = count + 1
    end do
    allocate (file(merge(count, 0, s%status == @P@_FILE_OK)))
    s%skip_arrays = skip_arrays
    s%position = 0
    do i = 1, size(file)
      call read_one_@file@(s, file(i))
    end do
  end subroutine

  subroutine write_@file@(s, file)
    type(stream), intent(inout) :: s
    type(@record@), intent(in) :: file(:)
    integer :: i
    if (size(file) == 0) call fail(s, @P@_FILE_BAD_VALUE, 'there are no records to write')
    do i = 1, size(file)
      call write_one_@file@(s, file(i))
    end do
  end subroutine

@@ calls
  subroutine load_@file@(path, file, status, message)
    character(len=*), intent(in) :: path
    type(@record@)@allocatable@, intent(out) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    call open_input(s, path)
    call read_@file@(s, file)
    call finish(s, status, message)
  end subroutine

  subroutine load_header_@file@(path, file, status, message)
    character(len=*), intent(in) :: path
    type(@record@)@allocatable@, intent(out) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    s%skip_arrays = .true.
    call open_input(s, path)
    call read_@file@(s, file)
    call finish(s, status, message)
  end subroutine

  subroutine decode_@file@(bytes, file, status, message)
    integer(c_int8_t), intent(in) :: bytes(:)
    type(@record@)@allocatable@, intent(out) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    s%name = '<memory>'
    s%bytes = bytes
    s%size = size(bytes, kind=i8)
    call read_@file@(s, file)
    call finish(s, status, message)
  end subroutine

  subroutine save_@file@(path, file, status, message)
    character(len=*), intent(in) :: path
    type(@record@), intent(in) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    s%name = trim(path)
    call write_@file@(s, file)
    call write_output(s, path)
    call finish(s, status, message)
  end subroutine

  subroutine encode_@file@(bytes, file, status, message)
    integer(c_int8_t), allocatable, intent(out) :: bytes(:)
    type(@record@), intent(in) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    s%name = '<memory>'
    call write_@file@(s, file)
    if (s%status == @P@_FILE_OK) bytes = s%bytes(:s%position)
    call finish(s, status, message)
  end subroutine

@@ end
