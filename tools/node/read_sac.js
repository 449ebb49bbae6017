// Reads a binary SAC file of either version and byte order, with Sac.js as compiled from sac.ksy.
const fs = require("fs");
const { KaitaiStream } = require("kaitai-struct");
const { Sac } = require("Sac");

const { header, data1, data2, footer } = new Sac(new KaitaiStream(fs.readFileSync(process.argv[2]))).body;
const fields = (table) => table && Object.fromEntries(Object.entries(table).filter(([name]) => name[0] !== "_"));
console.log(JSON.stringify({ header: fields(header), footer: fields(footer), data1, data2 }));
