import assert from "node:assert/strict";

export function quantile(values, share) {
  const sorted = values.toSorted((a, b) => a - b);
  const at = (sorted.length - 1) * share;
  return sorted[Math.floor(at)] + (sorted[Math.ceil(at)] - sorted[Math.floor(at)]) * (at % 1);
}

export const median = (values) => quantile(values, 0.5);

/** Takes one sample of each contender in each round, starting with another one each time. */
export async function interleave(samplers, rounds) {
  const names = Object.keys(samplers);
  const samples = Object.fromEntries(names.map((name) => [name, []]));
  for (let round = 0; round < rounds; round++) {
    for (let turn = 0; turn < names.length; turn++) {
      const name = names[(round + turn) % names.length];
      samples[name].push(await samplers[name]());
    }
  }
  return samples;
}

/** `against` names the peers that the target is about. The fastest of them counts. */
export function compare({ work, target, against, ours = "fromsql" }, samples) {
  const peers = Object.keys(samples)
    .filter((name) => name !== ours)
    .map((name) => {
      // Round by round, so that what slows the machine for a while slows both.
      const ratios = samples[ours].map((own, round) => own / samples[name][round]);
      return {
        name,
        ratio: median(ratios),
        low: quantile(ratios, 0.25),
        high: quantile(ratios, 0.75),
      };
    });
  const [decisive] = peers
    .filter(({ name }) => against === undefined || against.includes(name))
    .sort((a, b) => b.ratio - a.ratio);
  return { work, target, millis: median(samples[ours]), decisive, peers };
}

/**
 * Each contender is a call, or `{ run, rows }` where `rows` brings its result into the common form,
 * outside the clock. A synchronous one is not awaited, so it pays for no promise.
 */
export async function race(spec, contenders) {
  const { calls, callers = 1, rounds = 31, before } = spec;
  const samplers = {};
  let expected;
  for (const [name, contender] of Object.entries(contenders)) {
    const { run = contender, rows = (result) => result } = contender;
    await before?.();
    const first = run(7);
    const result = structuredClone(rows(await first));
    assert.deepEqual(result, (expected ??= result), `${name} gives other rows in "${spec.work}"`);
    const loop =
      typeof first.then === "function"
        ? async () => {
            for (let call = 0; call < calls; call++) await run(call);
          }
        : () => {
            for (let call = 0; call < calls; call++) run(call);
          };
    samplers[name] = async () => {
      await before?.();
      const started = performance.now();
      await Promise.all(Array.from({ length: callers }, loop));
      return (performance.now() - started) / (calls * callers);
    };
  }
  await interleave(samplers, Math.ceil(rounds / 5));
  return compare(spec, await interleave(samplers, rounds));
}
