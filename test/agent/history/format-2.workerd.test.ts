import { runDurableObjectAlarm } from "cloudflare:test";
import { env } from "cloudflare:workers";
import { afterEach, expect, test, vi } from "vitest";
import { encodeWav } from "../../../src/audio/wav.ts";
import { REJOIN_WINDOW_MS } from "../../../src/protocol/limits.ts";
import { FEATURES } from "../../../src/protocol/messages.ts";
import worker from "../../../src/server.ts";
import { TestSocket } from "../../../src/testing/test-socket.ts";
import { TestSpeaker } from "../../../src/testing/test-speaker.ts";
import { WordTones } from "../../../src/testing/word-tones.ts";
import { inside, openSocket } from "../rig.ts";
import dump from "./fixtures/format-2.sql?raw";

/** The call that is in progress in the fixture. */
const CALL = {
  callId: "49366bec-c899-47ac-b953-c35edef85a8d",
  connectionId: "s4k26gKEZ0qAgkLCfMd8X",
  startedAt: 1797752574542,
  lastMessageAt: 1797752574800,
  replyId: 1797752574512,
};
const FIRST_SENTENCE = "I'm a small set of rules, not a language model.";
const SECOND_SENTENCE =
  "I can tell the time, set a timer, take a note, read your notes, and switch to dark or light mode.";
const REPLY = `${FIRST_SENTENCE} ${SECOND_SENTENCE}`;
const NOTES = ["buy oat milk", "call Zoë about the 東京 trip"];

const savedNote = (id, timestamp, toolId, text) => ({
  id,
  role: "assistant",
  text: "Okay, I've saved that note.",
  timestamp,
  tools: [{ id: toolId, name: "save_note", input: { text }, state: "done", output: { saved: true } }],
});

/** What `getTranscript()` returned in the code that wrote the fixture. */
const TRANSCRIPT = [
  {
    id: "1797752574502",
    role: "assistant",
    text: "Hello! What can I do for you?",
    timestamp: 1797752574603,
    interrupted: true,
    heardChars: 6,
  },
  { id: "1797752574505", role: "user", text: `take a note ${NOTES[0]}`, timestamp: 1797752574603 },
  savedNote("1797752574506", 1797752574674, "call_6b484f84-3d98-469f-a5fb-08b3fd160393", NOTES[0]),
  { id: "1797752574508", role: "user", text: `take a note ${NOTES[1]}`, timestamp: 1797752574694 },
  savedNote("1797752574509", 1797752574757, "call_e4498e21-e5cd-46e9-8133-6b60ee8aac8a", NOTES[1]),
  { id: "1797752574511", role: "user", text: "what can you do", timestamp: CALL.lastMessageAt },
];

const restart = (name) => inside(env.Assistant, name, (_, state) => state.abort("deploy")).catch(() => {});
const transcriptOf = (name) => inside(env.Assistant, name, (agent) => agent.getTranscript());
const inCall = (name) => inside(env.Assistant, name, (agent) => agent._callInProgress());

/** A stopped object whose database is the fixture, as a deploy finds it. */
async function storedInFormat2({ startedAt = CALL.startedAt } = {}) {
  const name = crypto.randomUUID();
  await inside(env.Assistant, name, async (_, { storage }) => {
    const tables =
      "SELECT name FROM sqlite_master WHERE type = 'table' AND name NOT GLOB '_cf_*' AND name NOT GLOB 'sqlite_*'";
    for (const table of storage.sql.exec(tables).toArray()) storage.sql.exec(`DROP TABLE ${table.name}`);
    storage.sql.exec(dump.replace(`"startedAt":${CALL.startedAt}`, `"startedAt":${startedAt}`));
    // A dump leaves out the alarm that a call holds. This one rings only when a test runs it.
    await storage.setAlarm(Date.now() + 3_600_000);
    await storage.sync();
  });
  await restart(name);
  return name;
}

/** Gives the assistant a deaf transcriber and a voice that can be read back, and watches its hooks. */
function watch(name) {
  return inside(env.Assistant, name, (agent) => {
    const tones = new WordTones();
    agent.createTranscriber = () => ({ createSession: () => ({ feed() {}, close() {} }) });
    Object.defineProperty(agent, "tts", { value: tones.voice });
    const hooks = ["onCallStart", "onCallResume", "onCallEnd", "onTurn"];
    return { tones, ...Object.fromEntries(hooks.map((hook) => [hook, vi.spyOn(agent, hook).mock])) };
  });
}

afterEach(() => {
  vi.unstubAllGlobals();
  vi.useRealTimers();
});

test("messages, tool calls, a cut reply, notes and a cloned voice open whole", async () => {
  const name = await storedInFormat2();
  expect(await transcriptOf(name)).toEqual(TRANSCRIPT);
  await inside(env.Assistant, name, (agent) => {
    expect(agent.callerData.notes).toEqual(NOTES);
    expect(agent._getVoiceClip()).toEqual({
      wav: encodeWav(Int16Array.of(0, 1000, -1000, 32767, -32768, 0), 24_000),
      text: "This is my voice.",
      seconds: 3.5,
      consentedAt: 1797752574773,
    });
  });
  await restart(name);
  expect([await transcriptOf(name), await inCall(name)]).toEqual([TRANSCRIPT, true]);
});

test.each([
  ["only the server has the typed message", false],
  ["the client sends the typed message again", true],
])("the call in progress is rejoined where it was heard, when %s", async (_, resends) => {
  // By the fixture's own time, the call is far past its longest length.
  const startedAt = Date.now() - 60_000;
  const name = await storedInFormat2({ startedAt });
  const { tones, onCallStart, onCallResume, onCallEnd, onTurn } = await watch(name);
  const speaker = new TestSpeaker(tones);
  const socket = await openSocket(env.Assistant, name);
  socket.onFrame = (frame) => speaker.receive(frame);
  const rejoin = { audioOffset: 0, replyId: CALL.replyId, heardChars: `${FIRST_SENTENCE} I can tell the`.length };
  socket.send({ type: "hello", features: FEATURES });
  socket.send({ type: "start_call", callId: CALL.callId, rejoin });
  if (resends) socket.send({ type: "text_message", id: "typed-1", text: "what are my notes" });
  await expect
    .poll(() => {
      if (speaker.hasAudio) socket.send(speaker.play(Number.POSITIVE_INFINITY));
      return [socket.all("voice.reply_end").length, socket.statuses().at(-1)];
    })
    .toEqual([2, "listening"]);
  expect(onCallEnd.calls).toEqual([]);
  socket.send({ type: "end_call" });
  await expect.poll(() => onCallEnd.calls).not.toEqual([]);
  await socket.sync();

  const transcript = await transcriptOf(name);
  const added = transcript.splice(TRANSCRIPT.length);
  expect(transcript).toEqual(TRANSCRIPT);
  expect(added).toMatchObject([
    { id: String(CALL.replyId), role: "assistant", text: REPLY },
    { id: "typed-1", role: "user", text: "what are my notes" },
    { role: "assistant", text: expect.stringContaining(NOTES[1]), tools: [{ output: { notes: NOTES } }] },
  ]);
  expect(added.filter(({ interrupted }) => interrupted)).toEqual([]);
  expect(speaker.heard.join(" ")).toBe(`${SECOND_SENTENCE} ${added[2].text}`);
  expect([socket.all("voice.call"), socket.all("error")]).toMatchObject([[{ resumed: true }], []]);
  expect(onTurn.calls.map(([text, { settings }]) => [text, settings.voice])).toEqual([["what are my notes", "slt"]]);
  expect([onCallStart.calls.length, onCallResume.calls.length]).toEqual([0, 1]);
  expect(onCallEnd.calls.map(([, ending]) => ending)).toMatchObject([
    { id: added[2].call.id, reason: "caller_hung_up", startedAt },
  ]);
  expect(await inCall(name)).toBe(false);
});

test("the call in progress is ended if its caller never returns, and their words are kept", async () => {
  const name = await storedInFormat2();
  const { onCallStart, onCallEnd, onTurn } = await watch(name);
  const original = setTimeout;
  vi.stubGlobal("setTimeout", (run, ms, ...rest) =>
    original(run, ms === REJOIN_WINDOW_MS && /endAll/.test(String(run)) ? 0 : ms, ...rest),
  );
  await runDurableObjectAlarm(env.Assistant.getByName(name));
  await expect.poll(() => inCall(name)).toBe(false);

  expect(onCallEnd.calls.map(([connection, ending]) => [connection.id, ending])).toEqual([
    [
      CALL.connectionId,
      {
        id: expect.any(String),
        reason: "disconnected",
        startedAt: CALL.startedAt,
        durationMs: CALL.lastMessageAt - CALL.startedAt,
      },
    ],
  ]);
  expect([onCallStart.calls, onTurn.calls]).toEqual([[], []]);
  await restart(name);
  expect(await inCall(name)).toBe(false);
  expect(await transcriptOf(name)).toMatchObject([
    ...TRANSCRIPT,
    { role: "assistant", text: REPLY, interrupted: true, heardChars: 0 },
    { id: "typed-1", role: "user", text: "what are my notes" },
  ]);
});

test("a token from before the upgrade opens the socket and renews, until it expires", async () => {
  // Issued by the code that wrote the fixture, with the SIGNING_SECRET of vitest.config.ts.
  const token =
    "eyJhbGciOiJIUzI1NiJ9.eyJhdXRoX3RpbWUiOjE3OTc3NTI1NzQsInN1YiI6ImFzc2lzdGFudC85OTg3NDBiYy0yNTgwLTRjNGItYjgxOC01M2Q5ZTNlM2QzNDAiLCJhdWQiOiJjYWxsZXIiLCJleHAiOjE3OTc3NTYxNzR9.tc-UJW6EvYl8-lXfF3UFR_3hYSxI__eXXj99BO7jVf4";
  const [conversation, issuedAt] = ["assistant/998740bc-2580-4c4b-b818-53d9e3e3d340", 1797752574000];
  const send = (path, init) => worker.fetch(new Request(`https://voice.example.com${path}`, init), env);
  const renew = (token) =>
    send(`/api/calls/${conversation}/token`, { method: "POST", headers: { Authorization: `Bearer ${token}` } });
  async function firstMessage(token) {
    const headers = { Upgrade: "websocket", "Sec-WebSocket-Protocol": `repartee, ${token}` };
    const socket = new TestSocket(await send(`/agents/${conversation}`, { headers }));
    await socket.sync();
    socket.close();
    return socket.messages[0];
  }

  vi.setSystemTime(issuedAt + 50 * 60_000);
  expect(await firstMessage(token)).toMatchObject({ type: "welcome" });
  const renewed = await (await renew(token)).json();
  expect(renewed).toMatchObject({ expiresIn: 3600 });

  vi.setSystemTime(issuedAt + 70 * 60_000);
  expect((await renew(token)).status).toBe(401);
  expect(await firstMessage(renewed.token)).toMatchObject({ type: "welcome" });
});
