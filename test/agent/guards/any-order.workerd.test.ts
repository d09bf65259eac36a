import { env } from "cloudflare:workers";
import fc from "fast-check";
import { expect, test } from "vitest";
import { LIMITS } from "../recorded-agent.ts";
import { Visit } from "./visit.ts";

const RUNS = { seed: Number(env.SEED || 20261220), numRuns: Number(env.RUNS || 8) };
const weighted = (weights) =>
  fc.constantFrom(...Object.entries(weights).flatMap(([value, weight]) => Array(weight).fill(value)));
const inTab = fc
  .tuple(
    weighted({ a: 5, b: 2, c: 1 }),
    weighted({ type: 7, speak: 4, connect: 4, call: 2, drop: 2, deafen: 2, cut: 1, hangUp: 2 }),
  )
  .map((parts) => parts.join(" "));
const anywhere = weighted({ restart: 12, "hold model": 3, "hold voice": 1, release: 1, reap: 1 });
const steps = fc.array(fc.oneof({ weight: 2, arbitrary: inTab }, anywhere), {
  minLength: 4,
  maxLength: 40,
  size: "max",
});
// Most faults need a turn in progress.
const script = fc.tuple(weighted({ "hold model": 2, "hold voice": 1, release: 1 }), steps).map((parts) => parts.flat());

async function play(steps, visit = new Visit()) {
  for (const step of steps) await visit.take(step);
  return visit.finish();
}

test("in any order of drops, restarts and tabs, messages are stored and answered once, calls end once, and budgets hold", async ({
  annotate,
}) => {
  let restarts = 0;
  const property = fc.asyncProperty(script, async (steps) => {
    const visit = new Visit();
    await play(steps, visit);
    restarts += visit.restarts;
  });
  await fc.assert(property, RUNS);
  if (env.RUNS) await annotate(`${RUNS.numRuns} conversations, ${restarts} restarts`);
}, 3_600_000);

test("a waiting message that is sent again after a restart is not counted again, and so not refused", async () => {
  const typing = Array(LIMITS.maxTypedTurnsPerMinute).fill("a type");
  const history = await play(["hold model", "a call", ...typing, "restart", "a connect"]);
  expect(history).toEqual(typing.flatMap((_, at) => [`t${at + 1}`, `Re t${at + 1}`]));
});

test("nor is one that is sent again outside the call in which it was typed", async () => {
  const typing = Array(LIMITS.maxTypedTurnsPerMinute).fill("a type");
  const history = await play(["hold model", "a call", ...typing, "restart", "a hangUp", "a connect"]);
  expect(history).toEqual(expect.arrayContaining(typing.slice(1).map((_, at) => `Re t${at + 2}`)));
});

test("a call that was left on a half-open socket makes room for its caller's next", async () => {
  expect(await play(["b call", "a call", "a cut", "a hangUp", "a speak", "b speak"])).toEqual([
    "s1",
    "Re s1",
    "s2",
    "Re s2",
  ]);
});

test("a caller who rejoins after a restart does not cost an absent one their answer", async () => {
  const history = await play(["hold model", "a call", "b call", "restart", "b type", "b drop", "a connect"]);
  expect(history).toEqual(["t1", "Re t1"]);
});

test("a caller who missed an acknowledgement before a restart is heard once, and whole", async () => {
  const history = await play(["hold model", "a speak", "a deafen", "a speak", "restart", "a speak", "a connect"]);
  expect(history).toEqual(["s1 s2 s3", "Re s1 s2 s3"]);
});

test("a caller who was shut out while another call began loses that answer, and no message", async () => {
  const shutOut = ["hold model", "a speak", "restart", "c type", "b type", "a type", "c call"];
  const history = await play([...shutOut, "restart", "restart", "a type"]);
  expect(history.toSorted()).toEqual(["Re t2", "Re t3", "Re t4", "Re t5", "s1", "t2", "t3", "t4", "t5"]);
});
