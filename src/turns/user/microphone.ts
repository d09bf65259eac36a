import type { EngineContext } from "../context.ts";

/** Bridges the gap between two words. */
const WORD_GAP_MS = 250;
/** Once the caller is plainly talking again, so are the gaps between their phrases. */
const PHRASE_GAP_MS = 700;
const PLAINLY_TALKING_MS = 300;
/** Sound in which the transcriber finds no speech for this long is a television or a crowd. */
const MOST_UNCONFIRMED_MS = 8000;
const MOST_UNCONFIRMED_IN_NOISE_MS = 1000;
/** A caller who interrupts is heard over a small share of the agent's speech, and an echo over most of it. */
const ECHO_SHARE = 0.5;
const ENOUGH_PLAYED_MS = 1200;

/** What the microphone's level shows before any transcript does: that the caller is speaking, or that it hears the agent. */
export class Microphone {
  readonly #context: EngineContext;
  #voicedAt = Number.NEGATIVE_INFINITY;
  /** Since the last final transcript, with the agent silent. */
  #voicedMs = 0;
  #blockingSince: number | undefined;
  #mostBlockedMs = MOST_UNCONFIRMED_MS;
  #voicedOverAgentMs = 0;

  constructor(context: EngineContext) {
    this.#context = context;
  }

  get speaking(): boolean {
    const gapMs = this.#voicedMs >= PLAINLY_TALKING_MS ? PHRASE_GAP_MS : WORD_GAP_MS;
    return !this.#context.reached(this.#voicedAt + gapMs);
  }

  voiced(ms: number, agentAudible: boolean): void {
    if (!this.speaking) this.#voicedMs = 0;
    this.#voicedAt = this.#context.now;
    if (agentAudible) this.#voicedOverAgentMs += ms;
    else this.#voicedMs += ms;
  }

  /** A final transcript accounts for the speech so far. */
  transcribed(): void {
    this.#voicedMs = 0;
    this.#blockingSince = undefined;
  }

  /** Whether the agent, which would start to speak now, must wait. */
  blocks(): boolean {
    const context = this.#context;
    this.#blockingSince = this.speaking ? (this.#blockingSince ?? context.now) : undefined;
    if (this.#blockingSince === undefined) return false;
    if (!context.reached(this.#blockingSince + this.#mostBlockedMs)) return true;
    this.#mostBlockedMs = MOST_UNCONFIRMED_IN_NOISE_MS;
    return false;
  }

  /** Whether it has followed the agent's audio, of which `playedMs` have played in this call. */
  hearsAgent(playedMs: number): boolean {
    return playedMs >= ENOUGH_PLAYED_MS && this.#voicedOverAgentMs >= ECHO_SHARE * playedMs;
  }
}
