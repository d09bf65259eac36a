import { ConfigurationError, UnavailableError } from "../../providers/errors.ts";
import { hideQuotes } from "../../providers/transport/quotes.ts";

/** Some dozens of turns. An error is about the latest. */
const KEPT = 100;

/**
 * What a speech model's service knows of the conversation, and so may quote in an error. The history would not do: it
 * lacks the reply in progress, and whatever `afterTranscribe` took out.
 */
export class QuotableText {
  /** What the session was opened with. */
  opening: unknown;
  readonly #recent: unknown[] = [];

  /** Text, or an object that holds some. That is read only when there is an error, so it may still grow. */
  add(text: unknown): void {
    if (this.#recent.push(text) > KEPT) this.#recent.shift();
  }

  hideIn<Thrown>(error: Thrown): Thrown {
    // These are in our own words, and are shown to the caller.
    const ours = error instanceof UnavailableError || error instanceof ConfigurationError;
    hideQuotes(ours ? error.cause : error, { text: [this.opening, this.#recent] });
    return error;
  }
}
