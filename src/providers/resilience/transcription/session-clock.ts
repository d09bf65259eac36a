/** One ready session and its clock, which runs ahead of the caller's by the silence that was added. */

import { MICROPHONE_BYTES_PER_MS } from "../../../protocol/messages.ts";
import type { TranscriberSession } from "../../contracts.ts";
import { TICK_MS } from "./watchdog.ts";

/** Longer than a network hiccup, in which added silence would split a word. */
const MUTED_AFTER_MS = 1000;
/** Longer than any service waits before it ends a turn. After it, silence is only a keep-alive: it is billed. */
const TURN_ENDING_MS = 6000;
/** Half of the ten seconds after which the strictest service hangs up. */
const KEEP_ALIVE_MS = 5000;
const FINALIZE_BURST_MS = 2000;
const MAX_GAPS = 1000;

export class SessionClock {
  readonly session: TranscriberSession;
  ageMs = 0;
  /** The caller's offset at which the session's clock reads zero, once the gaps before it are taken out. */
  #origin: number;
  #offset: number;
  readonly #gaps: { at: number; bytes: number }[] = [];
  #idleMs = 0;

  constructor(session: TranscriberSession, offset: number) {
    this.session = session;
    this.#origin = this.#offset = offset;
  }

  /** The next tick would add silence. */
  get starved(): boolean {
    return this.#idleMs + TICK_MS >= MUTED_AFTER_MS;
  }

  feed(chunk: ArrayBuffer): void {
    this.#idleMs = 0;
    this.#offset += chunk.byteLength;
    this.session.feed(chunk);
  }

  finalize(): void {
    if (this.session.finalize) this.session.finalize();
    else for (let ms = 0; ms < FINALIZE_BURST_MS; ms += TICK_MS) this.#feedSilence();
  }

  /** While no audio comes, feeds the silence that lets an open turn end and keeps the socket open. */
  tick(mayHaveTurn: boolean): void {
    this.ageMs += TICK_MS;
    this.#idleMs += TICK_MS;
    if (this.#idleMs < MUTED_AFTER_MS) return;
    const endingTurn = mayHaveTurn && this.#idleMs < MUTED_AFTER_MS + TURN_ENDING_MS;
    if (endingTurn || this.#idleMs % KEEP_ALIVE_MS === 0) this.#feedSilence();
  }

  /** The caller's offset at a time on the session's clock. Times must not go backwards. */
  offsetAt(sessionMs: number): number {
    const bytes = Math.round(sessionMs * MICROPHONE_BYTES_PER_MS);
    for (let gap = this.#gaps[0]; gap && this.#origin + bytes > gap.at; gap = this.#gaps[0]) {
      if (this.#origin + bytes < gap.at + gap.bytes) return gap.at;
      this.#forgetGap();
    }
    return this.#origin + bytes;
  }

  #forgetGap(): void {
    this.#origin -= this.#gaps.shift()?.bytes ?? 0;
  }

  #feedSilence(): void {
    const bytes = TICK_MS * MICROPHONE_BYTES_PER_MS;
    const last = this.#gaps.at(-1);
    if (last?.at === this.#offset) last.bytes += bytes;
    else if (this.#gaps.push({ at: this.#offset, bytes }) > MAX_GAPS) this.#forgetGap();
    this.session.feed(new ArrayBuffer(bytes));
  }
}
