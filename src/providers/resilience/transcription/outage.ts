/** How long a call keeps looking for a transcriber. */
import type { Transcriber } from "../../contracts.ts";
import { Failover, jitter, type NextTry, noteSuccess } from "../failover.ts";
import { isRetryable } from "../retryable.ts";

/** Outlasts a restart of the service, and leaves room in the replay buffer for what was said before it. */
const PERSIST_MS = 30_000;
const ROUND_DELAY_MS = 1000;

/** Goes through the providers once before a call has started, and round after round in mid-call. */
export class Outage {
  #providers: readonly Transcriber[];
  #failover: Failover<Transcriber>;
  #since: number | undefined;
  readonly #all: readonly Transcriber[];

  constructor(providers: readonly Transcriber[]) {
    this.#all = this.#providers = providers;
    this.#failover = new Failover(providers);
  }

  get current(): Transcriber {
    return this.#failover.current;
  }

  /** `current` works. Its next failure starts a new search, in which it is retried first. */
  end(): void {
    const { current } = this;
    noteSuccess(current);
    this.#since = undefined;
    this.#providers = this.#all;
    this.#failover = new Failover([current, ...this.#all.filter((other) => other !== current)]);
  }

  /** `certain` is false for a mere suspicion, which moves the search on but never ends the call. */
  failed(error: Error, { midCall, certain }: { midCall: boolean; certain: boolean }): NextTry | undefined {
    const { current } = this;
    if (!isRetryable(error)) this.#providers = this.#providers.filter((other) => other !== current);
    this.#since = certain ? (this.#since ?? Date.now()) : undefined;
    const next = this.#failover.failed(error);
    if (next || !midCall || this.#providers.length === 0) return next;
    if (this.#since !== undefined && Date.now() - this.#since >= PERSIST_MS) return undefined;
    this.#failover = new Failover(this.#providers);
    return { kind: this.current === current ? "retry" : "fallback", delayMs: jitter(ROUND_DELAY_MS) };
  }
}
