import fc from "fast-check";
import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { ProviderError } from "../../../src/providers/errors.ts";
import { fallbackTranscriber } from "../../../src/providers/resilience/fallback.ts";
import { Transcription } from "../../../src/providers/resilience/transcription/transcription.ts";
import { callOn, scriptedTranscriber, VOICE } from "./scripted-transcriber.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const after = (ms) => new Promise<void>((resolve) => setTimeout(resolve, ms));
const refuse = () => Promise.reject(new Error("refused"));

test("a drop replays only what no transcript accounts for, and the old session is no longer heard", async () => {
  const { sessions, ...stt } = scriptedTranscriber();
  const { speak, heard, transcription } = callOn(stt);
  await speak(1000);
  sessions[0].on.onUtterance("first", { endMs: 700 });
  expect(transcription.settledBytes).toBe(700 * 32);
  sessions[0].on.onFatalError(new Error("1011"));
  await speak(1000);
  sessions[0].on.onUtterance("late");
  sessions[1].on.onUtterance("second", { endMs: 1000 });
  expect(sessions).toMatchObject([{ closed: true }, { voiced: 1300 * 32 }]);
  expect(transcription.settledBytes).toBe(1700 * 32);
  expect(heard).toEqual({ turns: ["first", "second"], recoveries: ["retry"], fatal: [] });
});

test("every sample is transcribed exactly once, whatever the order of drops, mutes and transcripts", async () => {
  const step = fc.tuple(fc.constantFrom("speak", "speak", "drop", "mute", "final"), fc.integer({ min: 1, max: 100 }));
  const property = fc.asyncProperty(fc.array(step, { maxLength: 14 }), async (steps) => {
    const transcribed = [];
    let [session, next] = [undefined, 1000];
    const createSession = (on) => {
      const own = { on, samples: [], done: 0 };
      session = own;
      return { feed: (chunk) => own.samples.push(...new Int16Array(chunk)), close() {} };
    };
    const transcription = new Transcription({ createSession }, {});
    const final = (share) => {
      const end = session.done + Math.floor((session.samples.length - session.done) * share);
      transcribed.push(...session.samples.slice(session.done, end).filter(Boolean));
      session.done = end;
      session.on.onUtterance("words", { endMs: end / 16 });
    };
    for (const [action, size] of steps) {
      if (action === "speak") transcription.feed(Int16Array.from({ length: size }, () => next++).buffer);
      if (action === "mute") vi.advanceTimersByTime(size * 15);
      if (action === "final") final(size / 100);
      if (action === "drop") {
        const dropped = session;
        dropped.on.onFatalError(new Error("dropped"));
        transcription.feed(Int16Array.of(next++).buffer);
        while (session === dropped) vi.advanceTimersByTime(50);
      }
    }
    final(1);
    transcription.close();
    expect(transcribed).toEqual(Array.from({ length: next - 1000 }, (_, i) => 1000 + i));
  });
  await fc.assert(property, { seed: 7, numRuns: 100 });
});

test("a lone provider that refuses after 500 ms gives its error within two seconds", async () => {
  const { sessions, ...stt } = scriptedTranscriber({ ready: () => after(500).then(refuse) });
  const { transcription, heard } = callOn(stt);
  await vi.advanceTimersByTimeAsync(2000);
  await expect(transcription.ready).rejects.toThrow("refused");
  expect(sessions.every(({ closed }) => closed)).toBe(true);
  expect(heard.fatal).toEqual([]);
  expect(vi.getTimerCount()).toBe(0);
});

test("a provider that never connects is given up for the next", async () => {
  const [first, second] = [scriptedTranscriber({ ready: () => new Promise(() => {}) }), scriptedTranscriber()];
  const { speak, heard } = callOn(fallbackTranscriber([first, second]));
  await speak(11_000);
  expect(heard.recoveries).toEqual(["retry", "fallback"]);
  expect(second.sessions).toMatchObject([{ voiced: 11_000 * 32 }]);
});

test("hanging up settles `ready`, closes the session and ignores a later result", async () => {
  const { sessions, ...stt } = scriptedTranscriber({ ready: () => after(500) });
  const { transcription, heard, speak } = callOn(stt);
  await speak(100);
  transcription.close();
  await transcription.ready;
  await vi.advanceTimersByTimeAsync(500);
  sessions[0].on.onUtterance("late");
  expect(sessions).toMatchObject([{ closed: true, bytes: 0 }]);
  expect(heard.turns).toEqual([]);
  expect(vi.getTimerCount()).toBe(0);
});

test("a failing provider rests, across calls, and is tried again later", async () => {
  const [first, second] = [scriptedTranscriber({ ready: refuse }), scriptedTranscriber()];
  const group = fallbackTranscriber([fallbackTranscriber([first]), second]);
  const tries = [];
  for (const waitMs of [1000, 31_000, 1000]) {
    const { transcription } = callOn(group);
    await vi.advanceTimersByTimeAsync(waitMs);
    transcription.close();
    tries.push(first.sessions.length);
  }
  expect(tries).toEqual([2, 2, 3]);
  expect(second.sessions).toHaveLength(3);
});

test("an outage of twenty seconds loses nothing, and one of a minute is reported once", async () => {
  let up = true;
  const { sessions, ...stt } = scriptedTranscriber({ ready: () => (up ? Promise.resolve() : refuse()) });
  const { speak, hush, heard } = callOn(stt);
  await speak(1000);
  up = false;
  sessions[0].on.onFatalError(new Error("gone"));
  await speak(2000);
  await hush(18_000);
  up = true;
  await hush(1500);
  expect(sessions.at(-1)).toMatchObject({ voiced: 3000 * 32, closed: false });
  sessions.at(-1).on.onUtterance("all of it");
  up = false;
  sessions.at(-1).on.onFatalError(new Error("gone"));
  await hush(60_000);
  expect(heard.fatal).toEqual(["refused"]);
  expect(vi.getTimerCount()).toBe(0);
});

test("a provider that keeps dropping just after it connects is left for the next", async () => {
  const [first, second] = [scriptedTranscriber(), scriptedTranscriber()];
  const { speak } = callOn(fallbackTranscriber([first, second]));
  await speak(1000, () => first.sessions.at(-1).bytes && first.sessions.at(-1).on.onFatalError(new Error("1011")));
  expect(first.sessions).toHaveLength(2);
  expect(second.sessions).toMatchObject([{ voiced: 1000 * 32 }]);
});

test.each([
  new ProviderError("allowance spent", { retryable: false }),
  Object.assign(new Error("a stock provider's 401"), { status: 401 }),
])("an error that cannot succeed is not retried: %s", async (error) => {
  const { sessions, ...stt } = scriptedTranscriber();
  const { speak, heard } = callOn(stt);
  await speak(100);
  sessions[0].on.onFatalError(error);
  await speak(2000);
  expect(sessions).toHaveLength(1);
  expect(heard.fatal).toEqual([error.message]);
});

test("a session that throws when fed is replaced", async () => {
  const healthy = scriptedTranscriber();
  const broken = { createSession: () => ({ feed: () => JSON.parse("{"), close: () => JSON.parse("{") }) };
  await callOn(fallbackTranscriber([broken, healthy])).speak(1000);
  expect(healthy.sessions).toMatchObject([{ voiced: 1000 * 32 }]);
});

test("an empty final after an interim is that interim, once", async () => {
  const { sessions, ...stt } = scriptedTranscriber();
  const { speak, heard } = callOn(stt);
  await speak(100);
  sessions[0].on.onInterim("book a table");
  sessions[0].on.onUtterance("");
  sessions[0].on.onUtterance(" ");
  expect(heard.turns).toEqual(["book a table"]);
});

test("settings change in place if the session can, and else in a new session with the agent's context", async () => {
  const contexts = [];
  const extras = { configure: ({ language }) => !language, updateAgentContext: (text) => contexts.push(text) };
  const { sessions, ...stt } = scriptedTranscriber({ extras });
  const { speak, transcription, heard } = callOn(stt);
  await speak(200);
  transcription.updateAgentContext("Which tea?");
  transcription.configure({ keyterms: ["oolong"] });
  expect(sessions).toHaveLength(1);
  transcription.configure({ language: "es" });
  await speak(200);
  expect(sessions[1]).toMatchObject({ on: { language: "es", keyterms: ["oolong"] }, voiced: 400 * 32 });
  expect(contexts).toEqual(["Which tea?", "Which tea?"]);
  expect(heard.recoveries).toEqual([]);
});

test.each(["up", "down"])("an hour of frames at once keeps at most 45 s, with the transcriber %s", (state) => {
  const createSession = () => ({
    feed() {},
    close() {},
    ...(state === "down" && { waitUntilReady: () => after(1e7) }),
  });
  const transcription = new Transcription({ createSession }, {});
  for (let frame = 0; frame < 180_000; frame++) transcription.feed(VOICE.buffer);
  expect(180_000 * 640 - transcription.settledBytes).toBe(45_000 * 32);
});

test.each([
  ["the rest arrives", (transcription) => transcription.feed(Int16Array.of(3000).buffer), [1000, 2000, 3000]],
  ["the caller turns out to be muted", () => vi.advanceTimersByTime(250), [1000, 2000]],
])("audio that the network holds up in mid-word gets no silence put into it, until %s", (_, resume, replayed) => {
  const sessions = [];
  const createSession = () => {
    const session = { samples: [], closed: false };
    sessions.push(session);
    return {
      feed: (chunk) => session.samples.push(...new Int16Array(chunk)),
      close: () => Object.assign(session, { closed: true }),
    };
  };
  let delayed = true;
  const transcription = new Transcription({ createSession }, { isDelayed: () => delayed });
  transcription.feed(Int16Array.of(1000, 2000).buffer);
  vi.advanceTimersByTime(20_000);
  expect(sessions).toEqual([{ samples: [1000, 2000], closed: true }]);
  delayed = false;
  resume(transcription);
  expect(sessions[1].samples).toEqual(replayed);
  transcription.close();
});
