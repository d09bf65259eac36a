import { joinUtterances } from "../../text/words.ts";
import type { EngineContext } from "../context.ts";

/** A button that stays down this long is stuck. */
const MAX_PRESS_MS = 120_000;
/** How long a transcriber gets to finish after the button is let go. */
export const FINALIZE_MS = 2500;
/** With words in hand and no speech reported since, only a last word still on its way is worth waiting for. */
const LAST_WORD_MS = 500;

/** While a button is down the caller keeps the turn, however long they pause. */
export class PushToTalk {
  readonly #context: EngineContext;
  #press: { down: boolean; until: number; kept: string } | undefined;
  #discardUntil = Number.NEGATIVE_INFINITY;

  constructor(context: EngineContext) {
    this.#context = context;
  }

  get active(): boolean {
    return this.#press !== undefined;
  }

  /** What the transcriber reports now belongs to a cancelled press. */
  get discarding(): boolean {
    return this.#context.now < this.#discardUntil;
  }

  /** Words that are final but not yet a turn. */
  get kept(): string {
    return this.#press?.kept ?? "";
  }

  press(speaking: boolean): void {
    if (!speaking) this.#discardUntil = Number.NEGATIVE_INFINITY;
    this.#press = { down: true, until: this.#context.now + MAX_PRESS_MS, kept: this.kept };
  }

  release(speaking: boolean): void {
    if (!this.#press?.down) return;
    const waitMs = this.kept && !speaking ? LAST_WORD_MS : FINALIZE_MS;
    this.#press = { down: false, until: this.#context.now + waitMs, kept: this.kept };
    this.#context.emit({ type: "finalize" });
  }

  cancel(): void {
    if (!this.#press) return;
    this.#press = undefined;
    this.#discardUntil = this.#context.now + FINALIZE_MS;
    this.#context.emit({ type: "finalize" });
  }

  /** Takes a final transcript. Returns the whole turn if this completes it. */
  add(text: string): string | undefined {
    if (this.discarding) this.#discardUntil = Number.NEGATIVE_INFINITY;
    else if (this.#press && text) this.#press.kept = joinUtterances(this.kept, text);
    else if (!this.#press?.down) return this.take();
    return this.#press && !this.#press.down && text ? this.take() : undefined;
  }

  /** Returns the turn, possibly empty, once nothing more is worth waiting for. */
  expire(): string | undefined {
    return this.#press && this.#context.reached(this.#press.until) ? this.take() : undefined;
  }

  take(): string {
    const { kept } = this;
    this.#press = undefined;
    return kept;
  }
}
