classdef @class@
@preamble@
%
%   file = @class@.load(path);      % or decode(bytes), or load_header(path)
%   @class@.save(path, file);       % or bytes = encode(file)
%   file = @class@.create();
%
% A file is a struct with a member for each part, and byte_order. A table is a struct whose undefined fields are [].
% An array is a column, or a struct of columns. Where a file repeats records, it is a struct array of them. Give the
% kind of file as a last argument where the format has several and no name tells which. Errors have the identifier
% @class@:error. The member `stored` holds the bytes as loaded, so that saving changes only what you changed.

  methods (Static)
    function file = load(path, kind)
      % Reads a file in either byte order.
      if nargin < 2, kind = ''; end
      file = load_path(path, kind, false);
    end

    function file = load_header(path, kind)
      % The same without the arrays. Such a file cannot be saved.
      if nargin < 2, kind = ''; end
      file = load_path(path, kind, true);
    end

    function file = decode(bytes, kind)
      % Reads a file's bytes.
      if nargin < 2, kind = ''; end
      bytes = uint8(bytes(:));
      file = read_file(file_of(kind, ''), @(position, count) bytes(position + 1:position + count), numel(bytes), false);
    end

    function bytes = encode(file)
      % The bytes of a file, as a column.
      if isempty(file), fail('there are no records to write'); end
      pieces = arrayfun(@write_record, file(:), 'UniformOutput', false);
      bytes = vertcat(pieces{:});
    end

    function save(path, file)
      % Writes a file. What is at the path is replaced only on success.
      try
        write_path(path, @class@.encode(file));
      catch problem
        fail('%s: %s', path, problem.message);
      end
    end

    function file = create(kind)
      % A new file or record, with the table's defaults.
      if nargin < 1, kind = ''; end
      file = new_record(file_of(kind, ''));
    end

    function answer = is_undefined(value)
      % Blank text is '', which is defined.
      answer = isempty(value) && ~ischar(value);
    end

    function numbers = enums()
      % The numbers of each enum by their names. An enum field also takes a name.
      format = layout();
      numbers = format.enums;
    end
  end
end

function fail(varargin)
  error('@class@:error', varargin{:});
end

% ---- Numbers and fields. The bytes of a table are kept little-endian. ----

function name = class_of(type)
  names = struct('f32', 'single', 'f64', 'double', 'i8', 'int8', 'i16', 'int16', 'i32', 'int32', 'i64', 'int64', ...
    'u8', 'uint8', 'u16', 'uint16', 'u32', 'uint32', 'u64', 'uint64', 'text', 'uint8', 'bytes', 'uint8');
  name = names.(type);
end

function answer = differs_from_host(byte_order)
  first = typecast(uint16(1), 'uint8');
  answer = (first(1) == 1) ~= strcmp(byte_order, 'little');
end

function bytes = swapped(bytes, width)
  bytes = reshape(flipud(reshape(bytes, width, [])), [], 1);
end

function numbers = to_numbers(bytes, type, width, byte_order)
  if differs_from_host(byte_order), bytes = swapped(bytes, width); end
  numbers = reshape(typecast(bytes(:), class_of(type)), [], 1);
end

function bytes = to_bytes(name, values, type, width, byte_order)
  if ~((isnumeric(values) || islogical(values)) && isreal(values)), fail('%s must hold real numbers', name); end
  values = values(:);
  numbers = cast(values, class_of(type));
  if type(1) == 'f'
    fits = isfinite(numbers) | ~isfinite(values);
  else
    fits = numbers == values;
  end
  if ~all(fits), fail('%s: %g does not fit %s', name, values(find(~fits, 1)), type); end
  bytes = reshape(typecast(numbers, 'uint8'), [], 1);
  if differs_from_host(byte_order), bytes = swapped(bytes, width); end
end

function answer = is_number(field)
  answer = ~any(strcmp(field.type, {'text', 'bytes'}));
end

function span = span_of(field)
  span = field.offset + (1:field.size);
end

function bytes = swap_table(table, bytes)
  % Each column of `bytes` is one table.
  for field = table.fields
    if is_number(field), bytes(span_of(field), :) = flipud(bytes(span_of(field), :)); end
  end
end

function value = get_field(field, bytes, twin)
  value = bytes(span_of(field));
  if strcmp(field.type, 'text')
    kept = find(cumsum(value == 0) == 0 & value ~= 32 & (value < 9 | value > 13));
    value = value(min(kept):max(kept));
    if isempty(value), value = ''; else, value = native2unicode(value', 'ISO-8859-1'); end
    if ~isempty(field.unset) && strncmp(value, field.unset, numel(field.unset)), value = []; end
  elseif is_number(field)
    value = to_numbers(value, field.type, field.size, 'little');
    if field.size < 8, value = double(value); end
    if ~isempty(twin) && ~isempty(field.twin)
      exact = to_numbers(twin(field.twin + (1:8)), 'f64', 8, 'little');
      if ~isequal(exact, field.unset), value = exact; end
    end
    if isequal(value, field.unset), value = []; elseif field.logical, value = value ~= 0; end
  end
end

function [bytes, twin] = set_field(field, value, bytes, twin)
  format = layout();
  if isempty(value) && ~ischar(value)
    if isempty(field.unset), fail('%s cannot be undefined', field.name); end
    value = field.unset;
  end
  if isa(value, 'string'), value = char(value); end
  if strcmp(field.type, 'text')
    if ~ischar(value) || size(value, 1) > 1, fail('%s must be text', field.name); end
    text = value(1:find(value ~= ' ', 1, 'last'));
    stored = zeros(1, 0, 'uint8');
    if ~isempty(text), stored = unicode2native(text, 'ISO-8859-1'); end
    is_kept = isempty(text) || strcmp(native2unicode(stored, 'ISO-8859-1'), text);
    if ~is_kept || any(stored == 0), fail('%s must be Latin-1 text', field.name); end
    if numel(stored) > field.size, fail('%s is longer than %d characters', field.name, field.size); end
    bytes(span_of(field)) = [stored(:); repmat(uint8(format.padding), field.size - numel(stored), 1)];
    return
  end
  if ischar(value) && ~isempty(field.names)
    named = format.enums.(field.names);
    names = fieldnames(named);
    if ~any(strcmpi(names, value)), fail('%s is not a value of %s', value, field.name); end
    value = named.(names{strcmpi(names, value)});
  end
  width = field.size;
  if ~is_number(field), width = 1; end
  stored = to_bytes(field.name, value, field.type, width, 'little');
  if numel(stored) ~= field.size, fail('%s has the wrong number of values', field.name); end
  bytes(span_of(field)) = stored;
  if ~isempty(twin) && ~isempty(field.twin)
    twin(field.twin + (1:8)) = to_bytes(field.name, value, 'f64', 8, 'little');
  end
end

% ---- Tables ----

function table = table_of(part)
  format = layout();
  table = format.tables.(part.item);
end

function bytes = mark_bytes(field)
  bytes = uint8(field.mark(:));
  if is_number(field), bytes = to_bytes(field.name, field.mark, field.type, field.size, 'little'); end
end

function check_marks(table, bytes)
  for field = table.fields
    if ~isempty(field.mark) && ~isequal(bytes(span_of(field)), mark_bytes(field))
      fail('the mark %s is wrong', field.name);
    end
  end
end

function bytes = new_bytes(table)
  bytes = zeros(table.size, 1, 'uint8');
  for field = table.fields
    if ~isempty(field.mark)
      bytes(span_of(field)) = mark_bytes(field);
    elseif ~isempty(field.initial) || ~isempty(field.unset)
      bytes = set_field(field, field.initial, bytes, []);
    elseif strcmp(field.type, 'text')
      bytes = set_field(field, '', bytes, []);
    end
  end
end

function values = unpack_table(table, bytes, twin)
  values = struct();
  for field = table.fields
    values.(field.name) = get_field(field, bytes, twin);
  end
end

function [bytes, twin] = pack_table(table, values, stored, stored_twin, twin_size)
  % A field that was not changed keeps the bytes that it was loaded with.
  unknown = setdiff(fieldnames(values), {table.fields.name});
  if ~isempty(unknown), fail('there is no field %s', unknown{1}); end
  bytes = stored;
  twin = stored_twin;
  if isempty(twin), twin = zeros(twin_size, 1, 'uint8'); end
  for field = table.fields
    was = get_field(field, stored, stored_twin);
    value = was;
    if isfield(values, field.name), value = values.(field.name); end
    if ~isequaln(value, was) || ischar(value) ~= ischar(was)
      [bytes, twin] = set_field(field, value, bytes, twin);
    elseif isempty(stored_twin) && ~isempty(field.twin)
      [~, twin] = set_field(field, value, bytes, twin);
    end
  end
  check_marks(table, bytes);
end

function array = to_array(part, bytes, byte_order)
  if ~part.isTable
    array = to_numbers(bytes, part.item, part.size, byte_order);
    return
  end
  rows = reshape(bytes, part.size, []);
  table = table_of(part);
  for field = table.fields
    column = rows(span_of(field), :);
    array.(field.name) = column';
    if is_number(field), array.(field.name) = to_numbers(column(:), field.type, field.size, byte_order); end
  end
end

function count = length_of(part, array)
  count = numel(array);
  if part.isTable && count
    table = table_of(part);
    first = array.(table.fields(1).name);
    count = numel(first);
    if ~is_number(table.fields(1)), count = size(first, 1); end
  end
end

function bytes = array_bytes(part, array, byte_order)
  if ~part.isTable
    bytes = to_bytes(part.name, array, part.item, part.size, byte_order);
    return
  end
  rows = zeros(part.size, length_of(part, array), 'uint8');
  table = table_of(part);
  for field = table.fields(1:end * ~isempty(rows))
    if is_number(field)
      column = to_bytes(field.name, array.(field.name), field.type, field.size, byte_order);
    else
      column = to_bytes(field.name, array.(field.name)', field.type, 1, byte_order);
    end
    if numel(column) ~= field.size * size(rows, 2), fail('the columns of %s differ in length', part.name); end
    rows(span_of(field), :) = reshape(column, field.size, []);
  end
  bytes = rows(:);
end

% ---- Rules and shapes. `numbers` holds the header's integers, the counts and the rules by name. ----

function answer = holds(condition, numbers)
  answer = true;
  for test = condition
    answer = answer && any(test.values == numbers.(test.name));
  end
end

function count = count_of(part, numbers)
  count = double(holds(part.when, numbers));
  for k = 1:numel(part.shape) * count
    term = part.shape{k};
    if isstruct(term)
      term = sum(dec2bin(mod(numbers.(term.bits), 2^32)) == '1');
    elseif ischar(term)
      term = numbers.(term);
    end
    if term < 0 || count < 0, count = -1; else, count = count * term; end
  end
end

function numbers = numbers_in(table, bytes)
  numbers = struct();
  for field = table.fields
    if any(field.type(1) == 'iu')
      numbers.(field.name) = double(to_numbers(bytes(span_of(field)), field.type, field.size, 'little'));
    end
  end
end

function numbers = settle_rules(file, numbers, fits)
  % Where a rule is not certain, it takes the first of its values that fits.
  for rule = file.rules
    own = rule.cases(find(arrayfun(@(each) holds(each.when, numbers), rule.cases), 1)).value;
    for value = [own, [rule.cases.value], own]
      numbers.(rule.name) = value;
      if holds(rule.certainWhen, numbers) || fits(numbers), break; end
    end
  end
end

function file = file_of(kind, path)
  format = layout();
  kinds = fieldnames(format.files)';
  [~, base, extension] = fileparts(path);
  starts = @(each) ~isempty(each.prefix) && strncmpi([base, extension], [each.prefix, '_'], numel(each.prefix) + 1);
  for fits = {@(each) numel(kinds) == 1, starts, @(each) strcmpi(extension, each.extension)}
    test = fits{1};
    found = kinds(cellfun(@(name) test(format.files.(name)), kinds));
    if isempty(kind) && ~isempty(found), kind = found{1}; end
  end
  if ~any(strcmp(kind, kinds)), fail('give the kind of file: %s', strjoin(kinds, ', ')); end
  file = format.files.(kind);
  file.kind = kind;
end

function parts = having(file, role)
  parts = file.parts(1, strcmp({file.parts.role}, role));
end

% ---- Reading ----

function byte_order = byte_order_of(header)
  format = layout();
  byte_order = format.byteOrder;
  probe = format.probe;
  if isempty(probe), return; end
  word = double(header(probe.offset + (1:probe.size)));
  values = 256 .^ (0:probe.size - 1) * [word, flipud(word)];
  fits = values >= probe.range(1) & values <= probe.range(2);
  if sum(fits) ~= 1, fail('not a %s file: %s is not from %d to %d', format.title, probe.name, probe.range); end
  orders = {'little', 'big'};
  byte_order = orders{fits};
end

function record = blank_record(file)
  format = layout();
  record = struct();
  for part = file.parts
    if strcmp(part.role, 'table'), record.(part.name) = struct(); end
    if strcmp(part.role, 'number'), record.(part.name) = 0; end
    if strcmp(part.role, 'array'), record.(part.name) = to_array(part, zeros(0, 1, 'uint8'), 'little'); end
  end
  record.byte_order = format.byteOrder;
  record.stored = struct('kind', file.kind, 'tables', struct(), 'skips_arrays', false, 'lacks_mirror', false);
end

function record = with_tables(file, record)
  for part = having(file, 'table')
    tables = record.stored.tables;
    if ~isfield(tables, part.name), record.stored.tables.(part.name) = new_bytes(table_of(part)); end
    record.(part.name) = unpack_table(table_of(part), record.stored.tables.(part.name), twin_of(part, tables));
  end
end

function twin = twin_of(part, tables)
  twin = [];
  if ~isempty(part.partner) && isfield(tables, part.partner), twin = tables.(part.partner); end
end

function record = new_record(file)
  record = with_tables(file, blank_record(file));
end

function [record, position] = read_record(file, read, position, total, skips_arrays)
  record = blank_record(file);
  record.stored.skips_arrays = skips_arrays;
  numbers = struct();
  for k = 1:numel(file.parts)
    part = file.parts(k);
    needed = count_of(part, numbers) * part.size;
    left = total - position;
    record.stored.lacks_mirror = needed > 0 && part.mayLack && left == 0;
    if needed == 0 || record.stored.lacks_mirror, continue; end
    if needed < 0, fail('the count of %s is negative', part.name); end
    if needed > left
      fail('cut short: %s needs %d bytes at byte %d, and %d are left', part.name, needed, position, left);
    end
    position = position + needed;
    if skips_arrays && strcmp(part.role, 'array'), continue; end
    bytes = read(position - needed, needed);
    if numel(bytes) < needed, fail('the file shrank while it was being read'); end
    if k == 1, record.byte_order = byte_order_of(bytes); end
    if any(strcmp(part.role, {'array', 'number'}))
      record.(part.name) = to_array(part, bytes, record.byte_order);
      if strcmp(part.role, 'number'), numbers.(part.name) = double(record.(part.name)); end
      continue
    end
    if strcmp(record.byte_order, 'big'), bytes = swap_table(table_of(part), bytes); end
    check_marks(table_of(part), bytes);
    record.stored.tables.(part.name) = bytes;
    if k == 1
      fits = @(tried) sum(arrayfun(@(each) count_of(each, tried) * each.size, file.parts)) == total;
      numbers = settle_rules(file, numbers_in(table_of(part), bytes), fits);
    end
  end
  record = with_tables(file, record);
end

function records = read_file(file, read, total, skips_arrays)
  records = {};
  position = 0;
  while isempty(records) || (file.repeated && position < total)
    [records{end + 1}, position] = read_record(file, read, position, total, skips_arrays); %#ok<AGROW>
  end
  if position < total, fail('too long: expected %d bytes, found %d', position, total); end
  records = vertcat(records{:});
end

function bytes = read_at(handle, position, count)
  fseek(handle, position, 'bof');
  bytes = fread(handle, count, 'uint8=>uint8');
end

function file = load_path(path, kind, skips_arrays)
  path = char(path);
  [handle, cause] = fopen(path, 'r');
  if handle < 0, fail('%s: cannot read: %s', path, cause); end
  closer = onCleanup(@() fclose(handle));
  try
    fseek(handle, 0, 'eof');
    total = ftell(handle);
    file = read_file(file_of(kind, path), @(position, count) read_at(handle, position, count), total, skips_arrays);
  catch problem
    fail('%s: %s', path, problem.message);
  end
end

% ---- Writing ----

function [record, numbers] = follow_arrays(file, record)
  % A count that was set by hand stays, and is then checked against its array.
  first = file.parts(1);
  table = table_of(first);
  stored = record.stored.tables;
  loaded = numbers_in(table, stored.(first.name));
  numbers = numbers_in(table, pack_table(table, record.(first.name), stored.(first.name), twin_of(first, stored), 0));
  for part = having(file, 'number')
    numbers.(part.name) = double(record.(part.name));
    loaded.(part.name) = numbers.(part.name);
  end
  numbers = settle_rules(file, numbers, @(tried) true);
  arrays = having(file, 'array');
  for part = arrays
    count = length_of(part, record.(part.name));
    if isempty(part.sets) || numbers.(part.sets) ~= loaded.(part.sets) || (count == 0 && ~isempty(part.when))
      continue
    end
    others = count_of(setfield(part, 'when', []), setfield(numbers, part.sets, 1));
    if others > 0, numbers.(part.sets) = floor(count / others); end
    if any(strcmp(part.sets, {table.fields.name}))
      record.(first.name).(part.sets) = numbers.(part.sets);
    else
      record.(part.sets) = numbers.(part.sets);
    end
  end
  fits = @(tried) all(arrayfun(@(each) length_of(each, record.(each.name)) == count_of(each, tried), arrays));
  numbers = settle_rules(file, numbers, fits);
end

function bytes = write_record(record)
  if ~isfield(record, 'stored'), fail('expected a file that was loaded or created'); end
  if record.stored.skips_arrays, fail('its arrays are not loaded'); end
  if ~any(strcmp(record.byte_order, {'little', 'big'})), fail('byte_order must be little or big'); end
  format = layout();
  file = file_of(record.stored.kind, '');
  [record, numbers] = follow_arrays(file, record);
  probe = format.probe;
  if ~isempty(probe) && (numbers.(probe.name) < probe.range(1) || numbers.(probe.name) > probe.range(2))
    fail('%s must be from %d to %d', probe.name, probe.range);
  end
  tables = record.stored.tables;
  pieces = {};
  for part = file.parts
    count = count_of(part, numbers);
    if strcmp(part.role, 'table')
      mirror = file.parts(strcmp({file.parts.name}, part.partner));
      [piece, twin] = pack_table(table_of(part), record.(part.name), tables.(part.name), twin_of(part, tables), ...
        sum([mirror.size]));
      if ~isempty(mirror), twins.(mirror.name) = twin; end
    elseif strcmp(part.role, 'mirror')
      piece = twins.(part.name);
      count = count * ~record.stored.lacks_mirror;
    else
      given = length_of(part, record.(part.name));
      if given ~= count && (count || strcmp(part.role, 'array'))
        fail('%s has %d items, but the header needs %d', part.name, given, count);
      end
      piece = array_bytes(part, record.(part.name), record.byte_order);
    end
    if any(strcmp(part.role, {'table', 'mirror'})) && strcmp(record.byte_order, 'big')
      piece = swap_table(table_of(part), piece);
    end
    if count, pieces{end + 1} = piece; end %#ok<AGROW>
  end
  bytes = vertcat(pieces{:});
end

function count = size_of_file(handle)
  fseek(handle, 0, 'eof');
  count = ftell(handle);
  fclose(handle);
end

function write_path(path, bytes)
  % The new file is written beside the old one, whose place it then takes.
  path = char(path);
  is_direct = false;
  if isfile(path) || strncmp(path, '/dev/', 5)
    [handle, cause] = fopen(path, 'a'); % A rename would ignore the file's own protection.
    if handle < 0, fail('cannot write: %s', cause); end
    is_direct = size_of_file(handle) <= 0; % It has nothing to lose, and may be a device.
  end
  if isfolder(path), fail('cannot write: it is a folder'); end
  [~, unique] = fileparts(tempname());
  written = [path, '.', unique, '.tmp'];
  if is_direct, written = path; end
  [handle, cause] = fopen(written, 'w');
  if handle < 0, fail('cannot write: %s', cause); end
  is_whole = fwrite(handle, bytes, 'uint8') == numel(bytes);
  is_whole = fclose(handle) == 0 && is_whole;
  if ~is_direct
    is_whole = is_whole && size_of_file(fopen(written, 'r')) == numel(bytes);
    if exist('OCTAVE_VERSION', 'builtin') % Its movefile and delete would take a name for a pattern or a command.
      is_whole = is_whole && feval('rename', written, path) == 0;
      if ~is_whole, feval('unlink', written); end
    else
      is_whole = is_whole && movefile(written, path, 'f');
      if ~is_whole, delete(written); end
    end
  end
  if ~is_whole, fail('cannot write: the disk may be full'); end
end

% ---- Everything about the format. The code above only follows it. ----

function list = records_of(names, rows)
  list = cell2struct(rows, names, 2)';
end

function format = layout()
  persistent known
  if isempty(known)
@layout@
  end
  format = known;
end
