/** Who is tried next: retries, fallback in list order, and a rest for a provider that keeps failing. */
import type { Recovery } from "../contracts.ts";
import { ConfigurationError } from "../errors.ts";
import { isRequestFault, isRetryable } from "./retryable.ts";

const FAILURES_BEFORE_REST = 2;
/** Long enough to spare callers a whole exchange of slow failures, short enough to notice a recovery. */
const REST_MS = 30_000;
const RETRY_DELAY_MS = 150;
/** With nothing to fall back on, failures that came this quickly leave time for a third try. */
const THIRD_TRY_WITHIN_MS = 1000;

/** Keyed by provider, so every call that shares one also shares what is known about it. */
const health = new WeakMap<object, { failures: number; lastFailureAt: number }>();
const groups = new WeakMap<object, readonly object[]>();

/** Makes `group` stand for `members`, so that retries around it are not nested in its own. */
export function defineGroup<T extends object>(group: T, members: readonly T[]): T {
  if (members.length === 0) throw new ConfigurationError("A fallback list is empty. Give it at least one provider.");
  groups.set(group, members.flatMap(membersOf));
  return group;
}

export function membersOf<T extends object>(provider: T): readonly T[] {
  return (groups.get(provider) as readonly T[] | undefined) ?? [provider];
}

function isResting(provider: object): boolean {
  const state = health.get(provider);
  return !!state && state.failures >= FAILURES_BEFORE_REST && Date.now() - state.lastFailureAt < REST_MS;
}

export function noteSuccess(provider: object): void {
  health.delete(provider);
}

export function noteFailure(provider: object): void {
  health.set(provider, { failures: (health.get(provider)?.failures ?? 0) + 1, lastFailureAt: Date.now() });
}

/** Between half and all of `ms`, so that calls dropped together do not return together. */
export function jitter(ms: number): number {
  return (ms * (1 + Math.random())) / 2;
}

export interface NextTry {
  kind: Recovery["kind"];
  delayMs: number;
}

/** One pass over the providers in search of one that works. Resting ones come last, but are never left out. */
export class Failover<T extends object> {
  #queue: T[];
  readonly #startedAt = Date.now();
  #tries = 1;

  constructor(providers: readonly T[]) {
    this.#queue = providers.toSorted((a, b) => Number(isResting(a)) - Number(isResting(b)));
  }

  get current(): T {
    return this.#queue[0] as T;
  }

  get hasFallback(): boolean {
    return this.#queue.length > 1;
  }

  /** Moves on from a failure of `current`. Returns nothing when no try is left. */
  failed(error: Error, { retry = true } = {}): NextTry | undefined {
    if (!isRequestFault(error)) noteFailure(this.current);
    return this.next({ retry: retry && isRetryable(error) });
  }

  /** The next try, with nothing held against `current`. */
  next({ retry }: { retry: boolean }): NextTry | undefined {
    if (retry && this.#deservesRetry()) {
      return { kind: "retry", delayMs: jitter(RETRY_DELAY_MS * this.#tries++) };
    }
    return this.pass();
  }

  /** Moves on to the next provider, if there is one, and holds nothing against `current`. */
  pass(): NextTry | undefined {
    if (!this.hasFallback) return undefined;
    this.#queue.shift();
    this.#tries = 1;
    return { kind: "fallback", delayMs: 0 };
  }

  /** Puts providers that were passed over while they were still at work back at the head of the list. */
  returnTo(providers: readonly T[]): void {
    this.#queue = [...new Set([...providers, ...this.#queue])];
  }

  #deservesRetry(): boolean {
    if (this.hasFallback) return this.#tries < 2 && !isResting(this.current);
    return this.#tries < (Date.now() - this.#startedAt < THIRD_TRY_WITHIN_MS ? 3 : 2);
  }
}
