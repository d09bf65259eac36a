import { SpeechLevel } from "../../pipeline/cascade/speech-level.ts";
import { MICROPHONE_RATE } from "../../protocol/messages.ts";
import { StreamClock } from "./stream-clock.ts";

const SAMPLES_PER_MS = MICROPHONE_RATE / 1000;
const STEP_SAMPLES = 20 * SAMPLES_PER_MS;
/** `SpeechLevel` takes this much sound to be sure that it is speech. */
const ONSET_MS = 60;
/** A shorter silence is within a phrase. */
const PHRASE_GAP_MS = 400;
/** A transcriber's first sign of a phrase comes at most this long before the level shows it, or after it has ended. */
const [SIGN_EARLY_MS, SIGN_LATE_MS] = [150, 3000];
const MAX_PHRASES = 100;

export interface TimeRange {
  startMs: number;
  endMs: number;
}

/** Takes audio, with its place on the call's timeline. */
export type RecordAudio = (samples: Int16Array, atMs: number) => void;

/** The caller's side of a call's timeline: when their audio was spoken, and where in it the speech is. */
export class CallerTrack {
  readonly #clock = new StreamClock(0);
  readonly #level = new SpeechLevel();
  readonly #record: RecordAudio | undefined;
  /** Each in the stream, and as it reached the server. */
  #phrases: { stream: TimeRange; arrival: TimeRange }[] = [];
  readonly #held: { samples: Int16Array; streamMs: number }[] = [];
  readonly #placed: { endMs: number; onSettled(): void }[] = [];

  constructor(record: RecordAudio | undefined) {
    this.#record = record;
  }

  hear(samples: Int16Array, nowMs: number, { secret }: { secret: boolean }): void {
    const streamMs = this.#clock.endMs;
    for (let at = 0; at < samples.length; at += STEP_SAMPLES) {
      const speechMs = this.#level.measure(samples.subarray(at, at + STEP_SAMPLES));
      if (speechMs > 0) this.#noteSpeech(streamMs + at / SAMPLES_PER_MS, speechMs, nowMs);
    }
    const silent = streamMs - (this.#phrases.at(-1)?.stream.endMs ?? Number.NEGATIVE_INFINITY) > PHRASE_GAP_MS;
    this.#clock.passed(streamMs + samples.length / SAMPLES_PER_MS, nowMs, silent);
    if (this.#record && !secret) this.#held.push({ samples: samples.slice(), streamMs });
    this.flush(nowMs);
  }

  /** Passes on the audio whose place is certain. */
  flush(nowMs: number): void {
    const settledMs = this.#clock.settledMs(nowMs);
    while ((this.#placed[0]?.endMs ?? Number.POSITIVE_INFINITY) <= settledMs) this.#placed.shift()?.onSettled();
    for (let [next] = this.#held; next && next.streamMs < settledMs; [next] = this.#held) {
      this.#held.shift();
      this.#record?.(next.samples, this.#clock.timeOf(next.streamMs));
    }
  }

  /**
   * When a message was spoken, given when the transcriber showed it, which is later. If its audio is part of a burst
   * that is still coming in, the answer may change, and `onMove` is then told.
   */
  spokenAt(shown: TimeRange, onMove: (spoken: TimeRange) => void): TimeRange | undefined {
    const [first, last] = [shown.startMs, shown.endMs].map((shownMs) =>
      this.#phrases.findLast(({ arrival }) => arrival.startMs <= shownMs + SIGN_EARLY_MS),
    );
    if (!first || !last || shown.startMs - first.arrival.endMs > SIGN_LATE_MS) return undefined;
    const [{ startMs }, { endMs }] = [first.stream, last.stream];
    const place = (): TimeRange => ({ startMs: this.#clock.timeOf(startMs), endMs: this.#clock.timeOf(endMs - 1) + 1 });
    const spoken = place();
    this.#placed.push({ endMs, onSettled: () => place().startMs !== spoken.startMs && onMove(place()) });
    return spoken;
  }

  #noteSpeech(streamMs: number, lengthMs: number, nowMs: number): void {
    const last = this.#phrases.at(-1);
    const endMs = streamMs + lengthMs;
    // A microphone that is muted between two phrases sends no silence to part them.
    if (last && streamMs - last.stream.endMs < PHRASE_GAP_MS && nowMs - last.arrival.endMs < 2 * PHRASE_GAP_MS) {
      last.stream.endMs = endMs;
      last.arrival.endMs = nowMs;
      return;
    }
    const startMs = Math.max(last?.stream.endMs ?? 0, streamMs - ONSET_MS);
    const phrase = { stream: { startMs, endMs }, arrival: { startMs: nowMs, endMs: nowMs } };
    this.#phrases = [...this.#phrases.slice(-MAX_PHRASES), phrase];
  }
}
