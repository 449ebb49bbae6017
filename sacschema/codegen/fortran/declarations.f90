@@ tables
  ! How one value is stored in a file or held in a program. The code is i or u for a signed or an unsigned integer, f for
  ! an IEEE float, h for an IBM float, c for a complex number, t for text, x for plain bytes and r for a row of a table.
  type, private :: form
    character :: code = 'x'
    integer :: size = 1
  end type

  ! A field of a table. `twin` is the offset of the double that repeats it, and `mark` its constant bytes in hexadecimal.
  type, private :: field
    character(len=@longest_name@) :: name = ''
    integer :: offset = 0, size = 0
    type(form) :: stored = form(), held = form()
    integer :: shift = 0, width = 0, twin = -1, encodings(@most_encodings@) = 0
    logical :: may_be_undefined = .false., has_range = .false., is_step = .false.
    real(c_double) :: low = 0, high = 0
    integer(i8) :: initial = 0
    character(len=@longest_mark@) :: mark = ''
    integer :: required_when = 0, equals = 0, variable = 0
  end type

  ! One part of a file, with the values of its variables if it is a table or a number. A slot of a repeated group has
  ! one slot for each item in `parts`, and any other group or item has one for each of its own parts.
  type, private :: slot
    integer :: node = 0, order = 0
    logical :: is_present = .false., is_item = .false.
    integer(i8) :: offset = 0, count = 0, shape(@most_dimensions@) = 0
    type(form) :: form = form()
    integer(i1), allocatable :: bytes(:), given(:), slack(:) ! The numbers in them are little-endian.
    integer :: misfit = 0 ! The first field whose value could not be stored.
    type(kept_part) :: kept
    type(note), allocatable :: notes(:)
    type(slot), pointer :: parts(:) => null(), twin => null()
  end type

@@ kept
  ! Bytes that lie between the parts of a file.
  type, private :: gap
    integer(i8) :: offset = 0
    integer(i1), allocatable :: bytes(:)
  end type

  ! A rule for which a file fitted only with another value than the one that its formula gave.
  type, private :: verdict
    integer :: variable = 0
    integer(i8) :: likeliest = 0, value = 0
  end type

  ! What a part was like when it was loaded, so that saving changes only what the program changed.
  type, private :: kept_part
    logical :: is_loaded = .false., is_lacking = .false., has_other_order = .false.
    integer(i8) :: count = -1, limited_size = -1, padding_needed = -1
    integer(i8) :: pinned = 0  ! A part at an offset below this lay within other parts, and stays there.
    character :: code = ' '
    integer(i1), allocatable :: bytes(:), slack(:), padding(:)
    type(gap), allocatable :: gaps(:)
    type(verdict), allocatable :: verdicts(:)
  end type

  ! What one pass of saving has found out about one variable.
  type, private :: note
    integer :: pass = 0, claimed_by = 0
    integer(i8) :: claimed = 0, echoed = 0
    logical :: is_derived = .false., is_echoed = .false., echoes_differ = .false., echo_has_changed = .false.
  end type

@@ files
  ! What loading and saving give as their status. With any but the first comes a message.
  integer, parameter :: @P@_FILE_OK = 0, @P@_FILE_IO_ERROR = 1
  integer, parameter :: @P@_FILE_DAMAGED = 2, @P@_FILE_BAD_VALUE = 3

  ! A part as the table describes it. `when` and `until` are formulas; `size`, `at` and `equals` are measures. Each
  ! pair is the first and the last entry in the list that has its name, or in `measures` for `shape` and `echoes`.
  type, private :: node
    character(len=@longest_name@) :: name = ''
    character(len=7) :: role = ''
    integer :: parent = 0, nodes(2) = [1, 0], fields(2) = [1, 0], provisions(2) = [1, 0], choices(2) = [1, 0]
    integer :: rules(2) = [1, 0], shape(2) = [1, 0], echoes(2) = [1, 0]
    integer :: when = 0, until = 0, size = 0, at = 0, equals = 0, align = 0, terminator = -1, index = 0, twin = 0
    type(form) :: held = form()
    logical :: names_rest = .false., is_optional = .false., is_scattered = .false., holds_offsets = .false.
    logical :: is_mirror = .false., may_lack = .false., finds_order = .false., reads_to_the_end = .false.
  end type

  ! A length, a size or an offset: its formula, and the ways in which a variable can follow it.
  type, private :: measure
    integer :: formula = 0, solutions(2) = [1, 0]
  end type

  ! Where the formula `when` holds, a measure is right if the variable, or its element `index`, is set to `value`.
  type, private :: solution
    integer :: when = 0, variable = 0, value = 0, index = 0
  end type

  ! The form of an array's items where the formula `when` holds.
  type, private :: choice
    integer :: when = 0
    type(form) :: stored = form()
  end type

  ! A rule whose formula is not always certain. Where it is not, the one of `values` with which the file fits wins.
  ! A rule that `is_kept` decides on a table, a number or a group, which an unchanged file must not gain.
  type, private :: rule
    integer :: variable = 0, formula = 0, certain_when = 0, count = 0
    integer(i8) :: values(@most_values@) = 0
    logical :: is_kept = .false.
  end type

  ! A variable that a part gives to later formulas: one of its fields, or else the whole text or array.
  type, private :: provision
    integer :: variable = 0, field = 0
  end type

  ! Where a variable stands in one file, and for an array which element is meant. `value` is what it should become.
  type, private :: place
    type(slot), pointer :: holder => null()
    integer :: variable = 0, field = 0
    integer(i8) :: element = -1, value = 0
  end type

  ! A value that repeats a length, with the counts that give that length.
  type, private :: echo
    type(place) :: copy, counts(2)
    logical :: has_changed = .false.
  end type

  integer, parameter, private :: VARIABLE_COUNT = @variable_count@, REST = 1, ACTUAL = 2

  ! A part or a gap that lies at an offset of its own, with the variables as they were before it.
  type, private :: island
    integer(i8) :: offset = 0, size = 0, numbers(VARIABLE_COUNT) = 0
    integer :: node = 0, gap = 0
    type(place) :: places(VARIABLE_COUNT)
  end type

  ! One use of a rule that was not certain, with its values from the likeliest on.
  type, private :: doubt
    integer :: number = 0, count = 1, assumed = 1
    integer(i8) :: values(@most_values@ + 1) = 0
  end type

  ! The kinds of pass over a file that is being saved, and what a pass does with the bytes.
  integer, parameter, private :: AS_LOADED = 1, DERIVING = 2, CONFIRMING = 3, MEASURING = 1, WRITING = 2, COMPARING = 3
  ! What `rest` stands for on saving, what a formula gives if it fails, and how many items are converted at a time.
  integer(i8), parameter, private :: UNBOUNDED = 2_i8**62, UNCOMPUTABLE = -huge(0_i8), PIECE = 4096
  ! The limits on the values of rules that are tried within each other, and on the shape of an array that has no bytes.
  integer(i8), parameter, private :: MOST_READINGS = 256, LONGEST_EMPTY = 2_i8**32

  ! A file or memory that is being read or written. After its first failure, every operation on it does nothing.
  type, private :: stream
    character(len=:), allocatable :: name
    character(len=512) :: message = ''
    integer(i1), allocatable :: bytes(:)
    integer :: unit = 0, status = @P@_FILE_OK, order = @P@_LITTLE_ENDIAN, first_order = 0, island_count = 0
    integer(i8) :: size = 0, position = 0, origin = 0, numbers(VARIABLE_COUNT) = 0
    type(place) :: places(VARIABLE_COUNT)
    type(island), allocatable :: islands(:)
    type(slot), pointer :: root => null()
    logical :: is_open = .false., is_saving = .false.
    ! For reading. `limit` is the end of the enclosing region, and `taken` counts the bytes of parts at offsets.
    integer(i8) :: limit = 0, taken = 0
    logical :: skips_arrays = .false., is_trial = .false., lacked_a_part = .false.
    ! For trials. `trying` marks the rules that are held fixed, and `readings` counts the combinations of their values.
    logical :: trying(VARIABLE_COUNT) = .false., has_too_many_readings = .false.
    integer :: readings = 1
    ! For saving. `open_end` is where a loaded file ended too early, so that the enclosing region must end there too.
    integer :: pass = 0, pass_kind = AS_LOADED, action = MEASURING, echo_count = 0, doubt_count = 0
    integer(i8) :: open_end = -1
    logical :: has_derived = .false., has_conflict = .false., has_overlap = .false.
    type(doubt) :: doubts(3), assumptions(3)
    integer(i8) :: pinned = 0
    type(echo), allocatable :: echoes(:)
    type(gap), allocatable :: gaps(:)
  end type

  interface
    function c_rename(old, new) bind(c, name='rename') result(status)
      import :: c_char, c_int
      character(kind=c_char), intent(in) :: old(*), new(*)
      integer(c_int) :: status
    end function
  end interface
  private :: c_rename

@@ end
