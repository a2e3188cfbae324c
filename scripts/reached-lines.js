// Reads V8's coverage files. One source line can be in several bundles, and shaken out of some,
// which c8 counts as reached. Here a line is reached only where code made from it has run.
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { eachMapping, originalPositionFor, TraceMap } from "@jridgewell/trace-mapping";

const ownSource = /(?<!node_modules\/.*)packages\/[\w-]+\/src\/.+\.ts$/;
const ownBuild = /(?<!node_modules\/.*)packages\/runtime\/dist\//;

/** Each place in a script that comes from our source. */
function placesIn(url, { data, lineLengths }) {
  // tsx rewrites a script that has an import(), and its map leads only back to that script.
  const built =
    data.sources[0] === url &&
    ownBuild.test(url) &&
    new TraceMap(readFileSync(new URL(`${url}.map`), "utf8"), url);
  let length = 0;
  const starts = lineLengths.map((own) => (length += own + 1) - own - 1);
  const places = [];
  eachMapping(new TraceMap(data), (mapping) => {
    const own = {
      source: mapping.source,
      line: mapping.originalLine,
      column: mapping.originalColumn,
    };
    const { source, line } = built ? originalPositionFor(built, own) : own;
    const [file] = ownSource.exec(source) ?? [];
    const offset = starts[mapping.generatedLine - 1] + mapping.generatedColumn;
    if (file) places.push({ file, line, offset });
  });
  return { places, length };
}

/** For each source file, whether each line that has code was reached. */
export function reachedLines(folder) {
  const files = new Map();
  const scripts = new Map();
  for (const name of readdirSync(folder)) {
    const { result, "source-map-cache": maps } = JSON.parse(readFileSync(join(folder, name)));
    for (const { url, functions } of result.filter(({ url }) => maps?.[url]?.data)) {
      if (!scripts.has(url)) scripts.set(url, placesIn(url, maps[url]));
      const { places, length } = scripts.get(url);
      if (places.length === 0) continue;
      const hasRun = new Uint8Array(length);
      const outerFirst = functions
        .flatMap(({ ranges }) => ranges)
        .sort((a, b) => a.startOffset - b.startOffset || b.endOffset - a.endOffset);
      for (const { startOffset, endOffset, count } of outerFirst)
        hasRun.fill(Math.sign(count), startOffset, endOffset);
      for (const { file, line, offset } of places) {
        if (!files.has(file)) files.set(file, new Map());
        const lines = files.get(file);
        lines.set(line, lines.get(line) || hasRun[offset] === 1);
      }
    }
  }
  return files;
}
