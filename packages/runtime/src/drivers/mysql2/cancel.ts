import { connect } from "node:net";
import { serverIdentity } from "../../dialects/mysql/settings.js";
import { QueryError } from "../../errors.js";
import { setDeadline } from "../../support/deadline.js";
import { loadDriver } from "../load-driver.js";
import mysql2 from "../required/mysql2.cjs";
import type { Driver, Pool } from "./client.js";
import { MysqlConnection, type Kill } from "./connection.js";

const interruptLimit = 2000;

/** Behind a balancer each new connection may reach another server. */
const mostTries = 4;

function configFor({ config: { connectionConfig } }: Pool, { client }: MysqlConnection): object {
  const config = Object.assign(
    Object.create(Object.getPrototypeOf(connectionConfig)),
    connectionConfig,
    { connectTimeout: 0 },
  );
  const { remoteAddress, remotePort } = client.stream;
  // The host's name may stand for several servers. It stays in the config, for TLS.
  if (remoteAddress && !config.stream) config.stream = () => connect(remotePort!, remoteAddress);
  return config;
}

/** Stops a connection's statement. On another server the same number is somebody else's, so that is ruled out first. */
export async function cancel(pool: Pool, target: MysqlConnection): Promise<Kill> {
  const { id, server } = target.settings.current!;
  let other: MysqlConnection | undefined;
  let [isLate, kill] = [false, "not sent" as Kill];
  const stop = setDeadline(interruptLimit, () => ((isLate = true), other?.destroy()));
  for (let tries = 0; tries < mostTries && kill === "not sent" && !isLate; tries++) {
    try {
      const client = new (loadDriver<Driver>(mysql2).Connection)({
        config: configFor(pool, target),
      });
      other = new MysqlConnection(client);
      await new Promise(
        (resolve, reject) => (client.on("connect", resolve), client.on("error", reject)),
      );
      // A subquery of two rows fails the statement.
      await other.runText(
        `SET @same = IF(${serverIdentity} = '${server.replace(/\W/g, "")}', 1, (SELECT 1 UNION ALL SELECT 2))`,
      );
      kill = "in doubt";
      await other.runText(`KILL QUERY ${Number(id)}`);
      kill = "arrived";
    } catch (error) {
      if (error instanceof QueryError) kill = "not sent";
    } finally {
      other?.client.destroy();
      other?.client.stream.unref?.();
    }
  }
  stop();
  return kill;
}
