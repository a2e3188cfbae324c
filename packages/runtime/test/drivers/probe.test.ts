import assert from "node:assert/strict";
import { Socket } from "node:net";
import { PassThrough } from "node:stream";
import pg from "pg";
import { probeDriver } from "../../src/drivers/pg/socket/probe.js";
import { test } from "../support.js";

/** Probes a pg whose clients are changed by `change` as soon as they are made. */
function probeWith(change) {
  class Client extends pg.Client {
    constructor(config) {
      super(config);
      change(this);
    }
  }
  return probeDriver({ ...pg, Client });
}

test("the installed pg passes the probe, whatever the environment asks of it", (t) => {
  const { env } = process;
  t.defer(() => (process.env = env));
  process.env = {
    ...env,
    PGSSLMODE: "require",
    PGSSLNEGOTIATION: "direct",
    PGOPTIONS: "-c TimeZone=Asia/Tokyo",
  };
  assert.deepEqual(
    probeWith(() => {}),
    { fastPathFault: undefined, sendsZoneAtStartup: true },
  );
});

const changesOfBehaviour = {
  "never finishes its login": {
    change: (client) => (client.connect = () => {}),
    fault: /does not log in/,
  },
  "throws at login": {
    change: (client) => (client.connect = () => assert.fail("no login")),
    fault: /threw.*no login/,
  },
  "asks for a later protocol": {
    change({ connection }) {
      connection.startup = () => connection.stream.write(Buffer.from([0, 0, 0, 8, 0, 3, 0, 2]));
    },
    fault: /another protocol/,
  },
  "reads its socket twice": {
    change: ({ connection }) => connection.stream.on("data", () => {}),
    fault: /exactly one listener/,
  },
  "keeps another stream where its socket was": {
    change: (client) =>
      client.on(
        "connect",
        () => (client.connection.stream = new PassThrough().on("data", () => {})),
      ),
    fault: /wraps the socket/,
  },
  "keeps the session's key as bytes": {
    change: (client) => client.on("connect", () => (client.secretKey = Buffer.alloc(4))),
    fault: /does not show the session's key/,
  },
  "means something else by its process id": {
    change: (client) => client.on("connect", () => (client.processID = process.pid + 1)),
    fault: /another key/,
  },
  "drops notices that come between its own queries": {
    change: (client) => client.on("connect", () => client.connection.removeAllListeners("notice")),
    fault: /does not take messages/,
  },
  "runs a query before it ends": {
    change: (client) => (client.end = () => client.query("DISCARD ALL", () => {})),
    fault: /does not end/,
  },
};

for (const [behaviour, { change, fault }] of Object.entries(changesOfBehaviour)) {
  test(`the probe fails for a pg that ${behaviour}`, () => {
    assert.match(probeWith(change).fastPathFault, fault);
  });
}

test("the probe fails for a pg whose DatabaseError takes other arguments", () => {
  class DatabaseError extends Error {
    constructor({ message }) {
      super(message);
    }
  }
  const driver = { Client: class extends pg.Client {}, DatabaseError };
  assert.match(probeDriver(driver).fastPathFault, /DatabaseError/);
});

test("the probe never connects a client that would open a socket of its own", () => {
  let connects = 0;
  class Client extends pg.Client {
    constructor(config) {
      super({ ...config, stream: new Socket() });
    }

    connect() {
      connects++;
    }
  }
  assert.match(probeDriver({ ...pg, Client }).fastPathFault, /ignores the option/);
  assert.equal(connects, 0);
});

test("a pg that does not send the zone at login still takes the fast path", () => {
  const result = probeWith(
    (client) => (client.getStartupConf = pg.Client.prototype.getStartupConf),
  );
  assert.deepEqual(result, { fastPathFault: undefined, sendsZoneAtStartup: false });
});
