/** What is done around any voice that takes streamed text, on a virtual clock. */
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { concatBytes } from "../../../src/audio/pcm.ts";
import { GrowingText } from "../../../src/providers/common/growing-text.ts";
import { CallSessions } from "../../../src/providers/common/voice-sessions.ts";
import { ProviderError } from "../../../src/providers/errors.ts";
import { fallbackVoice } from "../../../src/providers/resilience/fallback.ts";
import { synthesizePhrase } from "../../../src/providers/resilience/synthesis/synthesis.ts";
import { Ear, tones } from "../../stand-ins/tones.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const PCM = { encoding: "pcm16", sampleRate: 16_000 } as const;
const blamed = new ProviderError("closed the socket: 1008", { retryable: false });

/** Its sessions speak each word as it is written. `quirks` replace the methods of the first, second… session. */
function sessionVoice(...quirks) {
  const sessions = [];
  const createVoiceSession = (options) => {
    const session = {
      options,
      texts: [],
      write(text) {
        session.texts.push(text);
        options.onAudio(tones(text).buffer);
      },
      flush: vi.fn(),
      end: () => options.onDone(),
      cancel: vi.fn(),
      close: vi.fn(),
      ...quirks[sessions.length]?.(options),
    };
    sessions.push(session);
    return session;
  };
  return { format: PCM, sessions, createVoiceSession, synthesize: async (text) => tones(text).buffer };
}

function startCall(voice) {
  const [call, errors, recoveries] = [{ ended: false }, [], []];
  const sessions = new CallSessions(call, (error) => errors.push(error));
  sessions.prepare(voice, {});
  async function hear(text, { tts = voice, signal = new AbortController().signal } = {}) {
    const options = {
      signal,
      call,
      output: PCM,
      assumed: PCM,
      onWords() {},
      onRecovery: ({ kind }) => recoveries.push(kind),
    };
    const [pieces] = await Promise.all([Array.fromAsync(synthesizePhrase(tts, text, options)), vi.runAllTimersAsync()]);
    return new Ear().push(concatBytes(pieces.map(({ data }) => new Uint8Array(data)))).text;
  }
  return { sessions, errors, recoveries, hear };
}

/** Writes a word every 100 ms. */
function growing(words, onAwaited = undefined) {
  const text = new GrowingText(onAwaited);
  const [first, ...others] = words.split(" ");
  text.write(`${first} `);
  for (const [i, word] of others.entries()) setTimeout(() => text.write(`${word} `), 100 * (i + 1));
  setTimeout(() => text.end(), 100 * (others.length + 1));
  return text;
}

test("a refused session is reported once and not opened in a loop, and a lost one is replaced at once", () => {
  const voice = sessionVoice();
  const { errors, sessions } = startCall(voice);
  voice.sessions[0].options.onFatalError(blamed);
  expect([voice.sessions.length, errors]).toEqual([1, [blamed]]);
  sessions.prepare(voice, {});
  vi.advanceTimersByTime(180_000);
  voice.sessions[1].options.onFatalError(blamed);
  expect([voice.sessions.length, errors]).toEqual([3, [blamed]]);
  sessions.close();
  voice.sessions[2].options.onFatalError(blamed);
  expect(voice.sessions.map(({ close }) => close.mock.calls.length)).toEqual([1, 1, 1]);
});

test("an idle timeout that crosses the first words is retried, whatever its close code", async () => {
  const voice = sessionVoice((options) => ({ write: () => options.onFatalError(blamed) }));
  const call = startCall(voice);
  vi.advanceTimersByTime(180_000);
  expect([await call.hear(growing("one two")), call.recoveries]).toEqual(["one two", ["retry"]]);
});

test.each([
  ["has died without closing", () => ({ write() {}, end() {} })],
  ["throws", () => ({ write: () => JSON.parse("{") })],
  ["ends a passage that is still being written", ({ onDone }) => ({ write: onDone })],
  ["fails before it is returned", ({ onFatalError }) => onFatalError(new Error("No")) ?? { write() {} }],
])("a session that %s is closed, and its replacement serves the rest of the call", async (_, quirk) => {
  const voice = sessionVoice(quirk);
  const call = startCall(voice);
  expect([await call.hear(growing("one two three")), await call.hear("four")]).toEqual(["one two three", "four"]);
  expect(voice.sessions.map(({ close }) => close.mock.calls.length)).toEqual([1, 0]);
});

test("a passage that is given up is cancelled, and only a session that had gone silent is replaced", async () => {
  for (const [afterMs, sessions] of [
    [200, 1],
    [800, 2],
  ]) {
    const voice = sessionVoice(() => ({ end() {} }));
    const controller = new AbortController();
    setTimeout(() => controller.abort(), afterMs);
    await startCall(voice).hear("one", { signal: controller.signal });
    expect([voice.sessions[0].cancel.mock.calls.length, voice.sessions.length]).toEqual([1, sessions]);
  }
});

test("two passages at once get a session each, and only one is kept", async () => {
  const voice = sessionVoice();
  const call = startCall(voice);
  const heard = await Promise.all([call.hear(growing("one two")), call.hear(growing("three four"))]);
  expect(heard).toEqual(["one two", "three four"]);
  expect(voice.sessions.map(({ close }) => close.mock.calls.length)).toEqual([1, 0]);
});

test("the time that a slow model takes over its first phrase is not held against the voice", async () => {
  const TEXT = Array(8).fill("one two three").join(" ");
  const voice = sessionVoice(({ onAudio, onDone }) => ({
    write() {},
    end() {
      onAudio(tones(TEXT).buffer);
      onDone();
    },
  }));
  const call = startCall(voice);
  expect([await call.hear(growing(TEXT)), call.recoveries]).toEqual([TEXT, []]);
});

test("a retry is given the text so far, flushed where it last was", async () => {
  const voice = sessionVoice((options) => ({ flush: () => options.onFatalError(new Error("Dropped")) }));
  const text = growing("one two three four");
  setTimeout(() => text.flush(), 110);
  expect(await startCall(voice).hear(text)).toBe("one two three four");
  const { texts, flush } = voice.sessions[1];
  expect([texts[0], texts.join(""), flush.mock.calls.length]).toEqual(["one two ", "one two three four ", 1]);
});

test("a fallback that takes whole text asks for the end, and starts from the last timed word", async () => {
  const dropping = (options) => ({
    write(text) {
      options.onWords([{ word: "one", startMs: 0, endMs: 300 }]);
      options.onAudio(tones(text).buffer);
      options.onFatalError(blamed);
    },
  });
  const [voice, onAwaited] = [sessionVoice(dropping), vi.fn()];
  const fallback = { format: PCM, synthesize: vi.fn(async (text) => tones(text).buffer) };
  const text = new GrowingText(onAwaited);
  text.write("one two three ");
  onAwaited.mockImplementation(() => {
    text.write("four ");
    text.end();
  });
  expect(await startCall(voice).hear(text, { tts: fallbackVoice([voice, fallback]) })).toBe("one two three four");
  expect(fallback.synthesize.mock.calls.map(([asked]) => asked)).toEqual(["two three four"]);
});

test("outside a call, the voice's own synthesize speaks", async () => {
  const voice = sessionVoice();
  const options = { signal: new AbortController().signal, output: PCM, assumed: PCM };
  expect(await Array.fromAsync(synthesizePhrase(voice, "one", options))).toMatchObject([{ durationMs: 300 }]);
  expect(voice.sessions).toEqual([]);
});
