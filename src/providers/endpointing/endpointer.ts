/** Audio in, whole utterances out. It does no I/O and reads no clock: time is the count of samples. */

import { concatSamples } from "../../audio/pcm.ts";
import { FRAME_MS, FRAME_SAMPLES, VoiceActivity } from "./voice-activity.ts";

export interface EndpointerOptions {
  /** Kept from before the first sound, which is often softer than the threshold. @default 300 */
  preRollMs?: number;
  /** Anything shorter is a click. @default 100 */
  minSpeechMs?: number;
  /** Silence that ends an utterance. @default 700 */
  silenceMs?: number;
  /** Longer speech is cut, and goes on as a new utterance. @default 30000 */
  maxUtteranceMs?: number;
}

export type EndpointEvent =
  | { type: "start" }
  /** The utterance may be over. `resume`, `end` or `discard` follows. */
  | { type: "pause"; audio: Int16Array<ArrayBuffer> }
  | { type: "resume" }
  /** `endMs` is how much of all the audio pushed has now been dealt with. */
  | { type: "end"; audio: Int16Array<ArrayBuffer>; endMs: number }
  /** What started turned out to be background noise setting in. */
  | { type: "discard" };

/** Longer than the gaps inside a phrase. */
const PAUSE_MS = 300;
/** How much sound that has not yet added up to speech is kept. */
const MAX_ONSET_MS = 1000;
/** How long a caller who is known to be in mid-thought may stay silent. */
const EXTENDED_SILENCE_MS = 2500;

export class Endpointer {
  readonly #options: Required<EndpointerOptions>;
  readonly #activity = new VoiceActivity();
  #frame = new Int16Array(FRAME_SAMPLES);
  #filled = 0;
  #frames: { samples: Int16Array; level: number }[] = [];
  #state: "idle" | "speaking" | "paused" = "idle";
  #positionMs = 0;
  #speechMs = 0;
  #silentMs = 0;
  #extended = false;

  constructor(options: EndpointerOptions = {}) {
    const { preRollMs = 300, minSpeechMs = 100, silenceMs = 700, maxUtteranceMs = 30_000 } = options;
    this.#options = { preRollMs, minSpeechMs, silenceMs, maxUtteranceMs };
  }

  get inUtterance(): boolean {
    return this.#state !== "idle";
  }

  /** 16 kHz samples, in pieces of any size. */
  push(samples: Int16Array): EndpointEvent[] {
    const events: EndpointEvent[] = [];
    for (let offset = 0; offset < samples.length; ) {
      const part = samples.subarray(offset, offset + FRAME_SAMPLES - this.#filled);
      this.#frame.set(part, this.#filled);
      offset += part.length;
      this.#filled += part.length;
      if (this.#filled < FRAME_SAMPLES) break;
      events.push(...this.#step(this.#frame));
      [this.#frame, this.#filled] = [new Int16Array(FRAME_SAMPLES), 0];
    }
    return events;
  }

  /** Waits longer than usual for the present pause to end. */
  extend(): void {
    this.#extended = this.#state === "paused";
  }

  /** Ends the open utterance now. */
  end(): EndpointEvent[] {
    if (this.#state === "idle") return [];
    const audio = this.#audio();
    this.#reset();
    return [{ type: "end", audio, endMs: this.#positionMs }];
  }

  #step(samples: Int16Array): EndpointEvent[] {
    const { preRollMs, minSpeechMs, silenceMs, maxUtteranceMs } = this.#options;
    const level = this.#activity.measure(samples);
    const { threshold } = this.#activity;
    this.#frames.push({ samples, level });
    this.#positionMs += FRAME_MS;
    this.#silentMs = level > threshold ? 0 : this.#silentMs + FRAME_MS;
    // Leaks instead of resetting, so that the closure inside a short word does not start the count again.
    this.#speechMs = Math.max(0, this.#speechMs + (level > threshold ? FRAME_MS : -FRAME_MS / 2));

    if (this.#state === "idle") {
      if (this.#speechMs >= minSpeechMs && level > threshold) {
        this.#state = "speaking";
        return [{ type: "start" }];
      }
      const keptMs = this.#speechMs > 0 ? preRollMs + MAX_ONSET_MS : preRollMs;
      while (this.#frames.length * FRAME_MS > keptMs) this.#frames.shift();
      return [];
    }
    if (this.#state === "paused" && level > threshold) {
      [this.#state, this.#extended] = ["speaking", false];
      return [{ type: "resume" }];
    }
    if (this.#state === "speaking" && this.#silentMs >= Math.min(PAUSE_MS, silenceMs)) {
      if (!this.#frames.some((frame) => frame.level > threshold)) {
        this.#reset();
        return [{ type: "discard" }];
      }
      this.#state = "paused";
      return [{ type: "pause", audio: this.#audio() }];
    }
    const over = this.#silentMs >= Math.max(silenceMs, this.#extended ? EXTENDED_SILENCE_MS : 0);
    return over || this.#frames.length * FRAME_MS >= maxUtteranceMs ? this.end() : [];
  }

  /** Without the silence beyond a pause, in which recognizers invent words. */
  #audio(): Int16Array<ArrayBuffer> {
    const count = this.#frames.length - Math.max(0, this.#silentMs - PAUSE_MS) / FRAME_MS;
    return concatSamples(this.#frames.slice(0, count).map(({ samples }) => samples));
  }

  #reset(): void {
    [this.#state, this.#frames, this.#speechMs, this.#extended] = ["idle", [], 0, false];
  }
}
