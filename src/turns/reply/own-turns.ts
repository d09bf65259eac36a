import type { EngineContext } from "../context.ts";
import type { ReplyPart } from "../events.ts";
import type { Job, OwnTurn } from "../records.ts";
import { TurnMeter } from "../turn-metrics.ts";
import { LULL_MS } from "./late-results.ts";
import { Reply } from "./reply.ts";

/** A caller who keeps speaking first would otherwise have it begun, and paid for, without end. */
const MAX_TRIES = 3;

interface Waiting extends OwnTurn {
  /** Ids only grow, so a reply with a higher one began after it was asked for. */
  askedId: number;
  tries: number;
}

/**
 * Turns that the app has asked the agent to take. Each waits for a lull and is told once. One that follows a hand-off
 * waits for nothing: it is written and synthesized while the reply before it plays.
 */
export class OwnTurns {
  readonly #context: EngineContext;
  #waiting: Waiting[] = [];
  #ahead: { reply: Reply | undefined; after: Reply } | undefined;

  constructor(context: EngineContext) {
    this.#context = context;
  }

  /** An id that is waiting gets the new text. With none, it is withdrawn. */
  put(id: string, turn: OwnTurn | undefined): void {
    const known = this.#waiting.find((each) => each.id === id);
    if (!turn) this.#waiting = this.#waiting.filter((each) => each !== known);
    else if (known) known.text = turn.text;
    else this.#waiting[turn.handOff ? "unshift" : "push"]({ ...turn, askedId: this.#context.nextId(), tries: 0 });
  }

  /** Does what can be done for a hand-off while `current` is still playing. */
  prepare(current: Reply): void {
    const [context, [turn]] = [this.#context, this.#waiting];
    if (this.#ahead && this.#ahead.after !== current) this.#discard();
    const follows = turn?.handOff && current.id < turn.askedId && current.job.id !== turn.id;
    if (follows && !this.#ahead && current.written.complete) {
      if (context.answerer === "model") return void this.#giveToModel(turn);
      const meter = new TurnMeter(context.now, { final: context.now });
      const reply = new Reply(context, { id: context.nextId(), job: jobOf(turn), meter, guess: true });
      this.#ahead = { reply, after: current };
      reply.generate(current.entry(true));
    }
    this.#ahead?.reply?.advance({ held: true, ignoresSounds: false });
  }

  /** If the reply that is being prepared fails, the turn is taken afresh when its time comes. */
  route(replyId: number, part: ReplyPart): void {
    const ahead = this.#ahead;
    if (ahead?.reply?.id !== replyId) return;
    if (ahead.reply.written.wouldEndBadly(part)) {
      ahead.reply.discard();
      ahead.reply = undefined;
    } else ahead.reply.receive(part);
  }

  /** With nothing else to do: the turn to take now, or its reply if that has been prepared. */
  due(quietSince: number): Job | Reply | undefined {
    const [turn] = this.#waiting;
    if (!turn || (!turn.handOff && !this.#context.reached(quietSince + LULL_MS))) return undefined;
    if (this.#context.answerer === "model") return void this.#giveToModel(turn);
    const prepared = this.#ahead?.reply?.job.id === turn.id ? this.#ahead.reply : undefined;
    if (prepared) this.#ahead = undefined;
    this.#discard();
    turn.tries++;
    return prepared ?? jobOf(turn);
  }

  replyEnded(reply: Reply, cut: boolean): void {
    if (cut) this.#discard();
    const heard = !(cut && reply.untouched);
    const { job } = reply;
    for (const turn of this.#waiting) {
      const outOfTries = turn.tries >= MAX_TRIES;
      // Its text may have been replaced while it was being told.
      const told = job.kind === "follow_up" && job.id === turn.id && (job.text === turn.text || outOfTries);
      // The new role has answered the caller, and needs no introduction after that.
      const overtaken = turn.handOff && job.kind === "turn" && reply.id > turn.askedId;
      if (heard ? told || overtaken : told && outOfTries) this.#told(turn);
    }
  }

  clear(): void {
    this.#discard();
    this.#waiting = [];
  }

  #giveToModel(turn: Waiting): void {
    this.#context.emit({ type: "prompt", text: turn.text, newSession: turn.handOff === true });
    this.#told(turn);
    // There may be another behind it.
    this.#context.reached(this.#context.now + LULL_MS);
  }

  #told({ id }: Waiting): void {
    this.put(id, undefined);
    this.#context.emit({ type: "told", id });
  }

  #discard(): void {
    this.#ahead?.reply?.discard();
    this.#ahead = undefined;
  }
}

const jobOf = ({ id, text }: OwnTurn): Job => ({ kind: "follow_up", id, text });
