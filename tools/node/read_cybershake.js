// Reads every record of a CyberShake file, with Cybershake.js as compiled from cybershake.ksy.
// Usage: node read_cybershake.js KIND FILE
const fs = require("fs");
const { KaitaiStream } = require("kaitai-struct");
const { Cybershake } = require("Cybershake");

const [kind, path] = process.argv.slice(2);
const { records } = new Cybershake(new KaitaiStream(fs.readFileSync(path)), null, null, kind).body;
console.log(JSON.stringify(records, (name, value) => (name[0] === "_" ? undefined : value)));
