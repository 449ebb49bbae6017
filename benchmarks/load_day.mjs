// Prints, for each round, the seconds that `load` takes on a file and those that a bare readFileSync takes.
import { readFileSync } from "node:fs";
import { load } from "../schema/generated/sac.mjs";

async function seconds(job) {
  globalThis.gc();
  const start = performance.now();
  await job(process.argv[2]);
  return (performance.now() - start) / 1000;
}

for (let round = 0; round < 42; round++) console.log(await seconds(load), await seconds(readFileSync));
