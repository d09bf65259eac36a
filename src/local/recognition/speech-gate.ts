import { FRAME_MS } from "./silero.ts";

/** Frames above this add to the evidence of speech, and frames below it take away. */
const NEUTRAL_PROBABILITY = 0.25;
/** Three frames of clear speech, or half a second of a whisper. A click or a knock does not get there. */
const EVIDENCE_TO_OPEN = 1.6;
/** A frame is quiet below this share of the speaker's usual score, since a whisper scores no more than others' pauses. */
const QUIET_SHARE = 0.4;
const ALWAYS_QUIET_PROBABILITY = 0.1;
/** The usual score follows about the last second. */
const SMOOTHING = FRAME_MS / 1000;
/** A murmur that never again sounds like speech must not hold the gate open. */
const MAX_DOUBTFUL_MS = 3000;
const CONFIDENT_PROBABILITY = 0.5;
/** Longer than the closure of a "p" or "t". */
const PAUSE_MS = 4 * FRAME_MS;

/** Turns the detector's score for each frame into stretches of speech. */
export class SpeechGate {
  isOpen = false;
  /** Since the last frame of speech. */
  silenceMs = 0;
  #evidence = 0;
  #usualProbability = 0;
  #doubtfulMs = 0;

  /** The latest frames may be the start of speech, but are too few to tell. */
  get isOpening(): boolean {
    return !this.isOpen && this.#evidence > NEUTRAL_PROBABILITY;
  }

  push(probability: number): "opened" | "closed" | undefined {
    this.silenceMs += FRAME_MS;
    return this.isOpen ? this.#whileOpen(probability) : this.#whileClosed(probability);
  }

  #whileClosed(probability: number): "opened" | undefined {
    this.#evidence = Math.max(0, this.#evidence + probability - NEUTRAL_PROBABILITY);
    if (this.#evidence < EVIDENCE_TO_OPEN) return undefined;
    this.isOpen = true;
    this.silenceMs = this.#doubtfulMs = this.#evidence = 0;
    this.#usualProbability = Math.min(probability, CONFIDENT_PROBABILITY);
    return "opened";
  }

  #whileOpen(probability: number): "closed" | undefined {
    this.#doubtfulMs = probability >= CONFIDENT_PROBABILITY ? 0 : this.#doubtfulMs + FRAME_MS;
    const threshold = Math.max(ALWAYS_QUIET_PROBABILITY, QUIET_SHARE * this.#usualProbability);
    if (probability >= threshold && this.#doubtfulMs < MAX_DOUBTFUL_MS) {
      this.silenceMs = 0;
      this.#usualProbability += SMOOTHING * (probability - this.#usualProbability);
    }
    if (this.silenceMs < PAUSE_MS) return undefined;
    this.isOpen = false;
    return "closed";
  }
}
