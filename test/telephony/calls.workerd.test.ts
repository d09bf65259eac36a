import { runInDurableObject } from "cloudflare:test";
import { getAgentByName } from "agents";
import { afterEach, expect, test, vi } from "vitest";
import { SimulatedCall } from "./carrier.ts";
import { env, network } from "./twilio/network.ts";
import { BARRED_CALLER, COUNT, MP3_CALLER, recordOf } from "./worker.ts";

const calls: SimulatedCall[] = [];

afterEach(async () => {
  vi.restoreAllMocks();
  for (const call of calls.splice(0)) {
    call.hangUp();
    expect(call.streams.flatMap((stream) => stream.violations)).toEqual([]);
  }
});

function dial(fields?: Record<string, string>) {
  const call = new SimulatedCall(network, fields);
  calls.push(call);
  const record = recordOf(call.callSid);
  const object = () => getAgentByName(env.FrontDesk, call.callSid);
  const inside = async (run) => runInDurableObject(await object(), run);
  const history = async () => (await object()).getConversationHistory();
  return {
    call,
    record,
    inside,
    history,
    hooks: () => record.hooks.map(([name]) => name),
    say: (text: string) => inside(() => [...record.sessions].at(-1)?.onUtterance?.(text)),
    /** Plays this much of the agent's speech, and waits until the agent has had the marks. */
    async listen(durationMs: number) {
      await expect.poll(() => call.stream?.queuedMs).toBeGreaterThan(durationMs - 20);
      const fedBytes = record.fedBytes;
      call.stream.advance(durationMs + 20);
      await expect.poll(() => record.fedBytes).toBeGreaterThan(fedBytes + durationMs * 32);
    },
  };
}

async function greeted(fields?: Record<string, string>) {
  const line = dial(fields);
  await line.listen(800);
  await expect.poll(line.history).toEqual([{ role: "assistant", content: "Front desk." }]);
  return line;
}

test("a caller who speaks at 1 s with 5 s buffered clears the carrier, and history keeps what was played", async () => {
  const { call, say, listen, history, inside } = await greeted();
  await say("count");
  await listen(1100);
  await expect.poll(() => call.stream.queuedMs).toBeGreaterThan(3600);
  await say("hold on please");
  await expect.poll(() => call.stream.clears).toHaveLength(1);
  await listen(800);
  await expect
    .poll(async () => (await history()).map(({ content }) => content))
    .toEqual(["Front desk.", "count", "One two three", "hold on please", "Very well."]);
  expect((await inside((agent) => agent.getTranscript()))[2]).toMatchObject({ text: COUNT, interrupted: true });
});

test("a noise holds the reply, which then goes on from where the carrier had got to", async () => {
  const { call, say, listen, history, inside, record } = await greeted();
  await say("count");
  await listen(3300);
  await inside(() => [...record.sessions][0].onSpeechStart?.());
  await expect.poll(() => call.stream.clears).toHaveLength(1);
  await say("mm-hm");
  await expect.poll(() => call.stream.queuedMs).toBeGreaterThan(4800 - 3300);
  // It may repeat a word or two.
  expect(call.stream.queuedMs).toBeLessThan(4800 - 3300 + 800);
  await listen(call.stream.queuedMs);
  await expect.poll(async () => (await history()).at(-1)).toEqual({ role: "assistant", content: COUNT });
});

test("hooks know the numbers, and get the keys", async () => {
  const from = `"R&D" <sip:desk@example.com>\n'é😀'`;
  const { call, record } = await greeted({ From: from, Direction: "outbound-api" });
  for (const digit of "1*#") call.stream.press(digit);
  call.hangUp();
  const details = { id: call.callSid, from, to: "+15550100", direction: "outbound" };
  await expect
    .poll(() => record.hooks)
    .toEqual([["start", details], ...[..."1*#"].map((digit) => ["digit", digit]), ["end", details]]);
});

test("the agent's goodbye is played to its end, and then the call is hung up", async () => {
  const { call, say, listen, hooks, history } = await greeted();
  await say("goodbye");
  await listen(1000);
  expect([hooks(), call.verbs]).toEqual([["start"], ["Connect"]]);
  call.stream.advance(200);
  await call.ended;
  expect(call.stream.playedMs).toBeCloseTo(800 + 1200, -1);
  expect(call.verbs).toEqual(["Connect", "Redirect", "Hangup"]);
  expect(hooks()).toEqual(["start", "end"]);
  expect((await history()).at(-1)).toEqual({ role: "assistant", content: "Thanks for calling." });
});

test.each([true, false])("a caller's hang-up (with stop: %s) stores what was heard and ends once", async (withStop) => {
  const { call, say, listen, hooks, history, record, inside } = await greeted();
  await say("count");
  await listen(2100);
  call.hangUp({ withStop });
  await expect.poll(() => inside((agent) => [...agent.getConnections()].length)).toBe(0);
  await expect.poll(hooks, { timeout: 4000 }).toEqual(["start", "end"]);
  expect((await history()).at(-1)).toEqual({ role: "assistant", content: "One two three four five" });
  expect(record.sessions.size).toBe(0);
});

test.each([
  ["a restart", ({ inside }) => inside((_, state) => state.abort("restart")).catch(() => {})],
  ["a broken socket", ({ call }) => call.socket.close(1001)],
])("a call outlives %s, with no second greeting", async (_, breakIt) => {
  const line = await greeted();
  const { call, say, listen, hooks, history, record } = line;
  await breakIt(line);
  await expect.poll(hooks).toEqual(["start", "resume"]);
  expect(record.hooks[1][1]).toEqual(record.hooks[0][1]);
  await say("are you there");
  await listen(800);
  await expect
    .poll(async () => (await history()).map(({ content }) => content))
    .toEqual(["Front desk.", "are you there", "Very well."]);
  expect(call.stream.playedMs).toBeLessThanOrEqual(800);
  call.hangUp();
  await expect.poll(hooks).toEqual(["start", "resume", "end"]);
});

test("a reply that a restart cuts off is said again, and stored once", async () => {
  const { call, say, listen, history, inside } = await greeted();
  await say("count");
  await listen(1000);
  await inside((_, state) => state.abort("restart")).catch(() => {});
  await expect.poll(() => call.streams).toHaveLength(2);
  await listen(4800);
  await expect
    .poll(async () => (await history()).map(({ content }) => content))
    .toEqual(["Front desk.", "count", COUNT]);
});

test("a call whose every stream breaks is given up", async () => {
  vi.spyOn(console, "error").mockImplementation(() => {});
  const { call, hooks } = await greeted();
  for (let streams = 1; streams <= 6; streams++) {
    await expect.poll(hooks).toHaveLength(streams);
    call.socket?.close(1001);
  }
  await call.ended;
  expect(call.streams).toHaveLength(6);
  expect(call.verbs.at(-1)).toBe("Hangup");
});

test("a voice that is not PCM ends the call with an error that names the fix", async () => {
  const log = vi.spyOn(console, "error").mockImplementation(() => {});
  const { call, record } = dial({ From: MP3_CALLER });
  await call.ended;
  expect(log.mock.calls).toMatchObject([[{ stage: "carrier", cause: expect.stringMatching(/gives mp3.*pcm16/) }]]);
  expect(call.verbs).toEqual(["Connect", "Redirect", "Hangup"]);
  expect([call.stream.queuedMs, record.sessions.size]).toEqual([0, 0]);
});

test("a call that beforeCallStart refuses is hung up", async () => {
  const { call, hooks } = dial({ From: BARRED_CALLER });
  await call.ended;
  expect(call.verbs).toEqual(["Connect", "Redirect", "Hangup"]);
  expect(hooks()).not.toContain("start");
});
