// This file hides the differences between JavaScript hosts. No host feature is used before it is
// needed, so that a browser and a Worker can load all of fromsql.

interface Builtins {
  "node:buffer": typeof import("node:buffer");
  "node:crypto": typeof import("node:crypto");
  "node:fs": typeof import("node:fs");
  "node:module": typeof import("node:module");
  "node:net": typeof import("node:net");
  "node:os": typeof import("node:os");
  "node:path": typeof import("node:path");
  "node:url": typeof import("node:url");
  "node:v8": typeof import("node:v8");
}

const host = globalThis as Partial<Pick<typeof globalThis, "process" | "setImmediate">> & {
  navigator?: { userAgent?: string };
  Bun?: unknown;
  Deno?: unknown;
};

export const isBun = host.Bun !== undefined;
export const isDeno = host.Deno !== undefined;
export const isWorkerd = host.navigator?.userAgent === "Cloudflare-Workers";

/**
 * Loads a built-in module in a way that no bundler follows. Returns `undefined` if the host has no
 * module of that name.
 */
export function builtin<Name extends keyof Builtins>(name: Name): Builtins[Name] | undefined;
export function builtin(name: string): unknown;
export function builtin(name: string): unknown {
  return host.process?.getBuiltinModule?.(name);
}

/** Calls `task` once the sockets have been read. */
export function afterInput(task: () => void): void {
  if (host.setImmediate) host.setImmediate(task);
  else setTimeout(task);
}

/** Stops a timer from keeping the process alive. Does nothing on hosts whose timers are numbers. */
export function unref(timer: ReturnType<typeof setTimeout>): void {
  timer.unref?.();
}

/** Prints a process warning, or writes to the console on a host that has no such warnings. */
export function warn(message: string, code: string): void {
  if (host.process?.emitWarning) host.process.emitWarning(message, { code });
  else console.warn(message);
}
