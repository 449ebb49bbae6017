@preamble@
//
//   const file = await load(path);      // or decode(bytes); in a browser, load takes a File
//   await save(path, file);             // or encode(file)
//
// A file has a member for each part. A table is an object whose undefined fields are null, and an array is a typed
// array. Where a file repeats records, it is an array of them.

/** Everything about the format. The code below only follows it. */
export const layout = @layout@;

/** The numbers of each enum by their names. An enum field also takes a name. */
export const enums = @enums@;

/** A file is damaged or of another format, or a value does not fit. */
export class FormatError extends Error {
  name = "FormatError";
}

export const isUndefined = (value) => value === null || value === undefined;

const STORED = Symbol("the bytes as loaded");
const HOST_ORDER = new Uint8Array(Uint16Array.of(1).buffer)[0] ? "little" : "big";
const TYPES = {
  f32: [Float32Array, "Float32"], f64: [Float64Array, "Float64"],
  i8: [Int8Array, "Int8"], i16: [Int16Array, "Int16"], i32: [Int32Array, "Int32"], i64: [BigInt64Array, "BigInt64"],
  u8: [Uint8Array, "Uint8"], u16: [Uint16Array, "Uint16"], u32: [Uint32Array, "Uint32"], u64: [BigUint64Array, "BigUint64"],
};

function fail(message) {
  throw new FormatError(message);
}

// ---- Numbers and fields. The bytes of a table are kept little-endian. ----

const viewOf = (bytes) => new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
const getNumber = (bytes, offset, type) => viewOf(bytes)[`get${TYPES[type][1]}`](offset, true);

function fitted(name, value, type) {
  const isFloat = type[0] === "f";
  const isWhole = typeof value === "bigint" || Number.isInteger(value);
  if (isFloat ? typeof value !== "number" : !isWhole) {
    fail(`${name} must be ${isFloat ? "a number" : "a whole number"}, not ${String(value)}`);
  }
  const number = isFloat ? value : type.endsWith("64") ? BigInt(value) : Number(value);
  const [kept] = TYPES[type][0].of(number);
  if (isFloat ? Number.isFinite(number) && !Number.isFinite(kept) : kept !== number) fail(`${name}: ${value} does not fit ${type}`);
  return number;
}

function setNumber(bytes, offset, type, name, value) {
  viewOf(bytes)[`set${TYPES[type][1]}`](offset, fitted(name, value, type), true);
}

function swapNumbers(bytes, size, start = 0, end = bytes.length) {
  for (let first = start; first < end; first += size) {
    for (let low = first, high = first + size - 1; low < high; low++, high--) {
      const kept = bytes[low];
      bytes[low] = bytes[high];
      bytes[high] = kept;
    }
  }
  return bytes;
}

function swapTable(table, bytes) {
  for (const { type, offset, size } of table.fields) if (type in TYPES) swapNumbers(bytes, size, offset, offset + size);
  return bytes;
}

function getField(field, bytes, twin) {
  const stored = bytes.subarray(field.offset, field.offset + field.size);
  if (field.type === "bytes") return stored.slice();
  if (field.type === "text") {
    const text = String.fromCharCode(...stored).split("\0")[0].replace(/^[ \t-\r]+|[ \t-\r]+$/g, "");
    return field.unset !== undefined && text.startsWith(field.unset) ? null : text;
  }
  const double = twin && field.twin !== undefined ? getNumber(twin, field.twin, "f64") : undefined;
  const number = double === undefined || double === field.unset ? getNumber(stored, 0, field.type) : double;
  if (Number(number) === field.unset) return null;
  return field.logical ? number !== 0 : number;
}

function storedValue(field, value) {
  if (isUndefined(value)) return field.unset ?? fail(`${field.name} cannot be undefined`);
  if (field.logical) return [true, false, 1, 0, field.unset].includes(value) ? Number(value) : fail(`${field.name} must be true, false or null`);
  if (!field.names || typeof value !== "string") return value;
  const named = Object.entries(enums[field.names]).find(([name]) => name.toUpperCase() === value.toUpperCase());
  return named?.[1] ?? fail(`${value} is not a value of ${field.name}`);
}

function setField(field, value, bytes, twin) {
  const { name, type, offset, size } = field;
  const stored = storedValue(field, value);
  if (type === "bytes") {
    if (stored.length !== size) fail(`${name} must be ${size} bytes`);
    bytes.set(stored, offset);
  } else if (type === "text") {
    if (typeof stored !== "string" || /[^\x01-\xff]/.test(stored)) fail(`${name} must be Latin-1 text`);
    const text = stored.replace(/ +$/, "");
    if (text.length > size) fail(`${name} is longer than ${size} characters`);
    bytes.fill(layout.padding, offset, offset + size).set(Array.from(text, (letter) => letter.charCodeAt(0)), offset);
  } else {
    setNumber(bytes, offset, type, name, stored);
    if (twin && field.twin !== undefined) setNumber(twin, field.twin, "f64", name, stored);
  }
}

// ---- Tables ----

function checkMarks(table, bytes) {
  for (const { name, type, offset, size, mark } of table.fields) {
    const found = type in TYPES ? getNumber(bytes, offset, type) : bytes.subarray(offset, offset + size);
    if (mark !== undefined && String(found) !== String(type === "f32" ? Math.fround(mark) : mark)) fail(`the mark ${name} is wrong`);
  }
}

function newBytes(table) {
  const bytes = new Uint8Array(table.size);
  for (const field of table.fields) {
    if (Array.isArray(field.mark)) bytes.set(field.mark, field.offset);
    else if (field.type !== "bytes") setField(field, field.initial ?? field.unset ?? (field.type === "text" ? "" : 0), bytes);
  }
  return bytes;
}

/** Sealed, so that a misspelt field is an error. */
function unpack(table, bytes, twin) {
  const entries = table.fields.map((field) => [field.name, getField(field, bytes, twin)]);
  return Object.seal({ ...Object.fromEntries(entries), [STORED]: { bytes, twin } });
}

/** The bytes of a table and its mirror. A field that was not changed keeps those that it was loaded with. */
function pack(table, values, mirror) {
  const stored = values[STORED] ?? { bytes: newBytes(table) };
  const bytes = stored.bytes.slice();
  const twin = mirror && (stored.twin?.slice() ?? new Uint8Array(mirror.size));
  const unknown = Object.keys(values).find((name) => !table.fields.some((field) => field.name === name));
  if (unknown) fail(`there is no field ${unknown}`);
  for (const field of table.fields) {
    const was = getField(field, stored.bytes, stored.twin);
    const value = field.name in values ? values[field.name] : was;
    if (!Object.is(value, was)) setField(field, value, bytes, twin);
    else if (twin && !stored.twin && field.twin !== undefined) setField(field, value, bytes.slice(), twin);
  }
  checkMarks(table, bytes);
  return { bytes, twin };
}

// ---- Rules and shapes. `numbers` holds the header's integers, the counts and the rules by name. ----

const holds = (condition, numbers) => condition.every(({ name, values }) => values.some((value) => Number(value) === numbers[name]));
const bitCount = (number) => (number >>> 0).toString(2).replaceAll("0", "").length;

function countOf(part, numbers) {
  if (!holds(part.when, numbers)) return 0;
  const sizes = part.shape.map((term) => (term.bits ? bitCount(numbers[term.bits]) : (numbers[term] ?? term)));
  return sizes.some((size) => size < 0) ? -1 : sizes.reduce((product, size) => product * size, 1);
}

function numbersIn(table, bytes) {
  const integers = table.fields.filter(({ type }) => /^[iu]/.test(type));
  return Object.assign(Object.create(null), Object.fromEntries(integers.map((field) => [field.name, Number(getNumber(bytes, field.offset, field.type))])));
}

/** Where a rule is not certain, it takes the first of its values that `fits`. */
function settleRules(file, numbers, fits) {
  for (const rule of file.rules) {
    const own = (numbers[rule.name] = rule.cases.find(({ when }) => holds(when, numbers)).value);
    if (holds(rule.certainWhen, numbers)) continue;
    const values = [own, ...rule.cases.map(({ value }) => value)];
    numbers[rule.name] = values.find((value) => fits({ ...numbers, [rule.name]: value })) ?? own;
  }
}

function fileOf(kind, name = "") {
  const kinds = Object.keys(layout.files);
  const base = name.split(/[\\/]/).pop().toLowerCase();
  const named = (test) => kinds.find((each) => test(layout.files[each]));
  kind ??= kinds.length === 1 ? kinds[0] : named(({ prefix }) => prefix && base.startsWith(`${prefix.toLowerCase()}_`));
  kind ??= named(({ extension }) => extension && base.endsWith(extension.toLowerCase()));
  if (!kinds.includes(kind)) fail(`give the kind of file: ${kinds.join(", ")}`);
  return layout.files[kind];
}

// ---- Reading. It yields [position, size] for the bytes that it needs next, so that it serves memory and files. ----

function byteOrderOf(header) {
  const { probe } = layout;
  if (!probe) return layout.byteOrder;
  const word = [...header.subarray(probe.offset, probe.offset + probe.size)];
  const fits = (bytes) => ((value) => value >= probe.range[0] && value <= probe.range[1])(bytes.reduce((sum, byte) => 256 * sum + byte));
  const [isBig, isLittle] = [fits(word), fits([...word].reverse())];
  if (isBig === isLittle) fail(`not a ${layout.title} file: ${probe.name} is not from ${probe.range.join(" to ")}`);
  return isBig ? "big" : "little";
}

function arrayOf(part, bytes, byteOrder) {
  if (!part.isTable) return new TYPES[part.item][0]((byteOrder === HOST_ORDER ? bytes : swapNumbers(bytes, part.size)).buffer);
  const table = layout.tables[part.item];
  const rows = Array.from({ length: bytes.length / part.size }, (_, row) => bytes.slice(row * part.size, (row + 1) * part.size));
  return rows.map((row) => unpack(table, byteOrder === "big" ? swapTable(table, row) : row));
}

function* readRecord(file, source, skipArrays) {
  const [record, tables, state] = [{}, new Map(), { skipArrays }];
  let numbers = {};
  for (const part of file.parts) {
    const [size, left] = [countOf(part, numbers) * part.size, source.size - source.position];
    if (size && part.mayLack && !left) state.lacksMirror = true;
    if (part.role !== "array" && (!size || state.lacksMirror)) continue;
    if (size < 0) fail(`the count of ${part.name} is negative`);
    if (size > left) fail(`cut short: ${part.name} needs ${size} bytes at byte ${source.position}, and ${left} are left`);
    const bytes = yield [source.position, part.role === "array" && skipArrays ? 0 : size];
    source.position += size;
    state.byteOrder ??= byteOrderOf(bytes);
    if (part.role === "array") {
      record[part.name] = arrayOf(part, bytes, state.byteOrder);
    } else if (part.role === "number") {
      [record[part.name]] = arrayOf(part, bytes, state.byteOrder);
      numbers[part.name] = Number(record[part.name]);
    } else {
      const table = layout.tables[part.item];
      tables.set(part.name, state.byteOrder === "big" ? swapTable(table, bytes) : bytes);
      checkMarks(table, bytes);
      if (part !== file.parts[0]) continue;
      numbers = numbersIn(table, bytes);
      settleRules(file, numbers, (tried) => file.parts.reduce((sum, each) => sum + countOf(each, tried) * each.size, 0) === source.size);
    }
  }
  for (const { name, item, partner } of file.parts.filter(({ role }) => role === "table")) {
    record[name] = unpack(layout.tables[item], tables.get(name) ?? newBytes(layout.tables[item]), tables.get(partner));
  }
  return { ...newRecord(file), ...record, byteOrder: state.byteOrder, [STORED]: { ...state, file } };
}

function* readFile(file, size, skipArrays) {
  const [source, records] = [{ size, position: 0 }, []];
  do records.push(yield* readRecord(file, source, skipArrays));
  while (file.repeated && source.position < size);
  if (source.position < size) fail(`too long: expected ${source.position} bytes, found ${size}`);
  return file.repeated ? records : records[0];
}

function newRecord(file) {
  const record = { byteOrder: layout.byteOrder, [STORED]: { file } };
  for (const part of file.parts) {
    if (part.role === "table") record[part.name] = unpack(layout.tables[part.item], newBytes(layout.tables[part.item]));
    if (part.role === "array") record[part.name] = arrayOf(part, new Uint8Array(0), HOST_ORDER);
    if (part.role === "number") record[part.name] = 0;
  }
  return record;
}

// ---- Writing ----

function numberBytes(part, values, byteOrder) {
  const [Type] = TYPES[part.item];
  const array = values instanceof Type ? values : Type.from(values, (value) => fitted(part.name, value, part.item));
  const bytes = new Uint8Array(array.buffer, array.byteOffset, array.byteLength);
  return byteOrder === HOST_ORDER ? bytes : swapNumbers(bytes.slice(), part.size);
}

function* writeRecord(record, kind) {
  const { file = fileOf(kind), skipArrays, lacksMirror } = record[STORED] ?? {};
  const { byteOrder = layout.byteOrder } = record;
  if (skipArrays) fail("its arrays are not loaded");
  if (!["little", "big"].includes(byteOrder)) fail('byteOrder must be "little" or "big"');
  const [first, table] = [file.parts[0], layout.tables[file.parts[0].item]];
  const header = { ...record[first.name] };
  const numbers = numbersIn(table, pack(table, header).bytes);
  const loaded = numbersIn(table, header[STORED]?.bytes ?? newBytes(table));
  const arrays = file.parts.filter(({ role }) => role === "array");
  const lengthOf = (part) => record[part.name]?.length ?? 0;
  for (const { name } of file.parts.filter(({ role }) => role === "number")) loaded[name] = numbers[name] = Number(record[name] ?? 0);
  settleRules(file, numbers, () => true);
  for (const part of arrays.filter((each) => each.sets && (lengthOf(each) || !each.when.length))) {
    const others = countOf({ ...part, when: [] }, { ...numbers, [part.sets]: 1 });
    // A count that was set by hand stays, and is then checked against its array.
    if (numbers[part.sets] === loaded[part.sets] && others > 0) numbers[part.sets] = Math.floor(lengthOf(part) / others);
    if (table.fields.some(({ name }) => name === part.sets)) header[part.sets] = numbers[part.sets];
  }
  settleRules(file, numbers, (tried) => arrays.every((part) => lengthOf(part) === countOf(part, tried)));
  const { probe } = layout;
  if (probe && !(numbers[probe.name] >= probe.range[0] && numbers[probe.name] <= probe.range[1])) {
    fail(`${probe.name} must be from ${probe.range.join(" to ")}`);
  }
  const inOrder = (item, bytes) => (byteOrder === "big" ? swapTable(layout.tables[item], bytes) : bytes);
  const twins = new Map();
  for (const part of file.parts) {
    const [count, value] = [countOf(part, numbers), part === first ? header : record[part.name]];
    if (part.role === "array") {
      if (lengthOf(part) !== count) fail(`${part.name} has ${lengthOf(part)} items, but the header needs ${count}`);
      if (!part.isTable) yield numberBytes(part, value ?? [], byteOrder);
      else for (const row of value ?? []) yield inOrder(part.item, pack(layout.tables[part.item], row).bytes);
    } else if (part.role === "table") {
      const mirror = file.parts.find(({ name }) => name === part.partner);
      const { bytes, twin } = pack(layout.tables[part.item], value ?? {}, mirror);
      twins.set(part.partner, twin);
      if (count) yield inOrder(part.item, bytes);
    } else if (count && part.role === "number") {
      yield numberBytes(part, [arrays.some(({ sets }) => sets === part.name) ? numbers[part.name] : (value ?? 0)], byteOrder);
    } else if (count && !lacksMirror) {
      yield inOrder(part.item, twins.get(part.name));
    }
  }
}

// ---- The calls. `kind` is needed only where the format has several kinds of file and no name tells which. ----

/** A new file or record, with the table's defaults. */
export function create(kind) {
  return newRecord(fileOf(kind));
}

/** Reads a file's bytes, from an ArrayBuffer or a view of one. Nothing in the result shares them. */
export function decode(buffer, kind) {
  const bytes = ArrayBuffer.isView(buffer) ? new Uint8Array(buffer.buffer, buffer.byteOffset, buffer.byteLength) : new Uint8Array(buffer);
  const reader = readFile(fileOf(kind), bytes.length, false);
  let step = reader.next();
  while (!step.done) step = reader.next(bytes.slice(step.value[0], step.value[0] + step.value[1]));
  return step.value;
}

/** The bytes of a file, or of an array of records. */
export function encode(file, kind) {
  const pieces = (Array.isArray(file) ? file : [file]).flatMap((record) => [...writeRecord(record, kind)]);
  if (!pieces.length) fail("there are no records to write");
  const bytes = new Uint8Array(pieces.reduce((sum, piece) => sum + piece.length, 0));
  let position = 0;
  for (const piece of pieces) {
    bytes.set(piece, position);
    position += piece.length;
  }
  return bytes;
}

async function naming(name, work) {
  try {
    return await work();
  } catch (error) {
    if (error instanceof FormatError) throw new FormatError(`${name}: ${error.message}`);
    throw error.syscall && !error.path ? Object.assign(error, { message: `${name}: ${error.message}` }) : error;
  }
}

async function openSource(source) {
  if (typeof source.slice === "function" && typeof source.arrayBuffer === "function") {
    const read = async (position, size) => new Uint8Array(await source.slice(position, position + size).arrayBuffer());
    return { size: source.size, read, close() {} };
  }
  const handle = await (await import("node:fs/promises")).open(source);
  async function read(position, size) {
    const bytes = new Uint8Array(size);
    for (let filled = 0; filled < size; ) {
      const { bytesRead } = await handle.read(bytes, filled, Math.min(size - filled, 2 ** 30), position + filled);
      filled += bytesRead || fail("the file shrank while it was being read");
    }
    return bytes;
  }
  return { size: (await handle.stat()).size, read, close: () => handle.close() };
}

function loadFrom(source, kind, skipArrays) {
  const name = source.name ?? String(source);
  return naming(name, async () => {
    const [file, { size, read, close }] = [fileOf(kind, name), await openSource(source)];
    try {
      const reader = readFile(file, size, skipArrays);
      let step = reader.next();
      while (!step.done) step = reader.next(await read(...step.value));
      return step.value;
    } finally {
      await close();
    }
  });
}

/** Reads a path in Node, or a File or Blob anywhere, in either byte order. */
export const load = (source, kind) => loadFrom(source, kind, false);

/** The same without the arrays. Such a file cannot be saved. */
export const loadHeader = (source, kind) => loadFrom(source, kind, true);

/** Writes a file, in Node. What is at `path` is replaced only on success. */
export async function save(path, file, kind) {
  const bytes = await naming(path, () => encode(file, kind));
  const fs = await import("node:fs/promises");
  const old = await fs.stat(path).catch(() => null);
  if (old && !old.isFile()) return fs.writeFile(path, bytes); // A pipe or a device cannot be replaced.
  if (old) await fs.access(path, fs.constants.W_OK); // A rename would ignore the file's own protection.
  const target = old ? await fs.realpath(path) : path;
  const temporary = `${target}.${Math.random().toString(16).slice(2, 10)}.tmp`;
  const handle = await fs.open(temporary, "wx");
  try {
    try {
      if (old) await handle.chmod(old.mode);
      await handle.writeFile(bytes);
      if (old) await handle.sync();
    } finally {
      await handle.close();
    }
    await fs.rename(temporary, target);
  } catch (error) {
    await fs.rm(temporary, { force: true });
    throw error;
  }
}
