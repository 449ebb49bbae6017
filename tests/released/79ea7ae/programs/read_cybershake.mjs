// node read_cybershake.mjs FILE: prints the variation and the number of values of each seismogram.
import { load } from "../../schema/generated/cybershake.mjs";

for (const { header, values } of await load(process.argv[2], "seismogram")) console.log(`${header.rup_var_id} ${values.length}`);
