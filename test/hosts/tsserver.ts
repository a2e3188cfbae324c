import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { createInterface } from "node:readline";
import { root } from "../harness/index.js";

export const tsservers = {
  "6.0": join(root, "node_modules/typescript/lib/tsserver.js"),
  5.9: join(root, "test/old-versions/node_modules/typescript/lib/tsserver.js"),
};

export function startTsserver(path, defer, flags = []) {
  const child = spawn(process.execPath, [path, "--disableAutomaticTypingAcquisition", ...flags], {
    stdio: ["pipe", "pipe", "inherit"],
  });
  const exited = once(child, "exit");
  const stop = () => (child.stdin.end(), exited);
  defer(stop);
  const waiting = new Map();
  const events = [];
  createInterface(child.stdout).on("line", (line) => {
    const message = line.startsWith("{") ? JSON.parse(line) : {};
    if (message.type === "event") events.push(message.event);
    waiting.get(message.request_seq)?.(message);
  });
  let seq = 0;
  const request = (command, args) =>
    new Promise((resolve, reject) => {
      waiting.set(++seq, ({ success, body, message }) =>
        success || message === "No content available." ? resolve(body) : reject(new Error(message)),
      );
      child.stdin.write(`${JSON.stringify({ seq, type: "request", command, arguments: args })}\n`);
    });
  return {
    request,
    events,
    stop,
    open: (file, fileContent) => request("updateOpen", { openFiles: [{ file, fileContent }] }),
    diagnostics: (file) => request("semanticDiagnosticsSync", { file }),
  };
}
