  pure logical function same(first, second)
    integer(i1), intent(in) :: first(:), second(:)
    same = size(first, kind=i8) == size(second, kind=i8)
    if (same) same = all(first == second)
  end function

  pure function bytes_of(text) result(bytes)
    character(len=*), intent(in) :: text
    integer(i1), allocatable :: bytes(:)
    integer :: i
    allocate (bytes(len(text)))
    do i = 1, len(text)
      bytes(i) = byte_of(ichar(text(i:i)))
    end do
  end function

  elemental integer(i1) function byte_of(code)
    integer, intent(in) :: code
    byte_of = int(modulo(code + 128, 256) - 128, i1)
  end function

  pure function from_hexadecimal(digits) result(bytes)
    character(len=*), intent(in) :: digits
    integer(i1) :: bytes(len_trim(digits) / 2)
    character(len=*), parameter :: nonzero = '123456789abcdef'
    integer :: i
    do i = 1, size(bytes)
      bytes(i) = byte_of(16 * index(nonzero, digits(2 * i - 1:2 * i - 1)) + index(nonzero, digits(2 * i:2 * i)))
    end do
  end function

  ! Turns values of one form from little-endian to this byte order, or back.
  pure subroutine reorder(bytes, item, order)
    integer(i1), intent(inout) :: bytes(:)
    type(form), intent(in) :: item
    integer, intent(in) :: order
    if (order /= @P@_BIG_ENDIAN .or. index('txr', item%code) > 0) return
    call @p@_swap(bytes, merge(item%size / 2, item%size, item%code == 'c'))
  end subroutine

  ! Turns rows of a table from little-endian to this byte order, or back. `range` is its first and its last field.
  pure subroutine reorder_rows(bytes, range, order)
    integer(i1), intent(inout) :: bytes(:)
    integer, intent(in) :: range(2), order
    integer(i8) :: row, first
    integer :: k
    if (order /= @P@_BIG_ENDIAN) return
    do row = 0, size(bytes, kind=i8) - 1, table_size(range)
      do k = range(1), range(2)
        if (k > range(1) .and. fields(k)%offset == fields(k - 1)%offset) cycle ! Bit fields share a word.
        first = row + fields(k)%offset
        call reorder(bytes(first + 1:first + fields(k)%size), fields(k)%stored, order)
      end do
    end do
  end subroutine

  pure integer function table_size(range)
    integer, intent(in) :: range(2)
    table_size = fields(range(2))%offset + fields(range(2))%size
  end function

  pure integer(i8) function integer_in(bytes, is_signed) result(value)
    integer(i1), intent(in) :: bytes(:)
    logical, intent(in) :: is_signed
    integer :: i
    value = merge(-1_i8, 0_i8, is_signed .and. bytes(size(bytes)) < 0)
    do i = size(bytes), 1, -1
      value = ior(shiftl(value, 8), iand(int(bytes(i), i8), 255_i8))
    end do
  end function

  pure subroutine put_integer(bytes, value)
    integer(i1), intent(out) :: bytes(:)
    integer(i8), intent(in) :: value
    integer :: i
    do i = 1, size(bytes)
      bytes(i) = byte_of(int(ibits(value, 8 * i - 8, 8)))
    end do
  end subroutine

  pure logical function fits_bits(value, bits, is_signed)
    integer(i8), intent(in) :: value
    integer, intent(in) :: bits
    logical, intent(in) :: is_signed
    if (is_signed) then
      fits_bits = shifta(value, bits - 1) == 0 .or. shifta(value, bits - 1) == -1
    else
      fits_bits = value >= 0 .and. shifta(value, min(bits, 63)) == 0
    end if
  end function

  ! This and is_nan look at the bits, because -Ofast lets the compiler assume that every number is finite.
  elemental logical function is_finite(value)
    real(c_double), intent(in) :: value
    is_finite = ibits(transfer(value, 0_i8), 52, 11) /= 2047
  end function

  elemental logical function is_nan(value)
    real(c_double), intent(in) :: value
    is_nan = ibclr(transfer(value, 0_i8), 63) > shiftl(2047_i8, 52)
  end function

  pure real(c_double) function real_in(bytes, code) result(value)
    integer(i1), intent(in) :: bytes(:)
    character, intent(in) :: code
    integer(i8) :: word
    word = integer_in(bytes, code /= 'u')
    if (code == 'i' .or. code == 'u') then
      value = real(word, c_double)
      if (code == 'u' .and. word < 0) value = 2 * real(ior(shiftr(word, 1), iand(word, 1_i8)), c_double)
    else if (code == 'h') then
      value = scale(real(ibits(word, 0, 24), c_double), 4 * int(ibits(word, 24, 7)) - 280)
      if (word < 0) value = transfer(ibset(transfer(value, word), 63), value)
    else if (size(bytes) == 4) then
      value = real(transfer(int(word, c_int32_t), 0.0_c_float), c_double)
    else
      value = transfer(word, value)
    end if
  end function

  ! Floats are rounded, but nothing may overflow or lose a fraction. `fits` is cleared if the value would.
  pure subroutine put_real(bytes, code, value, fits)
    integer(i1), intent(out) :: bytes(:)
    character, intent(in) :: code
    real(c_double), intent(in) :: value
    logical, intent(inout) :: fits
    real(c_double), parameter :: float_limit = 2.0_c_double**128 - 2.0_c_double**103, half = 2.0_c_double**63
    real(c_double) :: limit
    integer(i8) :: word
    word = 0
    if ((code == 'f' .or. code == 'c') .and. size(bytes) == 8) then
      word = transfer(value, word)
    else if (code == 'f' .or. code == 'c') then
      if (is_finite(value)) fits = fits .and. abs(value) < float_limit
      if (fits) word = transfer(real(value, c_float), 0_c_int32_t)
    else if (.not. is_finite(value)) then
      fits = .false.
    else if (code == 'h') then
      fits = fits .and. abs(value) <= scale(2.0_c_double**24 - 1, 228)
      if (fits) word = ibm_word(value)
    else
      limit = scale(1.0_c_double, 8 * size(bytes) - merge(1, 0, code == 'i'))
      fits = fits .and. value < limit .and. value >= merge(-limit, 0.0_c_double, code == 'i')
      fits = fits .and. abs(value - aint(value)) <= 0
      if (fits) word = int(merge(value - 2 * half, value, value >= half), i8)
    end if
    call put_integer(bytes, word)
  end subroutine

  ! The nearest IBM float: a sign, a power of 16 plus 64, and a fraction of 24 bits.
  pure integer(i8) function ibm_word(value) result(word)
    real(c_double), intent(in) :: value
    real(c_double) :: digits
    integer :: power
    power = max(shifta(exponent(value) + 3, 2), -64)
    digits = scale(abs(value), 24 - 4 * power)
    word = int(digits, i8)
    digits = digits - real(word, c_double)
    if (digits > 0.5 .or. (digits >= 0.5 .and. btest(word, 0))) word = word + 1
    if (btest(word, 24)) then
      word = shiftr(word, 4)
      power = power + 1
    end if
    if (word /= 0) word = ior(word, shiftl(int(power + 64, i8), 24))
    if (transfer(value, word) < 0) word = ibset(word, 31)
  end function

  pure logical function is_same_form(first, second)
    type(form), intent(in) :: first, second
    is_same_form = first%code == second%code .and. first%size == second%size
  end function

  ! Converts little-endian numbers from one form to another.
  pure subroutine convert(source, old, converted, new, fits)
    integer(i1), intent(in) :: source(:)
    type(form), intent(in) :: old, new
    integer(i1), intent(out) :: converted(:)
    logical, intent(out) :: fits
    real(c_double) :: imaginary
    integer(i8) :: from, to, whole
    integer :: old_real, new_real
    fits = .true.
    if (is_same_form(old, new)) then
      converted = source
      return
    end if
    old_real = merge(old%size / 2, old%size, old%code == 'c')
    new_real = merge(new%size / 2, new%size, new%code == 'c')
    to = 0
    do from = 0, size(source, kind=i8) - 1, old%size
      if ((old%code == 'i' .or. old%code == 'u') .and. (new%code == 'i' .or. new%code == 'u')) then
        whole = integer_in(source(from + 1:from + old%size), old%code == 'i')
        if (old%size /= 8 .or. new%size /= 8) fits = fits .and. fits_bits(whole, 8 * new%size, new%code == 'i')
        call put_integer(converted(to + 1:to + new%size), whole)
      else
        call put_real(converted(to + 1:to + new_real), new%code, real_in(source(from + 1:from + old_real), old%code), fits)
        imaginary = 0
        if (old%code == 'c') imaginary = real_in(source(from + old_real + 1:from + old%size), 'f')
        if (new%code == 'c') call put_real(converted(to + new_real + 1:to + new%size), 'f', imaginary, fits)
        if (new%code /= 'c') fits = fits .and. ibclr(transfer(imaginary, 0_i8), 63) == 0
      end if
      to = to + new%size
    end do
  end subroutine

  ! The character that a byte stands for. The first encoding leaves bytes as they are, as Latin-1 and UTF-8 need.
  elemental integer function character_of(byte, encoding) result(code)
    integer(i1), intent(in) :: byte
    integer, intent(in) :: encoding
    code = iand(int(byte), 255)
    if (encoding > 1) code = characters(256 * (encoding - 2) + code + 1)
  end function

  ! Whether an encoding has characters that Latin-1 lacks, so that a program holds its text as UTF-8.
  pure logical function is_wide(encoding)
    integer, intent(in) :: encoding
    is_wide = .false.
    if (encoding > 1) is_wide = any(characters(256 * (encoding - 2) + 1:256 * (encoding - 1)) > 255)
  end function

  ! Of several encodings, the one in which the bytes have the most letters, digits and blanks.
  pure integer function likeliest_encoding(bytes, encodings) result(best)
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: encodings(:)
    integer :: i, k, plain, most
    best = encodings(1)
    if (count(encodings > 0) < 2) return
    most = -1
    do k = 1, count(encodings > 0)
      plain = 0
      do i = 1, size(bytes)
        select case (character_of(bytes(i), encodings(k)))
        case (iachar(' '), iachar('0'):iachar('9'), iachar('A'):iachar('Z'), iachar('a'):iachar('z'))
          plain = plain + 1
        end select
      end do
      if (plain > most) best = encodings(k)
      most = max(most, plain)
    end do
  end function

  ! How many bytes come before the first that is `code`.
  pure integer(i8) function length_before(bytes, code) result(length)
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: code
    do length = 0, size(bytes, kind=i8) - 1
      if (iand(int(bytes(length + 1)), 255) == code) exit
    end do
  end function

  ! The text before the first NUL, without the white space around it.
  pure subroutine decode_text(bytes, encoding, text)
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: encoding
    integer(i1), allocatable, intent(out) :: text(:)
    integer(i1), allocatable :: found(:)
    integer(i8) :: i, length, last
    integer :: code, k, more
    logical :: as_utf8, is_blank
    as_utf8 = is_wide(encoding)
    allocate (found(merge(3, 1, as_utf8) * size(bytes, kind=i8)))
    length = 0
    last = 0
    do i = 1, length_before(bytes, 0)
      code = character_of(bytes(i), encoding)
      is_blank = code == 32 .or. (code >= 9 .and. code <= 13)
      if (is_blank .and. length == 0) cycle
      more = merge(merge(2, 1, code > 2047), 0, as_utf8 .and. code > 127)
      found(length + 1) = byte_of(shiftr(code, 6 * more) + merge(160 + 32 * more, 0, more > 0))
      do k = 1, more
        found(length + 1 + k) = byte_of(128 + ibits(code, 6 * (more - k), 6))
      end do
      length = length + 1 + more
      if (.not. is_blank) last = length
    end do
    allocate (text(last))
    text(:) = found(:last)
  end subroutine

  ! The bytes of a text without its trailing blanks. They stay unallocated if the encoding lacks a character.
  pure subroutine encode_text(text, encoding, bytes)
    integer(i1), intent(in) :: text(:)
    integer, intent(in) :: encoding
    integer(i1), allocatable, intent(out) :: bytes(:)
    integer(i1), allocatable :: found(:)
    integer(i8) :: i, length, last
    integer :: code, k, more
    logical :: as_utf8
    as_utf8 = is_wide(encoding)
    do last = size(text, kind=i8), 1, -1
      if (text(last) /= 32) exit
    end do
    allocate (found(last))
    length = 0
    i = 1
    do while (i <= last)
      code = iand(int(text(i)), 255)
      more = merge(merge(2, 1, code >= 224), 0, as_utf8 .and. code > 127)
      if (i + more > last) return
      if (more > 0) code = code - 160 - 32 * more
      do k = 1, more
        code = 64 * code + iand(int(text(i + k)), 63)
      end do
      i = i + 1 + more
      do k = 0, 255
        if (encoding == 1 .or. character_of(byte_of(k), encoding) == code) exit
      end do
      if (k > 255) return
      length = length + 1
      found(length) = byte_of(merge(code, k, encoding == 1))
    end do
    allocate (bytes(length))
    bytes(:) = found(:length)
  end subroutine

  ! The byte that fills what a text leaves over.
  pure integer(i1) function text_padding(encoding) result(byte)
    integer, intent(in) :: encoding
    integer :: code
    do code = 0, 254
      if (character_of(byte_of(code), encoding) == @padding@) exit
    end do
    byte = byte_of(code)
  end function

  ! Whether a text is the mark for undefined, once or repeated.
  pure logical function is_undefined_mark(text)
    character(len=*), intent(in) :: text
    character(len=*), parameter :: mark = @undefined_text@
    integer :: at
    is_undefined_mark = len(mark) > 0 .and. len_trim(text) > 0
    at = 1
    do while (is_undefined_mark .and. at <= len_trim(text))
      at = at + verify(text(at:), ' ') - 1
      is_undefined_mark = text(at:min(at + len(mark) - 1, len(text))) == mark
      at = at + len(mark)
    end do
  end function

  pure logical function is_undefined_number(value)
    real(c_double), intent(in) :: value
    is_undefined_number = transfer(value, 0_i8) == transfer(real(@undefined_number@, c_double), 0_i8)
  end function

  ! Whether field k is undefined in the bytes of its table.
  pure logical function is_unset(bytes, k)
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: k
    integer(i1), allocatable :: text(:)
    is_unset = fields(k)%may_be_undefined
    if (.not. is_unset) return
    associate (f => fields(k), own => bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size))
      if (f%stored%code == 't') then
        call decode_text(own, likeliest_encoding(own, f%encodings), text)
        is_unset = size(text) > 0
        if (is_unset) is_unset = is_undefined_mark(transfer(text, repeat(' ', size(text))))
      else
        is_unset = is_undefined_number(real_in(own, f%stored%code))
      end if
    end associate
  end function

  ! The integer in field k of the bytes of its table.
  pure integer(i8) function field_integer(bytes, k) result(value)
    integer(i1), intent(in) :: bytes(:)
    integer, intent(in) :: k
    associate (f => fields(k))
      value = integer_in(bytes(f%offset + 1:f%offset + f%size), f%stored%code == 'i')
      if (f%width == 0) return
      value = shiftl(value, 64 - f%shift - f%width)
      value = merge(shifta(value, 64 - f%width), shiftr(value, 64 - f%width), f%stored%code == 'i')
    end associate
  end function

  pure logical function fits_field(value, k)
    integer(i8), intent(in) :: value
    integer, intent(in) :: k
    fits_field = fits_bits(value, merge(fields(k)%width, 8 * fields(k)%size, fields(k)%width > 0), fields(k)%stored%code == 'i')
  end function

  pure subroutine set_field_integer(p, k, value)
    type(slot), intent(inout) :: p
    integer, intent(in) :: k
    integer(i8), intent(in) :: value
    integer(i8) :: word
    if (p%misfit == 0 .and. .not. fits_field(value, k)) p%misfit = k
    associate (f => fields(k), own => p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size))
      word = integer_in(own, .false.)
      call mvbits(value, 0, merge(f%width, 8 * f%size, f%width > 0), word, f%shift)
      call put_integer(own, word)
    end associate
  end subroutine

  ! The bytes of field k as a program holds it. A double wins over the float that it repeats, unless it is undefined.
  function fetch(p, k) result(held)
    type(slot), intent(in) :: p
    integer, intent(in) :: k
    integer(i1), allocatable :: held(:), text(:)
    logical :: fits
    associate (f => fields(k), own => p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size))
      allocate (held(f%size / f%stored%size * f%held%size))
      if (f%stored%code == 't') then
        call decode_text(own, likeliest_encoding(own, f%encodings), text)
        if (is_unset(p%bytes, k)) text = bytes_of(@undefined_text@)
        held(:) = 32_i1
        held(:size(text)) = text
      else if (f%width > 0) then
        call put_integer(held, field_integer(p%bytes, k))
      else
        call convert(own, f%stored, held, f%held, fits)
      end if
      if (f%twin >= 0 .and. associated(p%twin)) then
        associate (double => p%twin%bytes(f%twin + 1:f%twin + 8))
          if (p%twin%is_present .and. .not. (f%may_be_undefined .and. is_undefined_number(real_in(double, 'f')))) held(:) = double
        end associate
      end if
      call reorder(held, f%held, MACHINE_ORDER)
    end associate
  end function

  ! Starts the bytes of a table that is being saved: those that were loaded, or else zeros and the constant marks.
  subroutine start_table(p, range)
    type(slot), intent(inout) :: p
    integer, intent(in) :: range(2)
    integer :: k
    if (allocated(p%bytes)) deallocate (p%bytes)
    allocate (p%bytes(table_size(range)), source=0_i1)
    do k = range(1), range(2)
      if (fields(k)%mark /= '') p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size) = from_hexadecimal(fields(k)%mark)
    end do
    if (p%kept%is_loaded) p%bytes(:) = p%kept%bytes
  end subroutine

  ! Puts what a program holds into field k, and into the double that repeats it. An unchanged value keeps its bytes.
  subroutine store(p, k, given)
    type(slot), intent(inout) :: p
    integer, intent(in) :: k
    integer(i1), intent(in) :: given(:)
    integer(i1), allocatable :: text(:)
    integer(i1) :: held(size(given))
    integer :: encoding
    logical :: fits, is_changed
    associate (f => fields(k), own => p%bytes(fields(k)%offset + 1:fields(k)%offset + fields(k)%size))
      is_changed = .true.
      if (p%kept%is_loaded .or. f%mark /= '') is_changed = .not. same(given, fetch(p, k))
      held = given
      call reorder(held, f%held, MACHINE_ORDER)
      fits = .true.
      if (is_changed .and. f%stored%code == 't') then
        encoding = merge(likeliest_encoding(own, f%encodings), f%encodings(1), p%kept%is_loaded)
        call encode_text(held, encoding, text)
        fits = allocated(text)
        if (fits) fits = size(text) <= f%size
        own = text_padding(encoding)
        if (fits) own(:size(text)) = text
      else if (is_changed .and. f%width > 0) then
        call set_field_integer(p, k, integer_in(held, f%held%code == 'i'))
      else if (is_changed) then
        call convert(held, f%held, own, f%stored, fits)
      end if
      if (p%misfit == 0 .and. .not. fits) p%misfit = k
      if (f%twin < 0 .or. .not. associated(p%twin)) return
      if (is_changed .or. .not. p%twin%is_present) p%twin%bytes(f%twin + 1:f%twin + 8) = held
      ! A file that lacked its doubles gains them when a float cannot hold the value.
      if (is_changed .and. .not. is_nan(real_in(held, 'f'))) then
        if (transfer(real_in(own, 'f'), 0_i8) /= integer_in(held, .true.)) p%twin%kept%is_lacking = .false.
      end if
    end associate
  end subroutine

  ! Where so many steps from a start end. It is undefined if the start or the step is.
  pure real(c_double) function end_of(start, step, steps)
    real(c_double), intent(in) :: start, step
    integer(i8), intent(in) :: steps
    end_of = start + real(steps, c_double) * step
    if (@has_undefined@ .and. (is_undefined_number(start) .or. is_undefined_number(step))) end_of = @undefined_number@
  end function

  ! The arithmetic of formulas. A result beyond 64 bits becomes the largest number, which no file can satisfy.
  pure integer(i8) function plus(a, b)
    integer(i8), intent(in) :: a, b
    integer(i8), parameter :: most = huge(a) - 1
    if (b >= 0) then
      plus = min(a, most - b) + b
    else
      plus = max(a, -most - b) + b
    end if
  end function

  pure integer(i8) function minus(a, b)
    integer(i8), intent(in) :: a, b
    minus = plus(a, -max(b, -huge(b)))
  end function

  pure integer(i8) function times(a, b)
    integer(i8), intent(in) :: a, b
    if (abs(real(a, c_double) * real(b, c_double)) < 9.2e18_c_double) then
      times = a * b
    else
      times = merge(1, -1, (a < 0) .eqv. (b < 0)) * (huge(a) - 1)
    end if
  end function

  ! Rounds down. The formula that calls it checks for a divisor of 0.
  pure integer(i8) function quotient(a, b)
    integer(i8), intent(in) :: a, b
    if (b == 0 .or. b == -1) then
      quotient = times(a, b)
    else
      quotient = a / b - merge(1, 0, mod(a, b) /= 0 .and. ((a < 0) .neqv. (b < 0)))
    end if
  end function

  pure integer(i8) function remainder(a, b)
    integer(i8), intent(in) :: a, b
    remainder = 0
    if (b /= 0 .and. b /= -1) remainder = modulo(a, b)
  end function

  pure integer(i8) function shifted_left(a, bits)
    integer(i8), intent(in) :: a, bits
    shifted_left = times(times(a, 2_i8**min(max(bits, 0_i8), 62_i8)), merge(2_i8, 1_i8, bits > 62))
  end function

  pure integer(i8) function shifted_right(a, bits)
    integer(i8), intent(in) :: a, bits
    shifted_right = shifta(a, int(min(max(bits, 0_i8), 63_i8)))
  end function

  ! Whether a text holds some words, in any letter case and spacing.
  pure logical function mentions(text, words)
    integer(i1), intent(in) :: text(:), words(:)
    character(len=:), allocatable :: whole, part
    call squeeze(text, whole)
    call squeeze(words, part)
    mentions = index(whole, part) > 0
  end function

  ! A text in capitals and without its blanks.
  pure subroutine squeeze(text, squeezed)
    integer(i1), intent(in) :: text(:)
    character(len=:), allocatable, intent(out) :: squeezed
    integer :: i, length
    allocate (character(len=count(text /= 32)) :: squeezed)
    length = 0
    do i = 1, size(text)
      if (text(i) == 32) cycle
      length = length + 1
      squeezed(length:length) = char(iand(int(text(i)), 255) - merge(32, 0, text(i) >= 97 .and. text(i) <= 122))
    end do
  end subroutine
