import { MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";

const INTERVAL_MS = 40;
/** Twice the length of the stock client's frames. */
const MUTED_AFTER_MS = 200;
/** Audio that stops in mid-speech is more likely late than muted, and silence would split the word. */
const MID_SPEECH_MUTED_AFTER_MS = 1000;
/** Time in which the object itself stood still is not made up. */
const MAX_FILL_MS = 1000;

/** A duplex model speaks only as fast as it is fed. This feeds it silence, by the clock, while no audio comes. */
export class SilenceFiller {
  readonly #feed: (silence: ArrayBuffer) => void;
  #timer = setTimeout(() => this.#fill(), MUTED_AFTER_MS);
  #fedUntil = Date.now();
  #mutedAt = this.#fedUntil + MUTED_AFTER_MS;

  constructor(feed: (silence: ArrayBuffer) => void) {
    this.#feed = feed;
  }

  heard(speech: boolean): void {
    this.#fedUntil = Date.now();
    this.#mutedAt = this.#fedUntil + (speech ? MID_SPEECH_MUTED_AFTER_MS : MUTED_AFTER_MS);
  }

  stop(): void {
    clearTimeout(this.#timer);
  }

  /** While audio comes it wakes seldom, since every timer takes a turn in the object's one queue. */
  #fill(): void {
    const now = Date.now();
    const waitMs = Math.max(INTERVAL_MS, Math.min(this.#mutedAt - now, MUTED_AFTER_MS));
    this.#timer = setTimeout(() => this.#fill(), waitMs);
    const dueMs = Math.min(now - this.#fedUntil, MAX_FILL_MS);
    if (now < this.#mutedAt || dueMs <= 0) return;
    this.#fedUntil = now;
    this.#feed(new ArrayBuffer(dueMs * MICROPHONE_BYTES_PER_MS));
  }
}
