import { expect, test } from "vitest";
import { LOUD, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

async function midReply(options = {}, reply = {}) {
  const call = rig(options);
  await call.call();
  call.agentSays("One two three four five six seven eight", reply);
  await call.microphone(1000);
  call.sent.length = 0;
  return call;
}

test("a cough lowers the volume at its first frame, and costs nothing", async () => {
  const { client, microphone, gain, ofType } = await midReply();
  await microphone(20, LOUD);
  expect(gain()).toBeLessThan(0.3);
  await microphone(100, LOUD);
  await microphone(260);
  expect([gain(), client.player.playing, ofType("interrupt")]).toEqual([1, true, []]);
});

test("speech reports the position, drops the queue and interrupts, in that order", async () => {
  const { client, microphone, said, ofType, gain } = await midReply();
  await microphone(180, LOUD);
  expect(ofType("interrupt")).toEqual([]);
  await microphone(20, LOUD);
  expect(said().slice(-3)).toEqual(["start_of_speech", "voice.played", "interrupt"]);
  expect(ofType("voice.played").at(-1)).toEqual({ type: "voice.played", streamId: 10, positionMs: 1195 });
  expect([client.player.playing, gain()]).toEqual([false, 1]);
  await microphone(500);
  expect(said().at(-1)).toBe("end_of_speech");
});

test("the dips between syllables do not start the count again, but two knocks are not speech", async () => {
  const { microphone, ofType } = await midReply();
  for (const [ms, level] of [
    [40, LOUD],
    [140, 0],
    [40, LOUD],
    [400, 0],
  ])
    await microphone(ms, level);
  expect(ofType("interrupt")).toHaveLength(0);
  for (const [ms, level] of [
    [80, LOUD],
    [60, 0],
    [60, LOUD],
  ])
    await microphone(ms, level);
  expect(ofType("interrupt")).toHaveLength(1);
});

test("interruptChunks counts 100 ms, and a low threshold still holds rather than stops", async () => {
  const { microphone, said } = await midReply({ interruptChunks: 5, interruptThreshold: 0.01 });
  await microphone(480, 0.02);
  expect(said()).not.toContain("interrupt");
  await microphone(20, 0.02);
  expect(said().filter((type) => type !== "voice.played")).toEqual(["start_of_speech", "interrupt"]);
});

test("an input that reports only levels interrupts as with the stock client", async () => {
  const { audioInput, ofType, microphone } = await midReply();
  audioInput.onAudioData = null;
  await microphone(200, LOUD);
  expect(ofType("interrupt")).toHaveLength(1);
});

test("a stream that forbids barge-in is neither lowered nor interrupted", async () => {
  const { client, microphone, gain, ofType } = await midReply({}, { bargeIn: false });
  await microphone(600, LOUD);
  expect([gain(), client.player.playing, ofType("interrupt")]).toEqual([1, true, []]);
});

test("audio still on its way is ignored until the reply comes again as a new stream", async () => {
  const { client, microphone, server, agentSays, ofType } = await midReply();
  await microphone(200, LOUD);
  server(new ArrayBuffer(6401), { type: "playback_interrupt" }, new ArrayBuffer(6400));
  expect(client.player.playing).toBe(false);
  agentSays("One two three four five six seven eight", { streamId: 11, fromWord: 2 });
  await microphone(2600);
  expect(ofType("voice.played").at(-1)).toEqual({ type: "voice.played", streamId: 11, positionMs: 2400 });
});

test("a stock server's reply stops at the caller's next words, and the next reply plays", async () => {
  const { client, server, agentSays } = await midReply({ stock: true });
  server({ type: "transcript", role: "user", text: "wait" });
  expect(client.player.playing).toBe(false);
  agentSays("Yes?");
  expect(client.player.remainingMs).toBe(400);
});

test("with our server a typed message does not stop the reply", async () => {
  const { client, server } = await midReply();
  server({ type: "transcript", role: "user", text: "and then?", id: "a" });
  expect(client.player.playing).toBe(true);
});

test.each(["speech", "reply"])("stopping the %s reports the position first", async (scope) => {
  const { client, sent } = await midReply();
  if (scope === "speech") client.stopSpeech();
  else client.stopReply();
  expect(sent).toEqual([
    { type: "voice.played", streamId: 10, positionMs: 995 },
    { type: "voice.stop", scope },
  ]);
});
