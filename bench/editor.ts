import assert from "node:assert/strict";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";
import { temporaryFolder } from "../test/harness/index.js";
import { startLanguageServer, uriOf } from "../test/hosts/language-server.js";
import { startTsserver, tsservers } from "../test/hosts/tsserver.js";
import { compare, interleave, quantile } from "./measure.js";
import { generateProject } from "./projects.js";

/** A file of the project, and a new misspelling in it for each keystroke, so that no cache has the answer. */
export async function openEditor(defer) {
  process.env.FROMSQL_CACHE_DIR = temporaryFolder(defer);
  const path = join(generateProject("fromsql", 1000, defer), "src/q50.ts");
  const text = readFileSync(path, "utf8");
  const server = await startLanguageServer({}, defer);
  let onPush;
  server.connection.onNotification("textDocument/publishDiagnostics", (params) => onPush(params));
  let count = 0;
  const nextText = () => text.replace("WHERE active", `WHERE active${++count}`);
  const keystroke = (send = server.change) =>
    new Promise((resolve) => {
      const typed = nextText();
      const started = performance.now();
      onPush = ({ uri, diagnostics }) => {
        const isShown = diagnostics.some(({ message }) => message.includes(`"active${count}"`));
        if (uri === uriOf(path) && isShown) resolve(performance.now() - started);
      };
      send(path, typed);
    });
  await keystroke(server.open);
  return { path, text, server, nextText, keystroke };
}

export async function* editorSuite({ defer }) {
  const { path, text, nextText, keystroke } = await openEditor(defer);
  const tsserver = startTsserver(tsservers["6.0"], defer);
  await tsserver.open(path, text);
  const line = text.split("\n").findIndex((each) => each.includes("WHERE active"));
  let length = text.split("\n")[line].length;
  const ownCheck = async () => {
    const newText = nextText().split("\n")[line];
    const span = {
      start: { line: line + 1, offset: 1 },
      end: { line: line + 1, offset: length + 1 },
    };
    length = newText.length;
    const started = performance.now();
    await tsserver.request("updateOpen", {
      changedFiles: [{ fileName: path, textChanges: [{ ...span, newText }] }],
    });
    assert.deepEqual(await tsserver.diagnostics(path), []);
    return performance.now() - started;
  };
  const afterPause = (sample) => () => sleep(100).then(() => sample());
  const samplers = { fromsql: afterPause(keystroke), TypeScript: afterPause(ownCheck) };
  yield async () => {
    await interleave(samplers, 20);
    const highs = { fromsql: [], TypeScript: [] };
    for (let round = 0; round < 5; round++) {
      const samples = await interleave(samplers, 40);
      for (const name in highs) highs[name].push(quantile(samples[name], 0.95));
    }
    return compare({ work: "from a keystroke to findings, 95th percentile", target: 1.1 }, highs);
  };
}
