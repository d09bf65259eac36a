import { MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";
import { ReplayBuffer } from "../resilience/transcription/replay-buffer.ts";
import { SessionClock } from "../resilience/transcription/session-clock.ts";
import { hasSound, TICK_MS } from "../resilience/transcription/watchdog.ts";
import type { SpeechModelSession } from "./contract.ts";
import { SilenceFiller } from "./silence-filler.ts";

/** A duplex model takes replayed audio little faster than it was spoken, and what it let pass is soon stale. */
const DUPLEX_REPLAY_BYTES = 10_000 * MICROPHONE_BYTES_PER_MS;
/** A word or two: more than a knock or a cough. */
const SPEECH_MS = 500;
/** Longer than any service waits before it ends a turn. */
const IGNORED_AFTER_MS = 9000;
/** About -33 dBFS: above a room's noise, below soft speech. The last sample this loud shows when the caller stopped. */
const LOUD_SAMPLE = 700;

const isLoud = (frame: ArrayBuffer): boolean => new Int16Array(frame).some((sample) => Math.abs(sample) >= LOUD_SAMPLE);

/** The caller's audio on its way to a model: kept until it is accounted for, and padded with silence. */
export class Feeder {
  /** Since the microphone last had a sound. */
  quietMs = 0;
  readonly #duplex: boolean;
  readonly #buffer = new ReplayBuffer();
  #clock: SessionClock | undefined;
  #filler: SilenceFiller | undefined;
  /** Sound that the model has not yet taken for a turn. */
  #unnoticedMs = 0;
  /** Doubles with each suspicion, which bounds the cost of a noisy room. */
  #backoff = 1;
  #loudAt: number | undefined;
  #inputAudioMs = 0;
  #fedInTick = false;

  constructor(duplex: boolean) {
    this.#duplex = duplex;
  }

  get settledBytes(): number {
    return this.#buffer.start;
  }

  /** Gives a new session all that is unsettled, and from now on each frame as it comes. */
  attach(session: SpeechModelSession): void {
    const clock = new SessionClock(session, this.#buffer.start);
    this.#clock = clock;
    this.#unnoticedMs = 0;
    if (this.#duplex) this.#filler = new SilenceFiller((silence) => session.feed(silence));
    for (const chunk of this.#buffer.slice(this.#buffer.start, this.#buffer.end)) {
      if (this.#clock === clock) clock.feed(chunk);
    }
  }

  detach(): void {
    this.#filler?.stop();
    this.#clock = this.#filler = undefined;
  }

  feed(frame: ArrayBuffer): void {
    const [sound, loud] = [hasSound(frame), isLoud(frame)];
    const frameMs = frame.byteLength / MICROPHONE_BYTES_PER_MS;
    if (sound) {
      this.quietMs = 0;
      this.#unnoticedMs += frameMs;
    }
    if (loud) this.#loudAt = Date.now();
    this.#inputAudioMs += frameMs;
    this.#fedInTick = true;
    this.#buffer.add(frame, sound);
    this.#filler?.heard(loud);
    this.#clock?.feed(frame);
  }

  finalize(): void {
    if (!this.#duplex) this.#clock?.finalize();
  }

  /** The model has ended a turn at this time on its clock. Returns the offset in the caller's audio. */
  turnEnded(sessionMs: number | undefined): number {
    this.#unnoticedMs = 0;
    return sessionMs === undefined || !this.#clock || this.#duplex ? this.#buffer.end : this.#clock.offsetAt(sessionMs);
  }

  /** For the reply that begins now. */
  takeFigures(): { inputAudioMs: number; endOfTurnWaitMs: number | undefined } {
    const figures = { inputAudioMs: this.#inputAudioMs, endOfTurnWaitMs: this.#loudAt && Date.now() - this.#loudAt };
    [this.#inputAudioMs, this.#loudAt] = [0, undefined];
    return figures;
  }

  settle(offset: number): void {
    this.#buffer.settle(offset);
  }

  /**
   * Returns true if the caller seems to have spoken into a session that is open but dead. While audio is `delayed` by
   * the network, rather than muted, its absence says nothing about the turn.
   */
  tick({ replying, delayed }: { replying: boolean; delayed: boolean }): boolean {
    // A flowing microphone counts as delayed between any two frames.
    const heldUp = delayed && !this.#fedInTick;
    this.#fedInTick = false;
    if (heldUp) return false;
    this.quietMs += TICK_MS;
    this.#buffer.settleSilence();
    if (!this.#clock) return false;
    if (this.#duplex) this.#buffer.settle(this.#buffer.end - DUPLEX_REPLAY_BYTES);
    else this.#clock.tick(this.#buffer.hasSound);
    if (replying || this.#duplex) this.#unnoticedMs = 0;
    if (this.quietMs < IGNORED_AFTER_MS || this.#unnoticedMs < SPEECH_MS * this.#backoff) return false;
    this.#backoff *= 2;
    return true;
  }
}
