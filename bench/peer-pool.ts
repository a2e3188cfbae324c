import pg from "pg";

/** `end()` resolves before the sockets have closed, so stopping the server may still reach one. */
export function peerPool(connectionString, options = {}) {
  return new pg.Pool({ connectionString, idleTimeoutMillis: 0, ...options }).on("error", () => {});
}
