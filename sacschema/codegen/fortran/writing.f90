  ! Starts the slots of a file that is to be saved. `root` is its node.
  subroutine start_saving(s, root)
    type(stream), intent(inout) :: s
    integer, intent(in) :: root
    allocate (s%root)
    s%root%node = root
    s%is_saving = .true.
  end subroutine

  ! Gives a group or an item its slots, with what was kept from loading it.
  subroutine start_group(p, kept)
    type(slot), intent(inout) :: p
    type(kept_part), allocatable, intent(in) :: kept(:)
    integer :: k
    call make_parts(p)
    if (.not. allocated(kept)) return
    if (p%is_item .or. nodes(p%node)%parent == 0) p%kept = kept(0)
    do k = 1, size(p%parts)
      p%parts(k)%kept = kept(k)
      if (.not. (nodes(p%parts(k)%node)%is_mirror .and. kept(k)%is_loaded)) cycle
      p%parts(k)%bytes(:) = kept(k)%bytes
      p%parts(k)%is_present = .true.
    end do
  end subroutine

  subroutine start_items(p, count)
    type(slot), intent(inout) :: p
    integer(i8), intent(in) :: count
    allocate (p%parts(count))
    p%parts%node = p%node
    p%parts%is_item = .true.
    p%count = count
  end subroutine

  ! Makes room for the bytes of an array's values.
  subroutine start_array(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer :: code
    p%form = nodes(p%node)%held
    allocate (p%bytes(p%count * p%form%size), stat=code)
    if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'there is no memory for ' // nodes(p%node)%name)
  end subroutine

  ! Gives a slot the bytes of its single number.
  subroutine put_number(p, held)
    type(slot), intent(inout) :: p
    integer(i1), intent(in) :: held(:)
    call start_table(p, nodes(p%node)%fields)
    call store(p, nodes(p%node)%fields(1), held)
  end subroutine

  ! Gives a slot its text or plain bytes. An unchanged value keeps the bytes that it was loaded from.
  subroutine put_bytes(s, p, value)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer(i1), allocatable, intent(in) :: value(:)
    integer(i1), allocatable :: given(:), encoded(:)
    integer(i8) :: length
    associate (n => nodes(p%node))
      if (allocated(value)) p%count = size(value, kind=i8)
      allocate (given(p%count))
      if (allocated(value)) given(:) = value
      if (allocated(p%kept%bytes)) then
        call decode_string(p%kept%bytes, n, encoded)
        if (same(given, encoded)) call move_alloc(p%kept%bytes, p%bytes)
        if (allocated(p%bytes)) return
      end if
      if (n%role == 'text') call encode_text(given, TEXT_ENCODING, encoded)
      if (n%role /= 'text') call move_alloc(given, encoded)
      if (.not. allocated(encoded)) then
        call refuse(s, trim(n%name) // ' has a character that its encoding lacks')
        return
      end if
      length = size(encoded, kind=i8)
      if (length_before(encoded, n%terminator) < length .or. (n%role == 'text' .and. length_before(encoded, 0) < length)) then
        call refuse(s, trim(n%name) // ' holds a byte that would end it')
      end if
      allocate (p%bytes(length + merge(1, 0, n%terminator >= 0)), source=byte_of(n%terminator))
      p%bytes(:length) = encoded
    end associate
  end subroutine

  subroutine put_text(s, p, text)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    character(len=:), allocatable, intent(in) :: text
    integer(i1), allocatable :: bytes(:)
    if (allocated(text)) then
      allocate (bytes(len(text)))
      bytes(:) = bytes_of(text)
    end if
    call put_bytes(s, p, bytes)
  end subroutine

  ! Turns the slots into the bytes of a file. It first tries them as they are, and then lets counts, sizes and offsets
  ! follow the parts; each also with the other values of the last rules that were not certain.
  subroutine write_file(s)
    type(stream), intent(inout) :: s
    character(len=len(s%message)) :: problem
    type(doubt) :: doubts(size(s%doubts))
    integer :: kind, reading, k, digits
    if (failed(s)) return
    do kind = AS_LOADED, DERIVING
      s%assumptions = doubt()
      call attempt(s, kind)
      if (s%status /= @P@_FILE_BAD_VALUE .or. s%has_conflict) return
      problem = s%message
      if (s%doubt_count > 0) doubts = s%doubts
      do reading = 1, min(product(doubts%count), 32) - 1
        s%assumptions = doubts
        digits = reading
        do k = size(doubts), 1, -1
          s%assumptions(k)%assumed = mod(digits, doubts(k)%count) + 1
          digits = digits / doubts(k)%count
        end do
        call attempt(s, kind)
        if (s%status /= @P@_FILE_BAD_VALUE) return
      end do
    end do
    s%message = problem
  end subroutine

  ! A deriving pass is repeated until nothing changes, and a strict pass then confirms that all fits together.
  subroutine attempt(s, kind)
    type(stream), intent(inout) :: s
    integer, intent(in) :: kind
    type(slot), pointer :: keeper
    integer :: passes, code
    s%status = @P@_FILE_OK
    s%has_conflict = .false.
    call restore(s%root)
    if (allocated(s%gaps)) deallocate (s%gaps)
    keeper => gap_keeper(s)
    s%pinned = keeper%kept%pinned
    if (allocated(keeper%kept%gaps)) s%gaps = keeper%kept%gaps
    if (.not. allocated(s%gaps)) allocate (s%gaps(0))
    s%pass_kind = kind
    call run_pass(s, MEASURING)
    do passes = 1, 8
      if (failed(s) .or. s%pass_kind /= DERIVING) exit
      if (.not. s%has_derived) s%pass_kind = CONFIRMING
      call run_pass(s, MEASURING)
    end do
    if (s%pass_kind == DERIVING) call refuse(s, 'its counts and sizes depend on each other, and never settle')
    if (failed(s)) return
    s%size = s%position
    if (allocated(s%bytes)) deallocate (s%bytes)
    allocate (s%bytes(s%size), stat=code)
    if (code /= 0) call fail(s, @P@_FILE_IO_ERROR, 'there is no memory for its bytes')
    if (.not. failed(s)) call run_pass(s, WRITING)
    if (.not. failed(s) .and. s%has_overlap) call run_pass(s, COMPARING)
  end subroutine

  ! Undoes what an earlier attempt has derived.
  recursive subroutine restore(p)
    type(slot), intent(inout) :: p
    integer(i8) :: k
    associate (n => nodes(p%node))
      if (n%role == 'table' .or. n%role == 'number' .or. (n%role == 'array' .and. n%provisions(2) > 0)) then
        if (.not. allocated(p%given)) p%given = p%bytes
        p%bytes = p%given
        if (n%role == 'array') p%count = size(p%bytes, kind=i8) / p%form%size
      end if
      if (allocated(p%slack)) deallocate (p%slack)
      if (allocated(p%kept%slack)) p%slack = p%kept%slack
      if (n%size > 0 .and. .not. allocated(p%slack)) allocate (p%slack(0))
    end associate
    if (.not. associated(p%parts)) return
    do k = 1, size(p%parts, kind=i8)
      call restore(p%parts(k))
    end do
  end subroutine

  subroutine run_pass(s, action)
    type(stream), intent(inout) :: s
    integer, intent(in) :: action
    s%action = action
    s%pass = s%pass + 1
    s%position = 0
    s%origin = 0
    s%open_end = -1
    s%numbers = 0
    s%numbers(REST) = UNBOUNDED
    s%places = place()
    s%doubts = doubt()
    s%doubt_count = 0
    s%echo_count = 0
    s%island_count = 0
    s%has_derived = .false.
    s%has_overlap = .false.
    call write_content(s, s%root)
    if (.not. failed(s)) call settle_echoes(s)
    if (.not. failed(s)) call place_islands(s)
    call close_region(s, -1_i8)
  end subroutine

  ! Fails, unless a count may yet change and mend it.
  subroutine disagree(s, problem)
    type(stream), intent(inout) :: s
    character(len=*), intent(in) :: problem
    if (s%pass_kind /= DERIVING) call refuse(s, problem)
  end subroutine

  subroutine put(s, bytes)
    type(stream), intent(inout) :: s
    integer(i1), intent(in) :: bytes(:)
    integer(i8) :: first, last
    first = plus(s%origin, s%position + 1)
    last = plus(first, size(bytes, kind=i8) - 1)
    s%position = s%position + size(bytes, kind=i8)
    if (s%action == WRITING) s%bytes(first:last) = bytes
    if (s%action /= COMPARING) return
    if (.not. same(s%bytes(first:last), bytes)) call refuse(s, 'parts that share bytes differ')
  end subroutine

  ! Notes that the enclosing region must end here.
  subroutine leave_open(s)
    type(stream), intent(inout) :: s
    if (s%open_end < 0) s%open_end = s%position
  end subroutine

  subroutine close_region(s, outer_open_end)
    type(stream), intent(inout) :: s
    integer(i8), intent(in) :: outer_open_end
    if (s%open_end >= 0 .and. s%open_end /= s%position) then
      call disagree(s, 'something follows a part that was cut short, or a group that no item ends')
    end if
    s%open_end = outer_open_end
  end subroutine

  ! The number of the solution of a measure that applies; 0 if none does.
  integer function solution_of(s, m) result(k)
    type(stream), intent(inout) :: s
    integer, intent(in) :: m
    do k = measures(m)%solutions(1), measures(m)%solutions(2)
      if (evaluated(s, solutions(k)%when, 'a count') /= 0) return
    end do
    k = 0
  end function

  ! Whether a measure is simply all that is left, so that any length is right.
  logical function is_rest(s, m)
    type(stream), intent(inout) :: s
    integer, intent(in) :: m
    integer :: k
    k = solution_of(s, m)
    is_rest = solutions(k)%variable == REST
  end function

  ! The variable that must change, and to what, for a measure to be `wanted`. It has no holder if there is none.
  type(place) function place_for(s, m, wanted) result(found)
    type(stream), intent(inout) :: s
    integer, intent(in) :: m
    integer(i8), intent(in) :: wanted
    integer :: k
    found = place()
    k = solution_of(s, m)
    if (k > 0) found = s%places(solutions(k)%variable)
    if (.not. associated(found%holder)) return
    s%numbers(ACTUAL) = wanted
    found%value = evaluated(s, solutions(k)%value, 'a count')
    if (solutions(k)%index > 0) found%element = evaluated(s, solutions(k)%index, 'a count')
  end function

  ! What this pass has found out about a variable.
  function note_on(s, t) result(found)
    type(stream), intent(in) :: s
    type(place), intent(in) :: t
    type(note), pointer :: found
    type(slot), pointer :: p
    integer :: k
    p => t%holder
    associate (range => nodes(p%node)%provisions)
      if (.not. allocated(p%notes)) allocate (p%notes(range(1):range(2)))
      do k = range(1), range(2) - 1
        if (provisions(k)%variable == t%variable) exit
      end do
    end associate
    found => p%notes(k)
    if (found%pass /= s%pass) found = note(pass=s%pass)
  end function

  ! Whether integer field k differs from what was loaded, or in a new table from its default.
  pure logical function differs(p, bytes, k)
    type(slot), intent(in) :: p
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: k
    differs = field_integer(bytes, k) /= fields(k)%initial
    if (p%kept%is_loaded) differs = field_integer(bytes, k) /= field_integer(p%kept%bytes, k)
  end function

  ! Gives a variable its value. A count that the program has set itself is not overruled.
  subroutine set_variable(s, t)
    type(stream), intent(inout) :: s
    type(place), intent(in) :: t
    type(slot), pointer :: p
    type(note), pointer :: noted
    integer(i8) :: now
    p => t%holder
    if (t%field == 0) then
      if (t%element >= 0 .and. t%element < p%count) then ! Otherwise the next pass makes the array long enough.
        associate (own => p%bytes(t%element * p%form%size + 1:(t%element + 1) * p%form%size))
          if (integer_in(own, p%form%code == 'i') == t%value) return
          call put_integer(own, t%value)
          if (integer_in(own, p%form%code == 'i') /= t%value) call refuse(s, 'an offset does not fit ' // nodes(p%node)%name)
        end associate
      end if
    else
      now = field_integer(p%bytes, t%field)
      if (now == t%value) return
      if (nodes(p%node)%role == 'table' .and. differs(p, p%given, t%field)) then
        call refuse(s, trim(fields(t%field)%name) // ' was set to ' // trim(decimal(now)) // ', but its array needs ' &
          // trim(decimal(t%value)))
      end if
      call set_integer(s, p, t%field, t%value)
      if (associated(s%places(t%variable)%holder, p)) s%numbers(t%variable) = t%value
    end if
    noted => note_on(s, t)
    noted%is_derived = .true.
    s%has_derived = .true.
  end subroutine

  subroutine set_integer(s, p, k, value)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer, intent(in) :: k
    integer(i8), intent(in) :: value
    if (fits_field(value, k)) then
      call set_field_integer(p, k, value)
    else
      call refuse(s, trim(fields(k)%name) // ' cannot hold ' // trim(decimal(value)))
    end if
  end subroutine

  ! In a deriving pass, makes a measure of the part `owner` equal to `wanted` by changing its variable.
  subroutine follow(s, m, wanted, owner)
    type(stream), intent(inout) :: s
    integer, intent(in) :: m, owner
    integer(i8), intent(in) :: wanted
    type(place) :: t
    type(note), pointer :: noted
    logical :: is_right
    if (s%pass_kind /= DERIVING) return
    t = place_for(s, m, wanted)
    if (.not. associated(t%holder)) return
    is_right = evaluated(s, measures(m)%formula, nodes(owner)%name) == wanted
    if (t%field > 0) then
      if (is_right) t%value = field_integer(t%holder%bytes, t%field)
      noted => note_on(s, t)
      if (noted%claimed_by == 0) then
        noted%claimed = t%value
        noted%claimed_by = owner
      else if (noted%claimed /= t%value .and. .not. failed(s)) then
        s%has_conflict = .true.
        call refuse(s, trim(fields(t%field)%name) // ' cannot be ' // trim(decimal(noted%claimed)) // ' for ' &
          // trim(nodes(noted%claimed_by)%name) // ' and ' // trim(decimal(t%value)) // ' for ' // nodes(owner)%name)
      end if
    end if
    if (.not. is_right) call set_variable(s, t)
  end subroutine

  ! Lets the counts of an array or a group follow its length. Of several dimensions, only one may change.
  subroutine fit_shape(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(in) :: p
    integer(i8) :: lengths(size(p%shape)), others, needed
    integer :: k, free, rank
    associate (n => nodes(p%node))
      rank = n%shape(2) - n%shape(1) + 1
      free = 1
      do k = rank, 1, -1
        lengths(k) = evaluated(s, measures(n%shape(1) + k - 1)%formula, n%name)
        if (solution_of(s, n%shape(1) + k - 1) > 0) free = k
      end do
      others = 1
      do k = 1, rank
        if (k /= free) others = times(others, lengths(k))
      end do
      needed = times(others, lengths(free))
      if (needed /= p%count .or. any(lengths(:rank) < 0)) then
        if (others <= 0 .or. remainder(p%count, others) /= 0) then
          call disagree(s, trim(n%name) // ' has ' // trim(decimal(p%count)) // ' items, which are not whole rows of ' &
            // trim(decimal(others)))
          return
        end if
        lengths(free) = p%count / others
      end if
      call note_echoes(s, p%node, lengths(1), .false.)
      do k = 1, rank
        call follow(s, n%shape(1) + k - 1, lengths(k), p%node)
      end do
      do k = 1, rank
        if (is_rest(s, n%shape(1) + k - 1)) cycle
        if (evaluated(s, measures(n%shape(1) + k - 1)%formula, n%name) == lengths(k)) cycle
        call disagree(s, trim(n%name) // ' has ' // trim(decimal(p%count)) // ' items, but the header needs ' // decimal(needed))
      end do
    end associate
  end subroutine

  ! Notes the values that repeat a length. They follow it at the end, if it has changed and all items agree.
  subroutine note_echoes(s, owner, length, has_changed)
    type(stream), intent(inout) :: s
    integer, intent(in) :: owner
    integer(i8), intent(in) :: length
    logical, intent(in) :: has_changed
    type(echo), allocatable :: grown(:)
    type(echo) :: new
    integer :: m, around
    logical :: is_new
    associate (n => nodes(owner))
      do m = n%echoes(1), n%echoes(2)
        if (n%shape(2) > 0) new%counts(1) = place_for(s, n%shape(1), length)
        if (n%size > 0) new%counts(2) = place_for(s, n%size, length)
        new%copy = place_for(s, m, length)
        if (new%copy%field == 0) cycle
        around = new%copy%holder%node
        if (nodes(around)%role == 'table' .and. .not. fits_field(new%copy%value, new%copy%field)) new%copy%value = 0
        is_new = nodes(around)%role == 'table' .and. .not. new%copy%holder%kept%is_loaded
        do while (around /= 0 .and. around /= n%parent)
          around = nodes(around)%parent
        end do
        if (is_new .and. around /= 0) call require(s, new%copy)
        new%has_changed = is_new .or. has_changed
        if (.not. allocated(s%echoes)) allocate (s%echoes(4))
        if (s%echo_count == size(s%echoes)) then
          allocate (grown(2 * s%echo_count))
          grown(:s%echo_count) = s%echoes
          call move_alloc(grown, s%echoes)
        end if
        s%echo_count = s%echo_count + 1
        s%echoes(s%echo_count) = new
      end do
    end associate
  end subroutine

  subroutine require(s, t)
    type(stream), intent(inout) :: s
    type(place), intent(in) :: t
    if (field_integer(t%holder%bytes, t%field) == t%value) return
    call disagree(s, trim(fields(t%field)%name) // ' must be ' // decimal(t%value))
    if (.not. failed(s)) call set_variable(s, t)
  end subroutine

  subroutine settle_echoes(s)
    type(stream), intent(inout) :: s
    type(echo) :: e
    type(note), pointer :: noted, count_noted
    integer :: i, k
    do i = 1, s%echo_count
      e = s%echoes(i)
      noted => note_on(s, e%copy)
      if (.not. noted%is_echoed) noted%echoed = e%copy%value
      noted%is_echoed = .true.
      if (noted%echoed /= e%copy%value) noted%echoes_differ = .true.
      if (e%has_changed) noted%echo_has_changed = .true.
      do k = 1, size(e%counts)
        if (.not. associated(e%counts(k)%holder)) cycle
        count_noted => note_on(s, e%counts(k))
        if (count_noted%is_derived) noted%echo_has_changed = .true.
        if (nodes(e%counts(k)%holder%node)%role /= 'table') cycle
        if (differs(e%counts(k)%holder, e%counts(k)%holder%bytes, e%counts(k)%field)) noted%echo_has_changed = .true.
      end do
    end do
    do i = 1, s%echo_count
      e = s%echoes(i)
      noted => note_on(s, e%copy)
      if (noted%echo_has_changed .and. .not. noted%echoes_differ) call require(s, e%copy)
    end do
  end subroutine

  ! Writes the parts of a group or of one item. A deriving pass lays out all that is given, as its count may decide.
  recursive subroutine write_parts(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer(i8) :: probe
    integer :: k, r
    logical :: is_there
    probe = plus(s%origin, s%position + PROBE_OFFSET)
    if (p%order /= 0) then
      s%order = p%order
      s%first_order = p%order
    else if (nodes(p%node)%finds_order) then
      s%order = merge(@P@_LITTLE_ENDIAN + @P@_BIG_ENDIAN - s%first_order, s%first_order, p%kept%has_other_order)
    end if
    do k = 1, size(p%parts)
      if (failed(s)) return
      associate (n => nodes(p%parts(k)%node), part => p%parts(k))
        do r = n%rules(1), n%rules(2)
          call settle(s, rules(r), part%kept)
        end do
        is_there = evaluated(s, n%when, n%name) /= 0
        if (n%is_optional) is_there = is_there .and. (part%is_present .or. part%count > 0)
        if (.not. is_there) then
          if (part%count == 0 .and. .not. (n%role == 'nested' .and. part%is_present)) cycle
          call disagree(s, 'by its header the file has no ' // trim(n%name) // ', but that is given')
        end if
        if (.not. part%kept%is_lacking) call write_placed(s, p%parts(k))
      end associate
    end do
    if (failed(s) .or. s%action /= WRITING .or. .not. nodes(p%node)%finds_order) return
    if (probed_order(s%bytes(probe + 1:probe + fields(PROBE_FIELD)%size)) == s%order) return
    call refuse(s, trim(fields(PROBE_FIELD)%name) // ' must be ' // PROBE_VALUES)
  end subroutine

  ! Gives a rule the value of its formula, the one with which its part was loaded, or the one that this attempt assumes.
  subroutine settle(s, r, kept)
    type(stream), intent(inout) :: s
    type(rule), intent(in) :: r
    type(kept_part), intent(in) :: kept
    type(doubt) :: open
    integer :: k
    open = candidates(s, r)
    s%numbers(r%variable) = open%values(1)
    if (open%count == 1) return
    s%doubt_count = s%doubt_count + 1
    open%number = s%doubt_count
    s%doubts = [s%doubts(2:), open]
    do k = 1, size(s%assumptions)
      if (s%assumptions(k)%number == open%number) s%numbers(r%variable) = s%assumptions(k)%values(s%assumptions(k)%assumed)
    end do
    if (s%pass_kind == AS_LOADED .and. allocated(kept%verdicts)) then
      do k = 1, size(kept%verdicts)
        associate (v => kept%verdicts(k))
          if (v%variable == r%variable .and. v%likeliest == open%values(1)) s%numbers(r%variable) = v%value
        end associate
      end do
    end if
  end subroutine

  recursive subroutine write_placed(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(island) :: new
    integer(i8) :: back, origin, open_end, needed
    logical :: is_kept
    associate (n => nodes(p%node))
      if (n%at > 0 .and. (p%is_item .eqv. n%is_scattered)) then
        new = island(0, 0, s%numbers, p%node, 0, s%places)
        new%offset = evaluated(s, measures(n%at)%formula, n%name)
        back = s%position
        origin = s%origin
        open_end = s%open_end
        s%position = 0
        s%origin = new%offset
        s%open_end = -1
        call write_region(s, p)
        call close_region(s, open_end)
        new%size = s%position
        call add_island(s, new)
        s%position = back
        s%origin = origin
      else
        call write_region(s, p)
        if (.not. is_aligned(p)) return
        needed = modulo(-s%position, int(n%align, i8))
        is_kept = needed == p%kept%padding_needed
        if (is_kept) is_kept = size(p%kept%padding) == needed .or. s%pass_kind == AS_LOADED
        if (is_kept) then
          call put(s, p%kept%padding)
          if (size(p%kept%padding) < needed) call leave_open(s)
        else
          call put(s, spread(0_i1, 1, needed))
        end if
      end if
    end associate
  end subroutine

  ! Writes a part and its slack. Its size follows it if it can, and otherwise the slack fills the size.
  recursive subroutine write_region(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(place) :: t
    integer(i8) :: start, open_end, length, stated, room
    logical :: is_cut_short, is_open_ended, can_fill
    associate (n => nodes(p%node))
      if (n%size == 0 .or. p%is_item) then
        call write_content(s, p)
        return
      end if
      start = s%position
      open_end = s%open_end
      s%open_end = -1
      call write_content(s, p)
      is_open_ended = s%open_end >= 0 .or. n%reads_to_the_end .or. n%role == 'bytes' ! Filling would be read as content.
      call close_region(s, open_end)
      if (failed(s)) return
      length = s%position - start + size(p%slack, kind=i8)
      is_cut_short = .false.
      if (.not. is_rest(s, n%size)) then
        is_cut_short = s%pass_kind == AS_LOADED .and. p%kept%limited_size == length
        if (.not. is_cut_short) then
          if (n%role /= 'padding') t = place_for(s, n%size, length)
          if (associated(t%holder)) call follow(s, n%size, length, p%node)
          stated = evaluated(s, measures(n%size)%formula, n%name)
          room = minus(stated, s%position - start)
          can_fill = room >= 0 .and. room <= 2**24 .and. (s%pass_kind == DERIVING .or. .not. associated(t%holder))
          if (stated /= length .and. can_fill .and. .not. is_open_ended) then
            deallocate (p%slack)
            allocate (p%slack(room), source=merge(text_padding(TEXT_ENCODING), 0_i1, n%role == 'text' .and. n%terminator < 0))
          else if (stated /= length) then
            call disagree(s, trim(n%name) // ' has ' // trim(decimal(length)) // ' bytes, but its size is ' // decimal(stated))
          end if
        end if
      end if
      call put(s, p%slack)
      if (is_cut_short) call leave_open(s)
    end associate
  end subroutine

  recursive subroutine write_content(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    select case (merge('nested ', nodes(p%node)%role, p%is_item))
    case ('nested')
      call write_parts(s, p)
    case ('group')
      call write_items(s, p)
    case ('table', 'number')
      call write_table(s, p, nodes(p%node))
    case ('array')
      call write_array(s, p, nodes(p%node))
    case ('text', 'bytes')
      call put(s, p%bytes)
      call provide(s, p)
    end select
  end subroutine

  recursive subroutine write_items(s, p)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer(i8) :: i
    logical :: has_count, has_ended
    associate (n => nodes(p%node))
      has_count = is_counted(s, n)
      if (has_count) call fit_shape(s, p)
      if (.not. has_count) call note_echoes(s, p%node, p%count, p%count /= p%kept%count)
      has_ended = .false.
      do i = 1, p%count
        if (failed(s)) return
        if (has_ended) call disagree(s, 'the item before this one ends the group')
        if (n%index > 0) s%numbers(n%index) = i - 1
        call write_placed(s, p%parts(i))
        if (n%until > 0 .and. .not. has_count) has_ended = evaluated(s, n%until, n%name) /= 0
        if (failed(s)) call name_item(s, p, i)
      end do
      if (n%until > 0 .and. .not. (has_count .or. has_ended)) call leave_open(s)
    end associate
  end subroutine

  subroutine write_table(s, p, n)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(node), intent(in) :: n
    integer(i1) :: bytes(size(p%bytes))
    integer(i8) :: value
    integer :: k
    if (p%misfit > 0) call refuse_misfit(s, p%misfit)
    if (n%equals > 0) then
      value = evaluated(s, measures(n%equals)%formula, n%name)
      call set_integer(s, p, n%fields(1), value)
    end if
    do k = n%fields(1), n%fields(2)
      if (fields(k)%equals > 0) call compute_field(s, p, k)
      if (k == PROBE_FIELD .and. PROBE_MARKS(1) /= '') then
        p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size) = from_hexadecimal(PROBE_MARKS(s%order))
      end if
    end do
    call provide(s, p)
    do k = n%fields(1), n%fields(2)
      if (s%pass_kind /= DERIVING .and. .not. n%is_mirror) call check_field(s, p, k)
    end do
    bytes = p%bytes
    call reorder_rows(bytes, n%fields, s%order)
    call put(s, bytes)
  end subroutine

  subroutine refuse_misfit(s, k)
    type(stream), intent(inout) :: s
    integer, intent(in) :: k
    if (fields(k)%stored%code == 't') call refuse(s, trim(fields(k)%name) // ' is too long, or its encoding lacks a character')
    call refuse(s, trim(fields(k)%name) // ' is too large for the bits that store it')
  end subroutine

  ! Computes a field from the others of its table, if the table is new or they have changed.
  subroutine compute_field(s, p, k)
    type(stream), intent(inout) :: s
    type(slot), intent(inout) :: p
    integer, intent(in) :: k
    integer(i8) :: before, value
    before = UNCOMPUTABLE
    if (p%kept%is_loaded) then
      call enter_fields(s, p%kept%bytes, nodes(p%node)%fields)
      before = formula(s, fields(k)%equals)
    end if
    call enter_fields(s, p%bytes, nodes(p%node)%fields)
    if (p%kept%is_loaded .and. formula(s, fields(k)%equals) == before .and. .not. differs(p, p%given, k)) return
    value = evaluated(s, fields(k)%equals, fields(k)%name)
    if (differs(p, p%given, k) .and. field_integer(p%given, k) /= value) then
      call disagree(s, trim(fields(k)%name) // ' was set, but the other fields make it ' // decimal(value))
    end if
    call set_integer(s, p, k, value)
  end subroutine

  ! Enters the fields that formulas within their own table name.
  subroutine enter_fields(s, bytes, range)
    type(stream), intent(inout) :: s
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: range(2)
    integer :: k
    do k = range(1), range(2)
      if (fields(k)%variable > 0) s%numbers(fields(k)%variable) = field_integer(bytes, k)
    end do
  end subroutine

  ! Refuses a required field that is undefined, a value outside its range, and a required step that is not positive.
  ! A value that was loaded is never refused.
  subroutine check_field(s, p, k)
    type(stream), intent(inout) :: s
    type(slot), intent(in) :: p
    integer, intent(in) :: k
    real(c_double) :: value
    if (fields(k)%required_when == 0 .and. .not. fields(k)%has_range) return
    associate (f => fields(k), own => p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size))
      if (p%kept%is_loaded) then
        if (same(own, p%kept%bytes(f%offset + 1:f%offset + f%size))) return
      end if
      if (is_unset(p%bytes, k)) then
        if (f%required_when == 0) return
        if (formula(s, f%required_when) /= 0) call refuse(s, trim(f%name) // ' is required, but is undefined')
      else if (f%is_step .and. .not. f%has_range) then
        value = real_in(own, f%stored%code)
        if ((is_finite(value) .and. value > 0) .or. formula(s, f%required_when) == 0) return
        call refuse(s, trim(f%name) // ' must be positive, not ' // plain_number(value))
      else if (f%has_range) then
        value = real_in(own, f%stored%code)
        if (f%width > 0) value = real(field_integer(p%bytes, k), c_double)
        if (.not. is_nan(value) .and. value >= f%low .and. value <= f%high) return
        call refuse(s, trim(f%name) // ' must be from ' // trim(plain_number(f%low)) // ' to ' &
          // trim(plain_number(f%high)) // ', not ' // plain_number(value))
      end if
    end associate
  end subroutine

  pure function plain_number(value) result(text)
    real(c_double), intent(in) :: value
    character(len=32) :: text
    write (text, '(g0)') value
    if (.not. is_finite(value)) return
    if (abs(value) < 1e18_c_double .and. abs(value - aint(value)) <= 0) text = decimal(int(value, i8))
  end function

  subroutine write_array(s, p, n)
    type(stream), intent(inout) :: s
    type(slot), intent(inout), target :: p
    type(node), intent(in) :: n
    integer(i1), allocatable :: bytes(:)
    type(form) :: stored
    integer(i8) :: first, needed
    logical :: is_open_ended
    is_open_ended = is_rest(s, n%shape(1))
    if (n%holds_offsets .and. s%pass_kind == DERIVING .and. .not. is_open_ended) then
      p%count = measured(s, n%shape(1), n%name) ! It follows its count, and the parts that it points to fill it in.
      allocate (bytes(p%count * p%form%size), source=0_i1)
      needed = min(size(bytes, kind=i8), size(p%bytes, kind=i8))
      bytes(:needed) = p%bytes(:needed)
      call move_alloc(bytes, p%bytes)
    else if (n%when == 0 .or. p%count > 0 .or. p%is_present .or. s%pass_kind /= DERIVING) then
      call fit_shape(s, p)
    end if
    call provide(s, p)
    stored = chosen_form(s, n)
    if (stored%code == ' ') call disagree(s, 'the format has no type for the ' // trim(n%name) // ' of this file')
    if (s%action == MEASURING) then
      s%position = s%position + p%count * stored%size
      return
    end if
    do first = 1, p%count, PIECE
      call store_piece(s, p, first, min(first + PIECE - 1, p%count), stored, bytes)
      call reorder_part(bytes, n, stored, s%order)
      call put(s, bytes)
    end do
  end subroutine

  ! Items `first` to `last` of an array in their stored form. One that has not changed keeps the bytes that were kept.
  subroutine store_piece(s, p, first, last, stored, bytes)
    type(stream), intent(inout) :: s
    type(slot), intent(in) :: p
    integer(i8), intent(in) :: first, last
    type(form), intent(in) :: stored
    integer(i1), allocatable, intent(out) :: bytes(:)
    integer(i1) :: before(p%form%size)
    integer(i8) :: i, kept_count
    logical :: fits
    allocate (bytes((last - first + 1) * stored%size))
    kept_count = 0
    if (p%kept%code == stored%code .and. (stored%code /= 'h' .or. p%kept%count == p%count)) then
      if (size(p%kept%bytes, kind=i8) == p%kept%count * stored%size .and. stored%code /= 'r') kept_count = p%kept%count
    end if
    call convert(p%bytes((first - 1) * p%form%size + 1:last * p%form%size), p%form, bytes, stored, fits)
    if (fits .and. kept_count == 0) return
    do i = first, last
      associate (held => p%bytes((i - 1) * p%form%size + 1:i * p%form%size), &
        own => bytes((i - first) * stored%size + 1:(i - first + 1) * stored%size))
        if (i <= kept_count) then
          own = p%kept%bytes((i - 1) * stored%size + 1:i * stored%size)
          call convert(own, stored, before, p%form, fits)
          if (same(before, held)) cycle
        end if
        call convert(held, p%form, own, stored, fits)
        if (.not. fits) call refuse(s, trim(nodes(p%node)%name) // '(' // trim(decimal(i)) // ') does not fit its stored type')
      end associate
    end do
  end subroutine

  ! Puts the parts that lie at offsets after the others, in the order that they had, with the gaps between them.
  subroutine place_islands(s)
    type(stream), intent(inout) :: s
    type(gap), allocatable :: moved(:)
    type(island) :: next
    integer, allocatable :: order(:)
    integer(i8) :: reached, padding
    integer :: k, found
    do k = 1, size(s%gaps)
      call add_island(s, island(offset=s%gaps(k)%offset, size=size(s%gaps(k)%bytes, kind=i8), gap=k, places=place()))
    end do
    call sort_islands(s, order)
    allocate (moved(size(order)))
    found = 0
    do k = 1, size(order)
      next = s%islands(order(k))
      reached = s%position
      if (s%pass_kind /= DERIVING) then
        if (next%offset < 0 .or. next%offset > reached) then
          call refuse(s, 'a part lies at byte ' // trim(decimal(next%offset)) // ', but those before it end at ' // decimal(reached))
          return
        end if
        if (next%offset < reached) s%has_overlap = .true.
        s%position = next%offset
        if (next%gap > 0) call put(s, s%gaps(next%gap)%bytes)
        s%position = max(reached, next%offset + next%size)
        cycle
      end if
      if (next%gap == 0 .and. next%offset > 0 .and. next%offset < s%pinned) cycle
      padding = modulo(-reached, int(max(nodes(next%node)%align, 1), i8))
      if (next%gap > 0 .or. padding > 0) then
        found = found + 1
        moved(found)%offset = reached
        if (next%gap > 0) call move_alloc(s%gaps(next%gap)%bytes, moved(found)%bytes)
        if (next%gap == 0) allocate (moved(found)%bytes(padding), source=0_i1)
      end if
      s%numbers = next%numbers
      s%places = next%places
      if (next%gap == 0) call follow(s, nodes(next%node)%at, reached + padding, next%node)
      s%position = reached + padding + next%size
    end do
    if (s%pass_kind /= DERIVING) return
    deallocate (s%gaps)
    allocate (s%gaps(found))
    s%gaps(:) = moved(:found)
  end subroutine
