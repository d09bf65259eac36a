import type { EngineContext } from "./context.ts";

/** Longer than any goodbye. A client that plays it ever more slowly cannot keep the call open. */
const LONGEST_WIND_UP_MS = 5 * 60_000;

/** The long clocks of a call: the silent caller, and the limits on idleness and length. */
export class CallLimits {
  readonly #context: EngineContext;
  readonly #startedAt: number;
  #quietSince: number | undefined;
  #wordsAt: number;
  #prompts = 0;

  constructor(context: EngineContext, startedAt: number) {
    this.#context = context;
    this.#startedAt = startedAt;
    this.#wordsAt = context.now;
  }

  /** `occupied`: either side is talking, which noise is not. Returns why the call has to end, if it has. */
  watch(occupied: boolean, lastWordsAt: number): "agent_hung_up" | "idle" | "too_long" | undefined {
    const context = this.#context;
    const { idleMs, maxIdleMs, maxCallMs } = context.options;
    if (lastWordsAt > this.#wordsAt) {
      this.#wordsAt = lastWordsAt;
      this.#prompts = 0;
      this.#quietSince = undefined;
    }
    if (context.reached(this.#startedAt + maxCallMs)) {
      context.error("call_too_long", "call", `The call reached its limit of ${inWords(maxCallMs)}.`);
      return "too_long";
    }
    if (context.reached((context.windingUpSince ?? Number.POSITIVE_INFINITY) + LONGEST_WIND_UP_MS))
      return "agent_hung_up";
    this.#quietSince = occupied ? undefined : (this.#quietSince ?? context.now);
    if (this.#quietSince === undefined) return undefined;
    // A caller who has just listened to a long reply still gets the time to answer it.
    if (context.reached(Math.max(this.#wordsAt + maxIdleMs, this.#quietSince + Math.min(idleMs, maxIdleMs)))) {
      context.error("call_idle", "call", `The call ended after ${inWords(maxIdleMs)} without a word.`);
      return "idle";
    }
    if (context.reached(this.#quietSince + idleMs)) {
      this.#quietSince = context.now;
      context.reached(context.now + idleMs);
      context.emit({ type: "idle", count: ++this.#prompts });
    }
    return undefined;
  }
}

function inWords(durationMs: number): string {
  return durationMs >= 120_000 ? `${Math.round(durationMs / 60_000)} minutes` : `${durationMs / 1000} seconds`;
}
