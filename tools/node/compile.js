// The npm package of the compiler has no command line.
// Usage: node compile.js SPEC.ksy OUTPUT_FOLDER [LANGUAGE]
const fs = require("fs");
const path = require("path");
const yaml = require("js-yaml");
const compiler = require("kaitai-struct-compiler");

const [spec, folder, language = "javascript"] = process.argv.slice(2);
compiler
  .compile(language, yaml.load(fs.readFileSync(spec, "utf8")), null, false)
  .then((files) => {
    for (const [name, text] of Object.entries(files)) {
      fs.mkdirSync(path.dirname(path.join(folder, name)), { recursive: true });
      fs.writeFileSync(path.join(folder, name), text);
    }
  })
  .catch((error) => {
    console.error(String(error));
    process.exit(1);
  });
