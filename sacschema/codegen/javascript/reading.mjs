// ---- Reading. It yields [position, size] for the bytes that it needs next, so that it serves memory and files. ----

/** Parts at offsets may share bytes, but together take no more than this many times the file's size. */
const MOST_SHARING = 4;
/** Open rules that are tried within each other multiply the work, so their combinations are limited. */
const MOST_COMBINATIONS = 256;
/** The file's size does not limit the other dimensions of an array that has one of 0, so this number does. */
const LONGEST_EMPTY = 2 ** 32;

class Reading {
  position = 0;
  /** The byte from which alignment counts. */
  origin = 0;
  /** The start and end of each part that lies at an offset, and how many bytes they take in all. */
  spans = [];
  taken = 0;
  /** A trial only finds out whether the file fits. `trying` names the open rules whose values it assumes. */
  isTrial = false;
  trying = [];
  combinations = 1;
  lackedAPart = false;
  order = layout.byteOrder;

  constructor(file, size, skipsArrays) {
    Object.assign(this, { file, size, end: size, skipsArrays, numbers: initialNumbers(file) });
  }

  /** The bytes that are left in the enclosing region or the file. */
  get left() {
    return this.end - this.position;
  }

  skip(size) {
    if (size > this.left) fail(`cut short: it needs ${size} bytes at byte ${this.position}, and ${this.left} are left`);
    this.position += size;
  }

  *take(size) {
    this.skip(size);
    return yield [this.position - size, size];
  }

  trial(changes) {
    const own = { numbers: new Map(this.numbers), spans: [...this.spans], lackedAPart: false };
    return Object.assign(new Reading(this.file), this, own, { isTrial: true, skipsArrays: true }, changes);
  }
}

/** Looks ahead at the field that shows the byte order. */
function* probedOrder(reading) {
  const { name, offset, size, range, marks } = layout.probe;
  const head = yield [reading.position, Math.min(offset + size, reading.left)];
  if (head.length < offset + size) fail(`cut short: the data end before ${name}, at byte ${reading.end}`);
  const word = [...head.subarray(offset)];
  const [isLittle, isBig] = [[...word].reverse(), word].map((bytes, index) => {
    const value = bytes.reduce((sum, byte) => 256n * sum + BigInt(byte), 0n);
    return marks ? sameItems(word, marks[index]) : value >= range[0] && value <= range[1];
  });
  if (isLittle !== isBig) return isBig ? "big" : "little";
  if (layout.hasTextForm && /^(?=\s*\S)([-+.\de\s]|nan|inf?)+$/i.test(decodeText(head, "latin-1"))) {
    fail(`a ${layout.title} file in text form; convert it with \`sacschema convert --binary\``);
  }
  const texts = marks?.map((mark) => decodeText(Uint8Array.from(mark), layout.encoding));
  fail(`not a ${layout.title} file: ${name} is not ${marks ? texts.join(" or ") : `from ${range.join(" to ")}`}`);
}

/** The parts of a trial if they end where the data do, and otherwise null. */
function* fit(parts, trial) {
  try {
    const values = yield* readParts(parts, trial);
    return trial.spans.length || !trial.left ? values : null;
  } catch (error) {
    if (error instanceof FormatError && !error.endsTrials) return null;
    throw error;
  }
}

/** The first value of an open rule with which `parts` fit. One with which they lack their last part comes second. */
function* choose(rule, parts, reading) {
  const [values, lacking] = [candidates(rule, reading.numbers), []];
  if (values.length === 1) return values[0];
  if (reading.trying.includes(rule.name)) return reading.numbers.get(rule.name);
  const combinations = reading.combinations * values.length;
  if (combinations > MOST_COMBINATIONS) {
    const message = `the rules with certain_when leave too many ways to read it (over ${MOST_COMBINATIONS})`;
    throw Object.assign(new FormatError(message), { endsTrials: true });
  }
  const fixed = parts[0].rules.slice(0, parts[0].rules.indexOf(rule) + 1).map(({ name }) => name);
  for (const value of values) {
    const trial = reading.trial({ trying: [...reading.trying, ...fixed], combinations });
    trial.numbers.set(rule.name, value);
    if (!(yield* fit(parts, trial))) continue;
    if (!trial.lackedAPart) return value;
    lacking.push(value);
  }
  return lacking[0] ?? values[0];
}

/** The bits that the integers in the result of a trial need. */
function bitsIn(value) {
  if (Number.isInteger(value) || typeof value === "bigint") return value.toString(2).replace(/^[-0]/, "").length;
  if (value instanceof Words) {
    const integers = value.table.fields.filter((field) => TYPES[field.type]?.range);
    return bitsIn(integers.map((field) => value.get(field)));
  }
  const inner = value && typeof value === "object" && !ArrayBuffer.isView(value) ? Object.values(value) : [];
  return inner.reduce((sum, each) => sum + bitsIn(each), 0);
}

/** The byte order in which the file ends where its parts do. If both fit, the one that gives smaller integers. */
function* fittingOrder(parts, reading) {
  const little = yield* fit(parts, reading.trial({ order: "little" }));
  const big = yield* fit(parts, reading.trial({ order: "big" }));
  return big && (!little || bitsIn(big) < bitsIn(little)) ? "big" : "little";
}

function* readParts(parts, reading) {
  const [values, { numbers }] = [{ [STORED]: { places: {}, kept: {}, skipsArrays: reading.skipsArrays } }, reading];
  if (parts[0].findsOrder) values[STORED].order = reading.order = yield* probedOrder(reading);
  reading.firstOrder ??= values[STORED].order;
  for (const [index, part] of parts.entries()) {
    try {
      if (part.namesRest) numbers.set(REST, BigInt(reading.left));
      for (const rule of part.rules ?? []) {
        const value = yield* choose(rule, parts.slice(index), reading);
        if (rule.isKept) values[STORED].kept[`${rule.name} value`] = { value, among: candidates(rule, numbers) };
        numbers.set(rule.name, value);
      }
      values[part.name] = holds(part.when, numbers) ? yield* readPlaced(part, reading, values, false) : null;
    } catch (error) {
      throw withStep(error, part.name);
    }
  }
  return reading.isTrial ? values : presented(parts, values, reading);
}

/** The parts as users see them. */
function presented(parts, values, reading) {
  const shown = {};
  for (const part of namedParts(parts)) {
    const value = values[part.name];
    shown[part.name] = value instanceof Words ? value.values() : (value ?? blankValue(part));
  }
  shown[STORED] = values[STORED];
  if (parts === reading.file.parts) {
    shown.byteOrder = shown[STORED].order ??= reading.firstOrder ?? reading.order;
    shown[STORED].file = reading.file;
  }
  return closed(shown);
}

/** Reads a part, or one item of a group, at its offset or with the padding that aligns what follows. */
function* readPlaced(part, reading, owner, isItem) {
  const read = () => (isItem ? readParts(part.parts, reading) : readRegion(part, reading, owner));
  if (part.at && isItem === Boolean(part.isScattered)) return yield* readAtOffset(part, reading, read);
  const value = yield* read();
  if (part.align && !part.at && isItem === Boolean(part.repeats)) {
    const needed = paddingAfter(reading.position - reading.origin, part.align);
    const bytes = yield* reading.take(Math.min(needed, reading.left));
    (isItem ? value : owner)[STORED].kept[`${part.key} padding`] = { bytes, needed };
  }
  return value;
}

function* readAtOffset(part, reading, read) {
  const [offset, { position, end, origin, size }] = [measured(part.at, reading.numbers), reading];
  if (offset < 0 || offset > size) fail(`the offset ${offset} lies outside the file's ${size} bytes`);
  Object.assign(reading, { position: offset, origin: offset, end: size });
  reading.numbers.set(REST, BigInt(reading.left));
  const value = yield* read();
  reading.spans.push([offset, reading.position]);
  reading.taken += Math.max(reading.position - offset, 1);
  if (reading.taken > MOST_SHARING * size) fail("too many parts share the same bytes");
  Object.assign(reading, { position, end, origin });
  return value;
}

/** Reads a part within its size, if it has one. What the part leaves over is its slack. */
function* readRegion(part, reading, owner) {
  if (!part.size) return yield* readContent(part, reading, owner);
  const [{ numbers, position, end }, { kept }] = [reading, owner[STORED]];
  const size = measured(part.size, numbers);
  if (size < 0) fail(`the size ${size} is negative`);
  reading.skip(size);
  // A size that was limited to what the file holds is written back as it was, while the part stays the same.
  if (part.namesRest && measured(part.size, numbers.set(REST, UNBOUNDED)) !== size) kept[`${part.name} size`] = size;
  Object.assign(reading, { position, end: position + size });
  numbers.set(REST, BigInt(size));
  const value = yield* readContent(part, reading, owner);
  if (reading.left && !reading.skipsArrays) kept[`${part.name} slack`] = yield* reading.take(reading.left);
  Object.assign(reading, { position: position + size, end });
  return value;
}

function* readContent(part, reading, owner) {
  const place = { offset: reading.position, size: 0 };
  const value = yield* READERS[part.role](part, reading, owner, place);
  place.size = reading.position - place.offset;
  if (value !== null) owner[STORED].places[part.name] = place;
  provide(part, value, reading.numbers);
  return value;
}

function* readTable(part, reading) {
  const table = layout.tables[part.table];
  const view = viewOf(inOrder(table, yield* reading.take(table.size), reading.order));
  for (const field of table.fields) checkMark(field, view);
  return new Words(table, view);
}

function* readMirror(part, reading, owner) {
  const singles = owner[part.twin];
  if (part.mayLack && !reading.left) {
    reading.lackedAPart = true;
    if (singles) singles.lacksMirror = true;
    return null;
  }
  const doubles = (owner[STORED].kept[`${part.name} bytes`] = yield* readTable(part, reading));
  if (singles) singles.doubles = doubles.view;
  return doubles;
}

function* readNumber(part, reading, owner) {
  const type = TYPES[part.type];
  const bytes = yield* reading.take(type.size);
  if (reading.order === "big") swapNumbers(bytes, type.width);
  const value = decodeNumber(type, bytes, "little");
  const expected = part.equals === undefined ? null : evaluate(part.equals, reading.numbers);
  if (expected !== null && BigInt(value) !== expected) fail(`expected ${expected}, found ${value}`);
  if (!type.range) owner[STORED].kept[`${part.name} bytes`] = bytes;
  return value;
}

function* readArray(part, reading, owner, place) {
  const [item, shape] = [requiredItem(part, reading.numbers), shapeOf(part, reading.numbers)];
  const [size, isSkipped] = [product(shape) * item.size, reading.skipsArrays && !part.provides];
  if (!size && product(shape.filter(Boolean)) > LONGEST_EMPTY) {
    fail(`the shape ${shape.join(" x ")} is too large for an array that has no bytes`);
  }
  Object.assign(place, { shape, type: part.table ?? item.name });
  if (isSkipped) reading.skip(size);
  const bytes = isSkipped ? new Uint8Array() : yield* reading.take(size);
  if (part.isTable) {
    const row = (index) => inOrder(item, bytes.subarray(index * item.size, (index + 1) * item.size), reading.order);
    return Array.from({ length: bytes.length / item.size }, (_, index) => new Words(item, viewOf(row(index))).values());
  }
  if (item.isConverted && !item.range) owner[STORED].kept[`${part.name} bytes`] = { type: item, bytes };
  const values = decodeNumbers(item, bytes, reading.order, item.Samples);
  if (shape.length > 1) SHAPES.set(values, shape);
  return values;
}

function* readString(part, reading, owner) {
  if (part.size && part.role === "bytes" && reading.skipsArrays) {
    reading.skip(reading.left);
    return new Uint8Array();
  }
  let size = part.size ? reading.left : 0;
  for (let hasEnded = Boolean(part.size); !hasEnded; ) {
    const piece = yield [reading.position + size, Math.min(256, reading.left - size)];
    if (!piece.length) fail(`cut short: the byte ${part.terminator} that ends it is missing`);
    hasEnded = piece.includes(part.terminator);
    size += hasEnded ? piece.indexOf(part.terminator) + 1 : piece.length;
  }
  const bytes = yield* reading.take(size);
  if (part.role === "bytes" && part.terminator === undefined) return bytes;
  owner[STORED].kept[`${part.name} bytes`] = bytes;
  return decodeString(part, bytes);
}

/** Whether a count gives the number of a group's items. With `until`, a count below 0 does not. */
const isCounted = (part, numbers) => part.shape && !(part.until !== undefined && measured(part.shape[0], numbers) < 0);

function* readGroup(part, reading, owner) {
  if (!part.repeats) return yield* readParts(part.parts, reading);
  const [items, { numbers }] = [[], reading];
  const count = isCounted(part, numbers) ? shapeOf(part, numbers)[0] : null;
  for (let index = 0; count === null ? reading.left > 0 : index < count; index++) {
    try {
      const start = reading.position;
      numbers.set(`${part.key}#`, BigInt(index));
      const item = yield* readPlaced(part, reading, owner, true);
      if (reading.position === start && !part.isScattered) fail("it takes no bytes, so the group would never end");
      if (!reading.isTrial || !index) items.push(item);
    } catch (error) {
      throw withStep(error, `[${index}]`);
    }
    if (part.namesRest) numbers.set(REST, BigInt(reading.left));
    if (count === null && part.until !== undefined && holds(part.until, numbers)) break;
  }
  owner[STORED].kept[`${part.name} length`] = items.length;
  return items;
}

const READERS = {
  table: readTable,
  mirror: readMirror,
  number: readNumber,
  array: readArray,
  text: readString,
  bytes: readString,
  group: readGroup,
  *padding() {
    return null;
  },
};

/** The bytes between the parts that lie at offsets. */
function* readGaps(reading) {
  const gaps = [];
  for (const [start, end] of [...reading.spans.sort(([one], [other]) => one - other), [reading.size, reading.size]]) {
    const offset = reading.position;
    if (start > offset && !reading.skipsArrays) gaps.push({ offset, bytes: yield* reading.take(start - offset) });
    reading.position = Math.max(offset, end);
  }
  return gaps;
}

function* readFile(file, size, skipsArrays) {
  const [reading, parts] = [new Reading(file, size, skipsArrays), file.repeated ? [recordsOf(file)] : file.parts];
  if (file.repeated && !size) fail("cut short: the file is empty");
  if (layout.fitsOrder) reading.order = yield* fittingOrder(parts, reading);
  const values = yield* readParts(parts, reading);
  const liesWithin = ([start]) => start > 0 && start < reading.position;
  if (reading.spans.some(liesWithin)) values[STORED].kept[" pinned"] = reading.position;
  if (reading.spans.length) values[STORED].kept[" gaps"] = yield* readGaps(reading);
  if (reading.left) fail(`too long: expected ${reading.position} bytes, found ${size}`);
  return file.repeated ? values.records : values;
}
