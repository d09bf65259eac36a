import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { callOn, scriptedTranscriber } from "./scripted-transcriber.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

async function liveCall(script = {}) {
  const { sessions, ...stt } = scriptedTranscriber(script);
  const call = callOn(stt);
  await call.transcription.ready;
  return { ...call, sessions, on: sessions[0].on };
}

test.each([
  ["words", (on) => on.onInterim("book a"), 5000],
  ["only the start of speech", (on) => on.onSpeechStart(), 8000],
  ["a heartbeat", (on) => on.onActivity(), 5000],
])("a session that gave %s and then goes silent under speech is replaced in time", async (_, sign, limitMs) => {
  const { sessions, on, speak } = await liveCall();
  sign(on);
  await speak(limitMs - 500);
  expect(sessions).toHaveLength(1);
  await speak(1000);
  expect(sessions).toMatchObject([{ closed: true }, { voiced: (limitMs + 500) * 32 }]);
});

test("one word into a dead socket that had a heartbeat is not lost", async () => {
  const { sessions, on, speak, hush } = await liveCall();
  on.onActivity();
  await hush(20_000);
  await speak(400);
  await hush(6000);
  expect(sessions).toMatchObject([{ closed: true }, { voiced: 400 * 32 }]);
});

test("a stock session that reports nothing through silence, noise and a long utterance is left alone", async () => {
  const { sessions, on, speak, hush } = await liveCall();
  await hush(30_000);
  await speak(60_000);
  on.onSpeechStart();
  await speak(1000);
  on.onUtterance("it gives no interims");
  on.onSpeechStart();
  await speak(30_000);
  expect(sessions).toHaveLength(1);
});

test("a cough that is never closed costs nothing in a quiet room, and one session in a noisy one", async () => {
  const { sessions, on, speak, hush, heard } = await liveCall();
  on.onSpeechStart();
  await speak(200);
  await hush(11_000);
  await speak(20_000);
  expect(sessions).toHaveLength(1);
  on.onSpeechStart();
  await speak(120_000);
  expect(sessions).toHaveLength(2);
  expect(heard.fatal).toEqual([]);
});

test("a burst of audio is not taken for a stall", async () => {
  const { sessions, on, transcription, hush } = await liveCall();
  on.onActivity();
  transcription.feed(new Int16Array(30 * 16_000).fill(5000).buffer);
  await hush(3000);
  expect(sessions).toHaveLength(1);
  expect(transcription.settledBytes).toBe(0);
});

test("old silence is settled, and so is noise in which a working session found no words", async () => {
  const { on, transcription, speak, hush } = await liveCall();
  await hush(10_000);
  expect(transcription.settledBytes).toBe(8000 * 32);
  await speak(20_000, on.onActivity);
  expect(transcription.settledBytes / 32).toBeCloseTo(20_000, -2);
  on.onInterim("a long story");
  await speak(20_000, on.onActivity);
  expect(transcription.settledBytes / 32).toBeCloseTo(20_000, -2);
});

test("through 30 s of mute the open turn gets silence to end in, and the service never waits ten seconds", async () => {
  const { sessions, on, transcription, speak } = await liveCall();
  await speak(1000);
  on.onInterim("book a table");
  await vi.advanceTimersByTimeAsync(3000);
  expect(sessions[0].bytes - sessions[0].voiced).toBeGreaterThanOrEqual(2000 * 32);
  on.onUtterance("book a table", { endMs: 2500 });
  expect(transcription.settledBytes).toBe(1000 * 32);
  await vi.advanceTimersByTimeAsync(27_000);
  await speak(500);
  const [{ fedAt, bytes, voiced }] = sessions;
  expect(Math.max(...fedAt.slice(1).map((at, i) => at - fedAt[i]))).toBeLessThanOrEqual(5000);
  expect(sessions).toHaveLength(1);
  expect(voiced).toBe(1500 * 32);
  on.onUtterance("hello", { endMs: bytes / 32 - 100 });
  expect(transcription.settledBytes).toBe(1400 * 32);
});

test("finalize is asked again of a new session, at the same point in the audio", async () => {
  const finalizedAt = [];
  const { sessions, on, transcription, speak } = await liveCall({
    extras: { finalize: () => finalizedAt.push(sessions.at(-1).bytes) },
  });
  await speak(500);
  transcription.finalize();
  on.onFatalError(new Error("1011"));
  await speak(500);
  expect(finalizedAt).toEqual([500 * 32, 500 * 32]);
});
