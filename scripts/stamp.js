import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import { fileURLToPath } from "node:url";

export const root = fileURLToPath(new URL("..", import.meta.url));

function digest(files) {
  const hash = createHash("sha256").update(process.versions.modules);
  for (const file of files) hash.update(file).update(readFileSync(join(root, file)));
  return hash.digest("hex");
}

/** Runs `step`, unless it last succeeded on the same `files` and the same Node ABI. */
export function whenChanged(name, files, step, force = false) {
  const stamp = join(root, "node_modules/.cache/fromsql-workspace", name);
  if (!force && existsSync(stamp) && readFileSync(stamp, "utf8") === digest(files)) return;
  step();
  mkdirSync(dirname(stamp), { recursive: true });
  writeFileSync(stamp, digest(files));
}
