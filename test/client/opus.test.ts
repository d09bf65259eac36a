import { expect, test, vi } from "vitest";
import { isOpusFrame } from "../../src/audio/opus-frames.ts";
import { FEATURES } from "../../src/protocol/messages.ts";
import { opusCodec } from "../../src/transports/websocket/opus-codec.ts";
import { libopus } from "../support/libopus.ts";
import { likeness, sweep } from "../support/opus-peer.ts";
import { stubCodecs } from "./fake-codecs.ts";
import { advance, rig, runOnVirtualClock } from "./rig.ts";

runOnVirtualClock();

/** A call whose other end is the server's codec. Each message that it sends is noted with its place in the audio. */
async function opusCall({ before = (_faults) => {}, ...options } = {}) {
  // Whether the codecs work is remembered for the page.
  vi.resetModules();
  const codecs = stubCodecs();
  before(codecs.faults);
  const line = rig({ features: [...FEATURES, "opus"], opus: true, ...options });
  const [frames, samples, messages] = [[], [], []];
  const codec = opusCodec(libopus).open(line.server);
  line.transport.sendJSON = (message) => messages.push({ ...message, at: samples.length });
  line.transport.sendBinary = (frame) => {
    frames.push(frame);
    for (const sample of new Int16Array(codec.decode(frame).pcm)) samples.push(sample);
  };
  const sent = (type) => messages.filter((message) => message.type === type);
  async function connect() {
    line.open();
    await vi.dynamicImportSettled();
    await advance(20);
  }
  line.client.connect();
  await line.client.startCall();
  await connect();
  line.accept();
  async function say(speech, frameSamples = 512) {
    for (let at = 0; at < speech.length; at += frameSamples) {
      await advance(frameSamples / 16);
      line.audioInput.onAudioData(speech.slice(at, at + frameSamples).buffer);
    }
  }
  const offers = () => sent("hello").filter(({ features }) => features.includes("opus")).length;
  return { ...line, codecs, codec, frames, samples, messages, sent, connect, say, offers };
}

const speech = sweep(16_077);
const expectWhole = (samples, original = speech) => {
  expect(samples.length).toBe(original.length);
  expect(likeness(samples, original)).toBeGreaterThan(0.97);
};

test.each([37, 512, 4096])("microphone frames of %i samples arrive as Opus, sample for sample", async (size) => {
  const { say, samples, frames } = await opusCall();
  await say(speech, size);
  await advance(200);
  expectWhole(samples);
  expect(frames.every(isOpusFrame)).toBe(true);
});

test("the server learns that a muted microphone is silent, and not cut off, after its last audio", async () => {
  const { client, say, messages } = await opusCall();
  await say(speech);
  client.toggleMute();
  await advance(200);
  expect(messages.at(-1)).toMatchObject({ type: "voice.ping", at: speech.length });
});

test("a press ends at the same sample as with PCM", async () => {
  const ends = [];
  for (const opus of [true, false]) {
    const { client, say, sent } = await opusCall({ mode: "push-to-talk", opus });
    client.startTalking();
    await say(speech);
    client.stopTalking();
    await say(speech.subarray(0, 4000));
    ends.push(sent("voice.talk").map(({ state, at }) => [state, at]));
  }
  expect(ends[0]).toHaveLength(2);
  expect(ends[0]).toEqual(ends[1]);
});

test("a rejoin sends exactly what was not acknowledged, as Opus", async () => {
  const { say, server, close, connect, messages, samples, frames } = await opusCall();
  await say(speech.subarray(0, 8192));
  server({ type: "voice.ack", audioOffset: 2 * 2048 });
  close();
  await say(speech.subarray(8192));
  frames.length = samples.length = 0;
  await connect();
  await advance(200);
  expect(messages.slice(-2)).toMatchObject([
    { features: [...FEATURES, "opus"] },
    { rejoin: { audioOffset: 2 * 2048 } },
  ]);
  expectWhole(samples, speech.subarray(2048));
  expect(frames.every(isOpusFrame)).toBe(true);
});

test("disconnecting sends the last audio and the hang-up at once, frees the codecs and hears no more", async () => {
  const { client, say, samples, messages, codecs, codec, server } = await opusCall();
  await say(speech);
  codec.encode(speech.buffer, 16_000);
  server({ type: "status", status: "speaking" });
  client.disconnect();
  expectWhole(samples);
  expect(messages.at(-1)).toMatchObject({ type: "end_call", at: speech.length });
  expect([codecs.open(), client.status]).toEqual([[], "idle"]);
});

test.each([16_000, 22_050, 48_000])("a reply at %i Hz is played whole, ahead of what follows it", async (rate) => {
  const { client, server, codec, sent } = await opusCall();
  const [play, reply] = [vi.spyOn(client.player, "play"), sweep(rate + 77, rate)];
  server({ type: "audio_config", format: "pcm16", sampleRate: rate });
  server({ type: "voice.audio", streamId: 1, replyId: 1, fromChars: 0, bargeIn: true });
  codec.encode(reply.buffer, rate);
  codec.flush();
  server({ type: "voice.audio", streamId: 2, replyId: 2, fromChars: 0, bargeIn: true });
  await advance(1200);
  expectWhole(
    play.mock.calls.flatMap(([audio]) => [...new Int16Array(audio)]),
    reply,
  );
  expect(sent("voice.played").at(-1)).toMatchObject({
    streamId: 1,
    positionMs: Math.ceil((1000 * reply.length) / rate),
  });
});

test("a refusal that is behind audio still shows when the socket closes", async () => {
  const { client, server, codec, close } = await opusCall();
  codec.encode(speech.buffer, 16_000);
  server({ type: "error", code: "too_many_messages", message: "Too many." });
  close(4008);
  expect(client.error).toBe("Too many.");
});

test.each([
  ["a server without it", { features: FEATURES }],
  ["a transport of the page's own", { opus: undefined }],
  ["a browser without WebCodecs", { before: () => vi.stubGlobal("AudioEncoder", undefined) }],
  ["an encoder that fails", { before: (faults) => Object.assign(faults, { encoder: "error" }) }],
  ["a decoder that fails", { before: (faults) => Object.assign(faults, { decoder: "error" }) }],
  ["a decoder that never answers", { before: (faults) => Object.assign(faults, { decoder: "stall" }) }],
])("with %s the call is in PCM", async (_, options) => {
  const { say, samples, offers, codecs } = await opusCall(options);
  await say(speech);
  await advance(2500);
  expect([offers(), samples, codecs.open()]).toEqual([0, [...speech], []]);
});

test.each(["error", "stall"])("an encoder's %s in mid-call loses no audio", async (fault) => {
  const { say, samples, codecs, server } = await opusCall();
  await say(speech.subarray(0, 5000));
  codecs.faults.encoder = fault;
  await say(speech.subarray(5000));
  server({ type: "voice.pong" });
  await advance(3500);
  expectWhole(samples);
});

test("codecs that the browser takes back while idle are made again", async () => {
  const { say, samples, frames, codecs } = await opusCall();
  await say(speech.subarray(0, 5000));
  await advance(200);
  for (const codec of codecs.open()) codec.fail();
  await say(speech.subarray(5000));
  await advance(200);
  expectWhole(samples);
  expect(frames.every(isOpusFrame)).toBe(true);
});

test.each(["error", "stall", "malformed frame"])("after a decoder's %s the call rejoins in PCM", async (fault) => {
  const { client, server, codec, codecs, connect, sent, offers } = await opusCall();
  server({ type: "voice.audio", streamId: 1, replyId: 7, fromChars: 0, bargeIn: true });
  codecs.faults.decoder = fault;
  if (fault === "malformed frame") server(new ArrayBuffer(9));
  else codec.encode(speech.slice(0, 3200).buffer, 16_000);
  codec.close();
  await advance(3100);
  expect(client.connectionState).toBe("reconnecting");
  await connect();
  expect([offers(), sent("start_call")[1].rejoin]).toEqual([1, { audioOffset: 0, replyId: 7, heardChars: 0 }]);
});
