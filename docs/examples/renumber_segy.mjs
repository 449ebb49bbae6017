// node renumber_segy.mjs IN OUT: prints the sum of all samples, and numbers the traces from 1001.
// First put the module beside this file: sacschema export segy --to javascript -o segy.mjs
import { load, save } from "./segy.mjs";

const [input, output] = process.argv.slice(2);
try {
  if (!output) throw new Error("usage: renumber_segy.mjs IN OUT");
  const file = await load(input);
  let sum = 0;
  for (const [index, trace] of file.traces.entries()) {
    for (const sample of trace.samples) sum += Number(sample);
    trace.header.tracl = 1001 + index;
  }
  console.log(String(sum));
  await save(output, file);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
