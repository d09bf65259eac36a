import { env } from "cloudflare:workers";
import { Agent } from "agents";
import { expect, test } from "vitest";
import { withVoice } from "../../../src/index.ts";
import { callAgent } from "../../../src/testing/index.ts";
import { inside, openSocket } from "../rig.ts";

const audio = (ms) => new ArrayBuffer(ms * 32);

test.each([
  ["frame_too_large", [audio(200)]],
  ["frame_too_large", [JSON.stringify({ type: "mine", text: "語".repeat(1400) })]],
  ["text_too_long", [{ type: "text_message", text: "a".repeat(101) }]],
  ["audio_too_fast", Array.from({ length: 40 }, () => audio(100))],
  ["invalid_message", [new ArrayBuffer(3)]],
  ["invalid_message", [{ type: "text_message", text: 7 }]],
  ["invalid_message", [{ type: "voice.played", streamId: 1, positionMs: -1 }]],
])("%s is refused with its code, and the socket and its neighbour go on: %#", async (code, frames) => {
  const neighbour = await callAgent(env.Tight);
  const socket = await openSocket(env.Tight, neighbour.name);
  for (const frame of frames) socket.send(frame);
  expect(await socket.next("error")).toMatchObject({ code });
  socket.send({ type: "text_message", text: "hi" });
  expect(await socket.next("transcript_end")).toMatchObject({ text: "You said hi." });
  await neighbour.say("hello");
  expect(await neighbour.listen()).toBe("You said hello.");
});

test("a flood of messages is refused, and closed if it goes on", async () => {
  const socket = await openSocket(env.Tight);
  for (let i = 0; i < 400; i++) socket.send({ type: "end_of_speech" });
  await expect.poll(() => socket.closeCode).toBe(4008);
  expect(socket.all("error")[0].code).toBe("too_many_messages");
  expect(socket.all("error").length).toBeLessThan(20);
});

test("one connection too many is refused, but not a client replacing its own", async () => {
  const name = crypto.randomUUID();
  for (const id of ["a", "b"]) await openSocket(env.Tight, name, `?_pk=${id}`);
  const third = await openSocket(env.Tight, name, "?_pk=c");
  await expect.poll(() => third.closeCode).toBe(4008);
  expect(third.messages).toMatchObject([{ code: "too_many_connections" }]);
  expect(await (await openSocket(env.Tight, name, "?_pk=b")).next("welcome")).toBeDefined();
  expect(await inside(env.Tight, name, (agent) => agent.getConversationHistory())).toEqual([]);
});

test.each([
  [{ audioFormat: "flac" }, /audioFormat is "flac"/],
  [{ codec: "opus" }, /what opusCodec\(\) returns/],
  [{ turns: { idleMS: 5 } }, /no option turns.idleMS/],
  [{ turns: { maxParallelSyntheses: 0 } }, /at least 1/],
  [{ limits: { maxCallMs: "1h" } }, /limits.maxCallMs is "1h"/],
])("a wrong option fails when the class is made: %j", (options, message) => {
  expect(() => withVoice(Agent, options)).toThrow(message);
});
