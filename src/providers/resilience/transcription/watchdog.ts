/** Judges, tick by tick and with no I/O, whether a turn is open and whether a quiet session is dead. */

export const TICK_MS = 250;
/** Services that report all the time do so about every second, and so do interim transcripts. */
const STALL_MS = 5000;
/** A session that has reported only the start of speech may be one that gives no interim transcripts. */
const WORDLESS_STALL_MS = 8000;
const MAX_BACKOFF = 16;
/** Twice the time after which Flux ends a turn whatever it heard. */
const ABANDONED_TURN_MS = 10_000;
/** About -55 dBFS: under a whisper, over the floor of a quiet room. */
const SOUND_LEVEL = 60;
/** Prime, so that the samples looked at do not fall in step with a tone. */
const LEVEL_STRIDE = 7;

export function hasSound(chunk: ArrayBuffer): boolean {
  const samples = new Int16Array(chunk, 0, chunk.byteLength >> 1);
  let sum = 0;
  for (let i = 0; i < samples.length; i += LEVEL_STRIDE) sum += Math.abs(samples[i] as number);
  return sum * LEVEL_STRIDE > samples.length * SOUND_LEVEL;
}

export class Watchdog {
  turnOpen = false;
  /** The open turn's latest interim transcript. */
  words = "";
  /** This session reports even when it hears no words, so its silence is proof. */
  hasHeartbeat = false;
  /** Since the last sound, or the last sign of a turn. */
  quietMs = 0;
  /** How long the session has owed an answer. */
  unansweredMs = 0;
  #soundInTick = false;
  #givesInterims: boolean | undefined;
  /** Doubles with each alarm that no transcript follows, which bounds the cost of false ones. */
  #backoff = 1;

  sessionStarted(): void {
    this.hasHeartbeat = false;
    this.#givesInterims = undefined;
    this.unansweredMs = this.quietMs = 0;
  }

  sound(): void {
    this.#soundInTick = true;
  }

  activity(): void {
    this.hasHeartbeat = true;
    this.unansweredMs = 0;
  }

  speech(words?: string): void {
    this.turnOpen = true;
    this.unansweredMs = this.quietMs = 0;
    if (!words?.trim()) return;
    this.words = words;
    this.#givesInterims = true;
  }

  turnEnded(): void {
    this.#givesInterims ??= false;
    this.#backoff = 1;
    this.unansweredMs = 0;
    this.#closeTurn();
  }

  /** Returns true if the session should be replaced. Counts ticks, not audio, which may come in bursts. */
  tick(): boolean {
    const sound = this.#soundInTick;
    this.#soundInTick = false;
    this.quietMs = sound ? 0 : this.quietMs + TICK_MS;
    const owesAnswer = this.hasHeartbeat
      ? sound || this.turnOpen || this.unansweredMs > 0
      : sound && this.turnOpen && this.#givesInterims !== false;
    if (owesAnswer) this.unansweredMs += TICK_MS;
    if (this.quietMs >= ABANDONED_TURN_MS) {
      this.#closeTurn();
      this.unansweredMs = 0;
    }
    const limitMs = this.hasHeartbeat || this.words ? STALL_MS : WORDLESS_STALL_MS;
    if (this.unansweredMs < limitMs * this.#backoff) return false;
    if (!this.hasHeartbeat) this.#backoff = Math.min(MAX_BACKOFF, this.#backoff * 2);
    // It may have been a cough in a noisy room, which the next session need not report.
    if (!this.words) this.#closeTurn();
    return true;
  }

  #closeTurn(): void {
    this.turnOpen = false;
    this.words = "";
  }
}
