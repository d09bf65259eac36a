/** Divides a recording into stretches of speech, each short enough for the recognizer and for a subtitle. */
import { FRAME_MS } from "../../local/recognition/silero.ts";
import { SpeechGate } from "../../local/recognition/speech-gate.ts";

/** In frames. `end` is the first frame after it. */
interface Span {
  start: number;
  end: number;
}

const frames = (ms: number): number => Math.round(ms / FRAME_MS);
/** A shorter pause is inside a sentence, which is recognized better whole. */
const MIN_PAUSE_FRAMES = frames(600);
const MAX_SPAN_FRAMES = frames(10_000);
/** No cut leaves a piece shorter than this. */
const MIN_PIECE_FRAMES = frames(2500);
/** The detector is late for soft first sounds, and early for soft last ones. */
const LEAD_FRAMES = frames(100);
const TAIL_FRAMES = frames(60);

/** `probabilities` are the detector's for each frame, and `levels` the frames' loudness. */
export function findSpeech(probabilities: number[], levels: number[]): Span[] {
  const spans: Span[] = [];
  for (const { start, end } of stretches(probabilities)) {
    const last = spans.at(-1);
    const paddedEnd = Math.min(probabilities.length, end + TAIL_FRAMES);
    if (last && start - last.end < MIN_PAUSE_FRAMES) last.end = paddedEnd;
    else spans.push({ start: Math.max(0, start - LEAD_FRAMES), end: paddedEnd });
  }
  return spans.flatMap((span) => [...divide(span, levels)]);
}

function* stretches(probabilities: number[]): Generator<Span> {
  const gate = new SpeechGate();
  let start = 0;
  for (const [frame, probability] of probabilities.entries()) {
    const change = gate.push(probability);
    if (change === "closed") yield { start, end: frame + 1 - frames(gate.silenceMs) };
    // The gate opens on evidence that began to gather earlier.
    if (!gate.isOpen && !gate.isOpening) start = frame;
  }
  if (gate.isOpen) yield { start, end: probabilities.length };
}

/** Cuts where it is quietest for a quarter of a second, which is a pause rather than the closure of a consonant. */
function* divide({ start, end }: Span, levels: number[]): Generator<Span> {
  const levelAround = (frame: number): number => levels.slice(frame - 4, frame + 4).reduce((sum, one) => sum + one);
  while (end - start > MAX_SPAN_FRAMES) {
    let cut = start + MIN_PIECE_FRAMES;
    const latest = Math.min(start + MAX_SPAN_FRAMES, end - MIN_PIECE_FRAMES);
    for (let frame = cut; frame <= latest; frame++) if (levelAround(frame) <= levelAround(cut)) cut = frame;
    yield { start, end: cut };
    start = cut;
  }
  yield { start, end };
}
