import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { floatToPcm, pcmToFloat, rms } from "../../src/audio/pcm.ts";
import type { ClientMessage } from "../../src/protocol/messages.ts";
import { TwilioCodec } from "../../src/transports/twilio/codec.ts";
import { Translator } from "../../src/transports/twilio/translator.ts";
import { MediaStream } from "./twilio/media-stream.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const tone = (hertz: number, rate: number, ms: number) =>
  floatToPcm(
    Float32Array.from({ length: (rate * ms) / 1000 }, (_, i) => 0.5 * Math.sin((2 * Math.PI * hertz * i) / rate)),
  );
const cycles = (samples: ArrayLike<number>) =>
  Array.from(samples).filter((sample, i) => sample > 0 && samples[i - 1] <= 0).length;

/** A translator between a simulated Twilio and a record of what reaches the call. */
function line({ start = true, sampleRate = 16_000 } = {}) {
  const seen = {
    messages: [] as ClientMessage[],
    heard: [] as number[],
    digits: "",
    errors: [] as string[],
    closed: false,
  };
  const twilio = new MediaStream((frame) => translator.fromCarrier(frame));
  const translator: Translator = new Translator(new TwilioCodec(), {
    toCall: (frame) =>
      frame instanceof ArrayBuffer ? seen.heard.push(...new Int16Array(frame)) : seen.messages.push(frame),
    toCarrier: (frame) => twilio.receive(frame),
    digit: (digit) => Object.assign(seen, { digits: seen.digits + digit }),
    close: () => Object.assign(seen, { closed: true }),
    fail: (error) => seen.errors.push(error.message),
  });
  if (start) twilio.start("CA01", { from: "+15550101", to: "+15550100" });
  translator.fromCall({ type: "audio_config", format: "pcm16", sampleRate });
  const speak = (streamId: number, ...chunks: (Int16Array | Uint8Array)[]) => {
    translator.fromCall({ type: "voice.audio", streamId, replyId: 1, fromChars: 0, bargeIn: true });
    for (const chunk of chunks) translator.fromCall(chunk.slice().buffer);
    vi.advanceTimersByTime(100);
  };
  const reports = (streamId: number) =>
    seen.messages.flatMap((each) =>
      each.type === "voice.played" && each.streamId === streamId ? each.positionMs : [],
    );
  return { twilio, translator, seen, speak, reports };
}

test("a stream's start begins a call under the carrier's id, once", () => {
  const { twilio, translator, seen } = line();
  twilio.start("CA02");
  expect(seen.messages).toMatchObject([
    { type: "hello", features: ["playback"] },
    { type: "start_call", callId: "CA01" },
  ]);
  expect(translator.call).toEqual({ id: "CA01", from: "+15550101", to: "+15550100", direction: "inbound" });
});

test("nothing is sent before the start, and the idle status of a new socket is no hang-up", () => {
  const { twilio, translator, seen, speak } = line({ start: false });
  translator.fromCall({ type: "status", status: "idle" });
  speak(1, tone(440, 16_000, 200));
  translator.fromCall({ type: "playback_interrupt" });
  twilio.advance(100);
  expect(twilio.violations).toEqual([]);
  expect(seen).toMatchObject({ messages: [], heard: [], closed: false });
});

test("the codec reads and writes G.711's own values", () => {
  const codec = new TwilioCodec();
  const payload = Buffer.from([0xff, 0xce, 0x4e, 0x80, 0x00]).toString("base64");
  expect(JSON.parse(codec.audio(Int16Array.of(0, 1000, -1000, 32767, -32768))).media).toEqual({ payload });
  expect(codec.read(JSON.stringify({ event: "media", media: { payload } }))).toEqual({
    type: "audio",
    samples: Int16Array.of(0, 988, -988, 32124, -32124),
  });
  expect(codec.read(JSON.stringify({ event: "media", media: { track: "outbound", payload } }))).toBeUndefined();
});

test("a second from the caller arrives at 16 kHz and the same pitch", () => {
  const { twilio, seen } = line();
  twilio.say(tone(440, 8000, 1000));
  twilio.advance(1000);
  expect(seen.heard.length / 16_000).toBeCloseTo(1, 2);
  expect(Math.abs(cycles(seen.heard) - 440)).toBeLessThanOrEqual(1);
});

test.each([8000, 16_000, 22_050, 24_000, 44_100, 48_000])("a second of a %i Hz voice is played whole", (sampleRate) => {
  const { twilio, speak, reports } = line({ sampleRate });
  speak(1, tone(440, sampleRate, 1000));
  twilio.advance(1200);
  expect(twilio.playedMs / 1000).toBeCloseTo(1, 2);
  expect(Math.abs(cycles(twilio.played()) - 440)).toBeLessThanOrEqual(1);
  expect(reports(1).at(-1)).toBe(twilio.playedMs);
  expect(twilio.violations).toEqual([]);
});

test("sound above the telephone's band is removed, not folded into it", () => {
  const { twilio, speak } = line({ sampleRate: 24_000 });
  speak(1, tone(6000, 24_000, 500));
  twilio.advance(500);
  expect(twilio.playedMs).toBeGreaterThan(490);
  expect(rms(pcmToFloat(twilio.played(20)))).toBeLessThan(0.35 / 100);
});

test("however the voice's bytes are split, the same audio is played with the same few marks", () => {
  const bytes = new Uint8Array(tone(440, 24_000, 450).buffer);
  const play = (cuts: number[]) => {
    const { twilio, speak, reports } = line({ sampleRate: 24_000 });
    speak(1, ...[0, ...cuts].map((from, i) => bytes.subarray(from, cuts[i])));
    twilio.advance(500);
    return [twilio.played().join(), reports(1), twilio.violations];
  };
  const whole = play([]);
  expect(whole[1]).toEqual([0, 100, 200, 300, 400, 448]);
  const cuts = fc.array(fc.nat(bytes.length), { maxLength: 200, size: "max" });
  fc.assert(
    fc.property(cuts, (each) => void expect(play(each.sort((a, b) => a - b))).toEqual(whole)),
    { seed: 7, numRuns: 20 },
  );
});

test("with 5 s buffered and an interruption at 1 s, the marks that clear echoes do not count", () => {
  const { twilio, translator, speak, reports } = line();
  speak(1, tone(440, 16_000, 5000));
  twilio.advance(1000);
  translator.fromCall({ type: "playback_interrupt" });
  translator.fromCall(tone(440, 16_000, 100).buffer);
  expect(twilio.clears).toEqual([{ playedMs: 1000, droppedMs: 3998 }]);
  expect(twilio.queuedMs).toBe(0);
  expect(Math.max(...reports(1))).toBe(1000);
});

test("echoes from before a clear do not move the next stream, however late they come", () => {
  const { twilio, translator, speak, reports } = line();
  speak(1, tone(440, 16_000, 2000));
  const receive = vi.spyOn(twilio, "receive").mockImplementation(() => {});
  translator.fromCall({ type: "playback_interrupt" });
  speak(2, tone(440, 16_000, 2000));
  const onTheirWay = receive.mock.calls.flat();
  receive.mockRestore();
  for (const frame of onTheirWay) twilio.receive(frame);
  twilio.advance(200);
  expect([reports(1), reports(2)]).toEqual([[0], [0, 100, 200]]);
});

test("malformed frames are skipped, logged a few times at most, and the call goes on", () => {
  const { twilio, translator, seen } = line();
  const bodies = ["start", "media", "mark", "dtmf"].flatMap((event) =>
    [undefined, null, 7, [], { payload: "@@", name: {}, digit: "77" }].map((body) => ({ event, [event]: body })),
  );
  const unknown = [{ event: "mark", mark: { name: "999" } }, { event: "new" }, { type: "end_call" }, null, 1, []];
  for (const frame of ["", "{private", new ArrayBuffer(3), ...[...bodies, ...unknown].map((b) => JSON.stringify(b))])
    translator.fromCarrier(frame);
  twilio.press("#");
  expect(seen).toMatchObject({ digits: "#", closed: false, heard: [] });
  expect(seen.messages).toHaveLength(2);
  expect(seen.errors).toHaveLength(5);
  expect(seen.errors[0]).toBe("A frame from the carrier was skipped. It is not JSON.");
});

test("a stream that never starts, or starts in another format, is closed", () => {
  const { translator, seen } = line({ start: false });
  const start = { callSid: "CA01", streamSid: "MZ01", mediaFormat: { encoding: "audio/l16", sampleRate: 16_000 } };
  translator.fromCarrier(JSON.stringify({ event: "start", start }));
  vi.advanceTimersByTime(10_000);
  expect(seen).toMatchObject({ closed: true, messages: [] });
  expect(seen.errors).toEqual([expect.stringContaining("mediaFormat"), expect.stringContaining("did not start")]);
});

test.each([
  [1000, 1],
  [1005, 1],
  [1001, 0],
  [1006, 0],
])("a close with code %i ends the call %i times, and leaves no timer", (code, endings) => {
  const { translator, seen } = line();
  translator.fromCall({ type: "voice.audio", streamId: 1, replyId: 1, fromChars: 0, bargeIn: true });
  translator.fromCall(tone(440, 16_000, 50).buffer);
  translator.disconnected(code);
  expect(seen.messages.filter(({ type }) => type === "end_call")).toHaveLength(endings);
  expect(vi.getTimerCount()).toBe(0);
});

test("frames that the agent's limits refuse are logged", () => {
  const { translator, seen } = line();
  translator.fromCall({ type: "error", code: "too_many_messages", message: "More than 20 messages a second." });
  expect(seen.errors).toEqual([expect.stringContaining("More than 20 messages a second.")]);
});
