"""The driver for JavaScript. It walks the module's own `layout`, so one program serves every table."""

from drivers import program

DRIVER = """import * as m from "./NAME.mjs";
const [[kind, { parts: top }]] = Object.entries(m.layout.files);
const present = (parts, values) => parts.filter((part) => part.role !== "mirror" && m.placeOf(values, part.name));
const hex = (bytes) => `x${bytes.toString("hex")}`;

function lines(value, isBytes) {
  if (value === null) return ["undefined"];
  if (typeof value === "string" || isBytes) return [hex(Buffer.from(value, "latin1"))];
  return ArrayBuffer.isView(value) ? Array.from(value, String) : [String(Number(value))];
}

const fields = (part, row) => m.layout.tables[part.table].fields.flatMap((f) => lines(row[f.name], f.type === "bytes"));

function printed(parts, values) {
  return present(parts, values).flatMap((part) => {
    const value = values[part.name];
    if (part.repeats) return [value.length, ...value.flatMap((item) => printed(part.parts, item))];
    if (part.parts) return printed(part.parts, value);
    if (part.role !== "array") return part.table ? fields(part, value) : lines(value, part.role === "bytes");
    const count = m.placeOf(values, part.name).shape.reduce((one, other) => one * other);
    return [count, ...(part.table ? value.flatMap((row) => fields(part, row)) : lines(value))];
  });
}

function shorten(parts, values) {
  for (const part of present(parts, values)) {
    const isShortened = part.role === "array" ? !/^(p|pointers)\\d*$/.test(part.name) : part.repeats && !part.until;
    const { length } = values[part.name];
    const rows = m.placeOf(values, part.name).shape?.[0] ?? length;
    if (isShortened && rows > 1) values[part.name] = values[part.name].slice(0, length - length / rows);
    if (part.parts) for (const item of [values[part.name]].flat()) shorten(part.parts, item);
  }
}

function refusal(error) {
  if (!(error instanceof m.FormatError)) throw error;
  return error;
}

for (const path of process.argv.slice(2)) {
  const file = await m.load(path, kind).catch(refusal);
  console.log(["#", ...(file instanceof Error ? [`! ${file.message}`] : printed(top, file))].join("\\n"));
  if (file instanceof Error) continue;
  await m.save(`${path}.copy`, file);
  shorten(top, file);
  await m.save(`${path}.edit`, file).catch(refusal);
}
"""


def driver(layout, folder):
    return program("javascript", layout, DRIVER.replace("NAME", layout.schema.name), folder)
