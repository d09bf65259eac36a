import { evictDurableObject } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, describe, expect, test, vi } from "vitest";
import { ConfigurationError } from "../../src/index.ts";
import { callAgent } from "../../src/testing/index.ts";
import { equip, gate, having, inside, lines, openSocket } from "./rig.ts";

const frame = (...bytes) => new Uint8Array(bytes).buffer;
const crash = (name) => inside(env.Plain, name, (_, state) => state.abort("crash")).catch(() => {});

async function dial(name, { query = "?_pk=me", start = {}, features } = {}) {
  const socket = await openSocket(env.Plain, name, query);
  socket.send({ type: "hello", protocol_version: 1, features });
  socket.send({ type: "start_call", ...start });
  await socket.next("status", 2);
  return socket;
}

/** Makes the object's long timers short, so that a test need not sit out a rejoin window. */
function hurry(...delays) {
  const original = setTimeout;
  vi.stubGlobal("setTimeout", (run, ms, ...rest) =>
    original(run, delays.includes(ms) && !/start/.test(String(run)) ? 100 : ms, ...rest),
  );
}
afterEach(() => vi.unstubAllGlobals());

test("a stock client is sent protocol 1 and nothing else, in stock's order", async () => {
  const name = crypto.randomUUID();
  const { says, sessions } = await equip(env.Plain, name);
  const socket = await dial(name);
  await says("hello");
  await socket.next("status", 5);
  const sent = socket.messages.filter(({ type }) => !type.startsWith("cf_")).map(({ type, status }) => status ?? type);
  expect(sent.join(" ")).toBe(
    "welcome idle audio_config listening transcript_interim transcript thinking transcript_start transcript_delta transcript_end speaking metrics turn_metrics listening",
  );
  expect([socket.audio.length, sessions[0].context]).toEqual([1, "You said hello."]);
});

test("a typed message outside a call is answered in text, and other frames reach onMessage", async () => {
  const socket = await openSocket(env.Plain);
  socket.send({ type: "text_message", text: "  hello " });
  expect(await socket.next("transcript_end")).toMatchObject({ text: "You said hello." });
  await socket.next("status", 3);
  expect([socket.statuses(), socket.audio]).toEqual([["idle", "thinking", "idle"], []]);

  const app = await openSocket(env.Assistant);
  app.send({ type: "document", name: "a.txt", text: "abc" });
  expect(await app.next("document", 2)).toMatchObject({ name: "a.txt", chars: 3 });
});

test("a typed message that is sent again is answered once", async () => {
  const socket = await openSocket(env.Plain);
  for (let i = 0; i < 2; i++) socket.send({ type: "text_message", text: "hello", id: "m1" });
  await socket.next("transcript_end");
  socket.send({ type: "text_message", text: "hello", id: "m1" });
  await socket.sync();
  expect(await inside(env.Plain, socket.name, (agent) => agent.getConversationHistory())).toHaveLength(2);
});

describe("a call that cannot start", () => {
  const refusing = {
    createSession: () => ({ feed() {}, close() {}, waitUntilReady: () => Promise.reject(new Error("401 key")) }),
  };
  const misconfigured = () => {
    throw new ConfigurationError("Set the key.");
  };

  test.each([
    [{ beforeCallStart: () => false }, { code: "call_rejected" }],
    [{ beforeCallStart: () => Promise.reject(new Error("database down")) }, { message: "Voice call failed to start" }],
    [{ transcriber: refusing }, { code: "stt_startup_failed", message: "Speech recognition failed to start" }],
    [{ transcriber: undefined }, { code: "misconfigured", message: expect.stringContaining("Set `transcriber`") }],
    [{ createTranscriber: misconfigured }, { code: "misconfigured", message: "Set the key." }],
  ])("says why, never listens, and ends once: %#", async (members, error) => {
    const name = crypto.randomUUID();
    const { hooks } = await equip(env.Plain, name, members);
    const socket = await dial(name);
    expect([socket.all("error"), socket.statuses(), hooks]).toMatchObject([
      [error],
      ["idle", "idle"],
      ["onCallEnd me"],
    ]);
  });

  test("because the caller hangs up first leaves no session open", async () => {
    const [name, admitted] = [crypto.randomUUID(), gate()];
    const { hooks, sessions } = await equip(env.Plain, name, {
      beforeCallStart: () => admitted.wait().then(() => true),
    });
    const socket = await openSocket(env.Plain, name, "?_pk=me");
    socket.send({ type: "start_call" });
    socket.send({ type: "end_call" });
    await socket.sync();
    admitted.open();
    await scheduler.wait(20);
    expect([hooks, sessions, socket.statuses()]).toEqual([["onCallEnd me"], [], ["idle", "idle"]]);
  });
});

test("onCallEnd sees the part that was heard, and a late transcript is ignored", async () => {
  const seen = [];
  const call = await callAgent(env.Plain, {
    setUp: (agent) =>
      Object.assign(agent, { onCallEnd: () => seen.push(agent.getConversationHistory().at(-1).content) }),
  });
  await call.say("good morning");
  await call.listen({ words: 2 });
  await call.send({ type: "end_call" });
  await call.transcribe((session) => session.onUtterance("too late"));
  await call.hangUp();
  expect([seen, await lines(call)]).toEqual([["You said"], ["user: good morning", "assistant: You said"]]);
});

describe("after a dropped socket", () => {
  test("the same caller goes on, even before the old socket is seen to close; another starts afresh", async () => {
    const name = crypto.randomUUID();
    const { hooks, sessions } = await equip(env.Plain, name);
    const first = await dial(name);
    const second = await dial(name);
    await expect.poll(() => first.closeCode).toBe(4001);
    await dial(name, { query: "?_pk=other" });
    second.send(frame(1, 1));
    await second.sync();
    expect(hooks).toEqual(["onCallStart me", "onCallResume me", "onCallStart other"]);
    expect(sessions.map(({ bytes }) => bytes)).toEqual([[1, 1], []]);
  });

  test("resent audio reaches the transcriber once", async () => {
    const name = crypto.randomUUID();
    const { sessions } = await equip(env.Plain, name);
    const first = await dial(name, { start: { callId: "c" } });
    first.send(frame(1, 2, 3, 4));
    await first.sync();
    first.close();
    const second = await dial(name, { query: "?_pk=new", start: { callId: "c", rejoin: { audioOffset: 2 } } });
    second.send(frame(3, 4, 5, 6));
    await second.sync();
    expect(sessions.map(({ bytes }) => bytes)).toEqual([[1, 2, 3, 4, 5, 6]]);
  });

  test("a caller who never returns has their call ended, once", async () => {
    hurry(30_000);
    const name = crypto.randomUUID();
    const { hooks, sessions } = await equip(env.Plain, name);
    (await dial(name)).close();
    await expect.poll(() => hooks).toEqual(["onCallStart me", "onCallEnd me"]);
    expect(sessions[0].closed).toBe(true);
    await dial(name);
    expect(hooks.at(-1)).toBe("onCallStart me");
  });

  test("that never closed, the silence of a client with heartbeats gives it away", async () => {
    const name = crypto.randomUUID();
    await equip(env.Plain, name);
    const original = setTimeout;
    vi.stubGlobal("setTimeout", (run, ms) => original(run, /watchTransport/.test(String(run)) ? 20 : ms));
    const socket = await dial(name, { features: ["resume"] });
    const now = Date.now;
    const clock = vi.spyOn(Date, "now").mockImplementation(() => now() + 10_000);
    await vi.waitUntil(() => socket.closeCode, 5000).finally(() => clock.mockRestore());
    expect(socket.closeCode).toBe(4000);
  });
});

describe("after a restart", () => {
  test("the reply goes on from the sentence that was playing, with no greeting", async () => {
    const onCallStart = vi.fn();
    const onTurn = vi.fn(() => "We open at nine. Tickets cost twelve euros. Children are free.");
    const call = await callAgent(env.Plain, having({ onTurn, onCallStart }));
    await call.say("tell me");
    await call.listen({ words: 6 });
    await call.restart();
    expect(await call.listen()).toBe("Tickets cost twelve euros. Children are free.");
    expect(await lines(call)).toEqual(["user: tell me", `assistant: ${onTurn.mock.results[0].value}`]);
    expect([onCallStart.mock.calls.length, onTurn.mock.calls.length]).toEqual([1, 1]);
  });

  test("another caller's words come after those of the call that was cut short", async () => {
    const first = await callAgent(env.Plain);
    await first.say("one");
    await first.listen({ words: 1 });
    await first.type("two");
    await crash(first.name);
    const second = await callAgent(env.Plain, { name: first.name });
    await second.say("three");
    expect(await lines(second)).toEqual(["user: one", "assistant: ", "user: two", "user: three"]);
  });

  test("audio that became a stored message is not transcribed again", async () => {
    const name = crypto.randomUUID();
    const before = await equip(env.Plain, name);
    const first = await dial(name, { start: { callId: "c" }, features: ["resume"] });
    first.send(frame(1, 2, 3, 4));
    await first.sync();
    await before.says("hello");
    expect(await first.next("voice.ack")).toMatchObject({ audioOffset: 4 });
    await crash(name);
    const { sessions, hooks } = await equip(env.Plain, name);
    const second = await dial(name, { start: { callId: "c", rejoin: { audioOffset: 0 } }, features: ["resume"] });
    second.send(frame(1, 2, 3, 4, 5, 6));
    await second.sync();
    expect([sessions[0].bytes, hooks, second.all("voice.call")[0].resumed]).toEqual([
      [5, 6],
      ["onCallResume me"],
      true,
    ]);
  });

  test("an alarm is set, so that a call nobody rejoins is still ended, once", async () => {
    const name = crypto.randomUUID();
    await equip(env.Plain, name);
    await (await dial(name)).sync();
    await crash(name);
    hurry(30_000);
    const { hooks } = await equip(env.Plain, name);
    expect(await inside(env.Plain, name, (_, state) => state.storage.getAlarm())).not.toBeNull();
    await inside(env.Plain, name, (agent) => agent.alarm());
    await expect.poll(() => hooks).toEqual(["onCallEnd me"]);
    await crash(name);
    expect(await inside(env.Plain, name, (agent) => agent._callInProgress())).toBe(false);
  });
});

test("an idle object hibernates, answers pings asleep, and remembers its client on waking", async () => {
  const socket = await openSocket(env.Assistant);
  socket.send({ type: "hello", features: ["events", "controls"] });
  socket.send({ type: "voice.configure", settings: { voice: "SLT" } });
  await socket.next("voice.settings");
  await evictDurableObject(env.Assistant.getByName(socket.name), { webSockets: "hibernate" });
  socket.send('{"type":"voice.ping"}');
  await socket.next("voice.pong");
  socket.send({ type: "voice.configure", settings: { language: "de" } });
  expect((await socket.next("voice.settings", 2)).settings).toEqual({ voice: "slt", language: "de" });
});

test("the close of a socket from before hibernation does not cut off its replacement", async () => {
  const old = await openSocket(env.Plain, undefined, "?_pk=me");
  await evictDurableObject(env.Plain.getByName(old.name), { webSockets: "hibernate" });
  const replacement = await openSocket(env.Plain, old.name, "?_pk=me");
  old.close();
  await expect.poll(() => inside(env.Plain, old.name, (_, state) => state.getWebSockets().length)).toBe(1);
  replacement.send({ type: "text_message", text: "hi" });
  expect(await replacement.next("transcript_end")).toMatchObject({ text: "You said hi." });
});

test("settings come from the agent's lists, and reach the transcriber and the voice in mid-call", async () => {
  const call = await callAgent(
    env.Plain,
    having({ choices: { languages: ["de"], voices: ["luna"], keyterms: ["R&D"] } }),
  );
  const synthesize = await call.inside((agent) => vi.spyOn(agent.tts, "synthesize"));
  await call.send({ type: "voice.configure", settings: { language: "de", voice: "../../x" } });
  expect(call.messages.slice(-2)).toMatchObject([
    { code: "invalid_settings", message: expect.stringContaining("luna") },
    { settings: {} },
  ]);
  await call.send({ type: "voice.configure", settings: { language: " DE ", voice: "luna", keyterms: ["r&d"] } });
  await call.transcribe((session) => expect(session).toMatchObject({ language: "de", keyterms: ["R&D"] }));
  await call.say("hallo");
  await call.listen();
  expect(synthesize.mock.calls[0][2]).toMatchObject({ voice: "luna", language: "de" });

  await call.send({ type: "voice.configure", settings: { language: "", voice: "" } });
  expect(call.messages.at(-1).settings).toEqual({ keyterms: ["R&D"] });
  await call.transcribe((session) => expect(session.language).toBeUndefined());
  await call.say("hello");
  await call.listen();
  expect(synthesize.mock.lastCall[2]?.voice).toBeUndefined();
});

test("a hook that throws is named, without its cause, to a client that asks and to no other", async () => {
  const fail = () => Promise.reject(new Error("database down"));
  const told = async (features) => {
    const name = crypto.randomUUID();
    await equip(env.Plain, name, { onCallStart: fail, onCallEnd: fail });
    const socket = await dial(name, { features });
    socket.send({ type: "end_call" });
    await socket.next("status", 3);
    await socket.sync();
    return [...socket.all("voice.hook_failed"), ...socket.all("voice.hooks_done")];
  };
  expect(await told(["hooks"])).toEqual([
    ...["onCallStart", "onCallEnd"].map((hook) => ({ type: "voice.hook_failed", hook })),
    { type: "voice.hooks_done" },
  ]);
  expect(await told(["events"])).toEqual([]);
});

test("a dictation agent passes on transcripts, answers nothing and stores nothing", async () => {
  const onTranscript = vi.fn();
  const call = await callAgent(env.Notes, having({ onTranscript }));
  await call.say("dear team");
  await call.restart();
  await call.say("okay");
  expect(onTranscript.mock.calls.map(([text]) => text)).toEqual(["dear team", "okay"]);
  expect(call.messages.filter(({ type }) => /audio_config|transcript_start/.test(type))).toEqual([]);
  expect(await call.history()).toEqual([]);
});
