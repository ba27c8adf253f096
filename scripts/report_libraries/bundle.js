// Writes the parts of D3 that the report uses as one file. Their licences head it, and so travel in every report.

import { readFileSync, writeFileSync } from "node:fs";
import { buildSync } from "esbuild";

const TARGET = "../../client/railweave/report/page/vendor/d3.min.js";
const USED = `
  export { greatest, max, min, range, rollup, sort, sum } from "d3-array";
  export { scaleLinear } from "d3-scale";
  export { pointer, pointers, select } from "d3-selection";
  export { zoom, zoomIdentity } from "d3-zoom";
`;

const { outputFiles: [bundle], metafile } = buildSync({
  stdin: { contents: USED, resolveDir: "." },
  bundle: true,
  minify: true,
  globalName: "d3",
  metafile: true,
  write: false,
});
const [{ inputs }] = Object.values(metafile.outputs);
const folders = new Set(Object.keys(inputs).flatMap((path) => path.match(/^node_modules\/[^/]+/) ?? []));
const licences = [...folders].sort().map((folder) => {
  const { name, version } = JSON.parse(readFileSync(`${folder}/package.json`));
  return `${name} ${version}\n\n${readFileSync(`${folder}/LICENSE`, "utf8").trim()}`;
});
writeFileSync(TARGET, `/*!\n${licences.join("\n\n\n")}\n*/\n${bundle.text}`);
