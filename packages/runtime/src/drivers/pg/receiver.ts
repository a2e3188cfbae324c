import type { Client } from "pg";
import { cannotConnect, connectionLost } from "../../dialects/error-messages.js";
import { endsConnection, isServerError, translateError } from "../../dialects/postgres/errors.js";
import type { Receiver, ReceiverEvents } from "../../session/built-in-adapter.js";
import { doubleQuote } from "../../statement/text-dialect.js";
import { answerTimeout, within } from "../../support/deadline.js";
import { ignore } from "../../support/objects.js";
import { destroyClient } from "./private-parts.js";

/** Listens for notifications on a client outside the pool. */
export async function openReceiver(
  newClient: () => Client,
  { onNotification, onLost }: ReceiverEvents,
  timeout: number,
): Promise<Receiver> {
  const limit = answerTimeout(timeout);
  const client = newClient();
  let heartbeat: ReturnType<typeof setInterval> | undefined = undefined;
  const destroy = (): void => {
    clearInterval(heartbeat);
    destroyClient(client);
  };
  const lose = (cause: unknown): Error => {
    const error = connectionLost("PostgreSQL", cause, "Notifications are missed until it is back.");
    destroy();
    onLost(error);
    return error;
  };
  let lastRun: Promise<unknown> = Promise.resolve();
  const run = (text: string): Promise<void> => {
    const running = lastRun
      .then(() => within(client.query(text), limit))
      .then(ignore, (error: unknown) => {
        throw isServerError(error) && !endsConnection(error)
          ? translateError(error, text, [])
          : lose(error);
      });
    lastRun = running.catch(ignore);
    return running;
  };
  client.on("error", lose);
  client.on("notification", ({ channel, payload }) => onNotification(channel, payload ?? ""));
  await within(client.connect(), limit).catch((cause: unknown) => {
    destroy();
    throw cannotConnect("PostgreSQL", cause);
  });
  // Without a heartbeat, a server that has gone silent looks like one with no notifications.
  heartbeat = setInterval(() => run("SELECT 1").catch(ignore), limit);
  return {
    listen: (channel) => run(`LISTEN ${doubleQuote(channel)}`),
    unlisten: (channel) => run(`UNLISTEN ${doubleQuote(channel)}`),
    async close() {
      clearInterval(heartbeat);
      await within(client.end(), limit).catch(destroy);
    },
  };
}
