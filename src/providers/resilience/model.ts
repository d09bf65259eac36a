/** A language model made of models, which retries and falls back until one of them has produced something. */
import type {
  LanguageModelV4,
  LanguageModelV4CallOptions,
  LanguageModelV4Content,
  LanguageModelV4GenerateResult,
  LanguageModelV4StreamPart,
  LanguageModelV4StreamResult,
} from "@ai-sdk/provider";
import { type LanguageModel, wrapLanguageModel } from "ai";
import { ProviderError } from "../errors.ts";
import type { Attempt } from "./attempt.ts";
import { defineGroup, membersOf } from "./failover.ts";
import { ModelRequest } from "./model-request.ts";

/** Parts that a model sends before it has shown that it works. */
const PREAMBLE = ["stream-start", "response-metadata", "text-start", "text-end", "reasoning-start", "raw", "ping"];

type Part = LanguageModelV4StreamPart | LanguageModelV4Content;

function isPreamble(part: Part): boolean {
  if (part.type === "text-delta") return !part.delta.trim();
  return part.type === "text" ? !part.text.trim() : PREAMBLE.includes(part.type);
}

const isAnswer = (part: Part): boolean => !isPreamble(part) && !/^(reasoning|finish)/.test(part.type);

/** Pass `maxRetries: 0` with it: the AI SDK's own retries wait for seconds. */
export function fallbackModel(models: readonly Exclude<LanguageModel, string>[]): LanguageModelV4 {
  // With no middleware this only lifts an older model to the current interface.
  const members = models.map((model) => wrapLanguageModel({ model, middleware: [] }));
  const group: LanguageModelV4 = {
    specificationVersion: "v4",
    provider: members[0]?.provider ?? "",
    modelId: members[0]?.modelId ?? "",
    supportedUrls: members.length === 1 ? (members[0]?.supportedUrls ?? {}) : {},
    doGenerate: (options) => generate(new ModelRequest(membersOf(group), options)),
    doStream: (options) => stream(new ModelRequest(membersOf(group), options)),
  };
  return defineGroup(group, members);
}

async function generate(request: ModelRequest): Promise<LanguageModelV4GenerateResult> {
  const result = await request.firstToAnswer({
    async ask(model, attempt) {
      const generated = await model.doGenerate({ ...request.options, abortSignal: attempt.signal });
      attempt.release();
      return generated;
    },
  });
  return !result.content.some(isAnswer) && request.passOn() ? generate(request) : result;
}

interface OpenStream {
  result: LanguageModelV4StreamResult;
  attempt: Attempt;
  /** What has been read and not yet passed on. */
  head: LanguageModelV4StreamPart[];
  reader: ReadableStreamDefaultReader<LanguageModelV4StreamPart>;
}

/** Reasoning is passed on as it comes, so a model that has nothing to say after it is replaced in mid-stream. */
async function stream(request: ModelRequest): Promise<LanguageModelV4StreamResult> {
  let open = await firstWithOutput(request);
  let answered = false;
  let cancelled = false;

  async function read(): Promise<LanguageModelV4StreamPart | undefined> {
    const part = open.head.shift() ?? (await open.reader.read()).value;
    if (!part) return undefined;
    answered ||= isAnswer(part);
    if (part.type === "error") return { ...part, error: request.hideQuotes(part.error) };
    if (part.type !== "finish" || answered || !request.passOn()) return part;
    open.attempt.release();
    try {
      open = await firstWithOutput(request);
    } catch (error) {
      request.options.abortSignal?.throwIfAborted();
      return { type: "error", error };
    }
    if (cancelled) open.attempt.abort();
    open.head = open.head.filter(({ type }) => type !== "stream-start");
    return read();
  }

  const parts = new ReadableStream<LanguageModelV4StreamPart>({
    async pull(controller): Promise<void> {
      try {
        const part = await read();
        if (part) return controller.enqueue(part);
        controller.close();
      } catch (error) {
        controller.error(request.hideQuotes(error));
      }
      open.attempt.release();
    },
    cancel(reason): void {
      cancelled = true;
      open.attempt.abort(reason);
      open.reader.cancel().catch(() => {});
    },
  });
  return { ...open.result, stream: parts };
}

async function firstWithOutput(request: ModelRequest): Promise<OpenStream> {
  const isEmpty = ({ head }: OpenStream): boolean => head.at(-1)?.type === "finish";
  const open = await request.firstToAnswer({
    ask: (model, attempt) => openStream(model, request.options, attempt, request.failover.hasFallback),
    isEmpty,
  });
  if (!isEmpty(open) || !request.passOn()) return open;
  open.attempt.release();
  return firstWithOutput(request);
}

/** Resolves at the model's first output, or at the end of a completion that has none. */
async function openStream(
  model: LanguageModelV4,
  options: LanguageModelV4CallOptions,
  attempt: Attempt,
  hasFallback: boolean,
): Promise<OpenStream> {
  const result = await model.doStream({ ...options, abortSignal: attempt.signal });
  const reader = result.stream.getReader();
  const cancel = (): void => void reader.cancel().catch(() => {});
  if (attempt.signal.aborted) cancel();
  attempt.signal.addEventListener("abort", cancel);
  const head: LanguageModelV4StreamPart[] = [];
  for (;;) {
    const { value: part } = await reader.read();
    if (part?.type === "error") throw part.error;
    if (!part || (part.type === "finish" && part.finishReason.unified === "error" && hasFallback)) {
      throw new ProviderError(`${model.modelId} broke off before any output`, { retryable: true });
    }
    head.push(part);
    if (!isPreamble(part)) break;
  }
  attempt.signal.removeEventListener("abort", cancel);
  return { result, attempt, head, reader };
}
