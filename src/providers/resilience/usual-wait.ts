/** How long each provider usually takes to give its first output, and so when a request to it is late. */

/** Few enough to follow a change of pace within a call. */
const KEPT = 16;
/** One wait alone may be a cold start. */
const ENOUGH = 2;
const LATE_FACTOR = 2.5;
/** Under this a second request would gain too little to be worth its price. */
const LEAST_LATE_MS = 800;

/** Keyed by provider, so every call that shares one also shares what is known about it. */
const waits = new WeakMap<object, number[]>();

/** `size` is how many times longer than an ordinary one the request is expected to take. */
export function noteWait(provider: object, ms: number, size = 1): void {
  waits.set(provider, [...(waits.get(provider) ?? []), ms / size].slice(-KEPT));
}

/** The median, which a few slow requests do not move. Undefined until enough have been timed. */
export function usualWaitMs(provider: object): number | undefined {
  const sorted = (waits.get(provider) ?? []).toSorted((a, b) => a - b);
  return sorted.length < ENOUGH ? undefined : sorted[(sorted.length - 1) >> 1];
}

export interface LateLimits {
  /** For a provider of which nothing is known yet. */
  startMs: number;
  mostMs: number;
  size?: number;
}

export function lateAfterMs(provider: object, { startMs, mostMs, size = 1 }: LateLimits): number {
  const usualMs = usualWaitMs(provider);
  const ms = (usualMs === undefined ? startMs : usualMs * LATE_FACTOR) * size;
  return Math.round(Math.min(mostMs, Math.max(LEAST_LATE_MS, ms)));
}
