/** One request on its way down a list of models. A failed try is replaced, and a late one gets a rival. */
import { AsyncLocalStorage } from "node:async_hooks";
import type { LanguageModelV4, LanguageModelV4CallOptions, LanguageModelV4Prompt } from "@ai-sdk/provider";
import type { Recovery } from "../contracts.ts";
import { ProviderError } from "../errors.ts";
import { hideQuotes } from "../transport/quotes.ts";
import { Attempt, pause } from "./attempt.ts";
import { Failover, noteSuccess } from "./failover.ts";
import { LateError, Race, type RaceRequest } from "./race.ts";
import type { LateLimits } from "./usual-wait.ts";

/** Set around each `onTurn`, so that a model built elsewhere can report to that turn's metrics. */
export const modelRecoveries = /* @__PURE__ */ new AsyncLocalStorage<(recovery: Recovery) => void>();

/** A model that is fit for a call gives its first token in about half of this. */
const FIRST_LATE_MS = 1200;
const MOST_LATE_MS = 4000;
/** What all but the last model may use of the ten seconds that a turn waits. */
const FALLBACK_BUDGET_MS = 6000;

/** The prompt may be its cause, so it counts against no model. */
class EmptyError extends ProviderError {
  constructor({ modelId }: LanguageModelV4) {
    super(`${modelId} answered with nothing`, { retryable: false });
  }
}

interface Question<T> {
  ask(model: LanguageModelV4, attempt: Attempt): Promise<T>;
  /** Given for a stream, whose first output can be late. A whole completion takes as long as its length. */
  isEmpty?(result: T): boolean;
}

export class ModelRequest {
  readonly options: LanguageModelV4CallOptions;
  readonly failover: Failover<LanguageModelV4>;
  readonly #lateLimits: LateLimits;
  readonly #report = modelRecoveries.getStore();

  constructor(models: readonly LanguageModelV4[], options: LanguageModelV4CallOptions) {
    this.options = options;
    this.failover = new Failover(models);
    const mostMs = Math.min(MOST_LATE_MS, FALLBACK_BUDGET_MS / (models.length - 1));
    this.#lateLimits = { startMs: FIRST_LATE_MS, mostMs };
  }

  async firstToAnswer<T>(question: Question<T>): Promise<T> {
    const { abortSignal } = this.options;
    const race = new Race<[LanguageModelV4, T]>();
    try {
      const [winner, result] = await this.#run(race, question);
      noteSuccess(winner);
      // The winner may yet turn out to have nothing to say.
      this.failover.returnTo([winner, ...(race.providers as LanguageModelV4[])]);
      return result;
    } catch (error) {
      abortSignal?.throwIfAborted();
      throw this.hideQuotes(error);
    } finally {
      race.end();
    }
  }

  /** After an empty completion. False if it stands. */
  passOn(): boolean {
    const error = new EmptyError(this.failover.current);
    if (hasReplied(this.options.prompt) || !this.failover.pass()) return false;
    this.#report?.({ kind: "fallback", stage: "llm", error });
    return true;
  }

  hideQuotes<Thrown>(error: Thrown): Thrown {
    return hideQuotes(error, this.options.prompt);
  }

  async #run<T>(race: Race<[LanguageModelV4, T]>, question: Question<T>): Promise<[LanguageModelV4, T]> {
    const { abortSignal } = this.options;
    for (;;) {
      abortSignal?.throwIfAborted();
      const outcome = await race.enter(this.#start(race, question));
      if (!outcome.error) return outcome.answer;
      abortSignal?.throwIfAborted();
      const late = outcome.error instanceof LateError;
      const error = this.hideQuotes(outcome.error);
      const next = late || outcome.error instanceof EmptyError ? this.failover.pass() : this.failover.failed(error);
      if (!next) return race.remaining(outcome.error);
      this.#report?.({ kind: next.kind, stage: "llm", error, late });
      await pause(next.delayMs, abortSignal);
    }
  }

  #start<T>(race: Race<unknown>, { ask, isEmpty }: Question<T>): RaceRequest<[LanguageModelV4, T]> {
    const { current: model, hasFallback } = this.failover;
    const attempt = new Attempt(this.options.abortSignal);
    const answer = async (): Promise<[LanguageModelV4, T]> => {
      const result = await attempt.wait(ask(model, attempt));
      const hasRival = race.providers.length > 1;
      if (hasRival && isEmpty?.(result) && !hasReplied(this.options.prompt)) throw new EmptyError(model);
      return [model, result];
    };
    return {
      provider: model,
      answer: answer(),
      abort: () => attempt.abort(),
      lateLimits: isEmpty && this.#lateLimits,
      describeLate: hasFallback ? (ms) => `${model.modelId} produced nothing in ${ms} ms` : undefined,
    };
  }
}

/** A reply that has had its words may end with an empty step after a tool's result. */
function hasReplied(prompt: LanguageModelV4Prompt): boolean {
  if (prompt.at(-1)?.role !== "tool") return false;
  return prompt
    .slice(prompt.findLastIndex(({ role }) => role === "user") + 1)
    .flatMap((message) => (message.role === "assistant" ? message.content : []))
    .some((part) => part.type === "text" && part.text.trim());
}
