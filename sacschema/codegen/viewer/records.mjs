// ---- The page. Text from files reaches it only through text nodes, `value` and the canvas. ----

const find = (selector) => document.querySelector(selector);
const counted = (number) => number.toLocaleString("en");
const hex = (byte) => byte.toString(16).padStart(2, "0");

function make(tag, properties = {}, ...children) {
  const element = Object.assign(document.createElement(tag), properties);
  for (const child of children) element.append(child);
  return element;
}

/** The shortest decimal that gives the same float32. */
function shortest(number) {
  for (let digits = 1; digits < 10; digits++) {
    if (Math.fround(Number(number.toPrecision(digits))) === number) return Number(number.toPrecision(digits));
  }
  return number;
}

// ---- Records: the file itself, and each item of a repeated group that holds tables or arrays. ----

const aboutPart = (part) => about.parts[shown.kind][part.key];
const hasBulk = (part) => part.isTable || part.role === "array" || Boolean(part.parts?.some(hasBulk));
const isListed = (part) => part.repeats && hasBulk(part);

/** The parts that a record shows, each with the object that holds it and its path. Listed groups are not entered. */
function* partsIn({ parts, values }, prefix = "") {
  for (const part of namedParts(parts).filter(({ name }) => placeOf(values, name))) {
    const [value, path] = [values[part.name], prefix + part.name];
    if (!part.parts || isListed(part)) yield { part, values, path };
    else if (!part.repeats) yield* partsIn({ parts: part.parts, values: value }, `${path}.`);
    else for (const at of value.keys()) yield* partsIn({ parts: part.parts, values: value[at] }, `${path}[${at}].`);
  }
}

function* recordsIn(record) {
  yield record;
  for (const { part, values, path } of partsIn(record, record.path ? `${record.path}.` : "")) {
    if (!part.repeats) continue;
    for (const [index, item] of values[part.name].entries()) {
      yield* recordsIn({ parts: part.parts, values: item, path: `${path}[${index}]`, group: part });
    }
  }
}

function listRecords(file, plan) {
  if (!plan.repeated) return [...recordsIn({ parts: plan.parts, values: file, path: "" })];
  return file.flatMap((values, index) => [...recordsIn({ parts: plan.parts, values, path: `records[${index}]` })]);
}

/** The name of each record, with the first value in which the records of its group differ. */
function labelsOf(records) {
  const scalars = (record) => [...partsIn(record)].flatMap(({ part, values }) => {
    if (part.role === "table") return Object.entries(values[part.name]);
    return part.role === "number" || part.role === "text" ? [[part.name, values[part.name]]] : [];
  });
  const telling = new Map();
  for (const parts of new Set(records.map((record) => record.parts))) {
    const alike = records.filter((record) => record.parts === parts);
    const [first, last] = [alike[0], alike.at(-1)].map(scalars);
    const differs = ([name, value], at) => typeof value !== "object" && last[at]?.[0] === name && last[at][1] !== value;
    telling.set(parts, first.findIndex(differs));
  }
  return records.map((record) => {
    const [name, value] = scalars(record)[telling.get(record.parts)] ?? [];
    return (record.path || "Whole file") + (name && String(value).length < 24 ? `: ${name} ${value}` : "");
  });
}

const arraysIn = (record) => [...partsIn(record)].filter(({ part, values }) => (
  part.role === "array" && !part.holdsOffsets && values[part.name].length
));
