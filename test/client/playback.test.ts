import { expect, test, vi } from "vitest";
import { FakeAudioContext } from "./fake-audio.ts";
import { advance, LOUD, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

const ended = (replyId, heardChars, interrupted = false) => ({
  type: "voice.reply_end",
  replyId,
  heardChars,
  interrupted,
});

test("the position is reported at the first sound, as it goes, and at the very end, even when muted", async () => {
  const { client, call, agentSays, ofType } = rig();
  await call();
  client.toggleSpeakerMute();
  agentSays("One two three");
  await advance(2000);
  const positions = ofType("voice.played").map(({ positionMs }) => positionMs);
  expect(positions[0]).toBeLessThan(5);
  expect(Math.max(...positions.slice(1).map((position, index) => position - positions[index]))).toBeLessThan(260);
  expect(positions.at(-1)).toBe(1200);
});

test("captions follow the words heard, without changing the transcript", async () => {
  const { call, agentSays, server, heard } = rig();
  await call();
  agentSays("One two three");
  const [captions, transcripts] = [heard("captionchange"), heard("transcriptchange")];
  await advance(1400);
  expect(transcripts).toEqual([]);
  server(ended(1, 13));
  expect(captions.map((caption) => caption?.text)).toEqual(["One", "One two", "One two three", undefined]);
});

test("audio outside a call plays, and then releases the device", async () => {
  const { client, open, server, agentSays, ofType } = rig();
  client.connect();
  open();
  server({ type: "audio_config", format: "pcm16", sampleRate: 16_000 });
  agentSays("Time's up");
  await advance(1000);
  expect(ofType("voice.played").at(-1).positionMs).toBe(800);
  expect(FakeAudioContext.all.map(({ state }) => state)).toEqual(["closed"]);
});

test("audio in Blobs keeps its place among the messages", async () => {
  const { client, call, server, transport, heard } = rig({ stock: true });
  await call();
  const playing = [];
  client.addEventListener("custommessage", () => playing.push(client.player.playing));
  const custom = heard("custommessage");
  transport.onmessage(new Blob([new ArrayBuffer(64_000)]));
  server({ type: "before" }, { type: "playback_interrupt" }, { type: "after" });
  await vi.waitFor(() => expect(custom).toHaveLength(2));
  expect(playing).toEqual([true, false]);
});

test("a pause holds the position, tells the server so, and keeps the microphone back", async () => {
  const { client, call, agentSays, microphone, ofType, sent, framesSent } = rig();
  await call();
  agentSays("One two three");
  await advance(440);
  client.pause();
  sent.length = 0;
  await microphone(6500, LOUD);
  expect(ofType("voice.played")).toEqual(
    Array(2).fill({ type: "voice.played", streamId: 10, positionMs: 435, paused: true }),
  );
  expect(framesSent()).toEqual([]);
  client.resume();
  await advance(1000);
  expect(ofType("voice.played").at(-1)).toEqual({ type: "voice.played", streamId: 10, positionMs: 1200 });
});

test("volume stays between 0 and 1, and survives muting", async () => {
  const { client, call, gain } = rig();
  await call();
  const after = (act) => {
    act();
    return [client.volume, gain()];
  };
  expect(after(() => client.setVolume(7))).toEqual([1, 1]);
  expect(after(() => client.setVolume(0.5))).toEqual([0.5, 0.5]);
  expect(after(() => client.setVolume(Number.NaN))).toEqual([0.5, 0.5]);
  expect(after(() => client.toggleSpeakerMute())).toEqual([0.5, 0]);
  expect(after(() => client.toggleSpeakerMute())).toEqual([0.5, 0.5]);
});

async function replayMs(client, id) {
  const startedAt = Date.now();
  client.replay(id);
  while (client.replayingId) await advance(10);
  return Date.now() - startedAt;
}

test("a replay is neither reported nor heard by the call", async () => {
  const { client, call, agentSays, server, microphone, sent, said, framesSent } = rig();
  await call();
  agentSays("One two three");
  await advance(1400);
  server(ended(1, 13));
  sent.length = 0;
  client.replay("1");
  await microphone(1200, LOUD);
  expect([client.replayingId, said(), framesSent()]).toEqual(["1", [], []]);
  await microphone(200);
  expect(client.replayingId).toBe(null);
  expect(framesSent()).not.toEqual([]);
});

test("a reply that was held and resumed replays each word once", async () => {
  const { client, call, agentSays, server } = rig();
  const text = "One two three four five six";
  await call();
  agentSays(text);
  await advance(1500);
  server({ type: "playback_interrupt" });
  agentSays(text, { streamId: 11, fromWord: 2 });
  await advance(2000);
  // Up to where the second word counts as heard, and then the other four.
  expect(Math.abs((await replayMs(client, "1")) - (600 + 1600))).toBeLessThan(60);
});

test("the oldest replies make room, and one too long for the bound is not kept", async () => {
  const { client, call, agentSays } = rig({ maxReplayMs: 2000 });
  const replayable = () => client.transcript.map((message) => !!message.replayable);
  await call();
  for (const replyId of [1, 2, 3]) agentSays("One two", { replyId });
  expect(replayable()).toEqual([false, true, true]);
  agentSays("One two three four five six seven", { replyId: 4 });
  expect(replayable()).toEqual([false, false, false, false]);
  expect(await replayMs(client, "4")).toBe(0);
});
