import { wordsOf } from "../../text/words.ts";
import type { EngineContext } from "../context.ts";
import type { TurnJob } from "../records.ts";
import { Reply } from "../reply/reply.ts";
import type { TurnMeter } from "../turn-metrics.ts";

/** Spacing counts, since "1 2" is not "12". */
const sameWords = (first: string, second: string): boolean => wordsOf(first).join(" ") === wordsOf(second).join(" ");

/** At most one guess: a reply begun on an eager transcript, in the hope that the final one will say the same. */
export class Speculation {
  readonly #context: EngineContext;
  #guess: { reply: Reply; text: string; over: Reply | undefined; toolsSeen: number } | undefined;

  constructor(context: EngineContext) {
    this.#context = context;
  }

  get reply(): Reply | undefined {
    return this.#guess?.reply;
  }

  covers(text: string): boolean {
    return this.#guess !== undefined && sameWords(this.#guess.text, text);
  }

  /** `over` is the held reply that these words would cut. */
  begin(text: string, meter: TurnMeter, over: Reply | undefined): void {
    const context = this.#context;
    const job: TurnJob = { kind: "turn", id: String(context.nextId()), text, source: "speech" };
    const reply = new Reply(context, { id: context.nextId(), job, meter, guess: true });
    this.discard();
    this.#guess = { reply, text, over, toolsSeen: over?.written.tools.length ?? 0 };
    meter.speculated = true;
    reply.generate(over?.entry(false));
  }

  /** Hands over the guess if it answers `text` and was made with the history that is now true; else discards it. */
  claim(text: string, over: Reply | undefined): Reply | undefined {
    const guess = this.#guess;
    if (!guess || guess.over !== over || guess.toolsSeen !== (over?.written.tools.length ?? 0) || !this.covers(text)) {
      this.discard();
      return undefined;
    }
    this.#guess = undefined;
    return guess.reply;
  }

  discard(): void {
    this.#guess?.reply.discard();
    this.#guess = undefined;
  }
}
