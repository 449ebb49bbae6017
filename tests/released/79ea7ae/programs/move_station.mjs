// node move_station.mjs IN OUT LATITUDE: sets stla and changes nothing else.
import { load, save } from "../../schema/generated/sac.mjs";

const [input, output, latitude] = process.argv.slice(2);
try {
  if (!latitude || Number.isNaN(Number(latitude))) throw new Error("usage: move_station.mjs IN OUT LATITUDE");
  const trace = await load(input);
  trace.header.stla = Number(latitude);
  await save(output, trace);
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
