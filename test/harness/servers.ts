import { spawn } from "node:child_process";
import { once } from "node:events";
import { existsSync } from "node:fs";
import { createServer } from "node:net";
import { delimiter, join } from "node:path";
import { setTimeout as sleep } from "node:timers/promises";

export const isRoot = process.getuid?.() === 0;

export async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await new Promise((resolve) => server.close(resolve));
  return port;
}

/** Debian puts servers in /usr/sbin, which only root has on the PATH. */
export function findProgram(name) {
  const folders = [...process.env.PATH.split(delimiter), "/usr/sbin"];
  return folders.map((folder) => join(folder, name)).find((path) => existsSync(path));
}

/** Starts a server, waits until its log says `ready`, and gives the way to stop it. */
export async function startProgram(program, args, ready, options = {}) {
  const child = spawn(program, args, { stdio: ["ignore", "pipe", "pipe"], ...options });
  const exited = once(child, "exit");
  const kill = () => child.kill("SIGKILL");
  process.once("exit", kill);
  let log = "";
  for (const stream of [child.stdout, child.stderr]) {
    stream.on("data", (data) => (log = (log + data).slice(-8000)));
  }
  while (!ready.test(log)) {
    if (child.exitCode !== null) throw new Error(`${program} did not start:\n${log}`);
    await sleep(20);
  }
  return async (signal = "SIGTERM") => {
    process.off("exit", kill);
    child.kill(signal);
    await exited;
  };
}
