import { expect, test } from "vitest";
import { encodeWav } from "../../src/audio/wav.ts";
import { FORMATS } from "../../src/cli/transcribe/formats.ts";
import { findSpeech } from "../../src/cli/transcribe/segments.ts";
import { joinSamples, silence, synthesizeSpeech } from "../support/speech.ts";
import { repartee } from "./run.ts";

test("finds each sentence of a quiet recording, at its time", { timeout: 60_000 }, async () => {
  const [first, second] = [await synthesizeSpeech("What time is it?"), await synthesizeSpeech("Can you hear me?")];
  const samples = joinSamples(silence(1000), first, silence(2000), second).map((sample) => sample / 40);
  const { code, stdout } = await repartee(["transcribe", "-", "--json"], { input: encodeWav(samples, 16_000) });
  const { segments } = JSON.parse(stdout);
  expect([code, ...segments.map(({ text }) => text)]).toEqual([0, "What time is it?", "Can you hear me?"]);
  const truth = [1000, 1000 + first.length / 16, 3000 + first.length / 16, samples.length / 16];
  const times = segments.flatMap(({ startMs, endMs }) => [startMs, endMs]);
  for (const [index, ms] of times.entries()) expect(Math.abs(ms - truth[index])).toBeLessThan(350);
});

test("cuts unbroken speech where it is quietest, and loses none of it", () => {
  const levels = Array.from({ length: 700 }, (_, frame) => (frame % 250 >= 196 && frame % 250 < 204 ? 0 : 1));
  expect(findSpeech(Array(700).fill(0.9), levels)).toEqual([
    { start: 0, end: 200 },
    { start: 200, end: 450 },
    { start: 450, end: 700 },
  ]);
});

test("writes subtitles in each format's own way", () => {
  const transcript = { durationMs: 4e6, segments: [{ startMs: 3_599_999, endMs: 3_601_020, text: "R&D <now>." }] };
  expect(FORMATS.srt(transcript)).toBe("1\n00:59:59,999 --> 01:00:01,020\nR&D <now>.\n\n");
  expect(FORMATS.vtt(transcript)).toBe("WEBVTT\n\n00:59:59.999 --> 01:00:01.020\nR&amp;D &lt;now&gt;.\n");
});
