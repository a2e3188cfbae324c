import { connect } from "node:net";
import { serverIdentity } from "../../dialects/mysql/settings.js";
import { within } from "../../support/deadline.js";
import { isServerError, endsConnection } from "../../dialects/mysql/errors.js";
import { abandon, type Client } from "./client.js";
import type { Kill, MysqlConnection } from "./connection.js";
import { logIn } from "./login.js";

const interruptLimit = 2000;

/** Behind a load balancer each new connection may reach another server, so several are tried. */
const mostTries = 4;

/** The options of mysql2 that say where and how to log in. */
const loginOptions = [
  "host",
  "port",
  "localAddress",
  "socketPath",
  "stream",
  "ssl",
  "database",
  "user",
  "password",
  "password2",
  "password3",
  "passwordSha1",
  "authPlugins",
  "authSwitchHandler",
  "insecureAuth",
  "enableCleartextPlugin",
  "allowPublicKeyRetrieval",
  "serverPublicKey",
  "connectAttributes",
];

function configFor({ client, socket }: MysqlConnection): object {
  const given = loginOptions.filter((name) => client.config[name]);
  const config = Object.fromEntries(given.map((name) => [name, client.config[name]]));
  const { remoteAddress, remotePort } = socket;
  // The host's name may resolve to several servers, so the socket's own address is used. The name
  // stays in the config for TLS.
  if (remoteAddress && remotePort) config["stream"] ??= () => connect(remotePort, remoteAddress);
  return config;
}

/**
 * Whether a proxy such as ProxySQL numbers its own sessions. It would take the server's number in a
 * KILL for one of those, and nothing shows whether a second connection has reached the same proxy.
 * So no number is safe.
 */
function hasProxyNumber(client: Client, serversNumber: string): boolean {
  // The server's greeting has room for only 32 bits of the number.
  return (
    !/^\d+$/.test(serversNumber) ||
    Number(BigInt.asUintN(32, BigInt(serversNumber))) !== client.threadId
  );
}

function run(client: Client, sql: string, limit: number): Promise<void> {
  const running = new Promise<void>((resolve, reject) => {
    client.on("error", reject);
    const query = client.query({ sql });
    query.on("error", reject);
    query.on("end", resolve);
  });
  return within(running, limit);
}

/**
 * Stops a connection's statement with KILL QUERY on a second connection. On another server the same
 * id would be somebody else's, so the server's identity is checked first.
 */
export async function cancel(target: MysqlConnection): Promise<Kill> {
  const { id, server } = target.settings.current!;
  if (hasProxyNumber(target.client, id)) return "not sent";
  // On a different server, the subquery of two rows makes this statement fail.
  const sameServer = `SET @same = IF(${serverIdentity} = '${server.replace(/\W/g, "")}', 1, (SELECT 1 UNION ALL SELECT 2))`;
  const deadline = performance.now() + interruptLimit;
  const timeLeft = (): number => Math.max(deadline - performance.now(), 0);
  let kill: Kill = "not sent";
  for (let tries = 0; tries < mostTries && kill === "not sent" && timeLeft() > 0; tries++) {
    let other: Client | undefined;
    try {
      other = await logIn(configFor(target), timeLeft());
      await run(other, sameServer, timeLeft());
      kill = "in doubt";
      await run(other, `KILL QUERY ${id}`, timeLeft());
      kill = "arrived";
    } catch (error) {
      if (isServerError(error) && !endsConnection(error)) kill = "not sent";
    } finally {
      if (other) abandon(other);
    }
  }
  return kill;
}
