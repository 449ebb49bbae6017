// ---- The calls. `kind` is needed only where the format has several kinds of file and no name tells which. ----

/** Small parts of a file are read this many bytes at a time. */
const WINDOW_SIZE = 1 << 16;

function fileOf(kind, name = "") {
  const kinds = Object.keys(layout.files);
  const base = name.split(/[\\/]/).pop().toLowerCase();
  const named = (test) => kinds.find((each) => test(layout.files[each]));
  kind ??= kinds.length === 1 ? kinds[0] : named(({ prefix }) => prefix && base.startsWith(`${prefix.toLowerCase()}_`));
  kind ??= named(({ extension }) => extension && base.endsWith(extension.toLowerCase()));
  if (!kinds.includes(kind)) fail(`give the kind of file: ${kinds.join(", ")}`);
  return layout.files[kind];
}

/** A new file or record, with the format's defaults. */
export function create(kind) {
  const file = fileOf(kind);
  return closed({ ...blankParts(file.parts), byteOrder: layout.byteOrder, [STORED]: { file } });
}

/** Computes again the fields that the table derives from the samples, in a file or in each of its records. */
export function update(given, kind) {
  for (const record of [given].flat()) {
    const file = record[STORED]?.file ?? fileOf(kind);
    for (const { field, value } of derivations(file, record)) record[file.parts[0].name][field] = value();
  }
}

/** Where a part lay when it was loaded, with the shape and type of an array. It is null if the file lacked the part. */
export function placeOf(parts, name) {
  const places = parts[STORED]?.places ?? {};
  return Object.hasOwn(places, name) ? places[name] : null;
}

/** Reads a file's bytes, from an ArrayBuffer or a view of one. Nothing in the result shares them. */
export function decode(buffer, kind) {
  const bytes = bytesIn(buffer);
  const reader = readFile(fileOf(kind), bytes.length, false);
  let step = reader.next();
  while (!step.done) step = reader.next(bytes.slice(step.value[0], step.value[0] + step.value[1]));
  return step.value;
}

/** The bytes of a file, or of an array of records. */
export const encode = (file, kind) => joined(piecesOf(file, kind));

// The name is passed as a variable, so that bundlers for the browser leave the import alone.
const importFromNode = (name) => import(/* webpackIgnore: true */ /* @vite-ignore */ name);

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
  const handle = await (await importFromNode("node:fs/promises")).open(source);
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

function loadFrom(source, kind, skipsArrays) {
  const name = source.name ?? String(source);
  return naming(name, async () => {
    const [file, { size, read, close }] = [fileOf(kind, name), await openSource(source)];
    try {
      const reader = readFile(file, size, skipsArrays);
      let [step, start, held] = [reader.next(), 0, new Uint8Array()];
      while (!step.done) {
        const [position, length] = step.value;
        const isSmall = length < WINDOW_SIZE;
        if (isSmall && (position < start || position + length > start + held.length)) {
          [start, held] = [position, await read(position, Math.min(WINDOW_SIZE, size - position))];
        }
        const first = position - start;
        step = reader.next(isSmall ? held.slice(first, first + length) : await read(position, length));
      }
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
  const fs = await importFromNode("node:fs/promises");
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
