import { UsageError } from "../errors.js";
import { checkName } from "../model/names.js";
import type { BuiltInAdapter, Receiver } from "../session/built-in-adapter.js";
import { databaseClosed } from "../session/pool.js";
import { invalidParameter } from "../statement/fragment.js";
import { untilAborted, type Signals } from "../support/abort.js";
import { backoff } from "../support/deadline.js";
import { describeValue, ignore } from "../support/objects.js";
import { aFunction, readOptions } from "../support/options.js";
import type { Listener, ListenOptions } from "./database-types.js";

export interface Subscription extends ListenOptions {
  readonly channel: string;
  readonly onPayload: (payload: string) => unknown;
  /** The receiver on which this subscription last listened. Missing until it first listens. */
  receiver?: Receiver;
}

/**
 * The longest channel name in bytes. PostgreSQL truncates a longer one, and would then notify under
 * another name.
 */
const longestChannel = 63;

export function toSubscription(
  channel: string,
  onPayload: unknown,
  options: ListenOptions | undefined,
): Subscription {
  checkName(channel, "The channel of listen()", "invalid-parameter");
  if (new TextEncoder().encode(channel).length > longestChannel) {
    throw invalidParameter(
      `A channel's name has at most ${longestChannel} bytes. Choose a shorter one.`,
    );
  }
  if (typeof onPayload !== "function") {
    throw invalidParameter(
      `listen() takes a channel, and then a function of the payload, not ${describeValue(onPayload)}.`,
    );
  }
  const callbacks = readOptions("listen()", options, { onListen: aFunction, onError: aFunction });
  return { ...callbacks, channel, onPayload: onPayload as Subscription["onPayload"] };
}

export function cannotListen(): UsageError {
  return new UsageError(
    "unsupported",
    "listen() needs PostgreSQL, through postgres() or pglite(). Elsewhere, poll a table.",
  );
}

/** Runs a user's callback. What it throws goes to `onError`, or else is an unhandled rejection. */
function call({ onError }: Subscription, callback: () => unknown): void {
  void (async () => callback())().catch(onError);
}

/** The listeners of one database. They share a connection, which is open only while there are any. */
export class Listeners {
  readonly #adapter: BuiltInAdapter;
  readonly #timeout: number;
  readonly #subscriptions = new Set<Subscription>();
  #receiver: Receiver | undefined;
  #lastStep: Promise<unknown> = Promise.resolve();
  #retry: ReturnType<typeof setTimeout> | undefined;
  #failures = 0;
  #isClosed = false;

  constructor(adapter: BuiltInAdapter, timeout: number) {
    this.#adapter = adapter;
    this.#timeout = timeout;
  }

  async add(subscription: Subscription, signals: Signals | undefined): Promise<Listener> {
    if (this.#adapter.openReceiver === undefined) throw cannotListen();
    if (this.#isClosed) throw databaseClosed();
    signals?.throwIfAborted();
    this.#subscriptions.add(subscription);
    const close = (): Promise<void> => (stop?.(), this.#remove(subscription));
    const stop = signals?.onAbort(() => void this.#remove(subscription));
    try {
      await untilAborted(
        this.#step(() => this.#listen(subscription)),
        signals,
      );
      if (this.#isClosed) throw databaseClosed();
    } catch (error) {
      void close();
      throw error;
    }
    return { close };
  }

  async close(): Promise<void> {
    this.#isClosed = true;
    await Promise.all([
      ...Array.from(this.#subscriptions, (each) => this.#remove(each)),
      this.#lastStep,
    ]);
  }

  #step(action: () => Promise<void>): Promise<void> {
    const step = this.#lastStep.then(action);
    this.#lastStep = step.catch(ignore);
    return step;
  }

  async #listen(subscription: Subscription): Promise<void> {
    if (!this.#subscriptions.has(subscription)) return;
    const receiver = (this.#receiver ??= await this.#open());
    if (subscription.receiver === receiver) return;
    await receiver.listen(subscription.channel);
    subscription.receiver = receiver;
    const { onListen } = subscription;
    if (onListen && this.#subscriptions.has(subscription)) call(subscription, onListen);
  }

  async #open(): Promise<Receiver> {
    const onNotification = (channel: string, payload: string): void => {
      for (const each of this.#subscriptions) {
        if (each.channel === channel) call(each, () => each.onPayload(payload));
      }
    };
    let receiver: Receiver | undefined = undefined;
    const onLost = (error: Error): void => {
      if (receiver === undefined || receiver !== this.#receiver) return;
      this.#receiver = undefined;
      this.#retryAfter(error);
    };
    return (receiver = await this.#adapter.openReceiver!(
      { onNotification, onLost },
      this.#timeout,
    ));
  }

  #retryAfter(error: unknown): void {
    const interrupted = [...this.#subscriptions].filter(({ receiver }) => receiver);
    if (this.#retry !== undefined || interrupted.length === 0) return;
    const resume = async (): Promise<void> => {
      this.#retry = undefined;
      for (const each of this.#subscriptions) if (each.receiver) await this.#listen(each);
      this.#failures = 0;
    };
    this.#retry = setTimeout(
      () => this.#step(resume).catch((next: unknown) => this.#retryAfter(next)),
      backoff(this.#failures++, 100, 10_000),
    );
    for (const { onError } of interrupted) queueMicrotask(() => onError?.(error));
  }

  #remove(subscription: Subscription): Promise<void> {
    if (!this.#subscriptions.delete(subscription)) return this.#step(async () => {});
    return this.#step(async () => {
      const receiver = this.#receiver;
      if (this.#subscriptions.size === 0) {
        clearTimeout(this.#retry);
        this.#retry = this.#receiver = undefined;
        await receiver?.close();
      } else if (
        ![...this.#subscriptions].some(({ channel }) => channel === subscription.channel)
      ) {
        await receiver?.unlisten(subscription.channel);
      }
    }).catch(ignore);
  }
}
