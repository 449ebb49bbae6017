// ---- Fields and bytes. A cell is one value: `field` describes it, and `get` and `set` reach it in a record. ----

const [MOST_ROWS, MOST_DUMPED] = [500, 4096];

function textOf(value, field) {
  if (value === null) return "";
  if (field.type === "bytes") return Array.from(value.subarray(0, 64), hex).join(" ");
  const isSingle = TYPES[field.type]?.Values === Float32Array;
  const items = ArrayBuffer.isView(value) ? [...value] : [value];
  return (isSingle ? items.map(shortest) : items).join(" ");
}

function numberFrom(text, field) {
  if (TYPES[field.type].isBig && /^-?\d+$/.test(text)) return BigInt(text);
  const isNumber = /^[-+]?(\d+\.?\d*|\.\d+)(e[-+]?\d+)?$/i.test(text) && Number.isFinite(Number(text));
  return isNumber ? Number(text) : fail(`${field.name}: ${text} is not a number`);
}

function valueFrom(text, field) {
  if (text.trim() === "") return field.unset === undefined && field.type === "text" ? "" : null;
  if (field.type === "text") return text;
  if (field.logical) return text === "true";
  if (isPlainNumber(field)) return numberFrom(text.trim(), field);
  return text.trim().split(/[\s,]+/).map((each) => numberFrom(each, field));
}

function dump({ name, offset, size }) {
  const [lines, { bytes }] = [[], shown];
  const end = Math.min(offset + Math.min(size, MOST_DUMPED) + 16, bytes.length);
  for (let line = Math.max(offset - (offset % 8) - 16, 0); line < end; line += 8) {
    const row = [...bytes.subarray(line, line + 8)];
    const marked = (text, at) => (line + at >= offset && line + at < offset + size ? make("mark", {}, text) : text);
    const letters = row.map((byte, at) => marked(byte > 31 && byte < 127 ? String.fromCharCode(byte) : ".", at));
    const codes = row.flatMap((byte, at) => [marked(hex(byte), at), " "]);
    lines.push(`${String(line).padStart(9)}  `, ...codes, " ", ...letters, "\n");
  }
  const span = size ? `bytes ${offset} to ${offset + size - 1}` : "no bytes";
  return [make("div", {}, `In the ${name}: ${span}`), make("pre", {}, ...lines)];
}

function showBytes(name, places = []) {
  const heading = make("h2", {}, name ? `Bytes of ${name}` : "Bytes");
  const content = name ? places.flatMap(dump) : [make("p", {}, "Choose a field or a sample to see its bytes.")];
  const note = make("div", {}, "A change sets that one field, and any sizes and offsets that depend on it.");
  find("#bytes").replaceChildren(heading, ...content, note);
}

/** The cells of a table, or of one `row` of an array of tables. */
function cellsOfTable({ part, values, path }, row) {
  const [table, start, mirror] = [layout.tables[part.table], placeOf(values, part.name), placeOf(values, part.twin)];
  const holder = row === undefined ? values[part.name] : values[part.name][row];
  return table.fields.map((field) => {
    const places = [{ name: path, offset: start.offset + (row ?? 0) * table.size + field.offset, size: field.size }];
    if (mirror && "twin" in field) places.push({ name: part.twin, offset: mirror.offset + field.twin, size: 8 });
    const id = `${path}${row === undefined ? "" : `[${row}]`}.${field.name}`;
    return { id, label: field.name, field, holder, places, meaning: about.fields[part.table][field.name] };
  });
}

/** The cell of a part that is not a table. Arrays and groups are only described. */
function cellOfPart({ part, values, path }) {
  const place = placeOf(values, part.name);
  const size = place.shape ? `${place.shape.map(counted).join(" x ")} of ${place.type}` : null;
  const summary = part.repeats ? `${counted(values[part.name].length)} in the list` : size;
  const [field, places] = [{ name: part.name, type: part.type }, part.isScattered ? [] : [{ name: path, ...place }]];
  return { id: path, label: path, field, holder: values, places, summary, meaning: aboutPart(part) };
}

/** Sets a value through the same writer that programs use, so the page refuses whatever the table refuses. */
function change({ id, field, holder }, text) {
  const was = holder[field.name];
  try {
    holder[field.name] = valueFrom(text, field);
    readInto(shown, encode(shown.file, shown.kind));
    shown.changed.add(`${shown.record} ${id}`);
    find("#message").textContent = "";
  } catch (error) {
    holder[field.name] = was;
    find("#message").textContent = `Not changed: ${error.message}`;
  }
  // Waiting lets the focus move on first, so that it can be put back in the new rows.
  setTimeout(() => showRecord(shown.record, document.activeElement.id || `cell-${id}`));
}

function editor(cell) {
  const { field, meaning, summary } = cell;
  const text = summary ?? textOf(cell.holder[field.name], field);
  const choices = field.logical ? [[true, "true"], [false, "false"]] : meaning.choices;
  const readOnly = Boolean(summary) || field.type === "bytes";
  let control = make(text.length > 200 ? "textarea" : "input", { readOnly });
  if (choices) {
    const unlisted = text && !choices.some(([value]) => String(value) === text) ? [[text, text]] : [];
    const options = [...(field.unset === undefined ? [] : [["", "undefined"]]), ...choices, ...unlisted];
    control = make("select", {}, ...options.map(([value, name]) => new Option(name, value)));
  } else if (field.unset !== undefined) {
    control.placeholder = "undefined";
  }
  control.onchange = () => change(cell, control.value);
  control.onfocus = () => {
    find("tr.chosen")?.classList.remove("chosen");
    control.closest("tr").classList.add("chosen");
    showBytes(cell.label, cell.places);
  };
  return Object.assign(control, { value: text, name: field.name, id: `cell-${cell.id}`, ariaLabel: cell.label });
}

const isChanged = (cell) => shown.changed.has(`${shown.record} ${cell.id}`);

function rowOf(cell) {
  const [control, { unit = "", doc = "" }] = [editor(cell), cell.meaning];
  if (control.tagName === "TEXTAREA") return make("tr", {}, make("td", { colSpan: 4 }, control));
  const cells = [control, unit, doc].map((content) => make("td", {}, content));
  const label = make("th", {}, make("label", { htmlFor: control.id }, cell.label));
  return make("tr", { className: isChanged(cell) ? "changed" : "", onclick: () => control.focus() }, label, ...cells);
}

/** An array of tables, with a column for each field. It shows `count` rows, and more on request. */
function rowsSection(found, count = MOST_ROWS) {
  const [{ length }, { fields }] = [found.values[found.part.name], layout.tables[found.part.table]];
  const rows = Array.from({ length: Math.min(length, count) }, (_, row) => {
    const cells = cellsOfTable(found, row).map((cell) => make("td", {}, editor(cell)));
    return make("tr", {}, make("th", {}, row), ...cells);
  });
  const heading = make("tr", {}, make("th"), ...fields.map(({ name }) => make("th", {}, name)));
  const table = make("div", { className: "rows" }, make("table", {}, heading, ...rows));
  const onclick = () => made.replaceWith(rowsSection(found, 2 * count));
  const more = make("button", { hidden: length <= count, onclick }, `Show more of the ${counted(length)} rows`);
  const made = make("section", {}, make("h2", {}, found.path), table, more);
  return made;
}

function showFields(record) {
  const subjects = new Map(about.groups.map((group) => [group, []]));
  for (const found of partsIn(record)) {
    for (const cell of found.part.role === "table" ? cellsOfTable(found) : [cellOfPart(found)]) {
      if (cell.holder[cell.field.name] === null && !find("#all").checked && !isChanged(cell)) continue;
      const subject = cell.meaning.group ?? (found.part.role === "table" ? found.path : "parts");
      if (!subjects.has(subject)) subjects.set(subject, []);
      subjects.get(subject).push(rowOf(cell));
    }
  }
  const filled = [...subjects].filter(([, rows]) => rows.length);
  const sections = filled.map(([name, rows]) => make("section", {}, make("h2", {}, name), make("table", {}, ...rows)));
  const arrays = arraysIn(record).filter(({ part }) => part.isTable).map((found) => rowsSection(found));
  find("#subjects").replaceChildren(...sections, ...arrays);
}
