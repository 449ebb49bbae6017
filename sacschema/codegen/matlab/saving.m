% ---- Saving. The user's structs are checked and turned into a flat list of entries, which is then laid out. ----

function bytes = write_file(records)
  if isempty(records), fail('there are no records to write'); end
  pieces = cell(numel(records), 1);
  position = 0;
  for k = 1:numel(records)
    record = records(k);
    file = file_of_record(record);
    if ~isempty(file.derived) && stored_of(file, record, 'is_new'), record = with_derived(file, record, true); end
    [pieces{k}, v] = lay_out(file, record, position, k - 1);
    check_required(file, record, v);
    position = position + numel(pieces{k});
  end
  bytes = vertcat(pieces{:});
end

function file = file_of_record(record)
  if ~isfield(record, 'stored') || ~isfield(record.stored, 'kind'), fail('expected a file that was loaded or created'); end
  if record.stored.skips_arrays, fail('its arrays are not loaded'); end
  file = file_of(record.stored.kind, '');
end

function value = stored_of(group, record, name)
  % A member of `stored`. A struct that was kept in a MAT-file may lack some.
  if isfield(record.stored, name), value = record.stored.(name); else, value = group.blank.stored.(name); end
end

function rules = applying_rules(file, v)
  % Of several rules for one derived field, the first that applies counts.
  rules = {};
  fields = {};
  for k = 1:numel(file.derived)
    rule = file.derived{k};
    if rule.when(v) && ~any(strcmp(rule.field, fields))
      rules{end + 1} = rule; %#ok<AGROW>
      fields{end + 1} = rule.field; %#ok<AGROW>
    end
  end
end

function record = with_derived(file, record, keeps_defined)
  if isempty(file.derived), return; end
  [~, v] = lay_out(file, record, 0, 0);
  first = file.parts{1};
  header = record.(first.name);
  for each = applying_rules(file, v)
    rule = each{1};
    if keeps_defined && ~isempty(value_in(first, record, rule.field)), continue; end
    if strcmp(rule.kind, 'end')
      value = double(value_in(first, record, rule.start)) + rule.steps(v) * double(value_in(first, record, rule.step));
    else
      numbers = record.(rule.of);
      numbers = double(cast(numbers(~isnan(numbers)), rule.class));
      value = [];
      if ~isempty(numbers), value = feval(rule.kind, numbers); end
    end
    header.(rule.field) = value;
  end
  record.(first.name) = header;
end

function value = value_in(part, record, name)
  % A field of the first table. One that the user's struct lacks keeps what is stored.
  if isfield(record.(part.name), name)
    value = record.(part.name).(name);
  else
    value = get_field(part.table.fields{strcmp(part.table.names, name)}, record.stored.tables.(part.name));
  end
end

function check_required(file, record, v)
  % A required field must be defined, and the step of an axis must be positive. What was loaded is never refused.
  first = file.parts{1};
  if ~strcmp(first.form, 'table') || ~isfield(record.stored.tables, first.name), return; end
  member = @(rules, name) cellfun(@(rule) rule.(name), rules, 'UniformOutput', false);
  steps = member(applying_rules(file, v), 'step');
  spared = [member(file.derived, 'field'), member(file.derived, 'step')];
  for k = first.table.required
    field = first.table.fields{k};
    is_step = any(strcmp(field.name, steps));
    if ~is_step && any(strcmp(field.name, spared)), continue; end
    value = value_in(first, record, field.name);
    is_undefined = (isempty(value) && ~ischar(value)) || isequal(value, field.unset);
    is_right = ~is_undefined && (~is_step || (value > 0 && value < Inf));
    if is_right || is_as_loaded(file, record, k, value), continue; end
    if is_undefined, fail('%s is required, and it is undefined', field.name); end
    fail('%s must be positive, not %.15g', field.name, value);
  end
end

function answer = is_as_loaded(file, record, number, value)
  % Whether a field of the first table was loaded with this value.
  first = file.parts{1};
  twin = [];
  if isfield(record.stored.tables, first.twin), twin = record.stored.tables.(first.twin); end
  loaded = unpack_table(first.table, record.stored.tables.(first.name), twin);
  answer = ~stored_of(file, record, 'is_new') && isequaln(value, loaded{number});
end

function entries = entries_of(group, record, is_big)
  % One entry for a struct of parts, and then those of each part. `span` counts an entry and all that lie within it.
  if isempty(record), record = struct(); end
  if ~(isstruct(record) && isscalar(record)), fail('%s must be a struct of parts', group.name); end
  names = fieldnames(record);
  is_known = isfield(group.blank, names);
  if ~all(is_known), fail('there is no part %s', names{find(~is_known, 1)}); end
  if ~isfield(record, 'stored') || isempty(record.stored)
    record.stored = setfield(group.blank.stored, 'is_new', true);
  end
  kept = stored_of(group, record, 'parts');
  lists = cell(1, numel(group.parts));
  mirrors = struct();
  for k = 1:numel(group.parts)
    part = group.parts{k};
    value = [];
    if isfield(record, part.name), value = record.(part.name); end
    entry = struct('part', part, 'kept', part.kept, 'span', 1, 'is_empty', isempty(value), 'has_changed', false);
    was_loaded = isfield(kept, part.name);
    if was_loaded, entry.kept = kept.(part.name); end
    within = {};
    switch part.form
      case 'table'
        [entry, mirrors] = table_entry(entry, group, record, value, mirrors, is_big);
      case 'mirror'
        entry = with_members(entry, mirrors.(part.name));
      case {'array', 'rows'}
        entry.value = value;
        entry.shape = given_shape(part, value);
        entry.is_empty = ~all(entry.shape);
      case 'number'
        if numel(value) > 1 || ~(isnumeric(value) || islogical(value)), fail('%s must be one number', part.name); end
        entry.value = value;
      case 'string'
        entry.bytes = string_bytes(part, value, entry.kept.bytes);
      case 'nested'
        within = entries_of(part, value, is_big);
      case 'group'
        within = item_entries(part, value, is_big);
        entry.shape = numel(value);
        entry.has_changed = isempty(entry.kept.shape) || entry.kept.shape ~= numel(value);
    end
    entry.is_given = ~entry.is_empty || ischar(value) || (was_loaded && any(size(value)));
    entry.span = 1 + numel(within);
    lists{k} = [{entry}, within];
  end
  entries = [{[]}, lists{:}];
  entries{1} = struct('span', numel(entries), 'padding', stored_of(group, record, 'padding'), ...
    'rules', stored_of(group, record, 'rules'), 'has_changed', false);
end

function entries = item_entries(group, items, is_big)
  if ~isempty(items) && ~isstruct(items), fail('%s must be a struct array', group.name); end
  lists = cell(1, numel(items));
  try
    for k = 1:numel(items)
      lists{k} = entries_of(group, items(k), is_big);
    end
  catch problem
    fail('%s(%d): %s', group.name, k, problem.message);
  end
  entries = [{}, lists{:}];
end

function [entry, mirrors] = table_entry(entry, group, record, values, mirrors, is_big)
  % `changed` marks the fields that differ from what was loaded, and `was_set` those that must not follow an array.
  part = entry.part;
  table = part.table;
  tables = record.stored.tables;
  is_stored = isfield(tables, part.name);
  entry.bytes = table.fresh;
  if is_stored, entry.bytes = tables.(part.name); end
  entry.loaded = [];
  if is_stored && ~stored_of(group, record, 'is_new'), entry.loaded = entry.bytes; end
  twin = [];
  if ~isempty(part.twin) && isfield(tables, part.twin), twin = tables.(part.twin); end
  entry.changed = false(size(table.names));
  if ~isempty(values)
    [entry.bytes, cells, entry.changed] = pack_table(table, values, entry.bytes, twin);
  elseif ~isempty(part.twin)
    cells = unpack_table(table, entry.bytes, twin);
  end
  entry.was_set = entry.changed & is_stored;
  if ~isempty(table.computed), entry.bytes = with_computed(table, entry.bytes, entry.loaded, entry.was_set); end
  if ~isempty(part.order_field), entry.bytes = with_order_mark(entry, is_big); end
  fields = [part.provides{:, 2}];
  entry.has_changed = (~isempty(fields) && isempty(entry.loaded)) || any(entry.changed(fields));
  if ~isempty(part.twin)
    mirrors.(part.twin) = mirror_of(entry, cells, twin, stored_of(group, record, 'lacks_mirror'));
  end
end

function bytes = with_order_mark(entry, is_big)
  format = layout();
  field = entry.part.table.fields{entry.part.order_field};
  bytes = entry.bytes;
  bytes(field.span) = format.probe.marks{1 + is_big};
  if entry.was_set(entry.part.order_field) && any(bytes ~= entry.bytes)
    fail('%s follows byte_order; set that instead', field.name);
  end
end

function members = mirror_of(entry, cells, bytes, was_lacking)
  % The bytes of the doubles that repeat a table. A file that lacked them gains them once a value needs them.
  table = entry.part.table;
  changed = entry.changed(table.twinned);
  doubles = table.unset(table.twinned);
  is_defined = ~cellfun('isempty', cells(table.twinned));
  doubles(is_defined) = cellfun(@double, cells(table.twinned(is_defined)));
  is_lacking = was_lacking && ~any(changed & double(single(doubles)) ~= doubles & ~isnan(doubles));
  if isempty(bytes)
    bytes = entry.part.mirror.fresh;
    changed(:) = true;
  end
  bytes(table.twin_bytes(:, changed)) = bytes_of(doubles(changed), 8);
  members = {'bytes', bytes, 'is_lacking', is_lacking};
end

function shape = given_shape(part, array)
  % A vector is flat. A matrix has the table's dimensions in reverse, so that its memory is in the file's order.
  if isempty(array)
    shape = 0;
  elseif ~isempty(part.table)
    field = part.table.fields{1};
    if ~(isscalar(array) && isfield(array, field.name)), fail('%s must be a struct of columns', part.name); end
    shape = numel(array.(field.name)) * field.type.size / numel(field.span);
  elseif ~(isnumeric(array) || islogical(array))
    fail('%s must hold real numbers', part.name);
  elseif sum(size(array) > 1) <= 1
    shape = numel(array);
  elseif isscalar(part.shape)
    fail('%s must be a vector, not a matrix of size %s', part.name, mat2str(size(array)));
  else
    shape = fliplr(size(array));
  end
end

function bytes = string_bytes(part, value, loaded)
  if ~isempty(loaded) && isequal(string_of(part, loaded), value)
    bytes = loaded;
    return
  elseif isempty(value)
    bytes = zeros(0, 1, 'uint8');
  elseif isempty(part.encoding)
    bytes = to_bytes(part.name, value, part.type, []);
  else
    bytes = text_bytes(part.name, value, part.encoding);
  end
  if ~isempty(part.terminator) && any(bytes == part.terminator)
    fail('%s cannot hold the byte %d, which would end it', part.name, part.terminator);
  end
  bytes = [bytes; uint8(part.terminator)];
end

function write_path(path, bytes)
  % The new file is written beside the old one, whose place it then takes. A device must not be replaced.
  path = char(path);
  if isfolder(path), fail('cannot write: it is a folder'); end
  if strncmp(path, '/dev/', 5) && ~strncmp(path, '/dev/shm/', 9)
    append_bytes(path, bytes);
    return
  end
  if isfile(path), append_bytes(path, []); end % A rename would ignore the file's own protection.
  [~, stem] = fileparts(tempname());
  written = fullfile(fileparts(path), [stem, '.tmp']);
  remover = onCleanup(@() remove_file(written));
  append_bytes(written, bytes);
  if size_of_file(written) ~= numel(bytes), fail('cannot write: the disk may be full'); end
  if is_octave()
    [status, cause] = feval('rename', written, path);
    is_moved = status == 0;
  else
    [is_moved, cause] = movefile(written, path, 'f');
  end
  if ~is_moved, fail('cannot write: %s', cause); end
end

function answer = is_octave()
  % Octave's movefile and delete would take a file's name for a pattern or a command.
  answer = exist('OCTAVE_VERSION', 'builtin') > 0;
end

function append_bytes(path, bytes)
  [handle, cause] = fopen(path, 'a');
  if handle < 0, fail('cannot write: %s', cause); end
  is_whole = fwrite(handle, bytes, 'uint8') == numel(bytes);
  if fclose(handle) ~= 0 || ~is_whole, fail('cannot write: the disk may be full'); end
end

function count = size_of_file(path)
  handle = fopen(path, 'r');
  fseek(handle, 0, 'eof');
  count = ftell(handle);
  fclose(handle);
end

function remove_file(path)
  if ~isfile(path), return; end
  if is_octave(), feval('unlink', path); else, delete(path); end
end
