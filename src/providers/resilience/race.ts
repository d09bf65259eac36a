/** Requests for the same thing that run side by side. The first to answer wins, and their waits are remembered. */
import { DeadlineError } from "./attempt.ts";
import { noteFailure } from "./failover.ts";
import { asError } from "./retryable.ts";
import { type LateLimits, lateAfterMs, noteWait, usualWaitMs } from "./usual-wait.ts";

/** The request goes on. */
export class LateError extends DeadlineError {}

export interface RaceRequest<Answer> {
  provider: object;
  answer: Promise<Answer>;
  abort(): void;
  /** Without it, the request is never late, and is not timed. */
  lateLimits?: LateLimits | undefined;
  /** Says that it has given nothing for so long. Without it, nothing could start beside it, so it is never late. */
  describeLate?: ((ms: number) => string) | undefined;
}

type Entry<Answer> = RaceRequest<Answer> & { startedAt: number };
type Outcome<Answer> = { answer: Answer; error?: undefined } | { error: Error };
type Ending<Answer> = Outcome<Answer> & { entry: Entry<Answer> };

export class Race<Answer> {
  readonly #running = new Map<Entry<Answer>, Promise<Ending<Answer>>>();
  readonly #late = new Set<Entry<Answer>>();

  /** Those whose requests have neither failed nor won, oldest first. */
  get providers(): object[] {
    return [...this.#running.keys()].map(({ provider }) => provider);
  }

  /** Adds a request, and resolves when any answers, or when this one fails or is late. */
  async enter(request: RaceRequest<Answer>): Promise<Outcome<Answer>> {
    const entry = { ...request, startedAt: Date.now() };
    const { provider, lateLimits, describeLate } = entry;
    this.#running.set(entry, endingOf(entry));
    const late = Promise.withResolvers<Outcome<Answer>>();
    let timer: ReturnType<typeof setTimeout> | undefined;
    if (lateLimits && describeLate) {
      const ms = lateAfterMs(provider, lateLimits);
      timer = setTimeout(() => late.resolve({ error: new LateError(describeLate(ms)) }), ms);
    }
    try {
      for (;;) {
        const outcome = await Promise.race([...this.#running.values(), late.promise]);
        if (!("entry" in outcome)) {
          this.#late.add(entry);
          return outcome;
        }
        this.#settle(outcome as Ending<Answer>);
        if (!outcome.error || outcome.entry === entry) return outcome;
      }
    } finally {
      clearTimeout(timer);
    }
  }

  /** With nothing more to start, waits for those still running. Throws the last failure if none answers. */
  async remaining(failure: Error): Promise<Answer> {
    if (this.#running.size === 0) throw failure;
    const ending = await Promise.race(this.#running.values());
    this.#settle(ending);
    return ending.error ? this.remaining(ending.error) : ending.answer;
  }

  /** Cancels all but the winner. */
  end(): void {
    for (const entry of this.#running.keys()) entry.abort();
  }

  #settle({ entry, error }: Ending<Answer>): void {
    this.#running.delete(entry);
    if (error) return;
    const overtaken = [...this.#late].filter(({ startedAt }) => startedAt < entry.startedAt);
    // A provider that is only slower than was first assumed has not failed.
    for (const provider of new Set(overtaken.map((loser) => loser.provider)))
      if (provider !== entry.provider && usualWaitMs(provider) !== undefined) noteFailure(provider);
    // A loser would have taken at least this long. Otherwise one that always loses would never be known better.
    for (const { provider, startedAt, lateLimits } of [...overtaken.filter((loser) => this.#running.has(loser)), entry])
      if (lateLimits) noteWait(provider, Date.now() - startedAt, lateLimits.size);
  }
}

async function endingOf<Answer>(entry: Entry<Answer>): Promise<Ending<Answer>> {
  try {
    return { entry, answer: await entry.answer };
  } catch (thrown) {
    entry.abort();
    return { entry, error: asError(thrown) };
  }
}
