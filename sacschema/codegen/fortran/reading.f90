  ! Finds every part of a file whose node is `root`. Arrays are only located, and are read later into their variables.
  subroutine read_file(s, root)
    type(stream), intent(inout) :: s
    integer, intent(in) :: root
    allocate (s%root)
    s%root%node = root
    s%limit = s%size
    if (failed(s)) return
    s%order = FIXED_ORDER
    if (FIXED_ORDER == @P@_UNKNOWN_ORDER .and. PROBE_FIELD == 0) call find_fitting_order(s)
    if (nodes(root)%role == 'group' .and. s%size == 0) call refuse(s, 'cut short: there is no record')
    call read_content(s, s%root)
    if (failed(s)) return
    if (s%island_count > 0) then
      call keep_gaps(s)
    else if (s%position /= s%size) then
      call refuse(s, 'too long: expected ' // trim(decimal(s%position)) // ' bytes, found ' // trim(decimal(s%size)))
    end if
    if (s%first_order /= 0) s%root%order = s%first_order
  end subroutine

  ! Chooses the byte order in which the file ends where its parts do. If both fit, that with smaller integers wins.
  subroutine find_fitting_order(s)
    type(stream), intent(inout) :: s
    integer :: order, bits, fewest, best
    logical :: fits, lacks
    fewest = huge(fewest)
    best = @P@_LITTLE_ENDIAN
    do order = @P@_LITTLE_ENDIAN, @P@_BIG_ENDIAN
      s%order = order
      call try_reading(s, s%root%node, 0, fits, lacks, bits)
      if (.not. fits .or. bits >= fewest) cycle
      best = order
      fewest = bits
    end do
    s%order = best
  end subroutine

  ! The bits that the integers in a part need, looking at the first item of each repeated group.
  recursive integer function bits_in(p) result(bits)
    type(slot), intent(in) :: p
    integer(i8) :: value
    integer :: k
    bits = 0
    associate (n => nodes(p%node))
      if (associated(p%parts)) then
        do k = 1, merge(int(min(p%count, 1_i8)), size(p%parts), n%role == 'group' .and. .not. p%is_item)
          bits = bits + bits_in(p%parts(k))
        end do
      else if (p%is_present .and. n%role /= 'array') then
        do k = n%fields(1), n%fields(2)
          if (index('iu', fields(k)%stored%code) == 0 .or. fields(k)%size /= fields(k)%stored%size) cycle
          value = field_integer(p%bytes, k)
          if (value < 0 .and. fields(k)%stored%code == 'i') value = minus(0_i8, value)
          if (.not. is_unset(p%bytes, k)) bits = bits + 64 - leadz(value)
        end do
      end if
    end associate
  end function

  ! Whether a group's parts from number `first` on, or for 0 the whole group, end where the region does.
  ! The stream is left as it was, unless the trial meets too many readings.
  recursive subroutine try_reading(s, group, first, fits, lacks, bits)
    type(stream), intent(inout) :: s
    integer, intent(in) :: group, first
    logical, intent(out) :: fits, lacks
    integer, intent(out) :: bits
    type(stream) :: trial
    type(slot), target :: p
    integer(i1), allocatable :: bytes(:)
    type(island), allocatable :: islands(:)
    call move_alloc(s%bytes, bytes) ! These two are lent to the trial, not copied.
    call move_alloc(s%islands, islands)
    trial = s
    call move_alloc(bytes, trial%bytes)
    call move_alloc(islands, trial%islands)
    trial%is_trial = .true.
    trial%lacked_a_part = .false.
    p%node = group
    if (first == 0) call read_content(trial, p)
    if (first > 0) call read_parts(trial, p, first)
    fits = .not. failed(trial) .and. (trial%island_count > 0 .or. trial%position == trial%limit)
    lacks = trial%lacked_a_part
    bits = 0
    if (fits .and. first == 0) bits = bits_in(p)
    call free_parts(p)
    call move_alloc(trial%bytes, s%bytes)
    call move_alloc(trial%islands, s%islands)
    if (trial%has_too_many_readings) call give_up(s)
  end subroutine

  ! Unlike any other failure in a trial, this one ends the whole reading.
  subroutine give_up(s)
    type(stream), intent(inout) :: s
    s%has_too_many_readings = .true.
    call refuse(s, 'the rules with certain_when leave too many ways to read it')
  end subroutine

  ! Gives rule r of a group's part number `first` the first value with which the file fits. One with which it fits only
  ! by lacking a part comes second. The part's earlier rules keep their values meanwhile.
  recursive subroutine choose(s, r, group, first)
    type(stream), intent(inout) :: s
    integer, intent(in) :: r, first
    type(slot), intent(inout) :: group
    type(doubt) :: open
    integer :: k, best, bits
    logical :: fits, lacks, was_trying(VARIABLE_COUNT)
    associate (variable => rules(r)%variable, part => group%parts(first))
      open = candidates(s, rules(r))
      if (open%count > 1 .and. s%trying(variable)) return
      s%numbers(variable) = open%values(1)
      if (open%count == 1) return
      if (s%readings * open%count > MOST_READINGS) call give_up(s)
      was_trying = s%trying
      do k = nodes(part%node)%rules(1), r
        s%trying(rules(k)%variable) = .true.
      end do
      s%readings = s%readings * open%count
      best = 0
      do k = 1, open%count
        if (failed(s)) exit
        s%numbers(variable) = open%values(k)
        call try_reading(s, group%node, first, fits, lacks, bits)
        if (fits .and. (best == 0 .or. .not. lacks)) best = k
        if (fits .and. .not. lacks) exit
      end do
      s%readings = s%readings / open%count
      s%trying = was_trying
      s%numbers(variable) = open%values(max(best, 1))
      if (best <= 1 .or. .not. rules(r)%is_kept) return
      if (.not. allocated(part%kept%verdicts)) allocate (part%kept%verdicts(0))
      part%kept%verdicts = [part%kept%verdicts, verdict(variable, open%values(1), open%values(best))]
    end associate
  end subroutine

  ! Looks ahead at the field that marks the byte order.
  subroutine find_order(s)
    type(stream), intent(inout) :: s
    integer(i1), allocatable :: bytes(:)
    integer(i8) :: length
    length = fields(PROBE_FIELD)%size
    if (.not. has_left(s, 'the header', PROBE_OFFSET + length)) return
    call read_at(s, s%position, PROBE_OFFSET + length, bytes)
    s%order = probed_order(bytes(PROBE_OFFSET + 1:))
    if (s%first_order == 0) s%first_order = s%order
    if (s%order /= @P@_UNKNOWN_ORDER) return
    if (TEXT_FORM_ADVICE /= '' .and. any(bytes == 10) .and. is_printed_numbers(bytes)) call refuse(s, TEXT_FORM_ADVICE)
    call refuse(s, 'not of this format: ' // trim(fields(PROBE_FIELD)%name) // ' is not ' // PROBE_VALUES)
  end subroutine

  pure logical function is_printed_numbers(bytes)
    integer(i1), intent(in) :: bytes(:)
    character(len=*), parameter :: allowed = ' 0123456789+-.eEdDnNaAiIfF' // achar(9) // achar(10) // achar(13)
    is_printed_numbers = verify(transfer(bytes, repeat(' ', size(bytes))), allowed) == 0
  end function

  logical function has_left(s, name, length)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: name
    integer(i8), intent(in) :: length
    if (length > s%limit - s%position) then
      call refuse(s, 'cut short: ' // trim(name) // ' needs ' // trim(decimal(length)) // ' bytes at byte ' &
        // trim(decimal(s%position)) // ', and ' // trim(decimal(s%limit - s%position)) // ' are left')
    end if
    has_left = .not. failed(s)
  end function

  ! Reads the next bytes, which has_left has found to be there.
  subroutine take(s, length, bytes)
    type(stream), intent(inout) :: s
    integer(i8), value :: length
    integer(i1), allocatable, intent(out) :: bytes(:)
    integer(i8) :: start
    start = s%position
    call read_at(s, start, length, bytes)
    s%position = start + length
  end subroutine

  ! Reads the parts of a group or of one item, from number `first` on.
  recursive subroutine read_parts(s, p, first)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer, intent(in) :: first
    integer :: k, r
    call make_parts(p)
    if (nodes(p%node)%finds_order .and. first == 1) call find_order(s)
    p%order = s%order
    p%kept%has_other_order = nodes(p%node)%finds_order .and. s%order /= s%first_order
    do k = first, size(p%parts)
      if (failed(s)) return
      associate (n => nodes(p%parts(k)%node))
        if (n%names_rest) s%numbers(REST) = s%limit - s%position
        do r = n%rules(1), n%rules(2)
          call choose(s, r, p, k)
        end do
        if (evaluated(s, n%when, n%name) /= 0) call read_placed(s, p%parts(k))
      end associate
    end do
  end subroutine

  ! Reads a part or an item at its offset, or with the padding that aligns it. The last one of a region may lack that.
  recursive subroutine read_placed(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    integer(i8) :: back, limit, origin, offset
    associate (n => nodes(p%node))
      if (n%at > 0 .and. (p%is_item .eqv. n%is_scattered)) then
        offset = evaluated(s, measures(n%at)%formula, n%name)
        if (offset < 0 .or. offset > s%size) then
          call refuse(s, 'the offset ' // trim(decimal(offset)) // ' of ' // trim(n%name) // ' lies outside the file')
          return
        end if
        back = s%position
        limit = s%limit
        origin = s%origin
        s%position = offset
        s%origin = offset
        s%limit = s%size
        s%numbers(REST) = s%size - offset
        call read_region(s, p)
        call add_island(s, island(offset=offset, size=s%position - offset, places=place()))
        s%taken = s%taken + max(s%position - offset, 1_i8)
        if (s%taken > 4 * s%size) call refuse(s, 'too many parts share the same bytes')
        s%position = back
        s%limit = limit
        s%origin = origin
      else
        call read_region(s, p)
        if (failed(s) .or. .not. is_aligned(p)) return
        p%kept%padding_needed = modulo(s%origin - s%position, int(n%align, i8))
        call take(s, min(p%kept%padding_needed, s%limit - s%position), p%kept%padding)
      end if
    end associate
  end subroutine

  ! Whether padding follows this slot. In a repeated group it follows each item.
  pure logical function is_aligned(p)
    type(slot), intent(in) :: p
    associate (n => nodes(p%node))
      is_aligned = n%align > 0 .and. n%at == 0 .and. (p%is_item .eqv. n%role == 'group')
    end associate
  end function

  ! Reads a part within its size, if it has one. What the part leaves over is its slack.
  recursive subroutine read_region(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    integer(i8) :: length, outer
    associate (n => nodes(p%node))
      if (n%size == 0 .or. p%is_item) then
        call read_content(s, p)
        return
      end if
      length = measured(s, n%size, n%name)
      if (.not. has_left(s, n%name, length)) return
      s%numbers(REST) = UNBOUNDED
      if (formula(s, measures(n%size)%formula) /= length) p%kept%limited_size = length
      s%numbers(REST) = length
      outer = s%limit
      s%limit = s%position + length
      call read_content(s, p)
      if (.not. (failed(s) .or. s%is_trial .or. s%skips_arrays)) call take(s, s%limit - s%position, p%kept%slack)
      s%position = s%limit
      s%limit = outer
    end associate
  end subroutine

  recursive subroutine read_content(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    p%is_present = .true.
    select case (merge('nested ', nodes(p%node)%role, p%is_item))
    case ('nested')
      call read_parts(s, p, 1)
    case ('group')
      call read_items(s, p)
    case ('table', 'number')
      call read_table(s, p, nodes(p%node))
    case ('array')
      call locate_array(s, p, nodes(p%node))
    case ('text', 'bytes')
      call read_string(s, p, nodes(p%node))
    end select
    p%kept%is_loaded = p%is_present
  end subroutine

  ! Reads the items of a group: so many, to the end, or until a condition holds.
  recursive subroutine read_items(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    type(slot), pointer :: grown(:)
    integer(i8) :: wanted, start
    associate (n => nodes(p%node))
      wanted = -1
      if (is_counted(s, n)) wanted = measured(s, n%shape(1), n%name)
      allocate (p%parts(1))
      do while (merge(s%position < s%limit, p%count < wanted, wanted < 0) .and. .not. failed(s))
        if (p%count == size(p%parts, kind=i8)) then
          allocate (grown(2 * p%count))
          grown(:p%count) = p%parts
          call clear(p%parts)
          deallocate (p%parts)
          p%parts => grown
        end if
        if (n%index > 0) s%numbers(n%index) = p%count
        p%count = p%count + 1
        p%parts(p%count)%node = p%node
        p%parts(p%count)%is_item = .true.
        start = s%position
        call read_placed(s, p%parts(p%count))
        if (s%position == start .and. .not. n%is_scattered) call refuse(s, 'it takes no bytes, so the group would never end')
        if (failed(s)) call name_item(s, p, p%count)
        if (wanted >= 0 .or. n%until == 0) cycle
        if (n%names_rest) s%numbers(REST) = s%limit - s%position
        if (evaluated(s, n%until, n%name) /= 0) exit
      end do
      p%kept%count = p%count
    end associate
  end subroutine

  ! Whether a group has a count. With `until`, a count below 0 stands for none.
  logical function is_counted(s, n)
    type(stream), intent(inout) :: s
    type(node), intent(in) :: n
    is_counted = n%shape(2) > 0
    if (is_counted .and. n%until > 0) is_counted = evaluated(s, measures(n%shape(1))%formula, n%name) >= 0
  end function

  ! Reads a table, or a single number, which is a table of one field.
  subroutine read_table(s, p, n)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(node), intent(in) :: n
    integer(i8) :: length, expected
    if (n%may_lack .and. s%position == s%size) then
      s%lacked_a_part = .true.
      p%kept%is_lacking = .true.
      p%is_present = .false.
      return
    end if
    length = table_size(n%fields)
    if (.not. has_left(s, n%name, length)) return
    call take(s, length, p%bytes)
    call reorder_rows(p%bytes, n%fields, s%order)
    if (n%equals > 0) then
      expected = evaluated(s, measures(n%equals)%formula, n%name)
      if (field_integer(p%bytes, n%fields(1)) /= expected) then
        call refuse(s, trim(n%name) // ' is ' // trim(decimal(field_integer(p%bytes, n%fields(1)))) &
          // ', and must be ' // trim(decimal(expected)))
      end if
    end if
    call provide(s, p)
  end subroutine

  subroutine locate_array(s, p, n)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(node), intent(in) :: n
    integer(i8) :: length, extent
    integer :: k
    p%form = chosen_form(s, n)
    if (p%form%code == ' ') call refuse(s, 'the format has no type for the ' // trim(n%name) // ' of this file')
    p%count = 1
    extent = 1
    do k = 1, n%shape(2) - n%shape(1) + 1
      p%shape(k) = measured(s, n%shape(1) + k - 1, n%name)
      p%count = times(p%count, p%shape(k))
      extent = times(extent, max(p%shape(k), 1_i8))
    end do
    if (p%count == 0 .and. extent > LONGEST_EMPTY) then
      call refuse(s, 'the shape of ' // trim(n%name) // ' is too large for an array that has no bytes')
    end if
    length = times(p%count, int(p%form%size, i8))
    if (.not. has_left(s, n%name, length)) return
    p%offset = s%position
    p%order = s%order
    s%position = s%position + length
    if (n%provisions(2) == 0) return
    call read_at(s, p%offset, length, p%bytes)
    call reorder_part(p%bytes, n, p%form, p%order)
    call provide(s, p)
  end subroutine

  ! Reads text or plain bytes, which are all of their region or else end at a terminator.
  subroutine read_string(s, p, n)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(node), intent(in) :: n
    integer(i1), allocatable :: ahead(:)
    integer(i8) :: length, step
    length = s%limit - s%position
    if (n%size == 0) then
      length = 0
      do
        step = min(256_i8, s%limit - s%position - length)
        call read_at(s, s%position + length, step, ahead)
        length = length + length_before(ahead, n%terminator)
        if (length_before(ahead, n%terminator) < 256) exit
      end do
      length = length + 1
    else if (n%role == 'bytes' .and. n%provisions(2) == 0 .and. (s%is_trial .or. s%skips_arrays)) then
      length = 0
    end if
    if (.not. has_left(s, n%name, length)) return
    call take(s, length, p%bytes)
    call provide(s, p)
  end subroutine

  ! Keeps the bytes that lie between the parts at offsets, and after the last of them.
  subroutine keep_gaps(s)
    type(stream), intent(inout) :: s
    type(gap), allocatable :: gaps(:)
    type(slot), pointer :: keeper
    integer, allocatable :: order(:)
    integer :: k, found
    if (s%skips_arrays) return
    call add_island(s, island(offset=s%size, places=place()))
    call sort_islands(s, order)
    keeper => gap_keeper(s)
    do k = 1, size(order)
      if (s%islands(k)%offset > 0 .and. s%islands(k)%offset < s%position) keeper%kept%pinned = s%position
    end do
    allocate (gaps(size(order)))
    found = 0
    do k = 1, size(order)
      associate (next => s%islands(order(k)))
        if (next%offset > s%position) then
          found = found + 1
          gaps(found)%offset = s%position
          call take(s, next%offset - s%position, gaps(found)%bytes)
        end if
        s%position = max(s%position, next%offset + next%size)
      end associate
    end do
    allocate (keeper%kept%gaps(found))
    keeper%kept%gaps(:) = gaps(:found)
  end subroutine

  ! The slot that keeps a file's gaps. A program has a repeated file only as its records, so there it is the first.
  function gap_keeper(s) result(p)
    type(stream), intent(in) :: s
    type(slot), pointer :: p
    p => s%root
    if (nodes(p%node)%role == 'group') p => s%root%parts(1)
  end function

  ! How many items of an array are to be loaded.
  pure integer(i8) function loaded_count(s, p)
    type(stream), intent(in) :: s
    type(slot), intent(in) :: p
    loaded_count = merge(0_i8, p%count, s%skips_arrays .or. failed(s))
  end function

  ! Items `first` to `last` of an array, as the bytes that a program holds. The stored bytes are kept if those cannot
  ! be made again from the values, as with some IBM floats.
  subroutine load_piece(s, p, first, last, held)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer(i8), intent(in) :: first, last
    integer(i1), allocatable, intent(out) :: held(:)
    integer(i1), allocatable :: stored(:), again(:)
    logical :: fits
    associate (n => nodes(p%node))
      call read_at(s, p%offset + (first - 1) * p%form%size, (last - first + 1) * p%form%size, stored)
      call reorder_part(stored, n, p%form, p%order)
      if (is_same_form(p%form, n%held)) then
        call move_alloc(stored, held)
      else
        allocate (held((last - first + 1) * n%held%size), again(size(stored)))
        call convert(stored, p%form, held, n%held, fits)
        call convert(held, n%held, again, p%form, fits)
        if (.not. (same(stored, again) .or. allocated(p%kept%bytes))) call keep_array(s, p)
      end if
      call reorder_part(held, n, n%held, MACHINE_ORDER)
    end associate
  end subroutine

  subroutine keep_array(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    call read_at(s, p%offset, loaded_count(s, p) * p%form%size, p%kept%bytes)
    call reorder_part(p%kept%bytes, nodes(p%node), p%form, p%order)
    p%kept%code = p%form%code
    p%kept%count = p%count
  end subroutine

  subroutine get_bytes(p, bytes)
    type(slot), intent(in) :: p
    integer(i1), allocatable, intent(out) :: bytes(:)
    if (p%is_present) call decode_string(p%bytes, nodes(p%node), bytes)
    if (.not. p%is_present) allocate (bytes(0))
  end subroutine

  subroutine get_text(p, text)
    type(slot), intent(in) :: p
    character(len=:), allocatable, intent(out) :: text
    integer(i1), allocatable :: bytes(:)
    integer :: i
    call get_bytes(p, bytes)
    allocate (character(len=size(bytes)) :: text)
    do i = 1, size(bytes)
      text(i:i) = char(iand(int(bytes(i)), 255))
    end do
  end subroutine

  ! Hands what saving will need from a group and its parts to the program's variable.
  subroutine keep(p, kept)
    type(slot), intent(inout) :: p
    type(kept_part), allocatable, intent(out) :: kept(:)
    integer :: k
    allocate (kept(0:size(p%parts)))
    kept(0) = p%kept
    do k = 1, size(p%parts)
      kept(k) = p%parts(k)%kept
      if (nodes(p%parts(k)%node)%role /= 'array') call move_alloc(p%parts(k)%bytes, kept(k)%bytes)
    end do
    call free_parts(p)
  end subroutine
