/** A file is damaged or of another format, or a value does not fit. */
export class FormatError extends Error {
  name = "FormatError";
}

export const isUndefined = (value) => value === null || value === undefined;

const STORED = Symbol("what was loaded");
const HOST_ORDER = new Uint8Array(Uint16Array.of(1).buffer)[0] ? "little" : "big";

function fail(message) {
  throw new FormatError(message);
}

const quoted = (value) => (typeof value === "string" ? JSON.stringify(value) : String(value)).slice(0, 60);

// As a prototype, this makes assigning to a misspelt name an error. Sealing would do so only in strict mode.
const NO_OTHER_NAMES = new Proxy({}, {
  set(_, name) {
    throw new TypeError(`there is no field or part named ${String(name)}`);
  },
});
const closed = (object) => Object.setPrototypeOf(object, NO_OTHER_NAMES);

// ---- Formulas. Their integers are BigInts, and `numbers` is a Map of the values that have been read. ----

const divisor = (number) => number || fail("the format divides by a value that is 0 here");
const modulo = (first, second) => ((first % divisor(second)) + second) % second;
const shift = (bits) => (bits >= 0n && bits < 64n ? bits : fail(`the format shifts by ${bits} bits`));
const truth = (holds) => (holds ? 1n : 0n);
const squeezed = (text) => text.toUpperCase().replaceAll(" ", "");

const OPERATORS = {
  "+": (a, b) => a + b,
  "-": (a, b) => a - b,
  "*": (a, b) => a * b,
  "/": (a, b) => (a - modulo(a, b)) / b,
  "%": modulo,
  "&": (a, b) => a & b,
  "|": (a, b) => a | b,
  "<<": (a, b) => a << shift(b),
  ">>": (a, b) => a >> shift(b),
  "==": (a, b) => truth(a === b),
  "!=": (a, b) => truth(a !== b),
  "<": (a, b) => truth(a < b),
  "<=": (a, b) => truth(a <= b),
  ">": (a, b) => truth(a > b),
  ">=": (a, b) => truth(a >= b),
  not: (a) => truth(!a),
  min: (a, b) => (a < b ? a : b),
  max: (a, b) => (a > b ? a : b),
  bits: (flags) => BigInt(BigInt.asUintN(32, flags).toString(2).replaceAll("0", "").length),
  items: (size, each) => (size % each ? fail(`${size} bytes are not whole items of ${each} bytes`) : size / each),
  at: (array, index) => BigInt(array[index] ?? 0),
  mentions: (text, words) => truth(squeezed(text).includes(squeezed(words))),
};

/** A formula is a number, the name of a value, `{ text }`, or an array of an operator and its operands. */
function evaluate(formula, numbers) {
  if (typeof formula === "string") return numbers.get(formula) ?? 0n;
  if (!Array.isArray(formula)) return formula.text ?? BigInt(formula);
  const [operator, first, second, third] = formula;
  const value = evaluate(first, numbers);
  if (operator === "if") return evaluate(value ? second : third, numbers);
  if (operator === "and") return truth(value && evaluate(second, numbers));
  if (operator === "or") return truth(value || evaluate(second, numbers));
  if (operator === "in") return truth(formula.some((each, index) => index > 1 && evaluate(each, numbers) === value));
  return OPERATORS[operator](value, second === undefined ? second : evaluate(second, numbers));
}

const holds = (condition, numbers) => condition === undefined || Boolean(evaluate(condition, numbers));

// ---- Numbers ----

const viewOf = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.byteLength);
const bytesOf = (view) => new Uint8Array(view.buffer, view.byteOffset, view.byteLength);
const sameItems = (one, other) => one.length === other.length && one.every((item, at) => Object.is(item, other[at]));
const IBM_SCALES = Float64Array.from({ length: 128 }, (_, power) => 16 ** (power - 70));

/** An IBM float has a sign, a power of 16 that is biased by 64, and a fraction of 24 bits. */
const fromIbm = (word) => (word >>> 31 ? -1 : 1) * (word & 0xffffff) * IBM_SCALES[(word >>> 24) & 127];

function toIbm(value) {
  const size = Math.abs(value);
  if (!(size <= 0xffffff * IBM_SCALES[127])) fail(`an IBM float cannot hold ${value}`);
  let power = size < 2 ** 24 * IBM_SCALES[48] ? 0 : 48;
  while (size >= (2 ** 24 - 0.5) * IBM_SCALES[power]) power++;
  const exact = size / IBM_SCALES[power];
  const fraction = exact % 2 === 0.5 ? exact - 0.5 : Math.round(exact); // A tie goes to the even neighbour.
  return (value < 0 || Object.is(value, -0) ? 2 ** 31 : 0) + (fraction && power * 2 ** 24 + fraction);
}

function setThreeBytes(view, at, value) {
  view.setUint16(at, value, true);
  view.setUint8(at + 2, value >> 16);
}

/** How to get and set the types that a DataView lacks. `Samples` holds the long arrays of a file, as in Python. */
const CONVERSIONS = {
  ibm32: {
    get: (view, at) => fromIbm(view.getUint32(at, true)),
    set: (view, at, value) => view.setUint32(at, toIbm(value), true),
    Samples: Float32Array,
  },
  i24: { get: (view, at) => (view.getInt8(at + 2) << 16) | view.getUint16(at, true), set: setThreeBytes },
  u24: { get: (view, at) => (view.getUint8(at + 2) << 16) | view.getUint16(at, true), set: setThreeBytes },
};

/** A complex item is two numbers, so the `width` of a number is half the `size` of the item. */
function numberType(name, { size, width = size, stem, range }) {
  const [getter, setter] = [DataView.prototype[`get${stem}`], DataView.prototype[`set${stem}`]];
  const Values = globalThis[`${stem}Array`];
  const get = (view, at) => getter.call(view, at, true);
  const set = (view, at, value) => setter.call(view, at, value, true);
  const facts = { isBig: stem.startsWith("Big"), isConverted: name in CONVERSIONS, isComplex: width < size };
  return { name, size, width, range, Values, Samples: Values, get, set, ...facts, ...CONVERSIONS[name] };
}

const TYPES = Object.fromEntries(Object.entries(layout.types).map(([name, type]) => [name, numberType(name, type)]));

/** The value as a number or BigInt of this type. Floats may be rounded, but nothing may wrap or overflow. */
function fitted(name, value, type, range = type.range) {
  if (!range) {
    if (typeof value !== "number") fail(`${name} must be a number, not ${quoted(value)}`);
    const overflows = type.Values === Float32Array && Number.isFinite(value) && !Number.isFinite(Math.fround(value));
    return overflows ? fail(`${name}: ${value} does not fit ${type.name}`) : value;
  }
  const isWhole = typeof value === "bigint" || Number.isInteger(value);
  if (!isWhole) fail(`${name} must be a whole number, not ${quoted(value)}`);
  if (value < range[0] || value > range[1]) fail(`${name}: ${value} does not fit; it holds ${range.join(" to ")}`);
  return type.isBig ? BigInt(value) : Number(value);
}

function swapNumbers(bytes, width, start = 0, end = bytes.length) {
  for (let first = start; first < end; first += width) {
    for (let low = first, high = first + width - 1; low < high; low++, high--) {
      const kept = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = kept;
    }
  }
  return bytes;
}

/** The numbers in `bytes`, which it takes over. Bytes that need converting are left in little-endian order. */
function decodeNumbers(type, bytes, order, Values = type.Values) {
  if (order !== (type.isConverted ? "little" : HOST_ORDER)) swapNumbers(bytes, type.width);
  if (!type.isConverted) return new Values(bytes.buffer);
  const [view, values] = [viewOf(bytes), new Values(bytes.length / type.width)];
  for (let index = 0; index < values.length; index++) values[index] = type.get(view, index * type.width);
  return values;
}

function checkedArray(name, values) {
  const isArray = Array.isArray(values) || (ArrayBuffer.isView(values) && "length" in values);
  return isArray ? values : fail(`${name} must be an array, not ${quoted(values)}`);
}

/** An IBM float has several stored forms, so a value that still equals that in `loaded` keeps the one it had. */
function encodeNumbers(name, type, values, order, loaded) {
  if (values instanceof type.Values && !type.isConverted) {
    return order === HOST_ORDER ? bytesOf(values) : swapNumbers(bytesOf(values).slice(), type.width);
  }
  const size = checkedArray(name, values).length * type.width;
  const isKept = loaded?.length === size;
  const bytes = isKept ? loaded.slice() : new Uint8Array(size);
  const view = viewOf(bytes);
  for (let index = 0, at = 0; at < size; index++, at += type.width) {
    const was = isKept && type.get(view, at);
    const isSame = isKept && Object.is(values[index], values instanceof Float32Array ? Math.fround(was) : was);
    if (!isSame) type.set(view, at, fitted(name, values[index], type));
  }
  return order === "big" ? swapNumbers(bytes, type.width) : bytes;
}

// ---- Text. `layout.characters` has the 256 characters of each encoding but Latin-1 and UTF-8. ----

function decodeText(bytes, encoding) {
  if (encoding === "utf-8") return new TextDecoder("utf-8", { ignoreBOM: true }).decode(bytes);
  const characters = layout.characters[encoding];
  let text = "";
  for (const byte of bytes) text += characters ? characters[byte] : String.fromCharCode(byte);
  return text;
}

const before = (bytes, end) => (bytes.includes(end) ? bytes.subarray(0, bytes.indexOf(end)) : bytes);

/** The text without any of the `blanks` at its end. A regular expression would take quadratic time. */
function trimmedEnd(text, blanks) {
  let end = text.length;
  while (end && blanks.includes(text[end - 1])) end--;
  return text.slice(0, end);
}

/** The text before the first NUL, trimmed. */
/** Without the blanks of ASCII around it. `trim` would also drop letters such as a no-break space. */
const trimmed = (text) => trimmedEnd(text, " \t\n\v\f\r").replace(/^[ \t-\r]+/, "");

function cleanText(bytes, encoding) {
  return trimmed(decodeText(before(bytes, 0), encoding));
}

function encodeText(name, value, encoding) {
  if (typeof value !== "string") fail(`${name} must be text, not ${quoted(value)}`);
  if (value.includes("\0")) fail(`${name}: text cannot hold a NUL, which would end it`);
  const [text, characters] = [trimmedEnd(value.normalize("NFC"), " "), layout.characters[encoding]];
  if (encoding === "utf-8") return new TextEncoder().encode(text);
  return Uint8Array.from(text, (letter) => {
    const byte = characters ? characters.indexOf(letter) : letter.codePointAt(0);
    return byte >= 0 && byte < 256 ? byte : fail(`${name}: ${quoted(letter)} is not a character of ${encoding}`);
  });
}

/** The byte that fills the rest of a text. */
const paddingIn = (encoding) => (layout.padding === "blank" ? encodeText("", " x", encoding)[0] : 0);

/** Of a field's encodings, the one in which `bytes` have the most letters, digits and blanks. */
function encodingOf({ encodings = [layout.encoding] }, bytes) {
  const plain = (encoding) => decodeText(bytes, encoding).replace(/[^a-zA-Z0-9 ]/g, "").length;
  return encodings.reduce((best, each) => (plain(each) > plain(best) ? each : best));
}

// ---- Fields. The bytes of a table are kept little-endian, and reached through a DataView. ----

const bytesOfField = (field, view) => new Uint8Array(view.buffer, view.byteOffset + field.offset, field.size);
const isPlainNumber = (field) => field.type in TYPES && !field.shape && !TYPES[field.type].isComplex;

/** A field's number as it is stored, undefined or not. */
function numberIn(field, view) {
  const type = TYPES[field.type];
  const word = type.get(view, field.offset);
  if (!field.bits) return word;
  const [low, high] = field.bits;
  const number = (type.range[0] ? BigInt.asIntN : BigInt.asUintN)(high - low + 1, BigInt(word) >> BigInt(low));
  return type.isBig ? number : Number(number);
}

/** The lowest and the highest value of an integer field. */
function limitsOf({ type, bits }) {
  const { range } = TYPES[type];
  if (!bits) return range;
  const count = 1n << BigInt(bits[1] - bits[0] + 1);
  return range[0] ? [-count / 2n, count / 2n - 1n] : [0n, count - 1n];
}

function getField(field, view) {
  if (isPlainNumber(field)) {
    const number = numberIn(field, view);
    if (Number(number) === field.unset) return null;
    return field.logical ? number !== 0 : number;
  }
  const bytes = bytesOfField(field, view).slice();
  if (field.type === "bytes") return bytes;
  if (field.type !== "text") return decodeNumbers(TYPES[field.type], bytes, "little");
  // Many writers fill a long field by repeating the undefined mark.
  const [text, mark] = [cleanText(bytes, encodingOf(field, bytes)), field.unset?.trim()];
  return mark && text.startsWith(mark) && !text.replaceAll(mark, "").trim() ? null : text;
}

/** A field as a formula sees it. */
function variableIn(field, view) {
  return field.type === "text" ? (getField(field, view) ?? "") : BigInt(numberIn(field, view));
}

function storedValue(field, value) {
  if (isUndefined(value)) return field.unset ?? fail(`${field.name} cannot be undefined`);
  if (field.logical) {
    const isLogical = [true, false, 1, 0, field.unset].includes(value);
    return isLogical ? Number(value) : fail(`${field.name} must be true, false or null, not ${quoted(value)}`);
  }
  if (!field.names || typeof value !== "string") return value;
  const names = field.choices ?? Object.keys(enums[field.names]);
  const name = names.find((each) => each.toUpperCase() === value.trim().toUpperCase());
  return name ? enums[field.names][name] : fail(`${value} is not a value of ${field.name}`);
}

function setNumber(field, view, value) {
  const type = TYPES[field.type];
  let number = fitted(field.name, value, type, limitsOf(field));
  if (field.bits) {
    const [low, high] = field.bits.map(BigInt);
    const mask = (2n << high) - (1n << low);
    const word = (BigInt(type.get(view, field.offset)) & ~mask) | ((BigInt(number) << low) & mask);
    number = type.isBig ? word : Number(word);
  }
  type.set(view, field.offset, number);
}

function setField(field, view, value) {
  const [{ name, size }, stored, bytes] = [field, storedValue(field, value), bytesOfField(field, view)];
  if (isPlainNumber(field)) return setNumber(field, view, stored);
  if (field.type === "text") {
    const encoding = encodingOf(field, bytes);
    const text = encodeText(name, stored, encoding);
    if (text.length > size) fail(`${name} is longer than ${size} characters`);
    return bytes.fill(paddingIn(encoding)).set(text);
  }
  const type = TYPES[field.type] ?? TYPES.u8;
  const encoded = encodeNumbers(name, type, stored, "little");
  if (encoded.length !== size) fail(`${name} must have ${size / type.width} items, not ${stored.length}`);
  bytes.set(encoded);
}

// ---- Tables ----

const fieldNamed = (table, name) => table.fields.find((field) => field.name === name);
const copyOf = (view) => viewOf(bytesOf(view).slice());

/** Converts a table's bytes, in place, between little-endian and `order`. */
function inOrder(table, bytes, order) {
  let end = 0;
  for (const { type, offset, size } of order === "big" ? table.fields : []) {
    if (type in TYPES && offset >= end) swapNumbers(bytes, TYPES[type].width, offset, offset + size);
    end = offset + size; // Bit fields share a word, which is swapped once.
  }
  return bytes;
}

function checkMark(field, view) {
  if (field.mark === undefined) return;
  const found = isPlainNumber(field) ? numberIn(field, view) : bytesOfField(field, view);
  if (String(found) !== String(field.mark)) fail(`the mark ${field.name} is wrong`);
}

/** The bytes of a new table: its defaults, and else undefined, zero or blank. */
function newView(table) {
  const view = new DataView(new ArrayBuffer(table.size));
  for (const field of table.fields) {
    if (field.type === "text") bytesOfField(field, view).fill(paddingIn(field.encodings?.[0] ?? layout.encoding));
    if (Array.isArray(field.mark)) bytesOfField(field, view).set(field.mark);
    else if (!isUndefined(field.initial ?? field.unset)) setField(field, view, field.initial ?? null);
  }
  return view;
}

/** The field of a mirror, such as SAC's footer, that repeats a float as a double. */
const twinOf = (field) => ({ name: field.name, type: "f64", offset: field.twin, unset: field.unset });

/** The bytes of one table, with what is known of their origin. A change is always made in a copy. */
class Words {
  /** The names of the fields that the user has changed, and of all that have changed. */
  given = [];
  changed = [];

  /** `doubles` are the bytes of the table's mirror. `lacksMirror` tells that the file ended just before it. */
  constructor(table, view, { isNew = false, doubles = null, lacksMirror = false } = {}) {
    Object.assign(this, { table, view, isNew, doubles, lacksMirror });
  }

  static fresh = (table) => new Words(table, newView(table), { isNew: true });

  /** The bytes for an object of values. A field that was not changed keeps those that it was loaded with. */
  static of(table, values) {
    if (typeof values !== "object" || Array.isArray(values)) fail(`expected fields, not ${quoted(values)}`);
    const loaded = values[STORED]?.table === table ? values[STORED] : Words.fresh(table);
    const changes = Object.entries(values).flatMap(([name, value], index) => {
      const field = table.fields[index]?.name === name ? table.fields[index] : fieldNamed(table, name);
      const was = loaded.get(field ?? fail(`there is no field ${name}`));
      const isSame = ArrayBuffer.isView(was) && value ? sameItems(was, value) : Object.is(was, value ?? null);
      return isSame ? [] : [[field, value]];
    });
    return changes.length || loaded.isNew ? loaded.with(changes, changes.map(([field]) => field.name)) : loaded;
  }

  get(field) {
    const double = this.doubles && field.twin !== undefined ? getField(twinOf(field), this.doubles) : null;
    return double ?? getField(field, this.view);
  }

  /** A copy with the `changes`, which are pairs of a field and its value, and with the fields that follow from them. */
  with(changes, given = this.given) {
    const made = new Words(this.table, copyOf(this.view), this);
    Object.assign(made, { given, changed: [...this.changed], doubles: this.mirror() });
    for (const [field, value] of changes) made.set(field, value);
    for (const field of this.table.fields.filter(({ equals }) => equals !== undefined)) {
      const value = evaluate(field.equals, made.integers());
      if (given.includes(field.name) && variableIn(field, made.view) !== value) {
        fail(`${field.name} was set to ${made.get(field)}, but the other fields make it ${value}`);
      }
      const inputs = [field.equals].flat(Infinity);
      if (this.isNew || changes.some(([{ name }]) => inputs.includes(name))) made.set(field, value);
    }
    return made;
  }

  set(field, value) {
    setField(field, this.view, value);
    checkMark(field, this.view);
    const [number, { range }] = [storedValue(field, value), field];
    if (range && Number(number) !== field.unset && !(number >= range[0] && number <= range[1])) {
      fail(`${field.name} must be from ${range.join(" to ")}, not ${number}`);
    }
    if (field.twin !== undefined) {
      setField(twinOf(field), this.doubles, value);
      if (!isUndefined(value) && !Object.is(Math.fround(value), value)) this.lacksMirror = false;
    }
    this.changed.push(field.name);
  }

  integers() {
    const fields = this.table.fields.filter((field) => isPlainNumber(field) && TYPES[field.type].range);
    return new Map(fields.map((field) => [field.name, variableIn(field, this.view)]));
  }

  /** A copy of the mirror's bytes, made from the floats if none were loaded. It is null if the table has no mirror. */
  mirror() {
    if (this.doubles || !this.table.mirror) return this.doubles && copyOf(this.doubles);
    const doubles = newView(layout.tables[this.table.mirror]);
    for (const field of this.table.fields) {
      if (field.twin !== undefined) setField(twinOf(field), doubles, getField(field, this.view));
    }
    return doubles;
  }

  bytes(order) {
    return inOrder(this.table, bytesOf(this.view).slice(), order);
  }

  /** The object that users see. */
  values() {
    const values = Object.fromEntries(this.table.fields.map((field) => [field.name, this.get(field)]));
    values[STORED] = this;
    return closed(values);
  }
}

function tableNamed(name) {
  const names = Object.keys(layout.tables);
  return names.includes(name) ? layout.tables[name] : fail(`the table must be one of ${names.join(", ")}`);
}

function checkedOrder(order) {
  return ["little", "big"].includes(order) ? order : fail('byteOrder must be "little" or "big"');
}

const bytesIn = (buffer) => (ArrayBuffer.isView(buffer) ? bytesOf(buffer) : new Uint8Array(buffer));

/** The fields of one table, from the start of an ArrayBuffer or a view of one. */
export function decodeTable(name, buffer, byteOrder = layout.byteOrder) {
  const [table, bytes] = [tableNamed(name), bytesIn(buffer)];
  if (bytes.length < table.size) fail(`cut short: ${name} needs ${table.size} bytes, and has ${bytes.length}`);
  const view = viewOf(inOrder(table, bytes.slice(0, table.size), checkedOrder(byteOrder)));
  for (const field of table.fields) checkMark(field, view);
  return new Words(table, view).values();
}

/** The bytes of one table. Fields that are left out have their defaults. */
export function encodeTable(name, values, byteOrder = layout.byteOrder) {
  return Words.of(tableNamed(name), values).bytes(checkedOrder(byteOrder));
}
