import { rms } from "../../audio/pcm.ts";
import { loadRecognizer } from "../../local/recognition/moonshine.ts";
import { type DetectorMemory, FRAME_MS, FRAME_SAMPLES, loadDetector } from "../../local/recognition/silero.ts";
import { peakOf } from "../recording.ts";
import { progress } from "../terminal.ts";
import type { Segment } from "./formats.ts";
import { findSpeech } from "./segments.ts";

/** A fainter recording is raised to this and no further: the detector takes a loud whisper for noise. */
const MIN_PEAK = 0.02;
/** After a second's pause the detector starts afresh, or a loud speaker leaves it deaf to a soft one. */
const FORGET_FRAMES = 30;
const QUIET_PROBABILITY = 0.1;
/** The recognizer also hears this much of the pause on either side. */
const MARGIN_FRAMES = 8;

/** Takes 16 kHz audio, and raises it in place if it is faint. */
export async function transcribe(samples: Float32Array): Promise<Segment[]> {
  progress("Loading the models");
  const detect = await loadDetector();
  const recognize = await loadRecognizer();
  const gain = MIN_PEAK / (peakOf(samples) || 1);
  if (gain > 1) for (let i = 0; i < samples.length; i++) samples[i] = (samples[i] as number) * gain;
  const audio = (start: number, end: number): Float32Array =>
    samples.subarray(start * FRAME_SAMPLES, end * FRAME_SAMPLES);

  const frameCount = Math.floor(samples.length / FRAME_SAMPLES);
  const report = (step: string, frame: number): void => progress(`${step} ${Math.floor((100 * frame) / frameCount)}%`);
  const probabilities: number[] = [];
  const levels: number[] = [];
  let quietFrames = 0;
  let memory: DetectorMemory | undefined;
  for (let index = 0; index < frameCount; index++) {
    if (index % 200 === 0) report("Finding speech", index);
    const frame = audio(index, index + 1);
    const heard = await detect({ frame, memory });
    quietFrames = heard.probability < QUIET_PROBABILITY ? quietFrames + 1 : 0;
    memory = quietFrames % FORGET_FRAMES === FORGET_FRAMES - 1 ? undefined : heard.memory;
    probabilities.push(heard.probability);
    levels.push(rms(frame));
  }

  const spans = findSpeech(probabilities, levels);
  const segments: Segment[] = [];
  for (const [index, { start, end }] of spans.entries()) {
    report("Transcribing", start);
    const from = Math.max(start - MARGIN_FRAMES, spans[index - 1]?.end ?? 0);
    const to = Math.min(end + MARGIN_FRAMES, spans[index + 1]?.start ?? Number.POSITIVE_INFINITY);
    const text = (await recognize({ samples: audio(from, to) }))?.text;
    if (text) segments.push({ startMs: start * FRAME_MS, endMs: end * FRAME_MS, text });
  }
  return segments;
}
