import type { EngineContext } from "../context.ts";

/** Keeps the client's copy of one reply's text up to date. */
export class Caption {
  shownChars = 0;
  readonly #context: EngineContext;
  readonly #replyId: number;
  #ended = false;

  constructor(context: EngineContext, replyId: number) {
    this.#context = context;
    this.#replyId = replyId;
  }

  show(text: string, complete: boolean): void {
    if (this.#ended || (this.shownChars === 0 && !/\S/.test(text))) return;
    if (this.shownChars === 0)
      this.#context.send({ type: "transcript_start", role: "assistant", replyId: this.#replyId });
    if (text.length > this.shownChars)
      this.#context.send({ type: "transcript_delta", text: text.slice(this.shownChars) });
    this.shownChars = text.length;
    this.#ended = complete;
    if (complete) this.#context.send({ type: "transcript_end", text });
  }

  /** Our client strikes out the words that were not heard. A stock client cannot, so it loses them. */
  cut(text: string, heard: string): void {
    if (this.shownChars === 0) return;
    if (this.#context.output.playsThroughTranscripts) this.show(text, true);
    else if (!this.#ended || heard !== text) this.#context.send({ type: "transcript_end", text: heard });
  }

  /** The client may have missed any of it. */
  restart(): void {
    this.shownChars = 0;
    this.#ended = false;
  }
}
