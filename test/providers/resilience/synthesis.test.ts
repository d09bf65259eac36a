import { afterEach, beforeEach, expect, test, vi } from "vitest";
import { concatBytes } from "../../../src/audio/pcm.ts";
import { decodeWav, encodeWav } from "../../../src/audio/wav.ts";
import { StreamingVoice } from "../../../src/providers/common/streaming-voice.ts";
import { ProviderError } from "../../../src/providers/errors.ts";
import { fallbackVoice } from "../../../src/providers/resilience/fallback.ts";
import { synthesizePhrase } from "../../../src/providers/resilience/synthesis/synthesis.ts";
import { silentMp3 } from "../../stand-ins/deepgram/aura.ts";
import { split } from "../../stand-ins/exchange.ts";
import { Ear, tones } from "../../stand-ins/tones.ts";

beforeEach(() => void vi.useFakeTimers());
afterEach(() => void vi.useRealTimers());

const TEXT = "one two three four five";
const PCM = { encoding: "pcm16", sampleRate: 16_000 } as const;
const MP3 = { encoding: "mp3", sampleRate: 16_000 } as const;
const bytesOf = (samples) => new Uint8Array(samples.buffer);
const never = () => new Promise(() => {});

/** Each request takes the next script: chunks to give, and functions to run between them. It ignores its signal. */
function scriptedVoice(scripts, format = undefined) {
  const requests = [];
  return {
    format,
    requests,
    synthesize: never,
    async *synthesizeStream(text, signal, options) {
      const script = scripts[requests.push({ text, signal, ...options }) - 1] ?? scripts.at(-1);
      for (const step of script) {
        if (typeof step === "function") await step(options);
        else yield step.slice().buffer;
      }
    },
  };
}
const fail = () => Promise.reject(new Error("503"));
const WHOLE = [bytesOf(tones(TEXT))];

async function speak(voice, options = {}) {
  const result = { recoveries: [], words: [], pieces: [], error: undefined, tookMs: -Date.now() };
  const done = Array.fromAsync(
    synthesizePhrase(voice, TEXT, {
      signal: new AbortController().signal,
      output: PCM,
      assumed: PCM,
      onRecovery: ({ kind }) => result.recoveries.push(kind),
      onWords: (words) => result.words.push(...words),
      ...options,
    }),
    (piece) => result.pieces.push(piece),
  ).catch((error) => Object.assign(result, { error }));
  await vi.runAllTimersAsync();
  await done;
  const bytes = concatBytes(result.pieces.map(({ data }) => new Uint8Array(data)));
  const ms = result.pieces.reduce((sum, { durationMs }) => sum + durationMs, 0);
  return { ...result, tookMs: result.tookMs + Date.now(), bytes, ms, heard: new Ear().push(bytes).text };
}

test("PCM in chunks of 1, 4063, 1697 and 3 bytes comes out as the same whole samples", async () => {
  const noise = Uint8Array.from({ length: 20_000 }, (_, i) => (i * 7919) % 251);
  const { bytes, pieces, ms } = await speak(scriptedVoice([[...split(noise)]]));
  expect(bytes).toEqual(noise);
  expect(pieces.every(({ data }) => data.byteLength > 0 && data.byteLength % 2 === 0)).toBe(true);
  expect(ms).toBe(625);
});

test("an abort with half a sample pending ends at once, and does not shift the next phrase", async () => {
  const controller = new AbortController();
  const voice = scriptedVoice([
    [WHOLE[0].subarray(0, 1001), () => void setTimeout(() => controller.abort(), 10), never],
    WHOLE,
  ]);
  expect(await speak(voice, { signal: controller.signal })).toMatchObject({
    tookMs: 10,
    error: undefined,
    recoveries: [],
  });
  expect(voice.requests[0].signal.aborted).toBe(true);
  expect((await speak(voice)).heard).toBe(TEXT);
});

test.each(["pcm16", "wav"])(
  "no header is played of a WAV with a LIST chunk, 7 bytes at a time, from a %s voice",
  async (encoding) => {
    const samples = tones("yes").slice(0, 500);
    const plain = encodeWav(samples, 16_000);
    const wav = concatBytes([
      plain.subarray(0, 36),
      new TextEncoder().encode("LIST\x04\0\0\0INFO"),
      plain.subarray(36),
    ]);
    const chunks = Array.from({ length: Math.ceil(wav.length / 7) }, (_, i) => wav.subarray(7 * i, 7 * i + 7));
    expect((await speak(scriptedVoice([chunks], { encoding, sampleRate: 24_000 }))).bytes).toEqual(bytesOf(samples));
  },
);

test("24,000 samples of 440 Hz from a 24 kHz voice are one second at 440 Hz", async () => {
  const sine = Int16Array.from({ length: 24_000 }, (_, i) => 10_000 * Math.sin((2 * Math.PI * 440 * i) / 24_000 + 1));
  const { bytes, ms } = await speak(scriptedVoice([[...split(bytesOf(sine))]], { ...PCM, sampleRate: 24_000 }));
  const samples = new Int16Array(bytes.buffer);
  expect(ms).toBeCloseTo(1000);
  expect(samples.filter((sample, i) => sample >= 0 && samples[i - 1] < 0)).toHaveLength(440);
});

test.each([
  ["throws", [fail], 0],
  ["returns nothing", [], 0],
  ["returns only a header", [encodeWav(new Int16Array(), 16_000)], 0],
  ["fails in mid-word", [WHOLE[0].subarray(0, 15_001), fail], 0],
  ["stalls in mid-word", [WHOLE[0].subarray(0, 15_001), never], 3000],
])("a voice that %s is retried, then replaced, and the phrase is heard once", async (_, script, deadlineMs) => {
  const result = await speak(fallbackVoice([scriptedVoice([script], PCM), scriptedVoice([WHOLE], PCM)]));
  expect(result).toMatchObject({ heard: TEXT, ms: 1500, recoveries: ["retry", "fallback"] });
  expect(result.tookMs - 2 * deadlineMs).toBeLessThanOrEqual(150);
});

test("a voice at another rate carries on with the words that are left, and their times follow on", async () => {
  const timed = (text, ms) => (options) =>
    options.onWords(text.split(" ").map((word, i) => ({ word, startMs: i * ms, endMs: (i + 1) * ms })));
  const first = scriptedVoice([[timed(TEXT, 300), bytesOf(tones("one two")), fail]], PCM);
  const second = scriptedVoice([[timed("three four five", 200), new Uint8Array(600 * 48)]], {
    ...PCM,
    sampleRate: 24_000,
  });
  const { words, ms } = await speak(fallbackVoice([first, second]), { voice: "luna" });
  expect(second.requests).toMatchObject([{ text: "three four five", voice: undefined }]);
  expect(words.map(({ word, startMs }) => `${word} ${startMs}`).join()).toBe(
    "one 0,two 300,three 600,four 800,five 1000",
  );
  expect(ms).toBeCloseTo(1200);
});

test("a fallback is asked for nothing when every word has been said", async () => {
  const timed = (options) => options.onWords([{ word: TEXT, startMs: 0, endMs: 1500 }]);
  const second = scriptedVoice([WHOLE], PCM);
  const result = await speak(fallbackVoice([scriptedVoice([[timed, ...WHOLE, fail], [fail]], PCM), second]));
  expect([result.heard, result.error, second.requests]).toEqual([TEXT, undefined, []]);
});

test("a voice that keeps failing rests, and a bad key is not retried", async () => {
  const refused = () => Promise.reject(new ProviderError("401", { retryable: false }));
  const [badKey, flaky, good] = [[refused], [fail], WHOLE].map((script) => scriptedVoice([script], PCM));
  const group = fallbackVoice([badKey, flaky, good]);
  expect((await speak(group)).recoveries).toEqual(["fallback", "retry", "fallback"]);
  expect((await speak(group)).recoveries).toEqual(["fallback"]);
  expect((await speak(group)).recoveries).toEqual([]);
  vi.advanceTimersByTime(30_000);
  expect((await speak(group)).recoveries).toEqual(["fallback", "fallback"]);
});

test("when every try fails, the last error is thrown", async () => {
  expect((await speak(scriptedVoice([[fail]]))).error.message).toBe("503");
});

test("MP3 passes through with its duration, across a failure too", async () => {
  const mp3 = silentMp3(1200);
  const result = await speak(scriptedVoice([[mp3.subarray(0, 1000), fail], [...split(mp3)]]), {
    output: MP3,
    assumed: MP3,
  });
  expect(result.bytes).toEqual(mp3);
  expect(result.ms).toBeCloseTo(1200);
});

test("a PCM voice can follow an MP3 one, but an MP3 voice cannot serve a PCM call", async () => {
  const group = fallbackVoice([{ synthesize: async () => null }, scriptedVoice([WHOLE], PCM)]);
  const { bytes, ms } = await speak(group, { output: MP3, assumed: MP3 });
  expect([group.format, ms, decodeWav(bytes).samples.length]).toEqual([undefined, 1500, 24_000]);
  expect((await speak(scriptedVoice([WHOLE], MP3))).error.message).toMatch(/gives mp3.*needs pcm16/);
});

test("the application's hook sees each raw chunk, may drop it, and may make up for no audio", async () => {
  const seen = [];
  const voice = scriptedVoice([[new Uint8Array(3), new Uint8Array(5)]]);
  const dropped = await speak(voice, { transform: (audio) => seen.push(audio.byteLength) && null });
  expect([seen, dropped.pieces, dropped.error, voice.requests.length]).toEqual([[3, 5], [], undefined, 1]);

  const transform = vi.fn(() => WHOLE[0].slice().buffer);
  expect((await speak({ synthesize: async () => null }, { transform })).heard).toBe(TEXT);
  expect(transform.mock.calls).toEqual([[null]]);
  expect(await speak(voice, { transform: fail })).toMatchObject({ error: { message: "503" }, recoveries: [] });
});

const wait = (ms) => () => new Promise((resolve) => setTimeout(resolve, ms));

test.each([3500, 9000, 17_000])("a voice that takes %i ms is heard then, and its second request ends", async (ms) => {
  const voice = scriptedVoice([[wait(ms), ...WHOLE]]);
  let heardAt;
  const transform = (audio) => {
    heardAt = Date.now();
    return audio;
  };
  const askedAt = Date.now();
  expect(await speak(voice, { transform })).toMatchObject({ heard: TEXT, ms: 1500, error: undefined });
  expect([heardAt - askedAt, ...voice.requests.map(({ signal }) => signal.aborted)]).toEqual([ms, false, true]);
});

test.each([
  ["a reply's first phrase goes to the next voice", undefined, ["fallback"], 1500],
  ["a later phrase is asked of the same voice first", "Hello.", ["retry", "fallback"], 3000],
])("when no byte comes, %s", async (_, previousText, recoveries, tookMs) => {
  const voices = [scriptedVoice([[new Uint8Array(), never]], PCM), scriptedVoice([WHOLE], PCM)];
  expect(await speak(fallbackVoice(voices), { previousText })).toMatchObject({ heard: TEXT, recoveries, tookMs });
  expect(voices[0].requests.every(({ signal }) => signal.aborted)).toBe(true);
});

test.each([
  [100, 800],
  [1000, 2500],
])("a voice that usually takes %i ms is late after %i", async (usualMs, tookMs) => {
  const usual = [wait(usualMs), ...WHOLE];
  const voice = fallbackVoice([scriptedVoice([usual, usual, [never]], PCM), scriptedVoice([WHOLE], PCM)]);
  for (const _ of [1, 2]) expect((await speak(voice)).recoveries).toEqual([]);
  expect(await speak(voice)).toMatchObject({ heard: TEXT, tookMs });
});

test("of two requests, only the one that answers first gives audio, timings and a transcript", async () => {
  const says = (word) => (options) => {
    options.onWords([{ word, startMs: 0, endMs: 300 }]);
    options.onSpoken(word);
  };
  const voice = scriptedVoice([
    [says("no"), wait(5000), bytesOf(tones("no"))],
    [says("yes"), wait(100), bytesOf(tones("yes"))],
  ]);
  const onSpoken = vi.fn();
  expect(await speak(voice, { onSpoken })).toMatchObject({ heard: "yes", words: [{ word: "yes" }] });
  expect([onSpoken.mock.calls, voice.requests[0].signal.aborted]).toEqual([[["yes"]], true]);
});

test("a slow request is still heard when the second one and the fallback are refused", async () => {
  const voices = [scriptedVoice([[wait(8000), ...WHOLE], [fail]], PCM), scriptedVoice([[fail]], PCM)];
  expect(await speak(fallbackVoice(voices))).toMatchObject({ heard: TEXT, error: undefined });
});

test("the last voice may be slow in mid-phrase too", async () => {
  const voice = scriptedVoice([[WHOLE[0].subarray(0, 15_001), wait(4000), WHOLE[0].subarray(15_001)]]);
  expect(await speak(voice)).toMatchObject({ heard: TEXT, ms: 1500, error: undefined });
});

test("a voice that never answers is given up on, and an abort ends all its requests", async () => {
  expect(await speak(scriptedVoice([[never]]))).toMatchObject({
    tookMs: 1500 + 18_000,
    error: { message: "The voice sent no audio for 18000 ms" },
  });
  const [voice, controller] = [scriptedVoice([[never]]), new AbortController()];
  setTimeout(() => controller.abort(), 4000);
  expect(await speak(voice, { signal: controller.signal })).toMatchObject({ tookMs: 4000, error: undefined });
  expect(voice.requests.map(({ signal }) => signal.aborted)).toEqual([true, true]);
});

test("null skips the phrase, and a voice that has never given anything else is asked only once", async () => {
  const mute = { synthesize: vi.fn(async () => null) };
  expect(await speak(mute)).toMatchObject({ pieces: [], error: undefined });
  mute.synthesize.mockClear();
  expect(await speak(mute)).toMatchObject({ pieces: [], error: undefined, recoveries: [], tookMs: 0 });
  expect(mute.synthesize).toHaveBeenCalledOnce();

  const flaky = scriptedVoice([WHOLE, [], [], [], [], WHOLE]);
  const heard = [await speak(flaky), await speak(flaky), await speak(flaky)].map((result) => result.heard);
  expect(heard).toEqual([TEXT, "", TEXT]);
});

test("a service that answers with no audio has failed", async () => {
  const adapter = Object.setPrototypeOf(scriptedVoice([[]], PCM), StreamingVoice.prototype);
  expect((await speak(adapter)).error.message).toBe("The voice returned no audio");
});

test("encoded audio goes out in whole files, however the network cut it", async () => {
  const sent = async (encoding, chunks) => {
    const format = { ...MP3, encoding };
    const { pieces } = await speak(scriptedVoice([chunks]), { output: format, assumed: format });
    return pieces.map(({ data, durationMs }) => [data.byteLength, Math.round(durationMs)]);
  };
  const [mp3, wav] = [silentMp3(2400), encodeWav(tones("one two"), 16_000)];
  expect(await sent("mp3", [...split(mp3)])).toEqual([[mp3.length, 2400]]);
  expect(await sent("wav", [...split(wav)])).toEqual([[wav.length, 600]]);
  for (const declared of ["wav", "mp3"]) {
    expect(await sent(declared, [wav, wav])).toEqual(Array(2).fill([wav.length, 600]));
  }
});

test.each(["mp3", { container: "raw", encoding: "pcm_s16le" }, { encoding: "pcm16" }, () => "", null])(
  "a voice's own field format = %j is not taken for ours",
  async (format) => {
    const voice = scriptedVoice([WHOLE], format);
    expect(await speak(voice)).toMatchObject({ heard: TEXT, ms: 1500 });
    expect(fallbackVoice([voice]).format).toBeUndefined();
  },
);
