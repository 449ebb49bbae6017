function fail(varargin)
  error('@class@:error', varargin{:});
end

function values = with_members(values, pairs)
  for k = 1:2:numel(pairs)
    values.(pairs{k}) = pairs{k + 1};
  end
end

% ---- The operators of formulas that MATLAB lacks ----

function value = pick(condition, value, other)
  if ~condition, value = other; end
end

function value = pick_lazily(condition, value, other)
  % The branches are functions, because the one that is not taken might fail.
  if condition, value = value(); else, value = other(); end
end

function number = divisor(number)
  if number == 0, fail('the format divides by a value that is 0 here'); end
end

function factor = shift_factor(bits)
  if bits < 0 || bits > 63, fail('the format shifts by %d bits', bits); end
  factor = 2 ^ bits;
end

function number = bitwise(operation, first, second)
  words = typecast(int64([first, second]), 'uint64');
  number = double(typecast(operation(words(1), words(2)), 'int64'));
end

function count = bits_set(flags)
  count = sum(mod(floor(flags ./ 2 .^ (0:31)), 2));
end

function count = whole_items(bytes, item_size)
  if mod(bytes, item_size), fail('%d bytes are not a whole number of items of %d bytes', bytes, item_size); end
  count = bytes / item_size;
end

function number = element(array, index)
  number = 0;
  if index >= 0 && index < numel(array), number = array(index + 1); end
end

function answer = mentions(text, words)
  answer = all(words == ' ') || ~isempty(strfind(upper(text(text ~= ' ')), upper(words(words ~= ' '))));
end

% ---- Numbers. In memory, bytes are little-endian columns. ----

function type = number_type(name, class_name, form, size, width, limits)
  % A change of byte order reverses each run of `width` bytes. Only integers have `limits`.
  type = struct('name', name, 'class', class_name, 'form', form, 'size', size, 'width', width, 'limits', limits);
end

function answer = is_big_endian(byte_order)
  answer = strcmp(byte_order, 'big');
  if ~answer && ~strcmp(byte_order, 'little'), fail('byte_order must be little or big'); end
end

function bytes = swapped(bytes, width)
  bytes = reshape(bytes, width, []);
  bytes = reshape(bytes(width:-1:1, :), [], 1);
end

function numbers = from_bytes(bytes, class_name, width)
  if typecast(uint8([0, 1]), 'uint16') == 1, bytes = swapped(bytes, width); end % A big-endian machine.
  numbers = reshape(typecast(bytes(:), class_name), [], 1);
end

function bytes = bytes_of(numbers, width)
  bytes = from_bytes(typecast(numbers(:), 'uint8'), 'uint8', width);
end

function numbers = to_numbers(bytes, type)
  switch type.form
    case 'plain'
      numbers = from_bytes(bytes, type.class, type.width);
    case 'three bytes'
      bytes = reshape(bytes, 3, []);
      numbers = from_bytes([zeros(1, size(bytes, 2), 'uint8'); bytes], type.class, 4) / 256;
    case 'complex'
      halves = reshape(from_bytes(bytes, type.class, type.width), 2, []).';
      numbers = complex(halves(:, 1), halves(:, 2));
    case 'ibm'
      bytes = double(reshape(bytes, 4, []))';
      scales = 2 .^ (4 * (0:127)' - 280);
      scales = [scales; -scales];
      numbers = bytes(:, 1:3) * [1; 256; 65536] .* scales(bytes(:, 4) + 1);
  end
end

function numbers = checked_numbers(name, values, type)
  % Floats are rounded, but nothing may overflow or lose a fraction.
  if ~((isnumeric(values) || islogical(values)) && (isreal(values) || strcmp(type.form, 'complex')))
    fail('%s must hold real numbers', name);
  end
  values = full(values(:));
  numbers = cast(values, type.class);
  if ~isempty(type.limits)
    fits = numbers == values & values >= type.limits(1) & values <= type.limits(2);
  elseif strcmp(type.form, 'ibm')
    fits = abs(numbers) <= (2 ^ 24 - 1) * 2 ^ 228;
  else
    fits = isa(values, type.class) || all(isfinite(numbers));
    if ~fits, fits = isfinite(numbers) | ~isfinite(values); end
  end
  if ~all(fits), fail('%s: %.15g does not fit %s', name, values(find(~fits, 1)), type.name); end
end

function bytes = to_bytes(name, values, type, original)
  % Most IBM floats have several stored forms, so one that has not changed keeps its `original` bytes.
  if strcmp(type.form, 'ibm') && isnumeric(values) && numel(original) == 4 * numel(values)
    before = to_numbers(original, type);
    values = double(values(:));
    changed = (values ~= before & values ~= double(single(before))) | has_sign(values) ~= has_sign(before);
    bytes = reshape(original, 4, []);
    if any(changed), bytes(:, changed) = ibm_bytes(checked_numbers(name, values(changed), type)); end
    bytes = bytes(:);
    return
  end
  numbers = checked_numbers(name, values, type);
  switch type.form
    case 'plain'
      bytes = bytes_of(numbers, type.width);
    case 'three bytes'
      bytes = bytes_of(numbers, 4);
      bytes(4:4:end) = [];
    case 'complex'
      bytes = bytes_of([real(numbers), imag(numbers)].', type.width);
    case 'ibm'
      bytes = ibm_bytes(numbers);
  end
  bytes = bytes(:);
end

function answer = has_sign(numbers)
  answer = numbers < 0 | 1 ./ numbers < 0;
end

function bytes = ibm_bytes(numbers)
  [~, exponent] = log2(abs(numbers));
  power = max(ceil(exponent / 4), -64);
  exact = abs(numbers) .* 2 .^ (24 - 4 * power);
  fraction = round(exact) - (mod(exact, 2) == 0.5); % A tie goes to the even number.
  carry = fraction == 2 ^ 24;
  words = (fraction > 0) .* (power + carry + 64) * 2 ^ 24 + fraction ./ 16 .^ carry + has_sign(numbers) * 2 ^ 31;
  bytes = reshape(bytes_of(uint32(words), 4), 4, []);
end

% ---- Text ----

function encoding = text_encoding(name, blank, codes)
  % `codes` is the code point of each byte. It is empty if a character may take several bytes.
  encoding = struct('name', name, 'blank', blank, 'codes', codes);
end

function text = to_text(bytes, encoding)
  % The text before the first NUL, trimmed.
  codes = double(bytes(1:find([bytes; 0] == 0, 1) - 1))';
  if ~isempty(encoding.codes), codes = encoding.codes(codes + 1); end
  kept = find(codes ~= 32 & (codes < 9 | codes > 13));
  codes = codes(min(kept):max(kept));
  if isempty(codes)
    text = '';
  elseif all(codes < 128)
    text = char(codes);
  elseif ~isempty(encoding.codes)
    text = native2unicode(bytes_of(uint16(codes), 2)', 'UTF-16LE');
  else
    try
      text = native2unicode(uint8(codes), encoding.name);
    catch % Bytes that the encoding lacks must not keep a file from loading.
      text = native2unicode(uint8(codes), 'ISO-8859-1');
    end
  end
end

function bytes = text_bytes(name, text, encoding)
  if isa(text, 'string'), text = char(text); end
  if ~ischar(text) || size(text, 1) > 1, fail('%s must be text', name); end
  text = text(1:find(text ~= ' ', 1, 'last'));
  codes = double(text);
  fits = true;
  if any(codes > 127) && isempty(encoding.codes)
    codes = unicode2native(text, encoding.name);
    fits = strcmp(native2unicode(codes, encoding.name), text);
  elseif ~isempty(encoding.codes)
    if any(codes > 127), codes = double(from_bytes(unicode2native(text, 'UTF-32LE'), 'uint32', 4)); end
    [fits, places] = ismember(codes, encoding.codes);
    codes = places - 1;
  end
  if ~all(fits) || any(codes == 0), fail('%s must be %s text with no NUL', name, encoding.name); end
  bytes = uint8(codes(:));
end

function encoding = encoding_of(field, bytes)
  % Of a field's several encodings, the one in which its bytes have the most letters, digits and blanks.
  encoding = field.encodings(1);
  if isscalar(field.encodings), return; end
  most = -1;
  for each = field.encodings
    codes = double(bytes);
    if ~isempty(each.codes), codes = each.codes(codes + 1); end
    count = sum(codes == 32 | (codes >= 48 & codes <= 57) | (codes >= 65 & codes <= 90) | (codes >= 97 & codes <= 122));
    if count > most
      most = count;
      encoding = each;
    end
  end
end

% ---- Fields ----

function field = field_at(offset, size, name, type, varargin)
  % Text has `encodings`. `twin` is the offset of the double that repeats the field in a later table.
  field = with_members(struct('name', name, 'type', type, 'span', offset + (1:size)', 'unset', [], 'encodings', [], ...
    'is_padded_with_blanks', false, 'is_bytes', false, 'is_logical', false, 'is_required', false, 'enum', [], ...
    'bits', [], 'range', [], 'mark', [], 'twin', [], 'equals', [], 'inputs', []), varargin);
  if ~isempty(field.bits)
    count = 2 ^ (diff(field.bits) + 1);
    field.type.name = sprintf('%d bits', diff(field.bits) + 1);
    field.type.limits = [0, count - 1] - (type.limits(1) < 0) * count / 2;
  end
end

function [words, mask] = bit_words(field, rows)
  % The integers that hold a bit field, and a mask as wide as the field.
  words = from_bytes([rows(field.span, :); zeros(8 - numel(field.span), size(rows, 2), 'uint8')], 'uint64', 8);
  mask = bitshift(intmax('uint64'), diff(field.bits) - 63);
end

function numbers = get_numbers(field, rows)
  % Each column of `rows` is the bytes of one table.
  if isempty(field.bits)
    numbers = to_numbers(rows(field.span, :), field.type);
    return
  end
  [words, mask] = bit_words(field, rows);
  numbers = bitand(bitshift(words, -field.bits(1)), mask);
  if field.type.limits(1) < 0
    is_negative = numbers > bitshift(mask, -1);
    numbers(is_negative) = bitor(numbers(is_negative), bitcmp(mask));
    numbers = reshape(typecast(numbers, 'int64'), [], 1);
  end
  numbers = cast(numbers, field.type.class);
end

function rows = set_numbers(field, values, rows)
  if numel(values) * field.type.size ~= numel(field.span) * size(rows, 2)
    fail('%s has the wrong number of values', field.name);
  end
  if isempty(field.bits)
    bytes = to_bytes(field.name, values, field.type, rows(field.span, :));
    rows(field.span, :) = reshape(bytes, numel(field.span), []);
    return
  end
  [words, mask] = bit_words(field, rows);
  numbers = checked_numbers(field.name, values, field.type);
  if field.type.limits(1) < 0, numbers = typecast(int64(numbers), 'uint64'); end
  others = bitand(words, bitcmp(bitshift(mask, field.bits(1))));
  bytes = reshape(bytes_of(bitor(others, bitshift(bitand(uint64(numbers), mask), field.bits(1))), 8), 8, []);
  rows(field.span, :) = bytes(1:numel(field.span), :);
end

function value = get_field(field, bytes)
  if ~isempty(field.encodings)
    value = to_text(bytes(field.span), encoding_of(field, bytes(field.span)));
    mark = field.unset; % Many writers fill a long field by repeating the mark.
    if ~isempty(mark) && strncmp(value, mark, numel(mark)) && all(strrep(value, mark, '') == ' '), value = []; end
  elseif field.is_bytes
    value = bytes(field.span);
  else
    value = get_numbers(field, bytes);
    if field.type.width < 8, value = double(value); end
    if ~isempty(field.unset) && value == field.unset, value = []; elseif field.is_logical, value = value ~= 0; end
  end
end

function value = variable_of(field, bytes)
  % A field as a formula sees it: its stored number, or its trimmed text.
  if isempty(field.encodings), value = double(get_numbers(field, bytes)); else, value = char(get_field(field, bytes)); end
end

function bytes = set_field(field, value, bytes)
  if isa(value, 'string'), value = char(value); end
  if isempty(value) && ~ischar(value)
    if isempty(field.unset), fail('%s cannot be undefined', field.name); end
    value = field.unset;
  end
  if ~isempty(field.encodings)
    encoding = encoding_of(field, bytes(field.span));
    text = text_bytes(field.name, value, encoding);
    if numel(text) > numel(field.span), fail('%s is longer than %d characters', field.name, numel(field.span)); end
    bytes(field.span) = encoding.blank * field.is_padded_with_blanks;
    bytes(field.span(1:numel(text))) = text;
    return
  end
  if ischar(value) && ~isempty(field.enum)
    names = fieldnames(field.enum);
    if ~any(strcmpi(names, value)), fail('%s is not a value of %s', value, field.name); end
    value = field.enum.(names{strcmpi(names, value)});
  end
  bytes = set_numbers(field, value, bytes);
  if ~isempty(field.range) && ~isequal(value, field.unset) && ~all(value >= field.range(1) & value <= field.range(2))
    fail('%s must be from %d to %d, not %.15g', field.name, field.range, value);
  end
end

% ---- Tables ----

function table = table_of(size, fresh, fields)
  % `fresh` is a new table, as pairs of a count and a byte. Plain numbers of one class are read together, in a batch.
  table = struct('size', size, 'fresh', uint8(repelem(fresh(2:2:end), fresh(1:2:end)))', 'swap', (1:size)');
  table.fields = fields;
  all_fields = [fields{:}];
  having = @(member) ~cellfun('isempty', {all_fields.(member)});
  table.names = {all_fields.name}';
  table.marked = find(having('mark'));
  table.computed = find(having('equals'));
  table.required = find([all_fields.is_required]);
  table.twinned = find(having('twin'));
  table.twin_bytes = reshape([all_fields.twin], 1, []) + (1:8)';
  types = [all_fields.type];
  is_plain = strcmp({types.form}, 'plain') & [types.size] == cellfun('length', {all_fields.span}) & [types.size] < 8 ...
    & ~(having('bits') | having('encodings') | [all_fields.is_bytes] | [all_fields.is_logical]);
  table.unbatched = find(~is_plain);
  table.unset = NaN(numel(fields), 1);
  for k = 1:numel(fields)
    table.swap(fields{k}.span) = swapped(fields{k}.span, fields{k}.type.width);
    if isnumeric(fields{k}.unset) && ~isempty(fields{k}.unset), table.unset(k) = fields{k}.unset; end
  end
  table.batches = {};
  for name = reshape(unique({types(is_plain).class}), 1, [])
    members = find(is_plain & strcmp({types.class}, name{1}));
    table.batches{end + 1} = struct('members', members, 'span', vertcat(all_fields(members).span), ...
      'class', name{1}, 'width', types(members(1)).width);
  end
end

function table = table_named(name)
  format = layout();
  if ~isfield(format.tables, name), fail('the tables are %s', strjoin(fieldnames(format.tables)', ', ')); end
  table = format.tables.(name);
end

function rows = in_order(table, rows, is_big)
  if is_big, rows = rows(table.swap, :); end
end

function check_marks(table, bytes)
  for k = table.marked
    field = table.fields{k};
    if ~isequal(variable_of(field, bytes), variable_of(field, table.fresh)), fail('the mark %s is wrong', field.name); end
  end
end

function cells = unpack_table(table, bytes, twin)
  % The value of each field. `twin` is the bytes of the table of doubles that repeats this one, if there is one.
  numbers = zeros(size(table.unset));
  for k = 1:numel(table.batches)
    batch = table.batches{k};
    numbers(batch.members) = double(from_bytes(bytes(batch.span), batch.class, batch.width));
  end
  cells = num2cell(numbers);
  cells(numbers == table.unset) = {[]};
  for k = table.unbatched
    cells{k} = get_field(table.fields{k}, bytes);
  end
  if ~isempty(twin), cells = with_doubles(table, cells, twin); end
end

function cells = with_doubles(table, cells, twin)
  exact = from_bytes(twin(table.twin_bytes), 'double', 8);
  is_defined = exact ~= table.unset(table.twinned);
  cells(table.twinned(is_defined)) = num2cell(exact(is_defined));
end

function answer = are_doubles(cells)
  answer = cellfun('isclass', cells, 'double') & cellfun('prodofsize', cells) == 1 & cellfun('isreal', cells);
end

function [bytes, cells, changed] = pack_table(table, values, bytes, twin)
  % Stores the values that differ from those in `bytes`, so that every other field keeps its bytes.
  if ~(isstruct(values) && isscalar(values)), fail('expected a struct of fields, not %s', class(values)); end
  before = unpack_table(table, bytes, twin);
  names = fieldnames(values);
  cells = struct2cell(values);
  if numel(names) ~= numel(table.names) || ~all(strcmp(names, table.names))
    [is_known, places] = ismember(names, table.names);
    if ~all(is_known), fail('there is no field %s', names{find(~is_known, 1)}); end
    given = cells;
    cells = before;
    cells(places) = given;
  end
  are_numbers = are_doubles(cells) & are_doubles(before);
  changed = ~strcmp(cells, before) & ~(cellfun('isempty', cells) & cellfun('isempty', before) ...
    & cellfun('isclass', cells, 'char') == cellfun('isclass', before, 'char'));
  changed(are_numbers) = [cells{are_numbers}] ~= [before{are_numbers}];
  for k = reshape(find(changed), 1, [])
    changed(k) = ischar(cells{k}) ~= ischar(before{k}) || ~isequaln(cells{k}, before{k});
    if changed(k), bytes = set_field(table.fields{k}, cells{k}, bytes); end
  end
  check_marks(table, bytes);
end

function bytes = with_computed(table, bytes, loaded, was_set)
  % Computes each field that follows from others, if one of those has changed or if nothing was `loaded`.
  for k = table.computed
    field = table.fields{k};
    is_stale = isempty(loaded);
    inputs = struct();
    for input = table.fields(ismember(table.names', field.inputs))
      inputs.(input{1}.name) = variable_of(input{1}, bytes);
      is_stale = is_stale || ~isequal(inputs.(input{1}.name), variable_of(input{1}, loaded));
    end
    value = field.equals(inputs);
    if was_set(k) && variable_of(field, bytes) ~= value
      fail('%s was set to %d, but the other fields make it %d', field.name, variable_of(field, bytes), value);
    end
    if is_stale, bytes = set_field(field, value, bytes); end
  end
end

function columns = to_columns(table, rows)
  % An array of tables is a struct of columns. A field of several numbers or bytes is a matrix with a row for each.
  for k = 1:numel(table.fields)
    field = table.fields{k};
    columns.(field.name) = reshape(get_numbers(field, rows), numel(field.span) / field.type.size, []).';
  end
end

function rows = from_columns(table, columns, count, original)
  rows = zeros(table.size, count, 'uint8');
  if count == 0, return; end
  if numel(original) == numel(rows), rows(:) = original; end
  unlike = setxor(fieldnames(columns), table.names);
  if ~isempty(unlike), fail('the column %s is missing or unknown', unlike{1}); end
  for k = 1:numel(table.fields)
    rows = set_numbers(table.fields{k}, columns.(table.names{k}).', rows);
  end
end
