import { AsyncLocalStorage } from "node:async_hooks";
import { misconfigured } from "../../protocol/errors.ts";
import type { Recovery } from "../../providers/contracts.ts";
import { ConfigurationError } from "../../providers/errors.ts";
import { modelRecoveries } from "../../providers/resilience/model-request.ts";
import type { Generate } from "../../turns/effects.ts";
import type { ReplyPart } from "../../turns/events.ts";
import type { Entry, LateResult } from "../../turns/records.ts";
import type { ExpectedAnswer } from "../../turns/user/endpointing/dictation.ts";
import type { VoiceTurnContext } from "../members.ts";
import type { CallerChannel, PipelineServices } from "../pipeline.ts";
import { modelMessages, shownTo, textMessages, withinChars } from "../prompt.ts";
import { guardTools } from "../tool-guard.ts";
import { ModelStreamError, modelParts } from "./model-parts.ts";

const running = new AsyncLocalStorage<Generation>();
const ignore = (): void => {};

/** One run of `onTurn`, and the reading of what it returns. */
export class Generation {
  readonly #services: PipelineServices;
  readonly #caller: CallerChannel;
  readonly #order: Generate;
  readonly #abort = new AbortController();
  readonly #confirmation = Promise.withResolvers<void>();
  readonly #guarded = new Set<string>();
  /** Calls to guarded tools. Until the turn is confirmed they have not run, and the reply can still vanish. */
  #heldBack: ReplyPart[] | undefined = [];
  #writing = true;
  /** Set if the turn is to end with this step: what it says last. */
  #lastWords: string | undefined;

  /** The generation whose `onTurn` or tool is making the present call, if it is `caller`'s and can still take text. */
  static inside(caller: CallerChannel): Generation | undefined {
    const generation = running.getStore();
    return generation && generation.#caller === caller && generation.#writing ? generation : undefined;
  }

  constructor(services: PipelineServices, caller: CallerChannel, order: Generate) {
    this.#services = services;
    this.#caller = caller;
    this.#order = order;
    // Most turns never look at it.
    this.#confirmation.promise.catch(ignore);
    if (!order.tentative) this.confirm();
  }

  start(transcript: string): void {
    const onRecovery = ({ kind, stage, error, late }: Recovery): void => {
      this.#services.log.error(stage, error, "warn");
      this.#report({ type: "recovery", kind, late });
    };
    void running.run(this, () => modelRecoveries.run(onRecovery, () => this.#run(transcript)));
  }

  get replyId(): number {
    return this.#order.replyId;
  }

  get jobId(): string {
    return this.#order.job.id;
  }

  get ending(): boolean {
    return this.#lastWords !== undefined;
  }

  /** Resolves once the caller has finished, and rejects if they go on. */
  get confirmed(): Promise<void> {
    return this.#confirmation.promise;
  }

  /** Runs `change` now, or once the caller has finished, and never for a guess that turns out wrong. */
  whenConfirmed(change: () => void): void {
    if (this.#heldBack) void this.confirmed.then(() => this.#services.hook("onTurn", change), ignore);
    else change();
  }

  /** The turn ends with the present step. */
  end(lastWords = ""): void {
    this.#lastWords ||= lastWords;
  }

  confirm(): void {
    const heldBack = this.#heldBack ?? [];
    this.#heldBack = undefined;
    for (const part of heldBack) this.#report(part);
    this.#confirmation.resolve();
  }

  abort(): void {
    this.#writing = false;
    this.#abort.abort();
    this.#confirmation.reject(this.#abort.signal.reason);
  }

  /** Adds the agent's own words to the reply, as a block of their own. */
  interject(text: string, interruptible: boolean | undefined): void {
    if (interruptible === false) this.#report({ type: "interruptible", value: false });
    this.#report({ type: "text_end" });
    this.#report({ type: "text", text });
    this.#report({ type: "text_end" });
  }

  expect(expected: ExpectedAnswer): void {
    this.#report({ type: "expect", expected });
  }

  async #run(transcript: string): Promise<void> {
    const { signal } = this.#abort;
    try {
      const { agent, collector } = this.#services;
      const { job } = this.#order;
      const collecting = job.kind === "turn" ? collector?.answer(this.#caller, job) : undefined;
      const asked = collecting ? await collecting : transcript;
      const result = asked === undefined ? "" : await agent.onTurn(asked, this.#context(asked));
      const tokens = { inputTokens: 0, outputTokens: 0 };
      for await (const part of modelParts(result, signal)) {
        if (signal.aborted) return;
        if (part.type === "step_end") {
          tokens.inputTokens += part.inputTokens ?? 0;
          tokens.outputTokens += part.outputTokens ?? 0;
        }
        if (this.ending && (part.type === "step_end" || part.type === "finish")) return await this.#finishEarly(tokens);
        if (part.type === "finish") this.#writing = false;
        // What follows a held call waits behind it, but for a call to an unguarded tool, which runs anyway.
        const waits = part.type === "tool_call" ? this.#guarded.has(part.name) : this.#heldBack?.length;
        if (waits && this.#heldBack) this.#heldBack.push(part);
        else this.#report(part);
      }
    } catch (error) {
      if (signal.aborted) return;
      this.#writing = false;
      this.#services.log.error("llm", error);
      this.#report({ type: "failed", thrown: !(error instanceof ModelStreamError) });
      if (error instanceof ConfigurationError) this.#caller.send({ type: "error", ...misconfigured(error) });
    }
  }

  async #finishEarly(tokens: { inputTokens: number; outputTokens: number }): Promise<void> {
    await this.confirmed;
    if (this.#lastWords) this.interject(this.#lastWords, undefined);
    this.#report({ type: "finish", silent: true, ...(tokens.inputTokens > 0 && tokens) });
    // The model may have been asked for its next step already.
    this.abort();
  }

  #report(part: ReplyPart): void {
    this.#caller.dispatch({ type: "reply", replyId: this.#order.replyId, part });
  }

  #context(transcript: string): VoiceTurnContext {
    const [caller, { signal }, confirmed] = [this.#caller, this.#abort, this.#confirmation.promise];
    const entries = this.#history();
    const finished = [...this.#order.finishedTools];
    const { replyId } = this.#order;
    const earlierAttempt: Entry[] = [
      { id: "", role: "user", text: transcript },
      { id: "", role: "assistant", text: "", unheard: "", tools: finished.map((tool) => ({ ...tool, at: 0 })) },
    ];
    return {
      get connection() {
        return caller.connection;
      },
      messages: textMessages(entries),
      modelMessages: modelMessages(finished.length > 0 ? [...entries, ...earlierAttempt] : entries),
      signal,
      confirmed,
      settings: { ...caller.settings },
      guard: (tools) => {
        for (const name of Object.keys(tools)) this.#guarded.add(name);
        const onLateEnding = (id: string, { name, ...ending }: LateResult): void => {
          this.#services.history.amendTool(String(replyId), id, ending);
          caller.dispatch({ type: "late_result", replyId, result: { name, ...ending } });
        };
        return guardTools(tools, { confirmed, signal, finished, onLateEnding });
      },
      callClient: async (name, input, options) => {
        await confirmed;
        return caller.clientTools.call(name, input, signal, options?.timeoutMs);
      },
      setInterruptible: (value) => this.#report({ type: "interruptible", value }),
    };
  }

  #history(): Entry[] {
    const { history, options } = this.#services;
    const { job, cutReply } = this.#order;
    if (cutReply && history.overridden) {
      // The agent's own history gets that reply only once it is cut. A failed guess is made again on the final words.
      this.#report({ type: "failed", thrown: true });
      this.abort();
      throw this.#abort.signal.reason;
    }
    const stored = history.prompt([job.id]);
    const entries = cutReply ? [...stored, cutReply].slice(stored.length < options.historyLimit ? 0 : 1) : stored;
    return withinChars(shownTo(this.#caller.roleOf(this.replyId), entries), options.historyChars);
  }
}
