// Feeds mutated files to a generated module, and prints the counts as JSON. tools/fuzz_javascript.py runs it.
// Usage: node fuzz.mjs MODULE SECONDS RUNS SEED_FILE...; an input that shows a fault is saved as MODULE.fault.
import { readFileSync, writeFileSync } from "node:fs";
import { pathToFileURL } from "node:url";

const [path, seconds, runs, ...paths] = process.argv.slice(2);
const { decode, encode, FormatError } = await import(pathToFileURL(path));
const seeds = paths.map((each) => readFileSync(each));
const EDGES = [0, 0, 1, 2, 3, 7, 0x7f, 0x80, 0xff, 0xff];

let state = 1;
const below = (count) => (state = (state * 48271) % 2147483647) % count;

function mutated(seed) {
  const bytes = Buffer.from(seed);
  for (let left = 1 + below(4); left; left--) {
    const at = below(Math.min(bytes.length, [64, 640, 4200, Infinity][below(4)]));
    bytes.fill(below(3) ? EDGES[below(EDGES.length)] : below(256), at, Math.min(at + 2 ** below(3), bytes.length));
  }
  return below(6) ? bytes : bytes.subarray(0, below(bytes.length));
}

/** The result of `job`, or null if it raises a FormatError. Any other error is a fault. */
function unlessRefused(job) {
  try {
    return job();
  } catch (error) {
    if (error instanceof FormatError) return null;
    throw error;
  }
}

/** Drops the last item of some of the arrays and groups among the parts. */
function shorten(parts) {
  for (const [name, value] of Object.entries(parts)) {
    if (Array.isArray(value)) value.forEach(shorten);
    if (value?.length && !below(4)) parts[name] = value.slice(0, -1);
  }
}

const counts = { tried: 0, accepted: 0, fault: "" };
while (counts.tried < runs && performance.now() < 1000 * seconds && !counts.fault) {
  const bytes = mutated(seeds[counts.tried++ % seeds.length]);
  try {
    const file = unlessRefused(() => decode(bytes));
    if (!file) continue;
    counts.accepted++;
    if (!bytes.equals(encode(file))) throw new Error("an unchanged file is not written back byte for byte");
    shorten(file);
    unlessRefused(() => encode(file));
  } catch (error) {
    counts.fault = error.stack;
    writeFileSync(`${path}.fault`, bytes);
  }
}
console.log(JSON.stringify(counts));
