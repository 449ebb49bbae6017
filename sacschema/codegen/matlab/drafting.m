% ---- Laying out. `d` is the state of one pass over the entries. ----
% A strict pass requires every count, size and offset to agree with the parts. A deriving pass notes how they must
% change instead. It is repeated until nothing changes, and a strict pass then confirms that everything fits together.
% A place is [entry, field, element]; its field is 0 outside a table, and its element is -1 outside an array.

function [bytes, v] = lay_out(file, record, position, index)
  % The first attempt that is consistent. What was loaded is tried as it is, and then with other values of open rules.
  start = struct('is_big', is_big_endian(record.byte_order), 'position', position, 'v', file.variables, ...
    'holders', struct(), 'scope', 0, 'open_ends', {{}}, 'doubts', {{}}, 'assumed', [], 'failure', '', ...
    'is_conflict', false, 'has_derived', false, 'notes', [], 'islands', {{}}, 'gaps', {cell(0, 2)});
  start.pinned = stored_of(file, record, 'pinned');
  start.v.rest = 2 ^ 62;
  start.v.(file.index) = index;
  start.entries = entries_of(file, record, start.is_big);
  start.has_changes = any(cellfun(@(entry) entry.has_changed, start.entries));
  if isfield(record.stored, 'gaps') && ~isempty(record.stored.gaps), start.gaps = record.stored.gaps; end
  doubts = {};
  for derives = [false, true]
    [bytes, d] = settle(file, start, derives);
    failure = d.failure;
    if d.is_conflict, break; end
    if ~isempty(d.doubts), doubts = d.doubts; end
    for assumed = other_readings(doubts)
      if isempty(d.failure), break; end
      [bytes, d] = settle(file, setfield(start, 'assumed', assumed{1}), derives);
    end
    v = d.v;
    if isempty(d.failure), return; end
  end
  fail('%s', failure);
end

function readings = other_readings(doubts)
  % Each reading gives a value for each doubt, or NaN for its own. A file's size can decide only its last doubts.
  rows = NaN(1, numel(doubts));
  for k = max(numel(doubts) - 2, 1):numel(doubts)
    rows = kron(rows, ones(numel(doubts{k}), 1));
    rows(:, k) = repmat(doubts{k}', size(rows, 1) / numel(doubts{k}), 1);
  end
  readings = num2cell(rows(2:min(end, 32), :), 2)';
end

function [bytes, d] = settle(file, start, derives)
  start.is_as_loaded = ~derives;
  start.is_deriving = derives;
  for pass = 1:9
    [bytes, d] = draft_parts(file, 1, start);
    try
      if file.repeats && ~isempty(d.islands), fail('records with parts at offsets can only be read'); end
      if isempty(d.failure), [bytes, d] = finish(bytes, d); end
    catch problem
      d.failure = problem.message;
    end
    if ~isempty(d.failure) || ~d.is_deriving, return; end
    start = with_members(start, {'entries', d.entries, 'gaps', d.gaps, 'is_deriving', d.has_derived, 'has_changes', true});
  end
  d.failure = 'its counts and sizes depend on each other, and never settle';
end

function disagree(d, varargin)
  % Fails, unless a count may yet change and mend it.
  if ~d.is_deriving, fail(varargin{:}); end
end

function [bytes, d] = draft_parts(group, id, d)
  % A failure is left in `d` and not thrown, since the caller needs the doubts that were met before it.
  pieces = cell(numel(group.parts), 1);
  scope = id;
  id = id + 1;
  try
    for k = 1:numel(group.parts)
      part = group.parts{k};
      entry = d.entries{id};
      for n = 1:numel(part.rules)
        d = settle_rule(part.rules{n}, d.entries{scope}.rules, d);
      end
      is_present = isempty(part.when) || (part.when(d.v) && (entry.is_given || ~part.is_optional));
      if is_present || ~entry.is_empty
        if ~is_present, disagree(d, 'by %s the file has no %s; set it to []', part.depends_on, part.name); end
        d.scope = scope;
        if isempty(part.at) || part.is_scattered
          [pieces{k}, d] = draft_part(part, entry, id, d);
        else
          d = draft_island(part, id, d, @(there) draft_part(part, entry, id, there));
        end
        if ~isempty(d.failure), break; end
      end
      id = id + entry.span;
    end
  catch problem
    d.failure = problem.message;
  end
  bytes = vertcat(zeros(0, 1, 'uint8'), pieces{:});
end

function d = settle_rule(rule, loaded, d)
  values = candidates(rule, d.v);
  d.v.(rule.name) = values(1);
  if isscalar(values), return; end
  d.doubts{end + 1} = values;
  count = numel(d.doubts);
  if count <= numel(d.assumed) && ~isnan(d.assumed(count)), d.v.(rule.name) = d.assumed(count); end
  if d.is_as_loaded && isfield(loaded, rule.name) && isequal(loaded.(rule.name).candidates, values)
    d.v.(rule.name) = loaded.(rule.name).value;
  end
end

function [bytes, d] = draft_part(part, entry, id, d)
  start = d.position;
  open_ends = numel(d.open_ends);
  for k = 1:size(part.provides, 1)
    d.holders.(part.provides{k, 1}) = [id, part.provides{k, 2}];
  end
  bytes = zeros(0, 1, 'uint8');
  switch part.form
    case {'table', 'mirror'}
      d.v = provide(part, entry.bytes, d.v);
      if ~(isfield(entry, 'is_lacking') && entry.is_lacking), bytes = in_order(part.table, entry.bytes, d.is_big); end
      d.position = start + numel(bytes);
    case {'array', 'rows'}
      [bytes, d] = draft_array(part, entry, id, d);
    case 'number'
      value = entry.value;
      if ~isempty(part.equals), value = part.equals(d.v); end
      if isempty(value) && (d.is_as_loaded || isempty(part.provides)), fail('%s is missing', part.name); end
      if isempty(value), value = 0; end
      bytes = to_bytes(part.name, value, part.type, entry.kept.bytes);
      if d.is_big, bytes = swapped(bytes, part.type.width); end
      d.v = provide(part, value, d.v);
      d.position = start + numel(bytes);
    case 'string'
      bytes = entry.bytes;
      if ~isempty(part.provides), d.v = provide(part, string_of(part, bytes), d.v); end
      d.position = start + numel(bytes);
    case 'nested'
      [bytes, d] = draft_parts(part, id + 1, d);
    case 'group'
      [bytes, d] = draft_group(part, entry, id, d);
  end
  if ~isempty(d.failure), return; end
  if ~isempty(part.size)
    if numel(d.open_ends) > open_ends, part.fill = []; end % A filling would be read as more of the part.
    [slack, d] = draft_slack(part, entry.kept, id, d.position - start, close_region(d, open_ends));
    d.position = d.position + numel(slack);
    if ~isempty(slack), bytes = [bytes; slack]; end
  end
  if part.align && isempty(part.at) && isempty(part.index), [bytes, d] = with_padding(part, entry.kept.padding, bytes, d); end
end

function d = close_region(d, earlier)
  for k = earlier + 1:numel(d.open_ends)
    if d.open_ends{k}.position ~= d.position, disagree(d, '%s, so nothing can follow it', d.open_ends{k}.cause); end
  end
  d.open_ends = d.open_ends(1:earlier);
end

function d = note_open_end(d, position, cause)
  % Where a part stops early, the enclosing region must end too.
  d.open_ends{end + 1} = struct('position', position, 'cause', cause);
end

function [slack, d] = draft_slack(part, kept, id, used, d)
  % The bytes of a region that its part leaves over.
  slack = kept.slack;
  actual = used + numel(slack);
  if is_open(part.size, d), return; end
  if d.is_as_loaded && kept.cut_size == actual
    d = note_open_end(d, d.position + numel(slack), [part.name, ' was cut short']);
    return
  end
  can_follow = ~strcmp(part.form, 'padding') && ~isempty(target_of(part.size, actual, d));
  if can_follow, d = follow(part.size, actual, id, d); end
  room = part.size.value(d.v) - used;
  if room == numel(slack), return; end
  if room < 0 || room > 2 ^ 24 || isempty(part.fill) || (can_follow && ~d.is_deriving)
    disagree(d, '%s has %d bytes, but its size is %d', part.name, actual, room + used);
  else
    slack = repmat(uint8(part.fill), room, 1);
    if d.is_deriving, d = note(d, 'slack', [id, 0, -1], room, 0); end
  end
end

function [bytes, d] = with_padding(part, loaded, bytes, d)
  needed = mod(-d.position, part.align);
  padding = zeros(needed, 1, 'uint8');
  if ~isempty(loaded) && loaded.needed == needed && (d.is_as_loaded || numel(loaded.bytes) == needed)
    padding = loaded.bytes;
  end
  bytes = [bytes; padding];
  d.position = d.position + numel(padding);
  if numel(padding) < needed, d = note_open_end(d, d.position, [part.name, ' lacks its padding']); end
end

function [bytes, d] = draft_array(part, entry, id, d)
  bytes = zeros(0, 1, 'uint8');
  array = entry.value;
  count = prod(entry.shape);
  if part.holds_offsets && d.is_deriving && ~is_open(part.shape{1}, d)
    % An array of offsets follows its count, and the parts that it points to fill it in.
    count = prod(shape_of(part, d.v));
    if count < 0 || count > 2 ^ 24 + numel(d.entries), fail('%s cannot have %d offsets', part.name, count); end
    array = resized(array, count);
    d = note(d, 'length', [id, 0, -1], count, 0);
  elseif entry.is_given || isempty(part.when)
    d = fit_shape(part, entry.shape, id, d);
  elseif ~is_open(part.shape{1}, d) && all(shape_of(part, d.v))
    disagree(d, '%s is missing', part.name);
  end
  if ~isempty(part.provides), d.v = provide(part, array, d.v); end
  item = part.table;
  if isempty(item), item = type_of(part, d.v); end
  if isempty(item)
    disagree(d, 'the format has no type for %s with this %s', part.name, part.depends_on);
    return
  end
  d.position = d.position + count * item.size;
  if d.is_deriving || count == 0, return; end % Only the size matters yet.
  if isempty(part.table)
    bytes = to_bytes(part.name, array, item, entry.kept.bytes);
    if d.is_big, bytes = swapped(bytes, item.width); end
  else
    bytes = reshape(in_order(item, from_columns(item, array, count, entry.kept.bytes), d.is_big), [], 1);
  end
end

function array = resized(array, count)
  array = [double(array(:)); zeros(count, 1)];
  array = array(1:count, 1);
end

function [bytes, d] = draft_group(group, entry, id, d)
  has_count = is_counted(group, d.v);
  if has_count, d = fit_shape(group, entry.shape, id, d); else, d = note_echoes(group, entry.shape, entry.has_changed, d); end
  pieces = cell(entry.shape, 1);
  % What each item adds to these lists is set aside, or every item would copy all that came before it.
  notes = [{d.notes}; pieces];
  islands = [{d.islands}; pieces];
  has_ended = false;
  item = id + 1;
  for k = 1:entry.shape
    if has_ended, disagree(d, '%s(%d): the item before this one ends the group', group.name, k); end
    d.notes = [];
    d.islands = {};
    d.v.(group.index) = k - 1;
    if group.is_scattered
      d = draft_island(group, id, d, @(there) draft_parts(group, item, there));
    else
      [pieces{k}, d] = draft_parts(group, item, d);
      if group.align && isempty(group.at), [pieces{k}, d] = with_padding(group, d.entries{item}.padding, pieces{k}, d); end
    end
    if ~isempty(d.failure)
      d.failure = sprintf('%s(%d): %s', group.name, k, d.failure);
      break
    end
    notes{k + 1} = d.notes;
    islands{k + 1} = d.islands;
    has_ended = ~has_count && ~isempty(group.ends_when) && group.ends_when(d.v);
    item = item + d.entries{item}.span;
  end
  if ~has_count && ~isempty(group.ends_when) && ~has_ended
    d = note_open_end(d, d.position, ['no item of ', group.name, ' ends it']);
  end
  d.notes = [notes{:}];
  d.islands = [{}, islands{:}];
  bytes = vertcat(zeros(0, 1, 'uint8'), pieces{:});
end

% ---- Counts, sizes and offsets that follow the parts ----

function found = solution_of(measured, d)
  for k = 1:numel(measured.solutions)
    found = measured.solutions{k};
    if isempty(found.when) || found.when(d.v), return; end
  end
  found = [];
end

function answer = is_open(measured, d)
  % Whether a length is simply all that is left, so that any is right.
  found = solution_of(measured, d);
  answer = ~isempty(found) && strcmp(found.name, 'rest');
end

function target = target_of(measured, actual, d)
  % The variable that must change, and to what, for a length to be `actual`; or [].
  target = [];
  found = solution_of(measured, d);
  if isempty(found) || ~isfield(d.holders, found.name), return; end
  target = struct('name', found.name, 'place', [d.holders.(found.name), -1], 'value', double(found.value(d.v, actual)));
  if ~isempty(found.index), target.place(3) = found.index(d.v); end
end

function d = note(d, kind, place, value, detail)
  % Entries change only at the end of a pass, by these notes.
  added = struct('kind', kind, 'place', place, 'value', value, 'detail', detail);
  if isempty(d.notes), d.notes = added; else, d.notes(end + 1) = added; end
end

function d = follow(measured, actual, owner, d)
  if ~d.is_deriving, return; end
  target = target_of(measured, actual, d);
  if isempty(target), return; end
  current = d.v.(target.name);
  if target.place(3) >= 0, current = element(current, target.place(3)); end
  if measured.value(d.v) == actual, target.value = current; end
  if target.place(3) < 0, d.v.(target.name) = target.value; end
  d = note(d, 'claim', target.place, target.value, owner);
end

function d = fit_shape(part, given, id, d)
  % Makes the counts of an array or a group follow it, or checks them.
  shape = shape_of(part, d.v);
  if isscalar(given) && ~isscalar(shape) % A flat array is shared among the dimensions, of which one may change.
    free = find(cellfun(@(measured) ~isempty(solution_of(measured, d)), part.shape), 1);
    if isempty(free), free = 1; end
    others = prod(shape([1:free - 1, free + 1:end]));
    if prod(shape) == given && all(shape >= 0)
      given = shape;
    elseif others > 0 && mod(given, others) == 0
      given = [shape(1:free - 1), given / others, shape(free + 1:end)];
    end
  end
  is_alike = numel(given) == numel(shape);
  if is_alike, d = note_echoes(part, given(1), false, d); end
  if is_alike && (d.is_deriving || any(shape ~= given))
    for k = 1:numel(given)
      d = follow(part.shape{k}, given(k), id, d);
      if is_open(part.shape{k}, d), shape(k) = given(k); else, shape(k) = part.shape{k}.value(d.v); end
    end
  end
  if ~is_alike || any(shape ~= given)
    disagree(d, '%s has %s items, but the file needs %s', part.name, mat2str(fliplr(given)), mat2str(fliplr(shape)));
  end
end

function d = note_echoes(part, actual, has_changed, d)
  % Notes the values that repeat a length. They follow it at the end, if it has changed and all items agree.
  if isempty(part.echoes) || ~d.has_changes, return; end
  for measured = [part.shape(1:min(end, 1)), {part.size}]
    if isempty(measured{1}), continue; end
    count = target_of(measured{1}, actual, d);
    if isempty(count), continue; end
    holder = d.entries{count.place(1)};
    has_changed = has_changed || pick_lazily(count.place(2), @() holder.changed(count.place(2)), @() holder.has_changed);
  end
  for k = 1:numel(part.echoes)
    target = target_of(part.echoes{k}, actual, d);
    if isempty(target), continue; end
    holder = d.entries{target.place(1)};
    is_new = false;
    if target.place(2)
      limits = holder.part.table.fields{target.place(2)}.type.limits;
      if target.value < limits(1) || target.value > limits(2), target.value = 0; end
      is_new = isempty(holder.loaded);
    end
    if is_new && target.place(1) > d.scope
      d.v.(target.name) = target.value;
      d = note(d, 'demand', target.place, target.value, 0);
    end
    d = note(d, 'echo', target.place, target.value, is_new || has_changed);
  end
end

function [bytes, d] = finish(bytes, d)
  if ~isempty(d.islands), [bytes, d] = place_islands(bytes, d); end
  d = close_region(d, 0);
  if isempty(d.notes), return; end
  notes = d.notes;
  kinds = {notes.kind};
  values = [notes.value];
  [~, first, group] = unique([vertcat(notes.place), double(strcmp(kinds, 'echo'))', double(strcmp(kinds, 'claim'))'], 'rows', 'first');
  leader = reshape(first(group), 1, []);
  differs = values ~= values(leader);
  k = find(differs & strcmp(kinds, 'claim'), 1);
  if ~isempty(k)
    d.is_conflict = true;
    d.failure = sprintf('%s cannot be %d for %s and %d for %s', name_at(d.entries{notes(k).place(1)}, notes(k).place), ...
      values(leader(k)), d.entries{notes(leader(k)).detail}.part.name, values(k), d.entries{notes(k).detail}.part.name);
    return
  end
  is_echo = strcmp(kinds, 'echo');
  echoes = setdiff(leader(is_echo & [notes.detail]), leader(is_echo & differs));
  entries = d.entries;
  for k = [find(~is_echo), reshape(echoes, 1, [])]
    place = notes(k).place;
    entry = entries{place(1)};
    if strcmp(kinds{k}, 'slack')
      entry.kept.slack = repmat(uint8(entry.part.fill), values(k), 1);
    elseif strcmp(kinds{k}, 'length')
      entry = with_members(entry, {'value', resized(entry.value, values(k)), 'shape', values(k), 'is_given', true});
    elseif ~isequal(value_at(entry, place), values(k))
      disagree(d, '%s must be %d', name_at(entry, place), values(k));
      entry = with_value_at(entry, place, values(k));
      d.has_derived = true;
    end
    entries{place(1)} = entry;
  end
  d.entries = entries;
end

function name = name_at(entry, place)
  name = entry.part.name;
  if place(2), name = entry.part.table.names{place(2)}; end
end

function value = value_at(entry, place)
  if place(2)
    value = variable_of(entry.part.table.fields{place(2)}, entry.bytes);
  elseif place(3) >= 0
    value = double(element(entry.value, place(3)));
  else
    value = double(entry.value);
  end
end

function entry = with_value_at(entry, place, value)
  entry.has_changed = true;
  if place(2)
    if entry.was_set(place(2))
      fail('%s was set to %d, but its array has %d', name_at(entry, place), value_at(entry, place), value);
    end
    table = entry.part.table;
    entry.bytes = with_computed(table, set_field(table.fields{place(2)}, value, entry.bytes), entry.loaded, entry.was_set);
    entry.changed(place(2)) = true;
  elseif place(3) < 0
    entry.value = value;
  elseif place(3) < numel(entry.value) % Otherwise the next pass makes the array long enough.
    entry.value = double(entry.value);
    entry.value(place(3) + 1) = value;
  end
end

% ---- Parts that lie at offsets of their own ----

function d = draft_island(part, id, d, draft)
  island = struct('part', part, 'id', id, 'offset', part.at.value(d.v), 'v', d.v, 'holders', d.holders);
  around = {'position', d.position, 'open_ends', d.open_ends};
  [island.bytes, d] = draft(with_members(d, {'position', 0, 'open_ends', {}}));
  if ~isempty(d.failure), return; end
  d = close_region(d, 0);
  island.size = d.position;
  d = with_members(d, around);
  d.islands{end + 1} = island;
end

function [bytes, d] = place_islands(bytes, d)
  % Puts these parts after the others, in the order that they had, with the gaps between them. New ones come last.
  islands = d.islands;
  for gap = d.gaps'
    islands{end + 1} = struct('part', [], 'offset', gap{1}, 'bytes', gap{2}, 'size', numel(gap{2})); %#ok<AGROW>
  end
  offsets = cellfun(@(island) island.offset, islands)';
  [~, order] = sortrows([d.is_deriving & offsets <= 0, offsets, cellfun(@(island) island.size, islands)']);
  if d.is_deriving
    d = move_islands(islands(order), d);
    return
  end
  pieces = {bytes};
  for each = islands(order)
    island = each{1};
    shared = d.position - island.offset;
    fits = shared >= 0 && island.offset >= 0;
    if fits && shared > 0
      pieces = {vertcat(pieces{:})};
      shared = min(shared, island.size);
      fits = all(pieces{1}(island.offset + (1:shared)') == island.bytes(1:shared, 1));
    end
    if ~fits, fail('a part lies at byte %d, but the parts before it end at %d', island.offset, d.position); end
    pieces{end + 1} = island.bytes(shared + 1:end, 1); %#ok<AGROW>
    d.position = d.position + island.size - shared;
  end
  bytes = vertcat(pieces{:});
end

function d = move_islands(islands, d)
  d.gaps = cell(0, 2);
  notes = {d.notes};
  for each = islands
    island = each{1};
    if isempty(island.part)
      d.gaps(end + 1, :) = {d.position, island.bytes};
    elseif island.offset > 0 && island.offset < d.pinned % It lay within other parts, and stays there.
      continue
    else
      padding = zeros(mod(-d.position, max(island.part.align, 1)), 1, 'uint8');
      if ~isempty(padding), d.gaps(end + 1, :) = {d.position, padding}; end
      d.position = d.position + numel(padding);
      there = follow(island.part.at, d.position, island.id, with_members(d, {'v', island.v, 'holders', island.holders, 'notes', []}));
      notes{end + 1} = there.notes; %#ok<AGROW>
    end
    d.position = d.position + island.size;
  end
  d.notes = [notes{:}];
end
