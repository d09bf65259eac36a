/** One session, from asking for it to dropping it. Once dropped, it is never heard from again. */
import type { Transcriber, TranscriberSession, TranscriberSessionOptions } from "../../contracts.ts";
import { DeadlineError } from "../attempt.ts";
import { withSocketFetch } from "./socket-fetch.ts";

const CONNECT_MS = 5000;

export class SessionOpener {
  #session: TranscriberSession | undefined;
  #deadline: ReturnType<typeof setTimeout> | undefined;
  #dropped = false;

  /** Either callback may run before this returns. Whatever `onReady` throws is a failure of the session. */
  open(
    transcriber: Transcriber,
    options: Omit<TranscriberSessionOptions, "onFatalError">,
    onReady: (session: TranscriberSession) => void,
    onFailure: (error: unknown) => void,
  ): void {
    const fail = this.#untilDropped(onFailure);
    const guarded = Object.entries({ ...options, onFatalError: (error: Error) => onFailure(error) }).map(
      ([name, value]) => [name, typeof value === "function" ? this.#untilDropped(value as () => void) : value],
    );
    this.#deadline = setTimeout(() => fail(new DeadlineError("The transcriber did not connect in 5 s")), CONNECT_MS);
    try {
      const session = withSocketFetch(() => transcriber.createSession(Object.fromEntries(guarded)));
      this.#session = session;
      const ready = this.#untilDropped(() => {
        clearTimeout(this.#deadline);
        onReady(session);
      });
      const readiness = session.waitUntilReady?.();
      if (readiness) readiness.then(ready).catch(fail);
      else ready();
    } catch (error) {
      fail(error);
    }
    // It failed while it was being created, when there was nothing to close yet.
    if (this.#dropped) this.drop();
  }

  drop(): void {
    const session = this.#session;
    this.#dropped = true;
    this.#session = undefined;
    clearTimeout(this.#deadline);
    try {
      session?.close();
    } catch {
      // It may be dropped because it is broken.
    }
  }

  #untilDropped<Args extends unknown[]>(handle: (...args: Args) => void): (...args: Args) => void {
    return (...args) => {
      if (!this.#dropped) handle(...args);
    };
  }
}
