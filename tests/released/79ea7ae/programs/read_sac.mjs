// node read_sac.mjs FILE: prints the station and the samples of a file of either version and byte order.
import { load } from "../../schema/generated/sac.mjs";

const { header, data1 } = await load(process.argv[2]);
console.log(`${header.kstnm} ${data1.length}\n${data1.join("\n")}`);
