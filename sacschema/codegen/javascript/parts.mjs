// ---- Parts. An object of parts is a file, a record or an item of a group. ----
//
// Under STORED it has `places`, which tell where each part lay, and `kept`, the bytes and sizes that no part shows.

const REST = "rest!";
const UNBOUNDED = 1n << 62n;
/** The shape of each loaded array that has several dimensions, so that a changed count cannot regroup its numbers. */
const SHAPES = new WeakMap();

const measured = (measure, numbers) => Number(evaluate(measure.value, numbers));
const product = (shape) => (shape.includes(0) ? 0 : shape.reduce((count, length) => count * length, 1));
const paddingAfter = (position, align) => (align - (position % align)) % align;
const namedParts = (parts) => parts.filter(({ role }) => role !== "mirror" && role !== "padding");

function shapeOf(part, numbers) {
  const shape = part.shape.map((measure) => measured(measure, numbers));
  return shape.some((length) => length < 0) ? fail(`the count ${Math.min(...shape)} is negative`) : shape;
}

/** The table or the number type of a part's items. It is undefined if the format has no type for these values. */
function itemOf(part, numbers) {
  if (part.isTable) return layout.tables[part.table];
  return TYPES[part.type ?? part.types.find(({ when }) => holds(when, numbers))?.type];
}

/** The values that some formulas name, for a message. */
function valuesNamed(formulas, numbers) {
  const names = new Set(formulas.flat(Infinity).filter((each) => numbers.has(each)));
  return [...names].map((name) => `${name} = ${quoted(numbers.get(name))}`).join(" and ");
}

function requiredItem(part, numbers) {
  const conditions = () => part.types.map(({ when }) => when);
  return itemOf(part, numbers) ?? fail(`the format has no type for ${valuesNamed(conditions(), numbers)}`);
}

/** The values that an open rule may have, of which the first is the one that its cases give. */
function candidates(rule, numbers) {
  const own = evaluate(rule.value, numbers);
  return holds(rule.certainWhen, numbers) ? [own] : [own, ...rule.values.map(BigInt).filter((each) => each !== own)];
}

/** Enters the variables that stand in a part, for the formulas of later parts. */
function provide(part, value, numbers) {
  for (const name of part.provides ?? []) {
    const field = part.role === "table" && fieldNamed(value.table, name);
    if (field) numbers.set(`${part.key}.${name}`, variableIn(field, value.view));
    else numbers.set(part.key, part.role === "number" ? BigInt(value) : value);
  }
}

/** Adds a step to the path of an error, so that it reads as in "traces[2].samples: cut short". */
function withStep(error, step) {
  if (!(error instanceof FormatError)) return error;
  error.reason ??= error.message;
  error.part = step + (error.part === undefined || error.part.startsWith("[") ? "" : ".") + (error.part ?? "");
  error.message = error.reason.startsWith(error.part) ? error.reason : `${error.part}: ${error.reason}`;
  return error;
}

/** What stands for a part in a new file, or in a file that lacks the part. */
function blankValue(part) {
  if (part.isOptional) return null;
  if (part.repeats) return [];
  if (part.role === "array") return part.isTable ? [] : new TYPES[part.type ?? part.types[0].type].Samples();
  if (part.when !== undefined && !part.isNeverNull) return null;
  if (part.role === "group") return closed(blankParts(part.parts));
  if (part.role === "table") return Words.fresh(layout.tables[part.table]).values();
  if (part.role === "number") return decodeNumber(TYPES[part.type], new Uint8Array(TYPES[part.type].size), "little");
  return part.role === "text" ? "" : new Uint8Array();
}

const blankParts = (parts) => Object.fromEntries(namedParts(parts).map((part) => [part.name, blankValue(part)]));

function decodeNumber(type, bytes, order) {
  const values = decodeNumbers(type, bytes.slice(), order);
  return type.isComplex ? values : values[0];
}

function decodeString(part, bytes) {
  const content = part.terminator === undefined ? bytes : before(bytes, part.terminator);
  return part.role === "text" ? cleanText(content, layout.encoding) : content.slice();
}

/** A file of records is read and written as one group that repeats to the end. */
const recordsOf = (file) => ({ name: "records", key: "records", role: "group", repeats: true, parts: file.parts });
const initialNumbers = (file) => new Map(Object.entries(file.initial ?? {}));
