// Implements `queryChunks`, which streams the rows of a query through an async iterator.
import { plansFor } from "../../plans/plan-cache.js";
import type { Reading } from "../../rows/result.js";
import type { Session } from "../../session/session.js";
import { trace } from "../../session/stack-trace.js";
import { bindNames, type Binding } from "../../statement/binding.js";
import { ignore } from "../../support/objects.js";
import { aWholeNumber, readOptions } from "../../support/options.js";
import type { Context } from "../context.js";
import type { ChunkOptions, Chunks } from "../database-types.js";
import { bindTemplate, type Tag } from "../template-call.js";
import { RowStream, type StreamRequest } from "./row-stream.js";

interface ChunksRequest extends StreamRequest {
  readonly reading: Reading<unknown>;
}

/**
 * Ends the query of an iterator that was garbage-collected without `return`, and so never reached
 * its `finally`. Older Cloudflare Workers have no `FinalizationRegistry`.
 */
const dropped =
  typeof FinalizationRegistry === "function"
    ? new FinalizationRegistry<() => Promise<void>>((end) => void end())
    : undefined;

/**
 * Registers the stream with the session, and returns a function that ends it. This is a separate
 * function so that the closure does not keep the iterator from being collected.
 */
function enlisted(session: Session, stream: RowStream): () => Promise<void> {
  const leave = session.enlist(stream);
  // An error here follows a break or an earlier error, and must not hide either.
  return () => stream.close().catch(ignore).then(leave);
}

/** Nothing is sent until the first chunk is asked for, and leaving the loop ends the query. */
async function* readChunks(
  session: Session,
  prepare: () => ChunksRequest,
): AsyncGenerator<unknown[], void, undefined> {
  // Only this generator's frame holds `loop`, so it is garbage-collected with the iterator.
  const loop: { end?: () => Promise<void> } = {};
  try {
    const request = prepare();
    const stream = new RowStream(request);
    loop.end = enlisted(session, stream);
    dropped?.register(loop, loop.end, loop);
    await stream.open(session);
    for (;;) {
      const rows = await stream.next();
      const decode = request.reading.decoder(stream.columns);
      if (rows.length === 0) return;
      yield rows.map((cells) => decode(cells));
    }
  } catch (error) {
    throw await trace(error);
  } finally {
    dropped?.unregister(loop);
    await loop.end?.();
  }
}

const chunkRules = { chunkSize: aWholeNumber(1, 1_000_000) };

/** Checks the options of `queryChunks`, and returns how many rows a chunk has. */
export function chunkSizeOf(options: ChunkOptions | undefined): number {
  return readOptions("queryChunks", options, chunkRules).chunkSize ?? 1000;
}

export function startChunks(
  context: Context,
  session: Session,
  model: unknown,
  options: ChunkOptions | undefined,
): Tag<Chunks<unknown>> {
  const toRequest = (binding: Binding, chunkSize: number): ChunksRequest => {
    const { effect, transactionControl } = binding.shape;
    const plan = plansFor(binding).withModel(binding, model, context.dialect);
    return {
      statement: plan,
      params: binding.params,
      reading: plan.reading(context.operations.queryChunks),
      chunkSize,
      control: transactionControl,
      onlyReads: effect === "reads",
      readsWhole: !(effect === "reads" || (effect === "locks" && session.inTransaction)),
    };
  };
  return (strings, ...values) => {
    const read = later(() => {
      const chunkSize = chunkSizeOf(options);
      return [bindTemplate(context, model, strings, values), chunkSize] as const;
    });
    const bind = (named: unknown): AsyncIterable<unknown[]> => {
      const request = later(() => toRequest(bindNames(read()[0], named), read()[1]));
      return { [Symbol.asyncIterator]: () => readChunks(session, request) };
    };
    return { bind, [Symbol.asyncIterator]: () => bind(undefined)[Symbol.asyncIterator]() };
  };
}

/** Runs `compute` now, and returns a function that returns its value or throws its error. */
function later<Value>(compute: () => Value): () => Value {
  try {
    const value = compute();
    return () => value;
  } catch (error) {
    return () => {
      throw error;
    };
  }
}
