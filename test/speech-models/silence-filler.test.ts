import { expect, onTestFinished, test, vi } from "vitest";
import { SilenceFiller } from "../../src/providers/speech-to-speech/silence-filler.ts";

test.for([
  { speech: false, gapMs: 100, silenceMs: 0 },
  { speech: true, gapMs: 800, silenceMs: 0 },
  { speech: false, gapMs: 800, silenceMs: 800 },
  { speech: true, gapMs: 60_000, silenceMs: 60_000 },
])("a gap of $gapMs ms (in speech: $speech) gets $silenceMs ms of silence", ({ speech, gapMs, silenceMs }) => {
  vi.useFakeTimers();
  onTestFinished(() => void vi.useRealTimers());
  let fedMs = 0;
  const filler = new SilenceFiller(({ byteLength }) => {
    fedMs += byteLength / 32;
  });
  filler.heard(speech);
  vi.advanceTimersByTime(gapMs);
  filler.stop();
  expect(fedMs).toBe(silenceMs);
});
