/** One try at a provider, whose waits end on a deadline or an abort even if the provider ignores its signal. */
import { ProviderError } from "../errors.ts";

export class DeadlineError extends ProviderError {
  constructor(message: string) {
    super(message, { retryable: true });
  }
}

export class Attempt {
  readonly #controller = new AbortController();
  readonly #parent: AbortSignal | undefined;
  readonly #onParentAbort = (): void => this.abort(this.#parent?.reason);
  /** Only the wait in progress is held, where a race against one lasting promise would keep them all. */
  #interrupt: ((reason: unknown) => void) | undefined;

  constructor(parent?: AbortSignal) {
    this.#parent = parent;
    if (parent?.aborted) this.#onParentAbort();
    else parent?.addEventListener("abort", this.#onParentAbort);
  }

  get signal(): AbortSignal {
    return this.#controller.signal;
  }

  wait<T>(work: T | PromiseLike<T>, deadline?: { ms: number; message: string }): Promise<T> {
    let timer: ReturnType<typeof setTimeout> | undefined;
    return new Promise<T>((resolve, reject) => {
      this.#interrupt = reject;
      if (this.signal.aborted) reject(this.signal.reason);
      else if (deadline) timer = setTimeout(() => this.abort(new DeadlineError(deadline.message)), deadline.ms);
      Promise.resolve(work).then(resolve, reject);
    }).finally(() => clearTimeout(timer));
  }

  abort(reason?: unknown): void {
    this.release();
    this.#interrupt?.(reason);
    this.#controller.abort(reason);
  }

  /** Lets go of the parent signal once the work is complete. */
  release(): void {
    this.#parent?.removeEventListener("abort", this.#onParentAbort);
  }
}

/** Resolves after `ms`, or at once on abort. */
export function pause(ms: number, signal?: AbortSignal): Promise<void> {
  if (ms <= 0 || signal?.aborted) return Promise.resolve();
  return new Promise((resolve) => {
    const end = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", end);
      resolve();
    };
    const timer = setTimeout(end, ms);
    signal?.addEventListener("abort", end);
  });
}
