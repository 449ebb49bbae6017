  subroutine fail(s, status, problem)
    type(stream), intent(inout) :: s
    integer, intent(in) :: status
    character(len=*), intent(in) :: problem
    if (failed(s)) return
    s%status = status
    s%message = problem
  end subroutine

  ! Fails because a file that is being read, or the values that are being saved, do not fit the table.
  subroutine refuse(s, problem)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: problem
    call fail(s, merge(@P@_FILE_BAD_VALUE, @P@_FILE_DAMAGED, s%is_saving), problem)
  end subroutine

  pure logical function failed(s)
    type(stream), intent(in) :: s
    failed = s%status /= @P@_FILE_OK
  end function

  ! Says in the message of a failure which item of a group it concerns.
  subroutine name_item(s, p, number)
    type(stream), intent(inout) :: s
    type(slot), intent(in) :: p
    integer(i8), intent(in) :: number
    s%message = trim(nodes(p%node)%name) // '(' // trim(decimal(number)) // '): ' // trim(s%message)
  end subroutine

  pure function decimal(number) result(text)
    integer(i8), intent(in) :: number
    character(len=20) :: text
    write (text, '(i0)') number
  end function

  ! The value of a formula for the part or the field `name`. Formula 0 is the condition that always holds.
  integer(i8) function evaluated(s, number, name) result(value)
    type(stream), intent(inout) :: s
    integer, intent(in) :: number
    character(len=*), intent(in) :: name
    value = formula(s, number)
    if (value /= UNCOMPUTABLE) return
    call refuse(s, 'cannot work out ' // trim(name) // ': a divisor is 0, a shift is too far, or the bytes are not whole items')
    value = 0
  end function

  ! The value of a measure, which must not be negative.
  integer(i8) function measured(s, number, name) result(value)
    type(stream), intent(inout) :: s
    integer, intent(in) :: number
    character(len=*), intent(in) :: name
    value = evaluated(s, measures(number)%formula, name)
    if (value < 0) call refuse(s, 'the count or size of ' // trim(name) // ' is negative: ' // trim(decimal(value)))
    value = max(value, 0_i8)
  end function

  ! The form in which an array's items are stored. Its code is blank if the table has none for this file.
  type(form) function chosen_form(s, n) result(stored)
    type(stream), intent(inout) :: s
    type(node), intent(in) :: n
    integer :: k
    stored = form(' ', 0)
    do k = n%choices(1), n%choices(2)
      if (evaluated(s, choices(k)%when, n%name) == 0) cycle
      stored = choices(k)%stored
      return
    end do
  end function

  ! The values to try for a rule, of which the first is the one that its formula gives.
  type(doubt) function candidates(s, r) result(found)
    type(stream), intent(inout) :: s
    type(rule), intent(in) :: r
    integer :: k
    found = doubt()
    found%values(1) = evaluated(s, r%formula, 'a rule')
    if (evaluated(s, r%certain_when, 'a rule') /= 0) return
    do k = 1, r%count
      if (r%values(k) == found%values(1)) cycle
      found%count = found%count + 1
      found%values(found%count) = r%values(k)
    end do
  end function

  ! Checks the constant marks of a part, and enters its variables.
  subroutine provide(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    integer :: k
    do k = nodes(p%node)%fields(1), merge(nodes(p%node)%fields(2), 0, nodes(p%node)%role == 'table')
      associate (f => fields(k))
        if (f%mark(1:1) == ' ') cycle
        if (same(p%bytes(f%offset + 1:f%offset + f%size), from_hexadecimal(f%mark))) cycle
        call refuse(s, 'the mark ' // trim(f%name) // ' is wrong')
      end associate
    end do
    do k = nodes(p%node)%provisions(1), nodes(p%node)%provisions(2)
      associate (variable => provisions(k)%variable, f => provisions(k)%field)
        s%places(variable) = place(null(), variable, f)
        s%places(variable)%holder => p
        if (index('iu', fields(f)%stored%code) > 0) s%numbers(variable) = field_integer(p%bytes, f)
      end associate
    end do
  end subroutine

  ! A variable that is text, as a formula sees it.
  pure function text_of(s, variable) result(text)
    type(stream), intent(in) :: s
    integer, intent(in) :: variable
    integer(i1), allocatable :: text(:)
    allocate (text(0))
    if (.not. associated(s%places(variable)%holder)) return
    associate (p => s%places(variable)%holder, k => s%places(variable)%field)
      if (k == 0) then
        call decode_string(p%bytes, nodes(p%node), text)
      else if (.not. is_unset(p%bytes, k)) then
        associate (own => p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size))
          call decode_text(own, likeliest_encoding(own, fields(k)%encodings), text)
        end associate
      end if
    end associate
  end function

  ! An element of a variable that is an array, counted from 0. It is 0 beyond the array's ends.
  pure integer(i8) function element_of(s, variable, element) result(value)
    type(stream), intent(in) :: s
    integer, intent(in) :: variable
    integer(i8), intent(in) :: element
    value = 0
    if (.not. associated(s%places(variable)%holder)) return
    associate (p => s%places(variable)%holder)
      if (element < 0 .or. element >= p%count) return
      value = integer_in(p%bytes(element * p%form%size + 1:(element + 1) * p%form%size), p%form%code == 'i')
    end associate
  end function

  ! The value of a part that is text or plain bytes.
  pure subroutine decode_string(bytes, n, value)
    integer(i1), intent(in) :: bytes(:)
    type(node), intent(in) :: n
    integer(i1), allocatable, intent(out) :: value(:)
    integer(i8) :: length
    length = length_before(bytes, n%terminator)
    if (n%role == 'text') then
      call decode_text(bytes(:length), TEXT_ENCODING, value)
    else
      allocate (value(length))
      value(:) = bytes(:length)
    end if
  end subroutine

  ! Turns the bytes of a table, a number or an array from little-endian to this byte order, or back.
  pure subroutine reorder_part(bytes, n, item, order)
    integer(i1), intent(inout) :: bytes(:)
    type(node), intent(in) :: n
    type(form), intent(in) :: item
    integer, intent(in) :: order
    if (n%fields(2) > 0) then
      call reorder_rows(bytes, n%fields, order)
    else
      call reorder(bytes, item, order)
    end if
  end subroutine

  ! Gives a group or an item one empty slot for each of its parts.
  subroutine make_parts(p)
    type(slot), intent(inout) :: p
    integer :: k
    associate (range => nodes(p%node)%nodes)
      allocate (p%parts(range(2) - range(1) + 1))
      do k = 1, size(p%parts)
        p%parts(k)%node = range(1) + k - 1
        if (nodes(range(1) + k - 1)%twin == 0) cycle
        p%parts(k)%twin => p%parts(nodes(range(1) + k - 1)%twin - range(1) + 1)
        allocate (p%parts(k)%bytes(table_size(nodes(range(1) + k - 1)%fields)), source=0_i1)
      end do
    end associate
  end subroutine

  recursive subroutine free_parts(p)
    type(slot), intent(inout) :: p
    integer(i8) :: k
    if (.not. associated(p%parts)) return
    do k = 1, size(p%parts, kind=i8)
      call free_parts(p%parts(k))
    end do
    call clear(p%parts)
    deallocate (p%parts)
  end subroutine

  ! Frees the allocatable components of a slot, which gfortran would leak when a pointer to it is deallocated.
  elemental subroutine clear(p)
    type(slot), intent(out) :: p
    p%node = 0
  end subroutine

  subroutine add_island(s, new)
    type(stream), intent(inout) :: s
    type(island), intent(in) :: new
    type(island), allocatable :: grown(:)
    if (.not. allocated(s%islands)) allocate (s%islands(4))
    if (s%island_count == size(s%islands)) then
      allocate (grown(2 * s%island_count))
      grown(:s%island_count) = s%islands
      call move_alloc(grown, s%islands)
    end if
    s%island_count = s%island_count + 1
    s%islands(s%island_count) = new
  end subroutine

  ! The numbers of the islands by offset and size, by Shell's sort. In a deriving pass, new ones come last.
  subroutine sort_islands(s, order)
    type(stream), intent(in) :: s
    integer, allocatable, intent(out) :: order(:)
    integer :: step, i, k
    allocate (order(s%island_count))
    do i = 1, size(order)
      order(i) = i
    end do
    step = size(order)
    do while (step > 1)
      step = step / 3 + 1
      do i = step + 1, size(order)
        do k = i, step + 1, -step
          if (.not. comes_before(s, order(k), order(k - step))) exit
          order([k, k - step]) = order([k - step, k])
        end do
      end do
    end do
  end subroutine

  pure logical function comes_before(s, first, second)
    type(stream), intent(in) :: s
    integer, intent(in) :: first, second
    associate (a => s%islands(first), b => s%islands(second))
      comes_before = first < second
      if (a%size /= b%size) comes_before = a%size < b%size
      if (a%offset /= b%offset) comes_before = a%offset < b%offset
      if (s%pass_kind == DERIVING .and. (a%offset <= 0 .neqv. b%offset <= 0)) comes_before = b%offset <= 0
    end associate
  end function

  ! The byte order that the bytes of the field which marks it show; unknown if they fit both orders or neither.
  pure integer function probed_order(word) result(order)
    integer(i1), intent(in) :: word(:)
    integer(i8) :: as_little, as_big
    logical :: is_little, is_big
    if (PROBE_MARKS(1) /= '') then
      is_little = same(word, from_hexadecimal(PROBE_MARKS(1)))
      is_big = same(word, from_hexadecimal(PROBE_MARKS(2)))
    else
      as_little = integer_in(word, .false.)
      as_big = integer_in(word(size(word):1:-1), .false.)
      is_little = as_little >= PROBE_RANGE(1) .and. as_little <= PROBE_RANGE(2)
      is_big = as_big >= PROBE_RANGE(1) .and. as_big <= PROBE_RANGE(2)
    end if
    order = merge(merge(@P@_LITTLE_ENDIAN, @P@_BIG_ENDIAN, is_little), @P@_UNKNOWN_ORDER, is_little .neqv. is_big)
  end function

  subroutine open_input(s, path, skips_arrays)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: path
    logical, intent(in) :: skips_arrays
    character(len=256) :: cause
    integer :: code
    s%name = trim(path)
    s%skips_arrays = skips_arrays
    open (newunit=s%unit, file=path, access='stream', status='old', action='read', iostat=code, iomsg=cause)
    s%is_open = code == 0
    if (s%is_open) inquire (s%unit, size=s%size)
    if (.not. s%is_open) call fail(s, @P@_FILE_IO_ERROR, 'cannot read: ' // trim(cause))
  end subroutine

  subroutine open_memory(s, bytes)
    type(stream), intent(inout) :: s
    integer(i1), intent(in) :: bytes(:)
    s%size = size(bytes, kind=i8)
    allocate (s%bytes(s%size))
    s%bytes(:) = bytes
  end subroutine

  ! Reads bytes that the file is known to hold. After a failure they are zeros.
  subroutine read_at(s, offset, length, bytes)
    type(stream), intent(inout) :: s
    integer(i8), intent(in) :: offset, length
    integer(i1), allocatable, intent(out) :: bytes(:)
    character(len=256) :: cause
    integer :: code
    allocate (bytes(length))
    if (length == 0) return
    if (s%is_open) then
      read (s%unit, pos=offset + 1, iostat=code, iomsg=cause) bytes
      if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot read: ' // trim(cause))
      if (code /= 0) bytes(:) = 0_i1
    else
      bytes(:) = s%bytes(offset + 1:offset + length)
    end if
  end subroutine

  ! Writes the stream's bytes to a new file beside `path`, which then takes its place.
  subroutine write_output(s, path)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: path
    character(len=:), allocatable :: temporary
    character(len=256) :: cause
    character(len=8) :: writable
    integer(i8) :: number, found_size
    integer :: unit, code, ignored
    logical :: exists
    s%name = trim(path)
    if (failed(s)) return
    inquire (file=path, exist=exists, size=found_size, write=writable)
    if (exists .and. writable == 'NO') call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the file is read-only')
    if (failed(s)) return
    if (exists .and. found_size <= 0) then ! It has nothing to lose, and may be a device.
      open (newunit=unit, file=path, access='stream', status='old', action='write', iostat=code, iomsg=cause)
      if (code == 0) call write_and_close(s, unit)
      if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot write: ' // trim(cause))
      inquire (file=path, size=found_size)
      if (found_size <= 0 .or. found_size == s%size) return
      call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the disk may be full')
      open (newunit=unit, file=path, access='stream', status='replace', action='write', iostat=code) ! Empty it again.
      if (code == 0) close (unit, iostat=ignored)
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
    call write_and_close(s, unit)
    inquire (file=temporary, size=found_size) ! Not every compiler reports a full disk.
    if (found_size /= s%size) call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the disk may be full')
    if (.not. failed(s)) then
      if (c_rename(temporary // c_null_char, trim(path) // c_null_char) == 0) return
    end if
    call fail(s, @P@_FILE_IO_ERROR, 'cannot write: the old file cannot be replaced')
    open (newunit=unit, file=temporary, status='old', iostat=code)
    if (code == 0) close (unit, status='delete', iostat=ignored)
  end subroutine

  subroutine write_and_close(s, unit)
    type(stream), intent(inout) :: s
    integer, intent(in) :: unit
    character(len=256) :: cause
    integer :: code, ignored
    write (unit, iostat=code, iomsg=cause) s%bytes
    if (code == 0) flush (unit, iostat=code, iomsg=cause)
    if (code == 0) then
      close (unit, iostat=code, iomsg=cause)
    else
      close (unit, iostat=ignored)
    end if
    if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot write: ' // trim(cause))
  end subroutine

  subroutine hand_over(s, bytes)
    type(stream), intent(inout) :: s
    integer(i1), allocatable, intent(out) :: bytes(:)
    if (.not. failed(s)) call move_alloc(s%bytes, bytes)
  end subroutine

  subroutine finish(s, status, message)
    type(stream), intent(inout) :: s
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    if (s%is_open) close (s%unit)
    call free_parts(s%root)
    call clear(s%root)
    deallocate (s%root)
    if (.not. allocated(s%name)) s%name = '<memory>'
    status = s%status
    if (present(message)) message = ''
    if (present(message) .and. failed(s)) message = s%name // ': ' // trim(s%message)
  end subroutine
