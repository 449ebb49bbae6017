@@ byte order
  ! Whether numbers in this byte order must be swapped on this machine.
  pure logical function @p@_needs_swap(order) result(answer)
    integer, intent(in) :: order
    answer = (order == @P@_LITTLE_ENDIAN) .neqv. (MACHINE_ORDER == @P@_LITTLE_ENDIAN)
  end function

  ! Reverses the bytes of each item of item_size bytes.
  pure subroutine @p@_swap(bytes, item_size)
    integer(c_int8_t), intent(inout) :: bytes(:)
    integer, intent(in) :: item_size
    integer(i8) :: first, k
    integer(i1) :: byte
    do k = 0, item_size / 2 - 1
      do first = 1, size(bytes, kind=i8) - item_size + 1, item_size
        byte = bytes(first + k)
        bytes(first + k) = bytes(first + item_size - 1 - k)
        bytes(first + item_size - 1 - k) = byte
      end do
    end do
  end subroutine

@@ probe
  ! The byte order of a file that starts with these bytes: the one in which @field@ has a value that the table allows.
  pure integer function @p@_byte_order(bytes) result(order)
    integer(c_int8_t), intent(in) :: bytes(@size@)
    order = probed_order(bytes(PROBE_OFFSET + 1:PROBE_OFFSET + fields(PROBE_FIELD)%size))
  end function

@@ logical
  ! What a logical field holds for .true. or .false.
  elemental integer(c_int32_t) function @p@_logical(value) result(stored)
    logical, intent(in) :: value
    stored = merge(1, 0, value)
  end function

  ! Whether a logical field is true. An undefined one is not.
  elemental logical function @p@_is_true(stored) result(answer)
    integer(c_int32_t), intent(in) :: stored
    answer = stored /= 0@is_defined@
  end function

@@ undefined
  elemental logical function is_undefined_@kind@(value) result(answer)
    @type@, intent(in) :: value
    answer = @test@
  end function

@@ stored table
  ! The @table@ in the bytes of a file that has this byte order.
  function @p@_@table@_decode(bytes, order) result(t)
    integer(c_int8_t), intent(in) :: bytes(@size@)
    integer, intent(in) :: order
    @type@ :: t
    integer(i1) :: raw(@size@)
    raw = bytes
    if (@p@_needs_swap(order)) call reorder_rows(raw, @range@, @P@_BIG_ENDIAN)
    t = transfer(raw, t)
  end function

  ! The bytes of a @table@ in this byte order.
  function @p@_@table@_encode(t, order) result(bytes)
    @type@, intent(in) :: t
    integer, intent(in) :: order
    integer(c_int8_t) :: bytes(@size@)
    bytes = transfer(t, bytes)
    if (@p@_needs_swap(order)) call reorder_rows(bytes, @range@, @P@_BIG_ENDIAN)
  end function

@@ converted table
  ! The @table@ in the bytes of a file that has this byte order.
  function @p@_@table@_decode(bytes, order) result(t)
    integer(c_int8_t), intent(in) :: bytes(@size@)
    integer, intent(in) :: order
    @type@ :: t
    type(slot) :: p
    allocate (p%bytes(@size@), source=bytes)
    call reorder_rows(p%bytes, @range@, order)
    call unpack_@table@(p, t)
  end function

  ! The bytes of a @table@ in this byte order. A value that does not fit clears `fits`, or else stops the program.
  function @p@_@table@_encode(t, order, fits) result(bytes)
    @type@, intent(in) :: t
    integer, intent(in) :: order
    logical, intent(out), optional :: fits
    integer(c_int8_t) :: bytes(@size@)
    type(slot) :: p
    call pack_@table@(p, t)
    if (present(fits)) fits = p%misfit == 0
    if (p%misfit > 0 .and. .not. present(fits)) error stop 'a value does not fit its field in the @table@'
    bytes = p%bytes
    call reorder_rows(bytes, @range@, order)
  end function

@@ array
  ! Loads an array straight into its variable, or else in pieces, so that no large temporary is needed.
  subroutine get_@kind@_array(s, p, values)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    @type@, allocatable, intent(out) :: values(:)
    integer(i1), allocatable :: bytes(:)
    character(len=256) :: cause
    integer(i8) :: first, last
    integer :: code
    allocate (values(loaded_count(s, p)), stat=code)
    if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'there is no memory for ' // nodes(p%node)%name)
    if (loaded_count(s, p) == 0) return
    if (s%is_open .and. p%order == MACHINE_ORDER .and. is_same_form(p%form, nodes(p%node)%held)) then
      read (s%unit, pos=p%offset + 1, iostat=code, iomsg=cause) values
      if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'cannot read: ' // trim(cause))
      return
    end if
    do first = 1, p%count, PIECE
      last = min(first + PIECE - 1, p%count)
      call load_piece(s, p, first, last, bytes)
      values(first:last) = transfer(bytes, values, last - first + 1)
    end do
  end subroutine

  subroutine put_@kind@_array(s, p, values)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    @type@, allocatable, intent(in) :: values(:)
    integer(i8) :: first, last, before
    if (allocated(values)) p%count = size(values, kind=i8)
    call start_array(s, p)
    if (failed(s) .or. p%count == 0) return
    before = lbound(values, 1, i8) - 1
    do first = 1, p%count, PIECE
      last = min(first + PIECE - 1, p%count)
      p%bytes((first - 1) * p%form%size + 1:last * p%form%size) = transfer(values(before + first:before + last), AS_BYTES)
    end do
    call reorder_part(p%bytes, nodes(p%node), p%form, MACHINE_ORDER)
  end subroutine

@@ converted rows
  subroutine get_@kind@_array(s, p, values)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    @type@, allocatable, intent(out) :: values(:)
    type(slot) :: row
    integer(i8) :: i
    allocate (values(loaded_count(s, p)))
    if (loaded_count(s, p) > 0) call keep_array(s, p)
    allocate (row%bytes(p%form%size))
    do i = 1, size(values, kind=i8)
      row%bytes(:) = p%kept%bytes((i - 1) * p%form%size + 1:i * p%form%size)
      call unpack_@table@(row, values(i))
    end do
  end subroutine

  subroutine put_@kind@_array(s, p, values)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    @type@, allocatable, intent(in) :: values(:)
    type(slot) :: row
    integer(i8) :: i
    if (allocated(values)) p%count = size(values, kind=i8)
    call start_array(s, p)
    allocate (row%kept%bytes(p%form%size))
    do i = 1, p%count
      if (failed(s)) return
      row%kept%is_loaded = i <= p%kept%count
      if (row%kept%is_loaded) row%kept%bytes(:) = p%kept%bytes((i - 1) * p%form%size + 1:i * p%form%size)
      call pack_@table@(row, values(lbound(values, 1, i8) + i - 1))
      if (row%misfit > 0) call refuse_misfit(s, row%misfit)
      p%bytes((i - 1) * p%form%size + 1:i * p%form%size) = row%bytes
    end do
  end subroutine

@@ statistic
  ! The 'min', 'max' or 'mean' of the values that are not NaN. It is undefined if there are none.
  pure real(c_double) function statistic_@kind@(values, which) result(answer)
    @type@, allocatable, intent(in) :: values(:)
    character(len=*), intent(in) :: which
    real(c_double) :: value, lowest, highest, total
    integer(i8) :: i, counted
    answer = @undefined_number@
    if (.not. allocated(values)) return
    lowest = 0
    highest = 0
    total = 0
    counted = 0
    do i = lbound(values, 1, i8), ubound(values, 1, i8)
      value = real(values(i), c_double)
      if (is_nan(value)) cycle
      if (counted == 0 .or. value < lowest) lowest = value
      if (counted == 0 .or. value > highest) highest = value
      total = total + value
      counted = counted + 1
    end do
    if (counted == 0) return
    answer = total / real(counted, c_double)
    if (which /= 'mean') answer = merge(lowest, highest, which == 'min')
  end function

@@ update
  ! Sets the fields that follow from the arrays: @names@.
  impure elemental subroutine @p@_update(file)
    type(@record@), intent(inout) :: file
    type(@fields@) :: derived
    derived = file%@header@
    call derive(derived, file, .true.)
    file%@header@ = derived
  end subroutine

@@ single
  subroutine read_@file@_file(s, file)
    type(stream), intent(inout) :: s
    type(@record@), intent(out) :: file
    call read_file(s, @root@)
    call get_@stem@(s, s%root, file)
    file%@is_header_only@ = s%skips_arrays .or. failed(s)
  end subroutine

  subroutine write_@file@_file(s, file)
    type(stream), intent(inout) :: s
    type(@record@), intent(in) :: file
    call start_saving(s, @root@)
    call put_@stem@(s, s%root, file)
    call write_file(s)
  end subroutine

@@ repeated
  subroutine read_@file@_file(s, file)
    type(stream), intent(inout) :: s
    type(@record@), allocatable, intent(out) :: file(:)
    integer(i8) :: i
    call read_file(s, @root@)
    allocate (file(merge(0_i8, s%root%count, failed(s))))
    do i = 1, size(file, kind=i8)
      call get_@stem@(s, s%root%parts(i), file(i))
      file(i)%@is_header_only@ = s%skips_arrays .or. failed(s)
    end do
  end subroutine

  subroutine write_@file@_file(s, file)
    type(stream), intent(inout) :: s
    type(@record@), intent(in) :: file(:)
    integer(i8) :: i
    call start_saving(s, @root@)
    call start_items(s%root, size(file, kind=i8))
    if (size(file) == 0) call refuse(s, 'there are no records to write')
    do i = 1, size(file, kind=i8)
      call put_@stem@(s, s%root%parts(i), file(i))
    end do
    call write_file(s)
  end subroutine

@@ calls
  subroutine load_@file@(path, file, status, message)
    character(len=*), intent(in) :: path
    type(@record@)@allocatable@, intent(out) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    call open_input(s, path, .false.); call read_@file@_file(s, file); call finish(s, status, message)
  end subroutine

  subroutine load_header_@file@(path, file, status, message)
    character(len=*), intent(in) :: path
    type(@record@)@allocatable@, intent(out) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    call open_input(s, path, .true.); call read_@file@_file(s, file); call finish(s, status, message)
  end subroutine

  subroutine decode_@file@(bytes, file, status, message)
    integer(c_int8_t), intent(in) :: bytes(:)
    type(@record@)@allocatable@, intent(out) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    call open_memory(s, bytes); call read_@file@_file(s, file); call finish(s, status, message)
  end subroutine

  subroutine save_@file@(path, file, status, message)
    character(len=*), intent(in) :: path
    type(@record@), intent(in) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    call write_@file@_file(s, file); call write_output(s, path); call finish(s, status, message)
  end subroutine

  subroutine encode_@file@(bytes, file, status, message)
    integer(c_int8_t), allocatable, intent(out) :: bytes(:)
    type(@record@), intent(in) :: file@rank@
    integer, intent(out) :: status
    character(len=*), intent(out), optional :: message
    type(stream) :: s
    call write_@file@_file(s, file); call hand_over(s, bytes); call finish(s, status, message)
  end subroutine

@@ end
