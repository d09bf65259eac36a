/**
 * The turn engine of one caller. It is pure: an event and the time go in, effects come out.
 *
 * - History holds only what was played, and every tool call in it has an ending.
 * - A caller's final words are stored once, unless they are an acknowledgement or an echo.
 * - Work for a reply that has ended is dropped here, in `#route`, and nowhere else.
 * - Every wait has a deadline, so a live call always comes back to `listening`.
 */

import type { Rejoin } from "../protocol/messages.ts";
import { CallLimits } from "./call-limits.ts";
import { EngineContext } from "./context.ts";
import type { Effect } from "./effects.ts";
import type { CallEvent, ReplyPart } from "./events.ts";
import type { EngineOptions } from "./options.ts";
import type { Checkpoint, Job } from "./records.ts";
import { reportAfterCut } from "./reply/outcome.ts";
import { ReplyQueue } from "./reply/reply-queue.ts";
import { UserTurns } from "./user/user-turns.ts";

export class Engine {
  readonly #context: EngineContext;
  readonly #replies: ReplyQueue;
  /** A new one for each call, since it learns about the caller and their room. */
  #user: UserTurns;
  #takeLastWords: ((text: string) => void) | undefined;
  #limits: CallLimits | undefined;
  #detached = false;

  constructor(options: EngineOptions, nextId: () => number) {
    this.#context = new EngineContext(options, nextId);
    this.#replies = new ReplyQueue(this.#context);
    this.#user = new UserTurns(this.#context, this.#replies);
  }

  /** When the engine next needs a `tick`; infinite if it does not. */
  get wakeAt(): number {
    return this.#context.wakeAt;
  }

  get checkpoint(): Checkpoint {
    return { ...this.#replies.checkpoint, windingUp: this.#windingUp || undefined };
  }

  get #windingUp(): boolean {
    return this.#context.windingUpSince !== undefined;
  }

  /** Whether some of the caller's final words are in no checkpoint, so that their audio is still needed. */
  get keepsWords(): boolean {
    return this.#user.keepsWords;
  }

  handle(event: CallEvent, now: number): Effect[] {
    this.#context.now = now;
    this.#apply(event);
    this.#settle();
    return this.#context.drain();
  }

  #apply(event: CallEvent): void {
    const context = this.#context;
    switch (event.type) {
      case "tick":
        return;
      case "language":
        context.language = event.language;
        return;
      case "expect":
        if (this.#replies.current) this.#replies.current.expected = event.expected;
        else this.#replies.question = { ...this.#replies.question, expected: event.expected };
        context.emit({ type: "checkpoint" });
        return;
      case "output":
        context.output = event.output;
        return;
      case "call_starting":
        context.phase = "starting";
        context.answerer = event.answerer;
        context.status = undefined;
        return;
      case "call_live":
        context.phase = "live";
        this.#limits = new CallLimits(context, event.startedAt);
        if (!this.#replies.current) context.setStatus("listening");
        if (event.restore?.checkpoint.draft) this.#silenceClient();
        if (event.restore) this.#replies.restore(event.restore.checkpoint, event.restore.rejoin);
        if (event.restore?.checkpoint.windingUp) context.windingUpSince = context.now;
        return;
      case "restore":
        this.#replies.restore(event.checkpoint);
        return;
      case "detach":
        this.#detached = true;
        return;
      case "rejoin":
        this.#rejoin(event.rejoin);
        return;
      case "wind_up":
        if (context.phase !== "idle") context.windingUpSince ??= context.now;
        context.emit({ type: "checkpoint" });
        return;
      case "carry_on":
        context.windingUpSince = undefined;
        context.emit({ type: "checkpoint" });
        return;
      case "hang_up":
        this.#hangUp();
        return;
      case "last_words":
        this.#takeLastWords?.(event.text);
        return;
      case "late_result":
        this.#replies.lateResults.add(event.replyId, event.result);
        return;
      case "own_turn":
        this.#replies.ownTurns.put(event.id, event.turn);
        return;
      case "enqueue":
        this.#enqueue(event.job);
        return;
      case "withdraw":
        this.#replies.withdraw(event.jobId);
        return;
      case "reply":
        this.#route(event.replyId, event.part);
        return;
      case "played":
        this.#played(event.streamId, event.positionMs, event.paused === true);
        return;
      case "stop":
        this.#user.finalWords.stop(event.scope, event.force);
        return;
      default:
        if (context.phase !== "idle" || event.type === "client_interrupt") this.#user.receive(event);
    }
  }

  #route(replyId: number, part: ReplyPart): void {
    const { speculation } = this.#user;
    if (this.#replies.current?.id === replyId) this.#replies.current.receive(part);
    else if (speculation.reply?.id !== replyId) this.#replies.ownTurns.route(replyId, part);
    // The final transcript deserves a fresh attempt, and the caller must not hear of this one.
    else if (speculation.reply.written.wouldEndBadly(part)) speculation.discard();
    else speculation.reply.receive(part);
  }

  #enqueue(job: Job): void {
    if (job.kind === "turn") this.#user.lastWordsAt = this.#context.now;
    if (job.kind !== "turn" || this.#context.answerer === "turn") {
      this.#replies.enqueue(job);
      return;
    }
    this.#replies.record(job);
    this.#context.emit({ type: "typed", text: job.text });
  }

  #played(streamId: number, positionMs: number, paused: boolean): void {
    const { current, last } = this.#replies;
    if (current?.speech?.delivery.report(streamId, positionMs, paused)) {
      current.meter.mark("firstPlayed", this.#context.now);
    } else if (last?.cut) reportAfterCut(this.#context, last.reply, streamId, positionMs);
  }

  #rejoin(rejoin: Rejoin | undefined): void {
    const reply = this.#replies.current;
    this.#detached = false;
    this.#context.status = undefined;
    if (reply && reply.id === rejoin?.replyId) reply.speech?.delivery.heardUpTo(rejoin.heardChars ?? 0);
    this.#user.receive({ type: "client_speech", speaking: false });
    if (reply) this.#silenceClient();
    this.#replies.reshow();
  }

  /** A stock client may still be playing what it had when its socket dropped, which is about to come again. */
  #silenceClient(): void {
    if (!this.#context.output.reports) this.#context.send({ type: "playback_interrupt" });
  }

  #hangUp(): void {
    const takeLastWords = this.#user.end();
    if (this.#context.phase !== "idle") this.#takeLastWords = takeLastWords;
    this.#user = new UserTurns(this.#context, this.#replies);
    this.#replies.clear();
    this.#context.phase = "idle";
    this.#context.answerer = "turn";
    // A client that ends a call is told `idle` even if it was told so before.
    if (this.#context.status === "idle") this.#context.status = undefined;
    this.#limits = undefined;
    this.#detached = false;
    this.#context.windingUpSince = undefined;
  }

  /** Does everything that is due, and works out the next time at which something will be. */
  #settle(): void {
    const [context, replies, user] = [this.#context, this.#replies, this.#user];
    context.wakeAt = Number.POSITIVE_INFINITY;
    user.expire();
    // A call that is refused as it starts may still say why.
    const starting = context.phase === "starting" && !this.#windingUp;
    const away = this.#detached || starting;
    for (;;) {
      const reply = replies.current;
      if (reply) {
        if (this.#windingUp) reply.makeLast();
        reply.advance({ held: user.holds(reply) || away, ignoresSounds: user.ignoresSounds });
        replies.storeAdopted();
        const stalled = reply.speech?.delivery.stalled === true;
        if (!reply.finished && !stalled) break;
        replies.end(stalled);
      } else if (replies.waiting) {
        if (starting || (user.busy && !this.#windingUp && context.answerer !== "model")) break;
        replies.startNext(!this.#windingUp);
      } else if (away || user.busy || this.#windingUp || !replies.followUp(user.lastWordsAt)) break;
    }
    if (replies.current && !this.#windingUp) replies.ownTurns.prepare(replies.current);
    user.speculation.reply?.advance({ held: true, ignoresSounds: false });
    context.setStatus(replies.current?.status ?? (context.phase === "idle" ? "idle" : "listening"));
    const occupied = replies.current !== undefined || user.talking || away;
    const woundUp = this.#windingUp && !replies.current;
    const reason = woundUp ? "agent_hung_up" : this.#limits?.watch(occupied, user.lastWordsAt);
    if (reason) context.emit({ type: "end_call", reason });
  }
}
