// ---- Writing ----
//
// A strict pass lays the parts out as pieces, and requires every count, size and offset to agree with them. If that
// fails, deriving passes change those values until they settle, and another strict pass confirms the result. Each pass
// builds a copy of the parts, so the user's own objects never change.

const [AS_LOADED, DERIVING, CONFIRMING] = ["as loaded", "deriving", "confirming"];
const [MOST_PASSES, MOST_DOUBTS, MOST_READINGS, MOST_FILL] = [8, 3, 32, 1 << 24];
const ACTUAL = "actual!";

/** The state of one pass. A target is a variable in one item of the file, with the value that it should get. */
class Draft {
  pieces = [];
  position = 0;
  /** Where a loaded file ended too early, and so the enclosing region must end too. */
  openEnds = [];
  /** The parts that lie at offsets. */
  islands = [];
  /** For each part's key, the part and the built parts among which it last stood. */
  holders = new Map();
  holderCount = 0;
  /** The candidates of each open rule that was not certain. `assumed` chooses among them by their place here. */
  doubts = [];
  derived = new Set();
  claims = new Map();
  echoes = new Map();

  constructor(file, kind, assumed) {
    const numbers = initialNumbers(file).set(REST, UNBOUNDED);
    Object.assign(this, { file, assumed, numbers, isDeriving: kind === DERIVING, isAsLoaded: kind === AS_LOADED });
  }

  add(bytes) {
    this.pieces.push(bytes);
    this.position += bytes.length;
  }

  /** Gives an open rule its value. `loaded` has the value and the candidates that it had on reading. */
  settle(rule, loaded) {
    const values = candidates(rule, this.numbers);
    const assumed = (values.length > 1 ? this.assumed.get(this.doubts.length) : null) ?? values[0];
    this.numbers.set(rule.name, this.isAsLoaded && loaded && sameItems(loaded.among, values) ? loaded.value : assumed);
    if (values.length > 1) this.doubts.push(values);
  }

  /** Fails, unless a count may yet change and mend it. */
  disagree(message) {
    if (!this.isDeriving) fail(message);
  }

  solution(measure) {
    return measure.solutions?.find(({ when }) => holds(when, this.numbers));
  }

  /** Whether a length is simply all that is left, so that any is right. */
  isOpen(measure) {
    return this.solution(measure)?.name === REST;
  }

  /** The variable that must change for a measure to be `actual`, or null if none can. */
  target(measure, actual) {
    const solution = this.solution(measure);
    if (!solution || !this.file.variables.includes(solution.name)) return null;
    const [key, dot] = [solution.name, solution.name.lastIndexOf(".")];
    const holder = this.holders.get(key) ?? this.holders.get(key.slice(0, dot));
    if (!holder || holder.part.role === "group") return null;
    const name = key.slice(dot + 1);
    const field = holder.part.role === "table" ? fieldNamed(layout.tables[holder.part.table], name) : null;
    const value = evaluate(solution.value, this.numbers.set(ACTUAL, BigInt(actual)));
    const index = solution.index === undefined ? null : Number(evaluate(solution.index, this.numbers));
    return { holder, key, name, field, value, index, place: `${holder.number} ${key} ${index}` };
  }

  held({ holder }) {
    return holder.built[holder.part.name];
  }

  current(target) {
    if (target.field) return variableIn(target.field, this.held(target).view);
    const value = target.index === null ? this.held(target) : this.held(target)?.[target.index];
    return isUndefined(value) ? null : BigInt(value);
  }

  set(target) {
    const [{ holder, name, field, index, value }, held, current] = [target, this.held(target), this.current(target)];
    const { part, built } = holder;
    if (current === value) return;
    if (field && held.given.includes(name)) fail(`${name} was set to ${current}, but the parts make it ${value}`);
    if (index === null) built[part.name] = field ? held.with([[field, value]]) : value;
    else if (current !== null) held[index] = value; // Otherwise the next pass makes the array long enough.
    this.derived.add(target.place);
    if (index === null && this.holders.get(part.key) === holder) provide(part, built[part.name], this.numbers);
  }

  require(target) {
    if (this.current(target) === target.value) return;
    this.disagree(`${target.name} must be ${target.value}`);
    this.set(target);
  }

  /** In a deriving pass, makes a measure equal `actual` by changing its variable. */
  follow(measure, actual, owner) {
    const target = this.isDeriving && this.target(measure, actual);
    if (!target) return;
    if (measured(measure, this.numbers) === actual) target.value = this.current(target);
    const first = this.claims.get(target.place) ?? { value: target.value, owner };
    this.claims.set(target.place, first);
    if (first.value !== target.value) {
      this.hasConflict = true;
      fail(`${target.name} cannot be ${first.value} for ${first.owner} and ${target.value} for ${owner}`);
    }
    this.set(target);
  }

  /** Makes a part's counts follow its number of items. Of several dimensions, the first that can change does. */
  fitShape(part, count, loadedShape) {
    const lengths = () => part.shape.map((measure) => measured(measure, this.numbers));
    const shape = loadedShape?.length === part.shape.length ? loadedShape : lengths();
    if (product(shape) !== count || Math.min(...shape) < 0) {
      const free = Math.max(part.shape.findIndex((measure) => this.solution(measure)), 0);
      const others = product(shape.filter((_, axis) => axis !== free));
      if (others <= 0 || count % others) return this.disagree(`it has ${count} items, which are not rows of ${others}`);
      shape[free] = count / others;
    }
    this.echo(part, shape[0], false);
    part.shape.forEach((measure, axis) => this.follow(measure, shape[axis], part.name));
    const needed = lengths().map((length, axis) => (this.isOpen(part.shape[axis]) ? shape[axis] : length));
    const [has, needs] = [shape, needed].map((each) => each.join(" x "));
    if (has !== needs) this.disagree(`it has ${has} items, but needs ${needs}`);
  }

  /** Notes the values that repeat a length. They follow it at the end, if it has changed and all items agree. */
  echo(part, length, hasChanged) {
    if (!part.echoes) return;
    const targets = (measures) => measures.map((measure) => measure && this.target(measure, length)).filter(Boolean);
    const counts = targets([part.shape?.[0], part.size]);
    for (const target of targets(part.echoes)) {
      const limits = target.field && limitsOf(target.field);
      if (limits && (target.value < limits[0] || target.value > limits[1])) target.value = 0n;
      const isNew = Boolean(this.held(target)?.isNew);
      if (isNew && target.key.startsWith(part.key.replace(/\.?[^.]*$/, ""))) this.require(target);
      if (!this.echoes.has(target.place)) this.echoes.set(target.place, []);
      this.echoes.get(target.place).push({ target, counts, hasChanged: isNew || hasChanged });
    }
  }

  settleEchoes() {
    const isChanged = (count) => this.held(count)?.changed?.includes(count.name) || this.derived.has(count.place);
    for (const noted of this.echoes.values()) {
      const [{ target }] = noted;
      const hasChanged = noted.some((each) => each.hasChanged || each.counts.some(isChanged));
      if (hasChanged && noted.every((each) => each.target.value === target.value)) this.require(target);
    }
  }

  /** Ends a region, in which the open ends from number `first` on were noted. */
  close(first) {
    const isLast = this.openEnds.splice(first).every((end) => end === this.position);
    if (!isLast) this.disagree("a part that was cut short is no longer the last");
  }
}

function checkParts(parts, given, isRecord) {
  if (typeof given !== "object" || Array.isArray(given)) fail(`expected an object of parts, not ${quoted(given)}`);
  if (given[STORED]?.skipsArrays) fail("its arrays are not loaded");
  const names = [...namedParts(parts).map(({ name }) => name), ...(isRecord ? ["byteOrder"] : [])];
  const unknown = Object.keys(given).find((name) => !names.includes(name));
  if (unknown !== undefined) fail(`there is no part ${unknown}; the parts are ${names.join(", ")}`);
}

function draftParts(parts, given, draft) {
  const [isRecord, stored] = [parts === draft.file.parts, given[STORED]];
  checkParts(parts, given, isRecord);
  const built = { [STORED]: { ...stored, kept: { ...stored?.kept } } };
  if (isRecord) {
    built.byteOrder = draft.order = checkedOrder(given.byteOrder ?? layout.byteOrder);
    draft.keepsOrders = draft.order === stored?.order;
  } else if (draft.keepsOrders) {
    draft.order = stored?.order ?? draft.order;
  }
  for (const part of parts) {
    try {
      for (const rule of part.rules ?? []) draft.settle(rule, built[STORED].kept[`${rule.name} value`]);
      const value = draftPart(part, Object.hasOwn(given, part.name) ? (given[part.name] ?? null) : null, draft, built);
      if (part.role !== "mirror" && part.role !== "padding") built[part.name] = value;
    } catch (error) {
      throw withStep(error, part.name);
    }
  }
  return built;
}

/** Whether a value may stand for a part that the file does not have. */
function isBlank(part, value) {
  if (part.isNeverNull && part.role === "number") return !value;
  if (part.isNeverNull && value) return wordsOf(part, value).isNew && !wordsOf(part, value).given.length;
  return value === null || (value.length === 0 && (typeof value === "string" || Symbol.iterator in value));
}

/** Lays out one part if the file has it. A deriving pass lays out all that is given, as its count may decide. */
function draftPart(part, value, draft, built) {
  if (!holds(part.when, draft.numbers) || (value === null && part.isOptional)) {
    if (isBlank(part, value)) return null;
    draft.disagree(`the file has no such part where ${valuesNamed([part.when], draft.numbers)}; set it to null`);
  }
  // The empty array that stands for an absent part says nothing about its count.
  const wasAbsent = part.role === "array" && part.when !== undefined && !built[STORED].places?.[part.name];
  draft.holders.set(part.key, { part, built, number: draft.holderCount++ });
  return draftPlaced(part, wasAbsent && !part.isOptional && value?.length === 0 ? null : value, draft, built, false);
}

/** Lays out a part, or one item of a group, at its offset or with the padding that aligns what follows. */
function draftPlaced(part, value, draft, owner, isItem) {
  const lay = () => (isItem ? draftParts(part.parts, value ?? {}, draft) : draftRegion(part, value, draft, owner));
  if (part.at && isItem === Boolean(part.isScattered)) return draftAtOffset(part, draft, lay);
  const built = lay();
  if (part.align && !part.at && isItem === Boolean(part.repeats)) {
    const needed = paddingAfter(draft.position, part.align);
    const old = (isItem ? built : owner)[STORED].kept[`${part.key} padding`];
    const isKept = old?.needed === needed && (old.bytes.length === needed || draft.isAsLoaded);
    draft.add(isKept ? old.bytes : new Uint8Array(needed));
    if (isKept && old.bytes.length < needed) draft.openEnds.push(draft.position);
  }
  return built;
}

function draftAtOffset(part, draft, lay) {
  const { pieces, position, openEnds, numbers, holders } = draft;
  const island = { part, offset: measured(part.at, numbers), numbers: new Map(numbers), holders: new Map(holders) };
  Object.assign(draft, { pieces: [], position: 0, openEnds: [] });
  const built = lay();
  draft.close(0);
  draft.islands.push({ ...island, size: draft.position, pieces: draft.pieces });
  Object.assign(draft, { pieces, position, openEnds });
  return built;
}

/** Lays out a part, and makes its size follow it or fills the rest of that size. */
function draftRegion(part, value, draft, owner) {
  const [start, firstOpenEnd, { kept }] = [draft.position, draft.openEnds.length, owner[STORED]];
  const built = DRAFTERS[part.role](part, value, draft, owner);
  if (!part.size) return built;
  let slack = kept[`${part.name} slack`] ?? new Uint8Array();
  const actual = draft.position - start + slack.length;
  const hasOpenEnd = draft.openEnds.length > firstOpenEnd;
  draft.close(firstOpenEnd);
  if (draft.isOpen(part.size)) {
    draft.add(slack);
    return built;
  }
  if (draft.isAsLoaded && kept[`${part.name} size`] === actual) {
    draft.add(slack);
    draft.openEnds.push(draft.position);
    return built;
  }
  const canFollow = part.role !== "padding" && draft.target(part.size, actual);
  if (canFollow) draft.follow(part.size, actual, part.name);
  const size = measured(part.size, draft.numbers);
  const room = size - (draft.position - start);
  if (room !== slack.length) {
    const isOpenEnded = hasOpenEnd || part.readsToTheEnd || part.role === "bytes";
    if (room < 0 || room > MOST_FILL || isOpenEnded || (canFollow && !draft.isDeriving)) {
      draft.disagree(`it has ${actual} bytes, but its size is ${size}`);
    } else {
      const fill = part.role === "text" && part.terminator === undefined ? paddingIn(layout.encoding) : 0;
      slack = kept[`${part.name} slack`] = new Uint8Array(room).fill(fill);
    }
  }
  draft.add(slack);
  return built;
}

const wordsOf = (part, value) => (value instanceof Words ? value : Words.of(layout.tables[part.table], value ?? {}));

/** The words with the mark of the byte order. It fails if the file would not show its byte order. */
function withProbe(words, draft) {
  const { name, marks, range } = layout.probe;
  const field = fieldNamed(words.table, name);
  if (!marks) {
    const number = numberIn(field, words.view);
    const isLost = (words.isNew || words.changed.includes(name)) && (number < range[0] || number > range[1]);
    return isLost ? fail(`${name} must be from ${range.join(" to ")}, not ${number}`) : words;
  }
  const index = marks.findIndex((mark) => sameItems(mark, bytesOfField(field, words.view)));
  if (words.given.includes(name)) draft.order = ["little", "big"][index] ?? fail(`${name} must show the byte order`);
  const marked = words.with([]);
  bytesOfField(field, marked.view).set(marks[Number(draft.order === "big")]);
  return marked;
}

function draftTable(part, value, draft) {
  const words = part.table === layout.probe?.table ? withProbe(wordsOf(part, value), draft) : wordsOf(part, value);
  provide(part, words, draft.numbers);
  draft.add(words.bytes(draft.order));
  return words;
}

function draftMirror(part, _, draft, owner) {
  const [table, singles] = [layout.tables[part.table], owner[part.twin]];
  if (singles?.lacksMirror) return;
  const loaded = owner[STORED].kept[`${part.name} bytes`];
  const doubles = singles ? new Words(table, singles.mirror()) : (loaded ?? Words.fresh(table));
  draft.add(doubles.bytes(draft.order));
}

function draftNumber(part, given, draft, owner) {
  const [type, loaded] = [TYPES[part.type], owner[STORED].kept[`${part.name} bytes`]];
  const isCount = part.provides && !draft.isAsLoaded;
  const value = part.equals === undefined ? (given ?? (isCount ? 0 : null)) : evaluate(part.equals, draft.numbers);
  if (value === null) fail(`${part.name} is missing`);
  const bytes = encodeNumbers(part.name, type, type.isComplex ? value : [value], draft.order, loaded);
  if (bytes.length !== type.size) fail(`${part.name} must be a real and an imaginary part`);
  provide(part, value, draft.numbers);
  draft.add(bytes);
  return value;
}

/** An array of offsets follows its count, and the parts that it points to fill it in. */
function resizedOffsets(part, given, draft) {
  const length = product(shapeOf(part, draft.numbers));
  if (length > given.length + MOST_FILL) fail(`it cannot have ${length} offsets`);
  return Array.from({ length }, (_, index) => given[index] ?? 0);
}

function draftArray(part, given, draft, owner) {
  const [{ numbers }, isOpen] = [draft, draft.isOpen(part.shape[0])];
  let value = given === null ? null : checkedArray(part.name, given);
  if (part.holdsOffsets && draft.isDeriving && !isOpen) {
    value = resizedOffsets(part, value ?? [], draft);
  } else if (value === null) {
    if (!isOpen && product(shapeOf(part, numbers))) draft.disagree(`${part.name} is missing`);
  } else {
    const count = itemOf(part, numbers)?.isComplex ? value.length / 2 : value.length;
    if (count % 1) fail(`${part.name} must hold a real and an imaginary part for each item`);
    draft.fitShape(part, count, SHAPES.get(value));
  }
  if (part.provides) provide(part, Array.from(value ?? [], (each) => fitted(part.name, each, TYPES.i64)), numbers);
  if (value === null) return null;
  // While deriving, the fields that choose the type may have yet to follow their arrays, and only the size matters.
  const item = draft.isDeriving ? itemOf(part, numbers) : requiredItem(part, numbers);
  const loaded = owner[STORED].kept[`${part.name} bytes`];
  if (draft.isDeriving) draft.position += value.length * (item?.width ?? item?.size ?? 0);
  else if (part.isTable) for (const row of value) draft.add(wordsOf(part, row).bytes(draft.order));
  else draft.add(encodeNumbers(part.name, item, value, draft.order, loaded?.type === item ? loaded.bytes : null));
  return value;
}

function encodeString(part, value) {
  const { name, role, terminator } = part;
  const bytes = role === "text" ? encodeText(name, value, layout.encoding) : encodeNumbers(name, TYPES.u8, value);
  if (bytes.includes(terminator)) fail(`${name} cannot hold the byte ${terminator}, which would end it`);
  return terminator === undefined ? bytes : joined([bytes, Uint8Array.of(terminator)]);
}

function draftString(part, given, draft, owner) {
  const [value, loaded] = [given ?? (part.role === "text" ? "" : []), owner[STORED].kept[`${part.name} bytes`]];
  const was = loaded && decodeString(part, loaded);
  const isSame = loaded && (part.role === "text" ? was === value : sameItems(was, value));
  draft.add(isSame ? loaded : encodeString(part, value));
  provide(part, part.role === "text" ? trimmed(value) : value, draft.numbers);
  return value;
}

function draftGroup(part, value, draft, owner) {
  if (!part.repeats) return draftParts(part.parts, value ?? {}, draft);
  const [items, { kept }, hasCount] = [value ?? [], owner[STORED], isCounted(part, draft.numbers)];
  if (!Array.isArray(items)) fail(`${part.name} must be an array, not ${quoted(items)}`);
  if (hasCount) draft.fitShape(part, items.length);
  else draft.echo(part, items.length, kept[`${part.name} length`] !== items.length);
  kept[`${part.name} length`] = items.length;
  const endsItself = part.until !== undefined && !hasCount;
  let hasEnded = false;
  const built = Array.from(items, (item, index) => {
    try {
      if (hasEnded) draft.disagree("the item before this one ends the group");
      draft.numbers.set(`${part.key}#`, BigInt(index));
      const builtItem = draftPlaced(part, item, draft, owner, true);
      hasEnded = endsItself && holds(part.until, draft.numbers);
      return builtItem;
    } catch (error) {
      throw withStep(error, `[${index}]`);
    }
  });
  if (endsItself && !hasEnded) draft.openEnds.push(draft.position);
  return built;
}

const DRAFTERS = {
  table: draftTable,
  mirror: draftMirror,
  number: draftNumber,
  array: draftArray,
  text: draftString,
  bytes: draftString,
  group: draftGroup,
  padding: () => null,
};

function joined(pieces) {
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let position = 0;
  for (const piece of pieces) {
    bytes.set(piece, position);
    position += piece.length;
  }
  return bytes;
}

/** Adds a part at its offset. It may start within earlier parts, if it agrees with their bytes. */
function addWhereItWas(draft, { part, offset, pieces }) {
  const [own, shared] = [joined(pieces), draft.position - offset];
  if (shared > 0 && draft.pieces.length > 1) draft.pieces = [joined(draft.pieces)];
  const agrees = () => sameItems(draft.pieces[0].subarray(offset, offset + own.length), own.subarray(0, shared));
  if (shared < 0 || offset < 0 || (shared && !agrees())) {
    fail(`${part?.name ?? "a gap"} lies at byte ${offset}, but the parts before it end at ${draft.position}`);
  }
  if (shared < own.length) draft.add(own.subarray(shared));
}

/** Puts the parts that lie at offsets after the others, in the order that they had, with the gaps between them. */
function placeIslands(draft, kept) {
  const gaps = (kept[" gaps"] ?? []).map(({ offset, bytes }) => ({ offset, size: bytes.length, pieces: [bytes] }));
  const isNew = ({ offset }) => Number(draft.isDeriving && offset <= 0);
  const islands = [...draft.islands, ...gaps];
  islands.sort((one, other) => isNew(one) - isNew(other) || one.offset - other.offset || one.size - other.size);
  if (!draft.isDeriving) return islands.forEach((island) => addWhereItWas(draft, island));
  kept[" gaps"] = [];
  for (const { part, offset, size, pieces, numbers, holders } of islands) {
    if (part && offset > 0 && offset < (kept[" pinned"] ?? 0)) continue; // It lay within other parts, and stays there.
    const bytes = part ? new Uint8Array(paddingAfter(draft.position, part.align ?? 1)) : pieces[0];
    if (bytes.length) kept[" gaps"].push({ offset: draft.position, bytes });
    draft.position += bytes.length;
    if (!part) continue;
    Object.assign(draft, { numbers, holders }).follow(part.at, draft.position, part.name);
    draft.position += size;
  }
}

function draftFile(parts, given, draft) {
  draft.built = draftParts(parts, given, draft);
  draft.settleEchoes();
  placeIslands(draft, draft.built[STORED].kept);
  draft.close(0);
}

/** Each choice of values for the last doubts, but for the rules' own. A file's size can decide only its last ones. */
function otherAssumptions(doubts) {
  let choices = [[]];
  for (const [place, values] of [...doubts.entries()].slice(-MOST_DOUBTS)) {
    choices = choices.flatMap((choice) => values.map((value) => [...choice, [place, value]]));
  }
  return choices.slice(1, MOST_READINGS).map((choice) => new Map(choice));
}

/** The last draft of one attempt, with its `error` if it failed. */
function attempt(file, parts, given, kind, assumed) {
  let draft = new Draft(file, kind, assumed);
  try {
    draftFile(parts, given, draft);
    for (let pass = 0; draft.isDeriving; pass++) {
      if (pass === MOST_PASSES) fail("its counts and sizes depend on each other, and never settle");
      const { built, derived } = draft;
      draftFile(parts, built, (draft = new Draft(file, derived.size ? DERIVING : CONFIRMING, assumed)));
    }
  } catch (error) {
    if (!(error instanceof FormatError)) throw error;
    draft.error = error;
  }
  return draft;
}

/** The first draft that is consistent. If none is, the error is that of deriving by the rules' own values. */
function layOut(file, parts, given) {
  let [own, doubts] = [null, []];
  for (const kind of [AS_LOADED, DERIVING]) {
    own = attempt(file, parts, given, kind, new Map());
    if (!own.error) return own;
    if (own.hasConflict) break;
    if (own.doubts.length) doubts = own.doubts;
    for (const assumed of otherAssumptions(doubts)) {
      const draft = attempt(file, parts, given, kind, assumed);
      if (!draft.error) return draft;
    }
  }
  throw own.error;
}

// ---- Fields that follow from the samples, and fields that a file needs ----

/** The "min", "max" or "mean" of the values other than NaN, or null if there are none. */
function statistic(kind, values) {
  let [min, max, sum, count] = [Infinity, -Infinity, 0, 0];
  for (let index = 0; index < values.length; index++) {
    const value = Number(values[index]);
    if (Number.isNaN(value)) continue;
    if (value < min) min = value;
    if (value > max) max = value;
    sum += value;
    count++;
  }
  return count ? { min, max, mean: sum / count }[kind] : null;
}

/** For each derived field the first rule that applies, with a function that gives its value. */
function derivations(file, record) {
  if (!file.derived) return [];
  const { numbers, built } = layOut(file, file.parts, record);
  const header = built[file.parts[0].name].values();
  const valueOf = ({ kind, of, start, step, steps }) => {
    if (kind !== "end") return statistic(kind, built[of] ?? []);
    const isKnown = header[start] !== null && header[step] !== null;
    return isKnown ? header[start] + Number(evaluate(steps, numbers)) * header[step] : null;
  };
  const applying = file.derived.filter(({ when }) => holds(when, numbers));
  const firsts = applying.filter((rule) => rule === applying.find(({ field }) => field === rule.field));
  return firsts.map((rule) => ({ ...rule, value: () => valueOf(rule) }));
}

/**
 * A record that is ready to save: if it is new, a copy with its undefined derived fields filled in.
 * A required field must be defined, and one that is the step of an axis must be positive where that axis applies.
 * A value that was loaded is never refused.
 */
function completed(file, record) {
  const [first] = file.parts;
  checkParts(file.parts, record ?? fail("there is no file to write"), true);
  if (first.role !== "table") return record;
  const words = wordsOf(first, record[first.name]);
  if (!words.isNew && !words.given.length) return record;
  const [header, rules] = [words.values(), derivations(file, record)];
  const names = (list, key, name) => list?.some((rule) => rule[key] === name);
  for (const { name } of words.table.fields.filter(({ required }) => required)) {
    const isStep = names(rules, "step", name);
    const isSpared = names(file.derived, "field", name) || (names(file.derived, "step", name) && !isStep);
    if (isSpared || !(words.isNew || words.given.includes(name))) continue;
    if (header[name] === null) fail(`${name} is required, and is undefined`);
    if (isStep && !(header[name] > 0 && header[name] < Infinity)) fail(`${name} must be positive, not ${header[name]}`);
  }
  const missing = words.isNew ? rules.filter(({ field }) => header[field] === null) : [];
  const filled = words.with(missing.map(({ field, value }) => [fieldNamed(words.table, field), value()]));
  return { ...record, [first.name]: filled };
}

/** The bytes of a file, as a list of pieces. */
function piecesOf(given, kind) {
  const records = Array.isArray(given) ? given : [given];
  if (!records.length) fail("there are no records to write");
  const file = records[0]?.[STORED]?.file ?? fileOf(kind);
  const ready = records.map((record) => completed(file, record));
  if (file.repeated) return layOut(file, [recordsOf(file)], { records: ready }).pieces;
  return ready.length > 1 ? fail(`a ${layout.title} file holds one record`) : layOut(file, file.parts, ready[0]).pieces;
}
