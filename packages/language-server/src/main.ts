import { setFlagsFromString } from "node:v8";
import { createConnection } from "vscode-languageserver/node";
import manifest from "../package.json" with { type: "json" };
import { serve } from "./server.js";

const flags = process.argv.slice(2);

if (flags.includes("--version")) {
  console.log(manifest.version);
} else if (flags.some((flag) => /^--(?:stdio|node-ipc|socket|pipe)\b/.test(flag))) {
  // Optimising the engine's WASM takes 80 MB and a core for a while, which an editor's few statements never repay.
  setFlagsFromString("--no-wasm-tier-up --no-wasm-dynamic-tiering");
  // Each keystroke leaves a program's types behind, and V8 would let those grow to four times the live heap.
  setFlagsFromString("--heap-growing-percent=50");
  serve(createConnection(), manifest.version);
} else {
  console.error(
    "Usage: fromsql-language-server --stdio\nAn editor starts it, and speaks LSP to it.",
  );
  process.exitCode = flags.includes("--help") ? 0 : 2;
}
