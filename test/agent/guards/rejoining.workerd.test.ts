/** A socket that takes over a call is admitted like any other, and anything may happen while that is decided. */
import { env } from "cloudflare:workers";
import { expect, test } from "vitest";
import { conversationOf } from "../../../src/agent/with-calls.ts";
import { dial, equip, gate, inside, microphone, openSocket } from "../rig.ts";

/** A call that a second socket has asked to rejoin and has spoken into. Only that socket's admission takes time. */
async function awaitingAdmission(admit) {
  const [name, decided] = [crypto.randomUUID(), gate()];
  const beforeVoiceSession = async ({ id }) => id !== "second" || decided.wait().then(() => admit);
  const { sessions, hooks } = await equip(env.Plain, name, { beforeVoiceSession });
  await dial(env.Plain, name, "?_pk=first", { callId: "c" });
  const second = await openSocket(env.Plain, name, "?_pk=second");
  second.send({ type: "start_call", callId: "c" });
  second.send(microphone(20));
  await second.sync();
  return { name, second, hooks, heard: sessions[0], decide: decided.open };
}

test("a socket that rejoins a call must be admitted too", async () => {
  const name = crypto.randomUUID();
  const { sessions } = await equip(env.Plain, name, { beforeVoiceSession: ({ id }) => id === "known" });
  await dial(env.Plain, name, "?_pk=known", { callId: "c" });
  const stranger = await dial(env.Plain, name, "?_pk=stranger", { callId: "c" });
  expect(await stranger.next("error")).toMatchObject({ code: "call_rejected" });
  expect(sessions[0].closed).toBe(true);
});

test.each([
  [true, 640],
  [false, 0],
])("what a rejoining socket sends waits for its admission: if that is %s, %i bytes are heard", async (admit, bytes) => {
  const { second, hooks, heard, decide } = await awaitingAdmission(admit);
  expect([heard.bytes.length, hooks]).toEqual([0, ["onCallStart first"]]);
  decide();
  await expect.poll(() => hooks.at(-1)).toBe(admit ? "onCallResume second" : "onCallEnd second");
  await second.sync();
  expect(heard.bytes).toHaveLength(bytes);
});

test("if it closes before it is admitted, its audio is heard and the call waits for another socket", async () => {
  const { name, second, hooks, heard, decide } = await awaitingAdmission(true);
  const owner = (read) => inside(env.Plain, name, (agent) => read(conversationOf(agent).calls.callerOn("call:c")));
  second.close();
  await expect.poll(() => owner(({ transport }) => transport.open)).toBe(false);
  decide();
  await expect.poll(() => heard.bytes.length).toBe(640);
  expect(await owner(({ call }) => call.detachedAt)).toBeTypeOf("number");

  await dial(env.Plain, name, "?_pk=third", { callId: "c" });
  await expect.poll(() => hooks.at(-1)).toBe("onCallResume third");
  expect(heard.closed).toBe(false);
});

test.each([true, false])("if a later socket has taken the call, an admission of %s changes nothing", async (admit) => {
  const { name, second, hooks, heard, decide } = await awaitingAdmission(admit);
  const third = await dial(env.Plain, name, "?_pk=third", { callId: "c" });
  await expect.poll(() => second.closeCode).toBe(4001);
  decide();
  await third.sync();
  third.send(microphone(10));
  await third.sync();
  expect([heard.bytes.length, heard.closed, hooks]).toEqual([320, false, ["onCallStart first", "onCallResume third"]]);
});
