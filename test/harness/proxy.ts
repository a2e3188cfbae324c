import { once } from "node:events";
import { connect, createServer } from "node:net";

/**
 * A proxy on loopback for a server that the test started. `onConnect` says what befalls each new
 * connection: a `delay`, a cut after `cutAfter` bytes, or a cut just after the client has sent `cutOn`.
 * `replace` swaps a word for another of its length. With `isCalm` nothing more is cut. Where `sent` or
 * `received` is set to an array, it gathers the bytes.
 */
export async function startProxy(serverUrl, defer) {
  const url = new URL(serverUrl);
  let port = Number(url.port);
  const sockets = new Set();
  const proxy = { onConnect: () => ({}), cuts: 0, isCalm: false };
  const server = createServer({ pauseOnConnect: true, noDelay: true }, async (client) => {
    const { delay = 0, cutAfter = Infinity, cutOn, replace } = proxy.onConnect();
    const track = (socket) => {
      sockets.add(socket);
      return socket.on("error", () => {}).on("close", () => sockets.delete(socket));
    };
    track(client);
    if (delay > 0) await new Promise((resolve) => setTimeout(resolve, delay));
    const upstream = track(connect({ port, host: "127.0.0.1", noDelay: true }));
    let left = cutAfter;
    for (const [from, to] of [
      [client, upstream],
      [upstream, client],
    ]) {
      from.on("close", () => to.end());
      from.on("data", (data) => {
        if (left < 0) return;
        (from === client ? proxy.sent : proxy.received)?.push(data);
        if (replace && data.includes(replace[0])) data.write(replace[1], data.indexOf(replace[0]));
        if (proxy.isCalm) return void to.write(data);
        to.write(data.subarray(0, Math.min(left, data.length)));
        left = from === client && cutOn && data.includes(cutOn) ? -1 : left - data.length;
        if (left >= 0) return;
        proxy.cuts++;
        upstream.end();
        client.resetAndDestroy();
      });
    }
    client.resume();
  }).listen(0, "127.0.0.1");
  await once(server, "listening");
  defer(() => (sockets.forEach((socket) => socket.destroy()), server.close()));
  url.port = server.address().port;
  return Object.assign(proxy, {
    url: url.href,
    pointAt: (other) => (port = Number(new URL(other).port)),
  });
}
