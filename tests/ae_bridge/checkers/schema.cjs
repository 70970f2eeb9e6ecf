// Usage: node schema.cjs FILE.json...  Prints what the official Lottie schema finds wrong.
const fs = require("fs");
const { Ajv2020 } = require("ajv/dist/2020");
const specs = require("@lottie-animation-community/lottie-specs/src/validator-node.js");

const read = (path) => JSON.parse(fs.readFileSync(path, "utf8"));
const validator = new specs.LottieValidator(Ajv2020, read(specs.get_schema_path()));
const problems = (path) =>
  validator.validate(read(path), false).map((error) => `${error.path}: ${error.message}`);
console.log(JSON.stringify(process.argv.slice(2).map(problems)));
