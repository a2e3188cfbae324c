import assert from "node:assert/strict";
import { setTimeout as sleep } from "node:timers/promises";
import { column, FromsqlError, model, table } from "fromsql";
import { postgres } from "fromsql/postgres";
import { startPostgres } from "../harness/postgres-server.js";
import { startProxy } from "../harness/proxy.js";

const [callers, poolSize, accountCount, opening] = [32, 8, 50, 1000];
const hangLimit = 60_000;

const Account = model({ id: column.int(), balance: column.int() });
const Transfer = model({
  id: column.int(),
  payer: column.int(),
  payee: column.int(),
  amount: column.int(),
});
const [accounts, transfers] = [table("accounts", Account), table("transfers", Transfer)];
const N = { n: column.int() };
const changeOfMind = new Error("change of mind");

/** The choices follow from the seed. Their timing, and so the run, does not. */
function randomBelow(seed) {
  let state = seed;
  return (limit) =>
    Math.floor(((state = (state * 48_271) % 2_147_483_647) / 2_147_483_647) * limit);
}

async function transfer(tx, record, random) {
  const move = (on, id, amount) =>
    on.exec`UPDATE accounts SET balance = balance + ${amount} WHERE id = ${id}`;
  await tx.insert(transfers, record);
  await move(tx, record.payer, -record.amount);
  if (random(3) === 0) {
    // Money from nowhere, which its savepoint must take back.
    const mint = (inner) =>
      move(inner, record.payer, 1_000_000).then(() => Promise.reject(changeOfMind));
    await tx.transaction(mint).catch(() => {});
  }
  if (random(4) === 0) {
    for await (const chunk of tx.queryChunks(Account, { chunkSize: 20 })`FROM accounts`) {
      if (random(2) === 0) break;
      await tx.queryOne(Account)`FROM accounts WHERE id = ${chunk[0].id}`;
    }
  }
  await tx.transaction((inner) => move(inner, record.payee, record.amount));
  if (random(20) === 0) throw changeOfMind;
}

async function audit(db) {
  let total = 0;
  for await (const chunk of db.queryChunks(Account, { chunkSize: 20 })`FROM accounts`) {
    for (const { balance } of chunk) total += balance;
  }
  assert.equal(total, accountCount * opening, "a loop over chunks saw half of a transfer");
}

function orHang(call) {
  let timer;
  const hang = new Promise(
    (_, reject) => (timer = setTimeout(() => reject(new Error("A call hangs.")), hangLimit)),
  );
  return Promise.race([call, hang]).finally(() => clearTimeout(timer));
}

async function verify(db, direct, outcomes) {
  const sessions = (state) => direct.queryOne(N)`
    SELECT count(*) AS n FROM pg_stat_activity WHERE application_name = 'soak' AND state LIKE ${state}`;
  const settle = async (state, what) => {
    for (let tries = 0; (await sessions(state)).n > 0; tries++)
      await sleep(50, assert.ok(tries < 200, what));
  };
  await settle("%transaction%", "a transaction was left open");
  // These end only if every connection of the pool can be had at once.
  let arrived = 0;
  const meet = async () => {
    for (arrived++; arrived < poolSize;) await sleep(5);
  };
  await orHang(Promise.all(Array.from({ length: poolSize }, () => db.transaction(meet))));
  await orHang(db.close());
  await settle("%", "a connection was left open");

  const stored = await direct.query(Transfer)`FROM transfers`;
  const ids = new Set(stored.map(({ id }) => id));
  const wrong = [...outcomes].filter(
    ([id, outcome]) => outcome !== "commit-unknown" && ids.has(id) !== (outcome === "resolved"),
  );
  assert.deepEqual(wrong, []);
  const balances = Array(accountCount).fill(opening);
  for (const { payer, payee, amount } of stored) {
    balances[payer] -= amount;
    balances[payee] += amount;
  }
  assert.deepEqual(
    (await direct.query(Account)`FROM accounts ORDER BY id`).map(({ balance }) => balance),
    balances,
  );
}

/** Runs until `faults` connections were cut and the server was restarted `restarts` times, and then checks the books. */
export async function soak({ seed, faults, restarts, timeLimit }, defer) {
  const random = randomBelow(seed);
  const server = await startPostgres();
  defer(() => server.stop());
  const direct = postgres(server.url);
  defer(() => direct.close());
  await direct.execScript(`ALTER DATABASE postgres SET deadlock_timeout = '50ms';
    CREATE TABLE accounts (id int PRIMARY KEY, balance int NOT NULL);
    CREATE TABLE transfers (id int PRIMARY KEY, payer int, payee int, amount int)`);
  await direct.insertMany(
    accounts,
    Array.from({ length: accountCount }, (_, id) => ({ id, balance: opening })),
  );
  const proxy = await startProxy(server.url, defer);
  proxy.onConnect = () => ({ cutAfter: random(20_000) });
  const db = postgres(`${proxy.url}?application_name=soak`, { poolSize, acquireTimeout: 30_000 });

  const outcomes = new Map();
  const deadline = Date.now() + timeLimit;
  let [restarted, isBroken] = [0, false];
  const goesOn = () =>
    !isBroken && (proxy.cuts < faults || restarted < restarts) && Date.now() < deadline;
  const call = async () => {
    while (goesOn()) {
      const handle = random(5) === 0 ? db.withSignal(AbortSignal.timeout(random(150))) : db;
      const record = {
        id: outcomes.size,
        payer: random(accountCount),
        payee: random(accountCount),
        amount: random(100),
      };
      const options = { retries: 2, isolation: random(4) === 0 ? "serializable" : undefined };
      const isAudit = random(10) === 0;
      outcomes.set(record.id, "running");
      const outcome = await orHang(
        isAudit ? audit(handle) : handle.transaction((tx) => transfer(tx, record, random), options),
      ).then(
        () => (isAudit ? "audited" : "resolved"),
        (error) => {
          if (error instanceof FromsqlError && error.name !== "UsageError") return error.code;
          if (error === changeOfMind || error.name === "TimeoutError")
            return error === changeOfMind ? "thrown" : "aborted";
          isBroken = true;
          throw error;
        },
      );
      outcomes.set(record.id, outcome);
      if (outcome === "connection-failed") await sleep(20);
    }
  };
  const restart = async () => {
    while (goesOn()) {
      if (restarted >= restarts || proxy.cuts < ((restarted + 1) * faults) / (restarts + 1))
        await sleep(20);
      else await server.restart().then(() => restarted++);
    }
  };
  await Promise.all([restart(), ...Array.from({ length: callers }, call)]);
  assert.ok(proxy.cuts >= faults && restarted === restarts, "the time ran out first");

  proxy.isCalm = true;
  await verify(db, direct, outcomes);
  const counts = {};
  for (const outcome of outcomes.values()) counts[outcome] = (counts[outcome] ?? 0) + 1;
  return { cuts: proxy.cuts, restarts: restarted, outcomes: counts };
}
