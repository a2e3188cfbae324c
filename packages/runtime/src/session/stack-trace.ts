import { FromsqlError } from "../errors.js";

const traced = new WeakSet<Error>();

/**
 * Replaces the stack of a fromsql error with the caller's, so only calls that fail pay for a stack.
 * V8 shows the awaiting line only after a pause, by which time the caller has reached its `await`.
 */
export async function trace(error: unknown): Promise<unknown> {
  if (!(error instanceof FromsqlError) || traced.has(error)) return error;
  traced.add(error);
  // The format below is that of V8 and of Bun.
  if (!/^\s+at /m.test(error.stack ?? "")) return error;
  const frames = new Set<string>();
  const addFrames = (): void => {
    const probe: { stack?: string } = {};
    Error.captureStackTrace(probe, addFrames);
    for (const frame of probe.stack?.split("\n").slice(2) ?? []) frames.add(frame);
  };
  addFrames();
  await undefined;
  addFrames();
  error.stack = [`${error.name}: ${error.message}`, ...frames].join("\n");
  return error;
}

/** Marks an error that the caller's own code threw, whose stack is the one to keep. */
export function keepStack(error: unknown): void {
  if (error instanceof Error) traced.add(error);
}
