import { within } from "../../support/deadline.js";
import { loadDriver } from "../load-driver.js";
import mysql2 from "../required/mysql2.cjs";
import { abandon, type Client, type Driver } from "./client.js";

export function driver(): Driver {
  return loadDriver<Driver>(mysql2);
}

/** Whether this host allows `new Function`, with which mysql2 builds its row parsers by default. */
export function canCompile(): boolean {
  try {
    return Boolean(new Function("return true")());
  } catch {
    return false;
  }
}

/**
 * Opens a connection within `limit` milliseconds. The driver's own `connectTimeout` is off by default,
 * because it fires after a blocked event loop, and in older releases ends at the server's first byte.
 */
export async function logIn(config: object, limit: number): Promise<Client> {
  const { createConnection, TypedParameter } = driver();
  // Releases that are too old for the public path parse no rows for fromsql, and would warn of this
  // option.
  const parsing = TypedParameter && !canCompile() && { disableEval: true };
  const client = createConnection({ connectTimeout: 0, ...parsing, ...config });
  const connecting = new Promise((resolve, reject) => {
    client.on("connect", resolve);
    // This listener stays, since an error event without one would end the process.
    client.on("error", reject);
  });
  try {
    await within(connecting, limit);
    return client;
  } catch (error) {
    abandon(client);
    throw error;
  }
}
