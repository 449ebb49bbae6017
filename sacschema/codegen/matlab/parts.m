% ---- Files and their parts. A formula is a function of `v`, a struct of the values that were read before it. ----

function part = part_of(name, form, varargin)
  % `provides` lists the variables in the part, each with the number of its field, or with 0 if it is the whole part.
  part = with_members(struct('name', name, 'form', form, 'when', [], 'depends_on', '', 'is_optional', false, ...
    'names_rest', false, 'rules', {{}}, 'provides', {cell(0, 2)}, 'table', [], 'type', [], 'types', {{}}, ...
    'shape', {{}}, 'echoes', {{}}, 'size', [], 'fill', 0, 'at', [], 'is_scattered', false, 'align', 0, 'equals', [], ...
    'encoding', [], 'terminator', [], 'holds_offsets', false, 'twin', '', 'may_lack', false, 'order_field', [], ...
    'parts', {{}}, 'index', '', 'ends_when', [], 'empty', [], 'blank', struct()), varargin);
  for k = 1:numel(part.parts)
    inner = part.parts{k};
    if ~any(strcmp(inner.form, {'mirror', 'padding'})), part.blank.(inner.name) = inner.empty; end
  end
  if strcmp(form, 'file'), part.blank.byte_order = ''; end
  part.blank.stored = struct('tables', struct(), 'parts', struct(), 'rules', struct(), 'is_new', false, ...
    'lacks_mirror', false, 'padding', [], 'pinned', 0);
  part.kept = struct('bytes', [], 'shape', [], 'slack', zeros(0, 1, 'uint8'), 'cut_size', -1, 'padding', []);
  if strcmp(form, 'group')
    part.empty = part.blank(zeros(0, 1));
  elseif strcmp(form, 'rows')
    part.empty = to_columns(part.table, zeros(part.table.size, 0, 'uint8'));
  elseif strcmp(form, 'array') && ~isempty(part.type)
    part.empty = zeros(0, 1, part.type.class);
  end
end

function result = measure(value, varargin)
  % A length, a size or an offset, with the solutions by which a variable follows it on writing.
  result = struct('value', value, 'solutions', {varargin});
end

function result = solution(name, value, varargin)
  % Where `when` holds, the variable `name`, or its element `index`, must be value(v, actual).
  result = with_members(struct('name', name, 'value', value, 'when', [], 'index', []), varargin);
end

function rule = open_rule(name, values, value, is_certain, is_kept)
  % A rule `is_kept` if an unchanged file must be saved with the value that it was loaded with, or it could gain a part.
  rule = struct('name', name, 'values', values, 'value', value, 'is_certain', is_certain, 'is_kept', is_kept);
end

function values = candidates(rule, v)
  % The values to try for a rule, of which the first is the one that its cases give.
  values = double(rule.value(v));
  if ~rule.is_certain(v), values = [values, rule.values(rule.values ~= values)]; end
end

function type = type_of(part, v)
  % The type of an array's items, or [] if the table has none for these values.
  type = part.type;
  for k = 1:size(part.types, 1)
    applies = part.types{k, 1};
    if applies(v)
      type = part.types{k, 2};
      return
    end
  end
end

function shape = shape_of(part, v)
  shape = zeros(size(part.shape));
  for k = 1:numel(shape)
    shape(k) = part.shape{k}.value(v);
  end
end

function answer = is_counted(group, v)
  % With `ends_when`, a count below 0 means that the items go on until the condition holds.
  answer = ~isempty(group.shape) && (isempty(group.ends_when) || group.shape{1}.value(v) >= 0);
end

function v = provide(part, value, v)
  % Enters a part's variables. `value` is the bytes of a table, or else the part's own value.
  for k = 1:size(part.provides, 1)
    if part.provides{k, 2}
      v.(part.provides{k, 1}) = variable_of(part.table.fields{part.provides{k, 2}}, value);
    elseif ischar(value)
      v.(part.provides{k, 1}) = strtrim(value);
    else
      v.(part.provides{k, 1}) = double(value);
    end
  end
end

function value = string_of(part, bytes)
  value = bytes;
  if ~isempty(part.terminator), value = bytes(1:find([bytes; part.terminator] == part.terminator, 1) - 1, 1); end
  if ~isempty(part.encoding), value = to_text(value, part.encoding); end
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
end

function record = new_parts(group)
  record = group.blank;
  record.stored.is_new = true;
  for k = 1:numel(group.parts)
    part = group.parts{k};
    if ~isempty(part.when), continue; end
    switch part.form
      case 'table'
        record.stored.tables.(part.name) = part.table.fresh;
        record.(part.name) = cell2struct(unpack_table(part.table, part.table.fresh, []), part.table.names, 1);
      case 'nested'
        record.(part.name) = new_parts(part);
      case 'number'
        record.(part.name) = 0;
    end
  end
end

function record = new_record(file)
  format = layout();
  record = as_record(file, new_parts(file), format.byte_order, false, {});
end

function record = as_record(file, record, byte_order, skips_arrays, gaps)
  record.byte_order = byte_order;
  record.stored = with_members(record.stored, {'kind', file.name, 'skips_arrays', skips_arrays, 'gaps', gaps});
end
