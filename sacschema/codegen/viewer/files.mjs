// ---- Files. An entry has a file's name, kind, bytes, values and records, and the number of the record in view. ----

/** A file of more bytes is checked before all of it is in memory. */
const LARGE_FILE = 1 << 28;
const entries = [];
/** `refused` are the files that could not be opened last time. They are tried again when a kind is chosen. */
let [shown, drawings, refused] = [null, [], []];

function readInto(entry, bytes) {
  const file = decode(bytes, entry.kind);
  const records = listRecords(file, layout.files[entry.kind]);
  Object.assign(entry, { bytes, file, records, labels: labelsOf(records) });
}

/** Fills a list, unless it has these entries already. It shows at most `rows` of them at a time. */
function fillList(list, labels, chosen, rows) {
  if (!sameItems(labels, list.labelsShown ?? [])) {
    const options = new DocumentFragment();
    for (const label of labels) options.append(Object.assign(new Option(label), { title: label }));
    list.replaceChildren(options);
  }
  Object.assign(list, { labelsShown: labels, size: Math.min(Math.max(labels.length, 2), rows), selectedIndex: chosen });
}

function showRecord(number, focusedId) {
  shown.record = Math.min(number, shown.records.length - 1);
  const record = shown.records[shown.record];
  [find("#invitation").hidden, find("main").hidden, find("#listing").hidden] = [true, false, shown.records.length < 2];
  fillList(find("#files"), entries.map(({ name }) => name), entries.indexOf(shown), 8);
  fillList(find("#records"), shown.labels, shown.record, 24);
  const counts = arraysIn(record).map(({ part, values, path }) => (
    `${counted(product(placeOf(values, part.name).shape))} ${part.isTable ? "rows" : "values"} in ${path}`
  ));
  const order = record.values.byteOrder ?? [shown.file].flat()[0].byteOrder;
  find("#summary").textContent = [shown.name, record.path, `${order}-endian`, ...counts].filter(Boolean).join(", ");
  drawings = drawingsOf(record, shown.records);
  const chosen = Math.max(drawings.findIndex(({ name }) => name === drawing?.name), 0);
  fillList(find("#arrays"), drawings.map(({ name }) => name), chosen, 1);
  showDrawing(drawings[chosen]);
  showFields(record);
  showBytes();
  document.getElementById(focusedId)?.focus();
}

function showFile(entry) {
  shown = entry;
  entry.record ??= Math.max(entry.records.findIndex((record) => drawingsOf(record, entry.records).length), 0);
  showRecord(entry.record);
}

/** Opens the files that can be read, shows the first of them, and says what is wrong with the others. */
async function openFiles(files) {
  const [problems, first] = [[], entries.length];
  refused = [];
  for (const each of [...files]) {
    try {
      const plan = fileOf(find("#kind").value || undefined, each.name);
      const kind = Object.keys(layout.files).find((name) => layout.files[name] === plan);
      if (each.size > LARGE_FILE) await loadHeader(each, kind);
      const entry = { name: each.name, kind, changed: new Set() };
      readInto(entry, new Uint8Array(await each.arrayBuffer()));
      entries.push(entry);
    } catch (error) {
      problems.push(error.message.startsWith(`${each.name}: `) ? error.message : `${each.name}: ${error.message}`);
      refused.push(each);
    }
  }
  find("#message").textContent = problems.join("\n");
  if (entries.length > first) showFile(entries[first]);
}

function embeddedFile([name, base64]) {
  const text = atob(base64);
  const bytes = new Uint8Array(text.length);
  for (let index = 0; index < text.length; index++) bytes[index] = text.charCodeAt(index);
  return new File([bytes], name);
}

find("#kind").append(...Object.keys(layout.files).map((kind) => new Option(kind)));
find("#kind").hidden = Object.keys(layout.files).length < 2;
find("#kind").onchange = () => openFiles(refused);
find("#chooser").onchange = (event) => openFiles(event.target.files);
find("#files").onchange = (event) => showFile(entries[event.target.selectedIndex]);
find("#records").onchange = (event) => showRecord(event.target.selectedIndex);
find("#arrays").onchange = (event) => showDrawing(drawings[event.target.selectedIndex]);
find("#all").onchange = () => showRecord(shown.record);
find("#download").onclick = () => {
  const href = URL.createObjectURL(new Blob([shown.bytes], { type: "application/octet-stream" }));
  make("a", { href, download: shown.name }).click();
  setTimeout(() => URL.revokeObjectURL(href), 60000);
};
for (const name of ["dragover", "dragleave", "drop"]) {
  addEventListener(name, (event) => {
    event.preventDefault();
    document.body.classList.toggle("dragging", name === "dragover");
    if (name === "drop") openFiles(event.dataTransfer.files);
  });
}
openFiles(embedded.map(embeddedFile));
