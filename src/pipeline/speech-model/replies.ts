import { UnavailableError } from "../../providers/errors.ts";
import type { SpeechModel } from "../../providers/speech-to-speech/contract.ts";
import type { Generate, Retire } from "../../turns/effects.ts";
import type { CallerChannel, PipelineServices } from "../pipeline.ts";
import type { HistoryOrder } from "./history-order.ts";
import { ModelReply, type ReplyHooks } from "./reply.ts";

interface RepliesListener {
  callTool: ReplyHooks["callTool"];
  hideQuotes(error: Error): Error;
  /** The model has done what it could about the caller's turns so far. */
  onAnswered(): void;
  /** `cut` is false if the engine gave up waiting for it. */
  onUnfinished(reply: ModelReply, cut: boolean): void;
}

/** The replies of a speech model that are playing or waiting to. */
export class ModelReplies {
  readonly #services: PipelineServices;
  readonly #caller: CallerChannel;
  readonly #model: SpeechModel;
  readonly #order: HistoryOrder;
  readonly #listener: RepliesListener;
  readonly #hooks: ReplyHooks;
  /** Each with its place in the order of the history. */
  readonly #open = new Map<ModelReply, number>();

  constructor(
    services: PipelineServices,
    caller: CallerChannel,
    model: SpeechModel,
    order: HistoryOrder,
    listener: RepliesListener,
  ) {
    this.#services = services;
    this.#caller = caller;
    this.#model = model;
    this.#order = order;
    this.#listener = listener;
    this.#hooks = {
      sampleRate: model.sampleRate,
      callTool: listener.callTool,
      onEnd: (reply) => reply.own || listener.onAnswered(),
      onFail: (reply, error) => this.#failed(reply, error),
    };
  }

  get all(): ModelReply[] {
    return [...this.#open.keys()];
  }

  start({ own = false, interruptible }: { own?: boolean; interruptible?: boolean } = {}): ModelReply {
    const { duplex } = this.#model;
    const id = String(this.#services.nextId());
    const reply = new ModelReply(this.#caller, this.#hooks, id, own);
    this.#open.set(reply, this.#order.next());
    const job = { kind: "model", id, duplex, interruptible: duplex ? false : interruptible } as const;
    this.#caller.dispatch({ type: "enqueue", job }, () => {
      // A full queue refuses it.
      if (!this.#caller.hasJob(id) && reply.replyId === undefined) this.#retire(reply, true, 0);
    });
    return reply;
  }

  /** For a session that is over, so that nothing it writes is heard. */
  discarded(): ModelReply {
    const reply = new ModelReply(this.#caller, this.#hooks, "", true);
    reply.retire(true, 0);
    return reply;
  }

  begin({ job, replyId }: Generate): void {
    const reply = this.all.find(({ jobId }) => jobId === job.id);
    if (!reply) return;
    if (reply.own) this.#open.set(reply, this.#order.next());
    reply.begin(replyId);
  }

  retired({ replyId, cut, playedMs }: Retire): void {
    const reply = this.all.find((each) => each.replyId === replyId);
    if (reply) this.#retire(reply, cut, playedMs);
  }

  /** The caller has taken the turn. Waiting answers go first, or the next would start when the present one is cut. */
  yield(): void {
    if (this.#services.options.turns.interruptible) this.withdraw((reply) => reply.replyId === undefined && !reply.own);
    this.releaseText();
    this.#caller.dispatch({ type: "turn_taken" });
  }

  withdraw(unwanted: (reply: ModelReply) => boolean): void {
    for (const reply of this.all.filter(unwanted).reverse()) {
      reply.ended = reply.withdrawn = true;
      reply.releaseText();
      this.#caller.dispatch({ type: "withdraw", jobId: reply.jobId }, () => this.#retire(reply, true, 0));
    }
  }

  releaseText(): void {
    for (const reply of this.all) reply.releaseText();
  }

  /** The engine is about to end them all, and will not say so. */
  close(): void {
    this.releaseText();
    for (const reply of this.all) {
      reply.ended = true;
      this.#retire(reply, true, 0);
    }
  }

  #failed(reply: ModelReply, error: Error): void {
    this.#services.log.error("llm", this.#listener.hideQuotes(error), reply.own ? "warn" : "error");
    if (reply.own) {
      this.withdraw((each) => each === reply);
      return;
    }
    this.#listener.onAnswered();
    reply.write({
      type: "failed",
      thrown: false,
      ...(error instanceof UnavailableError && { message: error.message }),
    });
  }

  #retire(reply: ModelReply, cut: boolean, playedMs: number): void {
    const place = this.#open.get(reply);
    if (place === undefined) return;
    this.#open.delete(reply);
    reply.retire(cut, playedMs);
    // The engine stores a reply just after it retires it.
    if (reply.replyId !== undefined) queueMicrotask(() => this.#order.stored(String(reply.replyId), place));
    if (!reply.ended && !reply.own) this.#listener.onUnfinished(reply, cut);
  }
}
