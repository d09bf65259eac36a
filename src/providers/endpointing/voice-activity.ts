/** Tells speech from background by level, measured against the quietest moment of the last few seconds. */
import { MICROPHONE_RATE } from "../../protocol/messages.ts";

export const FRAME_MS = 20;
export const FRAME_SAMPLES = (MICROPHONE_RATE * FRAME_MS) / 1000;
/** Nobody speaks this long without a dip, so what lasts this long is background. */
const FLOOR_MS = 4000;
/** At first the background is taken to be silence, so that a caller who speaks at once is not mistaken for it. */
const OPENING_FRAMES = 1500 / FRAME_MS;
/** 8 dB: above the flutter of steady noise. */
const OVER_FLOOR = 2.5;
/** About -61 dBFS, which a whisper exceeds. */
const MIN_LEVEL = 30;
/** Takes out offset and rumble below about 130 Hz. */
const HIGH_PASS = 0.95;

export class VoiceActivity {
  readonly #levels: Float32Array;
  #frames = 0;
  #input = 0;
  #output = 0;

  constructor(floorMs = FLOOR_MS) {
    this.#levels = new Float32Array(floorMs / FRAME_MS).fill(Number.POSITIVE_INFINITY);
  }

  /** The level above which a frame is speech, by what is known now. */
  get threshold(): number {
    if (this.#frames < OPENING_FRAMES) return MIN_LEVEL;
    return Math.max(MIN_LEVEL, OVER_FLOOR * this.#levels.reduce((least, level) => Math.min(least, level)));
  }

  measure(frame: Int16Array): number {
    let energy = 0;
    for (const sample of frame) {
      this.#output = HIGH_PASS * (this.#output + sample - this.#input);
      this.#input = sample;
      energy += this.#output * this.#output;
    }
    const level = Math.sqrt(energy / frame.length);
    this.#levels[this.#frames++ % this.#levels.length] = level;
    return level;
  }
}
