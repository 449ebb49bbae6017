% ---- Reading. `r` is the state: the source, the position in it, the end of the region, and the variables. ----

function file = load_path(path, kind, skips_arrays)
  path = char(path);
  [handle, cause] = fopen(path, 'r');
  if handle < 0, fail('%s: cannot read: %s', path, cause); end
  closer = onCleanup(@() fclose(handle));
  try
    fseek(handle, 0, 'eof');
    file = read_file(file_of(kind, path), handle, ftell(handle), skips_arrays);
  catch problem
    fail('%s: %s', path, problem.message);
  end
end

function records = read_file(file, source, total, skips_arrays)
  % `source` is bytes, or the handle of an open file.
  format = layout();
  r = struct('source', source, 'total', total, 'position', 0, 'stop', total, 'origin', 0, 'v', file.variables, ...
    'order', format.byte_order, 'skips_arrays', skips_arrays, 'has_lacked', false, 'spans', zeros(0, 2), 'taken', 0, ...
    'combinations', 1);
  if format.has_one_order || ~isempty(format.probe)
    records = read_records(file, r, format.probe);
    return
  end
  % Nothing marks the byte order, so the one in which the file fits wins, and then the one with smaller integers.
  [little, problem] = attempt(@() read_records(file, setfield(r, 'order', 'little'), []));
  records = attempt(@() read_records(file, setfield(r, 'order', 'big'), []));
  if isempty(records) && isempty(little), rethrow(problem); end
  if isempty(records) || (~isempty(little) && bits_in(file, little(1)) <= bits_in(file, records(1))), records = little; end
end

function [result, problem] = attempt(action)
  result = [];
  problem = [];
  try
    result = action();
  catch problem
    if ~strcmp(problem.identifier, '@class@:error'), rethrow(problem); end
  end
end

function count = bits_in(group, record)
  % The bits that the integers of a record need, looking at the first item of each group.
  count = 0;
  for k = 1:numel(group.parts)
    part = group.parts{k};
    if ~isfield(record, part.name) || isempty(record.(part.name)), continue; end
    value = record.(part.name);
    integers = [];
    if ~isempty(part.parts)
      count = count + bits_in(part, value(1));
    elseif strcmp(part.form, 'number') && isinteger(value)
      integers = double(value);
    elseif strcmp(part.form, 'table')
      is_integer = cellfun(@(field) ~isempty(field.type.limits) && isempty(field.encodings) && ~field.is_bytes, part.table.fields);
      cells = struct2cell(value);
      integers = cellfun(@double, cells(is_integer(:) & cellfun('prodofsize', cells) == 1));
    end
    [~, lengths] = log2(abs(integers));
    count = count + sum(lengths);
  end
end

function records = read_records(file, r, probe)
  records = {};
  while isempty(records) || (file.repeats && r.position < r.total)
    start = r.position;
    if ~isempty(probe), r.order = byte_order_of(probe, r); end
    r.v.(file.index) = numel(records);
    [record, r] = read_parts(file, r, file.blank, 1, 0);
    if file.repeats && r.position == start, fail('a record takes no bytes, so the file would never end'); end
    gaps = {};
    record.stored.pinned = r.position * any(r.spans(:, 1) > 0 & r.spans(:, 1) < r.position);
    if ~file.repeats, [gaps, r] = read_gaps(r); end
    records{end + 1} = as_record(file, record, r.order, r.skips_arrays, gaps); %#ok<AGROW>
  end
  if r.position < r.total, fail('too long: expected %d bytes, found %d', r.position, r.total); end
  records = vertcat(records{:});
end

function numbers = fetch(r, count, class_name, width)
  % Numbers from the position on. From a file they are read straight into their class, which spares a copy.
  if isa(r.source, 'uint8')
    bytes = r.source(r.position + (1:count * width));
    if width > 1 && r.order(1) == 'b', bytes = swapped(bytes, width); end
    numbers = from_bytes(bytes, class_name, width);
  elseif count == 0
    numbers = zeros(0, 1, class_name);
  else
    fseek(r.source, r.position, 'bof');
    numbers = fread(r.source, count, ['*', class_name], 0, r.order(1));
    if numel(numbers) < count, fail('the file shrank while it was being read'); end
  end
end

function require(r, count, name)
  if count > r.stop - r.position
    fail('cut short: %s needs %d bytes at byte %d, and %d are left', name, count, r.position, r.stop - r.position);
  end
end

function [bytes, r] = take(r, count, name)
  require(r, count, name);
  bytes = fetch(r, count, 'uint8', 1);
  r.position = r.position + count;
end

function byte_order = byte_order_of(probe, r)
  head = double(take(r, probe.span(end), 'the header'));
  word = head(probe.span);
  if isempty(probe.marks)
    values = 256 .^ (0:numel(word) - 1) * [word, word(end:-1:1)];
    fits = values >= probe.range(1) & values <= probe.range(2);
  else
    fits = [isequal(word', probe.marks{1}), isequal(word', probe.marks{2})];
  end
  if sum(fits) ~= 1
    format = layout();
    if format.has_text_form && all(ismember(char(head), ['0123456789+-.eEnNaAiIfF ', char([9, 10, 13])]))
      fail('this is a %s file in text form; convert it with: sacschema convert --binary', format.title);
    end
    fail('not a %s file: %s', format.title, probe.complaint);
  end
  byte_order = pick(fits(1), 'little', 'big');
end

function [record, r] = read_parts(group, r, record, first, settled)
  % Reads from part number `first` on, of whose rules `settled` already have their value.
  for k = first:numel(group.parts)
    part = group.parts{k};
    if part.names_rest, r.v.rest = r.stop - r.position; end
    for n = settled + 1:numel(part.rules)
      values = candidates(part.rules{n}, r.v);
      if ~isscalar(values)
        [record, r] = read_by_trial(group, r, record, k, n, values);
        return
      end
      r.v.(part.rules{n}.name) = values;
    end
    settled = 0;
    if ~isempty(part.when) && ~part.when(r.v), continue; end
    if isempty(part.at) || part.is_scattered
      [record, r] = read_part(part, r, record);
    else
      [record, r] = read_at_offset(part, r, @(there) read_part(part, there, record));
    end
  end
end

function [record, r] = read_by_trial(group, start, known, first, number, values)
  % The first value of a rule with which the parts end where their region does. One with which they end there only by
  % lacking the last part comes second, and otherwise the first value stands.
  rule = group.parts{first}.rules{number};
  combinations = start.combinations * numel(values);
  too_many = 'the rules with certain_when leave too many ways to read it (over 256)';
  if combinations > 256, fail('%s', too_many); end
  best = -1;
  for value = values
    trial = with_members(start, {'has_lacked', false, 'combinations', combinations});
    trial.v.(rule.name) = value;
    if rule.is_kept, known.stored.rules.(rule.name) = struct('candidates', values, 'value', value); end
    try
      [parts, trial] = read_parts(group, trial, known, first, number);
    catch problem
      if ~isempty(strfind(problem.message, too_many)), rethrow(problem); end
      if value == values(1), failure = problem; end
      continue
    end
    merit = (trial.position == trial.stop || ~isempty(trial.spans)) * (2 - trial.has_lacked);
    if merit > max(best, 0) || value == values(1)
      best = merit;
      record = parts;
      r = setfield(trial, 'combinations', start.combinations);
    end
    if best == 2, return; end
  end
  if best < 0, rethrow(failure); end
end

function [value, r] = read_at_offset(part, r, read)
  % A part at an offset takes no room among its neighbours.
  offset = part.at.value(r.v);
  if offset < 0 || offset > r.total, fail('the offset %d of %s lies outside the file', offset, part.name); end
  around = {'position', r.position, 'stop', r.stop, 'origin', r.origin};
  r = with_members(r, {'position', offset, 'stop', r.total, 'origin', offset});
  r.v.rest = r.total - offset;
  [value, r] = read(r);
  r.spans(end + 1, :) = [offset, r.position];
  r.taken = r.taken + max(r.position - offset, 1);
  if r.taken > 4 * r.total, fail('too many parts share the same bytes'); end
  r = with_members(r, around);
end

function [gaps, r] = read_gaps(r)
  % The bytes between the parts that lie at offsets, as rows of an offset and the bytes.
  gaps = cell(0, 2);
  if isempty(r.spans), return; end
  for span = sortrows([r.spans; r.total, r.total])'
    if span(1) > r.position, gaps(end + 1, :) = {r.position, take(r, span(1) - r.position, 'a gap')}; end %#ok<AGROW>
    r.position = max(r.position, span(2));
  end
end

function [padding, r] = read_padding(part, r)
  % The last part of a region may lack its padding.
  padding.needed = mod(r.origin - r.position, part.align);
  [padding.bytes, r] = take(r, min(padding.needed, r.stop - r.position), part.name);
end

function [record, r] = read_part(part, r, record)
  % Reads a part within its region. What its value does not show is kept in `stored`.
  kept = part.kept;
  if ~isempty(part.size)
    room = part.size.value(r.v);
    if room < 0, fail('the size of %s is negative', part.name); end
    require(r, room, part.name);
    if part.names_rest && part.size.value(setfield(r.v, 'rest', 2 ^ 62)) ~= room, kept.cut_size = room; end
    outer = r.stop;
    r.stop = r.position + room;
    r.v.rest = room;
  end
  switch part.form
    case 'table'
      [bytes, r] = read_table(part, r);
      record.stored.tables.(part.name) = bytes;
      record.(part.name) = cell2struct(unpack_table(part.table, bytes, []), part.table.names, 1);
    case {'array', 'rows'}
      [record.(part.name), kept, r] = read_array(part, r, kept);
    case 'number'
      [kept.bytes, r] = take(r, part.type.size, part.name);
      if r.order(1) == 'b', kept.bytes = swapped(kept.bytes, part.type.width); end
      value = to_numbers(kept.bytes, part.type);
      if ~isempty(part.equals) && value ~= part.equals(r.v)
        fail('expected %s to be %d, found %d', part.name, part.equals(r.v), value);
      end
      r.v = provide(part, value, r.v);
      record.(part.name) = value;
    case 'string'
      [kept.bytes, r] = take(r, string_size(part, r), part.name);
      record.(part.name) = string_of(part, kept.bytes);
      r.v = provide(part, record.(part.name), r.v);
    case 'nested'
      [record.(part.name), r] = read_parts(part, r, part.blank, 1, 0);
    case 'group'
      [record.(part.name), r] = read_group(part, r);
      kept.shape = numel(record.(part.name));
    case 'mirror'
      [record, r] = read_mirror(part, r, record);
  end
  if ~isempty(part.size)
    [kept.slack, r] = take(r, r.stop - r.position, part.name);
    r.stop = outer;
  end
  if part.align && isempty(part.at) && isempty(part.index), [kept.padding, r] = read_padding(part, r); end
  record.stored.parts.(part.name) = kept;
end

function [bytes, r] = read_table(part, r)
  [bytes, r] = take(r, part.table.size, part.name);
  if r.order(1) == 'b', bytes = bytes(part.table.swap); end
  check_marks(part.table, bytes);
  r.v = provide(part, bytes, r.v);
end

function [record, r] = read_mirror(part, r, record)
  % The doubles of a mirror are shown in the table that it repeats.
  if part.may_lack && r.position == r.total
    record.stored.lacks_mirror = true;
    r.has_lacked = true;
    return
  end
  [bytes, r] = read_table(part, r);
  record.stored.tables.(part.name) = bytes;
  if isempty(record.(part.twin)), return; end
  cells = with_doubles(part.mirrored, struct2cell(record.(part.twin)), bytes);
  record.(part.twin) = cell2struct(cells, part.mirrored.names, 1);
end

function count = string_size(part, r)
  % A string is all of its region, or else it ends with its terminator.
  count = r.stop - r.position;
  if ~isempty(part.size), return; end
  for step = 256 * 16 .^ (0:12)
    found = find(fetch(r, min(step, count), 'uint8', 1) == part.terminator, 1);
    if ~isempty(found) || step >= count, break; end
  end
  count = min([found, count + 1]);
end

function [array, kept, r] = read_array(part, r, kept)
  kept.shape = shape_of(part, r.v);
  if any(kept.shape < 0), fail('the count of %s is negative', part.name); end
  item = part.table;
  if isempty(item), item = type_of(part, r.v); end
  if isempty(item), fail('the format has no type for %s with this %s', part.name, part.depends_on); end
  count = prod(kept.shape);
  if count == 0 && prod(nonzeros(kept.shape)) > 2 ^ 32 % The file's size sets no limit here.
    fail('the shape of %s is too large for an array that has no bytes', part.name);
  end
  require(r, count * item.size, part.name);
  if r.skips_arrays && isempty(part.provides)
    array = part.empty;
  elseif ~isempty(part.table)
    kept.bytes = in_order(item, reshape(fetch(r, count * item.size, 'uint8', 1), item.size, []), r.order(1) == 'b');
    array = to_columns(item, kept.bytes);
  elseif strcmp(item.form, 'plain')
    array = fetch(r, count, item.class, item.width);
  else
    bytes = fetch(r, count * item.size, 'uint8', 1);
    if r.order(1) == 'b', bytes = swapped(bytes, item.width); end
    array = to_numbers(bytes, item);
    if strcmp(item.form, 'ibm')
      kept.bytes = bytes;
      array = single(array);
    end
  end
  r.position = r.position + count * item.size;
  if ~isempty(part.provides), r.v = provide(part, array, r.v); end
end

function [items, r] = read_group(group, r)
  count = Inf;
  if is_counted(group, r.v), count = shape_of(group, r.v); end
  if count < 0, fail('the count of %s is negative', group.name); end
  items = {};
  try
    while numel(items) < count && (count < Inf || r.position < r.stop)
      start = r.position;
      r.v.(group.index) = numel(items);
      if group.is_scattered
        [item, r] = read_at_offset(group, r, @(there) read_parts(group, there, group.blank, 1, 0));
      else
        [item, r] = read_parts(group, r, group.blank, 1, 0);
        if group.align && isempty(group.at), [item.stored.padding, r] = read_padding(group, r); end
        if r.position == start, fail('an item takes no bytes, so the group would never end'); end
      end
      items{end + 1} = item; %#ok<AGROW>
      if count < Inf || isempty(group.ends_when), continue; end
      if group.names_rest, r.v.rest = r.stop - r.position; end
      if group.ends_when(r.v), break; end
    end
  catch problem
    fail('%s(%d): %s', group.name, numel(items) + 1, problem.message);
  end
  if isempty(items), items = group.empty; else, items = vertcat(items{:}); end
end
