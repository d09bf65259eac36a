import { Attempt, pause } from "../resilience/attempt.ts";
import { jitter } from "../resilience/failover.ts";
import { asError, isRetryable } from "../resilience/retryable.ts";
import type { SpeechModel, SpeechModelOptions, SpeechModelSession } from "./contract.ts";

const READY_MS = 25_000;
/** A session with a deadline of its own says better why it was missed. */
const OWN_DEADLINE_MARGIN_MS = 1000;
const FIRST_DELAY_MS = 200;
const MAX_DELAY_MS = 3000;
/** A caller who has just dialled wants a quick answer, even if it is no. */
const AT_START = { tries: 3, ms: 3000 };
/** Outlasts a restart of the service, and leaves room in the replay buffer for what was said before it. */
const IN_CALL = { tries: Number.POSITIVE_INFINITY, ms: 30_000 };

interface ReconnectingSessionListener {
  /** The options of the next session. `signal` is aborted when that session is over. */
  prepare(signal: AbortSignal): Promise<Omit<SpeechModelOptions, "onFatalError">>;
  onReady(session: SpeechModelSession): void;
  /** The session is gone, and another will be tried. Without an error it was replaced on purpose. */
  onDrop(error: Error | undefined): void;
  /** Only after `ready` has resolved. */
  onLost(error: Error): void;
}

/** Keeps one session with a speech model open for the length of a call. */
export class ReconnectingSession {
  /** Undefined until one is ready. */
  session: SpeechModelSession | undefined;
  readonly #start = Promise.withResolvers<void>();
  readonly ready = this.#start.promise;
  readonly #model: SpeechModel;
  readonly #listener: ReconnectingSessionListener;
  #attempt = new Attempt();
  #opening: SpeechModelSession | undefined;
  #outage: { since: number; tries: number } | undefined = { since: Date.now(), tries: 0 };
  #started = false;

  constructor(model: SpeechModel, listener: ReconnectingSessionListener) {
    this.#model = model;
    this.#listener = listener;
    void this.#connect(0);
  }

  /** The session has done its job. Merely opening is no proof: one may fail each time it is asked the same thing. */
  proven(): void {
    if (this.session) this.#outage = undefined;
  }

  /** Opens a new session: at once, or after a wait if `error` is the reason. */
  replace(error?: Error): void {
    if (this.#attempt.signal.aborted) return;
    this.#drop();
    const delayMs = error ? this.#delayAfter(error) : 0;
    if (error && delayMs === undefined) {
      if (this.#started) this.#listener.onLost(error);
      else this.#start.reject(error);
      return;
    }
    this.#attempt = new Attempt();
    this.#listener.onDrop(error);
    void this.#connect(delayMs ?? 0);
  }

  close(): void {
    this.#drop();
    this.#start.resolve();
  }

  #delayAfter(error: Error): number | undefined {
    this.#outage ??= { since: Date.now(), tries: 0 };
    const tries = ++this.#outage.tries;
    const limit = this.#started ? IN_CALL : AT_START;
    if (!isRetryable(error) || tries >= limit.tries || Date.now() - this.#outage.since >= limit.ms) return undefined;
    return jitter(Math.min(FIRST_DELAY_MS * 2 ** (tries - 1), MAX_DELAY_MS));
  }

  async #connect(delayMs: number): Promise<void> {
    const attempt = this.#attempt;
    const { signal } = attempt;
    const fail = (error: unknown): void => {
      if (attempt === this.#attempt) this.replace(asError(error));
    };
    try {
      await pause(delayMs, signal);
      signal.throwIfAborted();
      const options = await attempt.wait(this.#listener.prepare(signal));
      signal.throwIfAborted();
      const session = this.#model.createSession({ ...options, onFatalError: fail });
      if (signal.aborted) return session.close();
      this.#opening = session;
      const ms = Math.max(READY_MS, (session.readyTimeoutMs ?? 0) + OWN_DEADLINE_MARGIN_MS);
      const message = `The speech model was not ready in ${Math.round(ms / 1000)} s`;
      await new Attempt(signal).wait(session.waitUntilReady(), { ms, message });
      signal.throwIfAborted();
      this.session = session;
      if (!this.#started) this.#outage = undefined;
      this.#started = true;
      this.#start.resolve();
      this.#listener.onReady(session);
    } catch (error) {
      fail(error);
    }
  }

  #drop(): void {
    const session = this.#opening;
    this.session = this.#opening = undefined;
    this.#attempt.abort();
    session?.close();
  }
}
