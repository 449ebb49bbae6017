// node new_trace.mjs OUT: writes two seconds of a 2 Hz wave, with its station and time.
import { create, enums, save } from "../../schema/generated/sac.mjs";

const trace = create();
trace.header.nvhdr = 6; // ObsPy and older versions of SAC cannot read version 7.
Object.assign(trace.header, { knetwk: "XX", kstnm: "SYN", kcmpnm: "HHZ", delta: 0.01, idep: enums.sac_enum.IVEL });
Object.assign(trace.header, { nzyear: 2024, nzjday: 61, nzhour: 12, nzmin: 0, nzsec: 0, nzmsec: 0 });
trace.data1 = Float32Array.from({ length: 200 }, (_, index) => Math.sin(2 * Math.PI * 2 * index * trace.header.delta));
try {
  if (!process.argv[2]) throw new Error("usage: new_trace.mjs OUT");
  await save(process.argv[2], trace); // This fills in npts, e, depmin, depmax and depmen.
} catch (error) {
  console.error(error.message);
  process.exitCode = 1;
}
