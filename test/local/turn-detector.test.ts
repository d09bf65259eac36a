import { expect, test } from "vitest";
import { FRAME_MS, FRAME_SAMPLES } from "../../src/local/recognition/silero.ts";
import { TurnDetector } from "../../src/local/recognition/turn-detector.ts";

/**
 * Runs the turn detector on scripted models. A string is a word of 320 ms, a number is silence in milliseconds, and
 * `{ word, score }` is a word that the detector is less sure of.
 */
async function converse(script, { settings = {}, fails = false, confidence = 1 } = {}) {
  const words = [];
  const events = [];
  let longestMs = 0;
  const detector = new TurnDetector(
    {
      detect: async ({ frame }) => ({ probability: frame[0], memory: undefined }),
      async recognize({ samples }) {
        if (fails) throw new Error("out of memory");
        longestMs = Math.max(longestMs, samples.length / 16);
        const heard = [];
        for (let at = 1; at < samples.length; at += FRAME_SAMPLES) if (samples[at]) heard.push(words[samples[at] - 1]);
        return { text: heard.join(" "), tokens: [], confidence };
      },
    },
    (event) => events.push(event),
  );
  Object.assign(detector.settings, settings);
  for (const step of script) {
    const isSilence = typeof step === "number";
    const audio = new Float32Array(Math.ceil((isSilence ? step : 320) / FRAME_MS) * FRAME_SAMPLES);
    if (!isSilence) {
      for (let at = 0; at < audio.length; at += FRAME_SAMPLES) audio[at] = step.score ?? 0.95;
      audio[1] = words.push(step.word ?? step);
    }
    await detector.push(audio);
  }
  const marks = events.filter(({ event }) => event !== "Update");
  const turns = marks.filter(({ event }) => event === "EndOfTurn").map(({ transcript }) => transcript);
  return { events, marks, turns, longestMs };
}

test("speech that resumes after an eager end takes it back and stays one turn", async () => {
  const { marks } = await converse(["Two", "teas.", 250, "No", "milk.", 1000]);
  expect(marks.map(({ event, transcript }) => `${event} ${transcript}`)).toEqual([
    "StartOfTurn ",
    "EagerEndOfTurn Two teas.",
    "TurnResumed Two teas.",
    "EagerEndOfTurn Two teas. No milk.",
    "EndOfTurn Two teas. No milk.",
  ]);
  expect(marks[0].endMs).toBeLessThan(100);
});

test("words appear in updates while the caller is still speaking", async () => {
  const { events } = await converse(["one", "two", "three", "four", "five"]);
  expect(events.at(-1)).toMatchObject({ event: "Update", transcript: expect.stringMatching(/^one two three/) });
});

test("a short silence ends the turn, whatever the words", async () => {
  const { turns, marks } = await converse(["Two", "teas", "and", 500, "cake.", 300, "Thanks.", 500]);
  expect(turns).toEqual(["Two teas and", "cake. Thanks."]);
  expect(marks.at(-1)).toMatchObject({ event: "EndOfTurn", trigger: "model" });
});

test("more patience lengthens that silence, up to the timeout", async () => {
  const settings = { patience: 4, maxSilenceMs: 1000 };
  const { marks, turns } = await converse(["Teas", 800, "and", 1100], { settings });
  expect([turns, marks.at(-1).trigger]).toEqual([["Teas and"], "timeout"]);
});

test.each([
  [0.5, 0.2, ""],
  [0.5, 0.9, "Achoo."],
  [0.95, 0.2, "Achoo."],
])("a sound scored %d as speech and %d as words is %j", async (score, confidence, text) => {
  const sound = [
    { word: "Achoo.", score },
    { word: "", score },
  ];
  expect((await converse([...sound, 900], { confidence })).turns).toEqual([text]);
});

test("a whisper is one turn, and a murmur below it is none", async () => {
  const whisper = ["keep", "your", "voice", "down."].map((word, i) => ({ word, score: i === 0 ? 0.6 : 0.3 }));
  expect((await converse([...whisper, 900])).turns).toEqual(["keep your voice down."]);
  expect((await converse([...Array(20).fill({ word: "hum", score: 0.2 }), 900])).marks).toEqual([]);
});

test.each([
  ["with no pause", []],
  ["with short pauses", [160]],
])("five minutes %s lose no word, in pieces of bounded length", async (_, pause) => {
  const words = Array.from({ length: 940 }, (_, i) => `w${i}`);
  const { turns, longestMs } = await converse([...words.flatMap((word, i) => (i % 9 ? word : [word, ...pause])), 2000]);
  expect(turns.join(" ")).toBe(words.join(" "));
  expect(turns.length).toBeGreaterThanOrEqual(3);
  expect(longestMs).toBeLessThanOrEqual(12_000);
});

test("a recognizer that fails is reported to the caller, not swallowed", async () => {
  await expect(converse([...Array(50).fill("word"), 900], { fails: true })).rejects.toThrow("out of memory");
});
