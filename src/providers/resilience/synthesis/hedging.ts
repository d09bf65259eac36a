/** The requests for one phrase. A failed one is replaced; a late one gets a rival, and the first to answer is heard. */

import { StreamingVoice } from "../../common/streaming-voice.ts";
import type { Recovery, Voice } from "../../contracts.ts";
import { ProviderError } from "../../errors.ts";
import { DeadlineError, pause } from "../attempt.ts";
import { Failover } from "../failover.ts";
import { LateError, Race } from "../race.ts";
import { noAudioFor, type VoiceRequest } from "./voice-request.ts";

export class NoAudioError extends ProviderError {
  /** To stock, null means "skip this". Our own adapters never mean that. */
  readonly skips: boolean;

  constructor(voice?: Voice) {
    super("The voice returned no audio", { retryable: true });
    this.skips = voice !== undefined && !(voice instanceof StreamingVoice);
  }
}

/** Stock's own voice also returns null when it fails, so null is retried, except from a voice that has never spoken. */
const hasSpoken = new WeakMap<Voice, boolean>();

/** A streaming voice gives its first byte in a fifth of this, and a cold one in less than all of it. */
const FIRST_LATE_MS = 1500;

interface HedgingOptions {
  signal: AbortSignal;
  /** Undefined if nothing is left for this voice to say. */
  request(voice: Voice): VoiceRequest | undefined;
  /** The caller is hearing this voice already, so a late request is made again before another voice is asked. */
  midReply: boolean;
  onRecovery?: (recovery: Recovery) => void;
}

export class Hedging {
  readonly #failover: Failover<Voice>;
  readonly #options: HedgingOptions;
  #retrying = false;

  constructor(voices: readonly Voice[], options: HedgingOptions) {
    this.#failover = new Failover(voices);
    this.#options = options;
  }

  /** Giving up on a request now would end the phrase. */
  get lastChance(): boolean {
    return this.#retrying && !this.#failover.hasFallback;
  }

  /** The first request to give audio. Throws when no try is left, or on abort. */
  async firstToAnswer(): Promise<VoiceRequest | undefined> {
    const { signal } = this.#options;
    const race = new Race<VoiceRequest>();
    try {
      for (;;) {
        signal.throwIfAborted();
        const request = this.#options.request(this.#failover.current);
        if (!request) return undefined;
        const outcome = await race.enter({
          provider: request.voice,
          answer: answerOf(request),
          abort: () => request.abort(),
          lateLimits: { startMs: FIRST_LATE_MS, mostMs: request.lateMs, size: request.size },
          describeLate: noAudioFor,
        });
        if (!outcome.error) return outcome.answer;
        if (signal.aborted || !(await this.#recover(outcome.error))) return await race.remaining(outcome.error);
      }
    } finally {
      race.end();
    }
  }

  /** A request that had answered has failed. Resolves with whether another may be made. */
  async brokeOff({ voice }: VoiceRequest, error: Error): Promise<boolean> {
    // If it was late, the failover has moved on already.
    return voice !== this.#failover.current || this.#recover(error);
  }

  async #recover(error: Error): Promise<boolean> {
    const voice = this.#failover.current;
    const skips = error instanceof NoAudioError && error.skips;
    const late = error instanceof LateError;
    const next = late
      ? this.#failover.next({ retry: this.#options.midReply || !this.#failover.hasFallback })
      : this.#failover.failed(error, { retry: !skips || hasSpoken.get(voice) !== false });
    this.#retrying = next?.kind === "retry" || (!next && this.#retrying);
    if (skips && next?.kind !== "retry" && !hasSpoken.has(voice)) hasSpoken.set(voice, false);
    if (!next) return false;
    this.#options.onRecovery?.({ kind: next.kind, stage: "tts", error, late });
    if (!(error instanceof DeadlineError)) await pause(next.delayMs, this.#options.signal);
    return true;
  }
}

async function answerOf(request: VoiceRequest): Promise<VoiceRequest> {
  if (!(await request.first)) throw new NoAudioError(request.voice);
  hasSpoken.set(request.voice, true);
  return request;
}
