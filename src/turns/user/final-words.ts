import type { EngineContext } from "../context.ts";
import type { Pause } from "../events.ts";
import type { Reply } from "../reply/reply.ts";
import type { ReplyQueue } from "../reply/reply-queue.ts";
import type { TurnMeter } from "../turn-metrics.ts";
import type { Endpointing } from "./endpointing/endpointing.ts";
import type { Speculation } from "./speculation.ts";

/** A caller who speaks this early in a reply had not finished. */
const TALKED_OVER_MS = 800;

/** An utterance that is over. */
export interface FinalWords {
  /** Empty for one that takes no turn. */
  text: string;
  meter: TurnMeter;
  startedAt: number;
  /** Undefined if the caller ended the turn with a button. */
  pause: Pause | undefined;
}

/** What becomes of the caller's final words, and of the reply that they were spoken over. */
export class FinalWordsHandler {
  readonly #context: EngineContext;
  readonly #replies: ReplyQueue;
  readonly #speculation: Speculation;
  readonly #endpointing: Endpointing;

  constructor(context: EngineContext, replies: ReplyQueue, speculation: Speculation, endpointing: Endpointing) {
    this.#context = context;
    this.#replies = replies;
    this.#speculation = speculation;
    this.#endpointing = endpointing;
  }

  accept(words: FinalWords): void {
    const context = this.#context;
    if (words.text && context.answerer === "turn") {
      this.#takeTurn(words);
      return;
    }
    this.#speculation.discard();
    this.record(words.text, words.meter, context.answerer === "none");
  }

  /** Keeps words that `onTurn` is not to answer. */
  record(text: string, meter: TurnMeter, dictated: boolean): void {
    const context = this.#context;
    const span = meter.speechSpan;
    if (text) this.#replies.record({ kind: "turn", id: String(context.nextId()), text, source: "speech", span });
    if (context.answerer === "model" || (text && !dictated)) return;
    const metrics = meter.summary("speech", context.nextId(), text ? "completed" : "skipped", context.now);
    context.emit(text ? { type: "dictated", text, metrics } : { type: "metrics", metrics });
  }

  /** Ends the reply, or only its sound. An uninterruptible one is sent again, since the client has dropped it. */
  stop(what: "speech" | "reply", force: boolean): void {
    const reply = this.#replies.current;
    if (reply && !reply.interruptible && !force) {
      if (this.#context.options.holdReplies) reply.speech?.delivery.stop();
    } else if (what === "speech") reply?.silence();
    else {
      this.#speculation.discard();
      this.#replies.end(true);
      if (!force) this.#context.emit({ type: "interrupted" });
    }
  }

  /** A speech model has given the caller the turn. */
  giveWay(): void {
    const reply = this.#replies.current;
    if (reply?.interruptible && !(reply.job.kind === "say" && reply.untouched)) this.stop("reply", false);
  }

  #takeTurn({ text, meter, startedAt, pause }: FinalWords): void {
    const replies = this.#replies;
    const reply = replies.current;
    const cuts = reply !== undefined && yieldsToWords(reply);
    const answered = cuts ? reply.spokenTurn : undefined;
    const unanswered = reply?.untouched ? answered : undefined;
    const talkedOver = answered !== undefined && (reply?.speech?.delivery.positionMs ?? 0) < TALKED_OVER_MS;
    const { question } = replies;
    if ((reply && !cuts) || unanswered || replies.speechWaiting) this.#speculation.discard();
    const guess = this.#speculation.claim(text, reply);
    if (cuts) {
      if (reply.written.toolRunning) replies.lateResults.expect(reply);
      replies.end(true);
      this.#context.emit({ type: "interrupted" });
    }
    if (talkedOver) {
      this.#endpointing.wentOn(startedAt);
      replies.question = question;
    }
    const message = guess ? replies.adopt(guess, text) : replies.enqueueSpeech(text, meter, unanswered);
    this.#endpointing.paused(message.text, replies.question, pause);
  }
}

/** An announcement or a typed message's answer that nobody has heard yet is not what the caller spoke against. */
function yieldsToWords(reply: Reply): boolean {
  const keepsPlace = reply.untouched && !reply.spokenTurn && reply.job.kind !== "follow_up";
  return reply.interruptible && !keepsPlace;
}
