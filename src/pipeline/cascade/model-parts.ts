/** Reads whatever `onTurn` returned as one kind of stream. */
import { iterateText, type TextSource, type VoiceModelFinishReason } from "@cloudflare/voice";
import { HiddenMarkup, type TextPiece } from "../../text/speakable/hidden-markup.ts";
import type { ModelPart } from "../../turns/events.ts";

/** What `onTurn` may return. The result of `streamText` stands for its `stream`. */
export type TurnResult = TextSource | { readonly stream: AsyncIterable<unknown> };

/** A stream reported an error, as the AI SDK's do instead of throwing. */
export class ModelStreamError extends Error {}

/** Far more than a model can use of one tool, and far less than a SQLite row holds. */
const MAX_TOOL_JSON_CHARS = 100_000;
const FINISH_REASONS: readonly unknown[] = ["stop", "length", "content-filter", "tool-calls", "error", "other"];

type Chunk = Record<string, unknown>;

/** Ends with one `finish` part, or throws. */
export async function* modelParts(result: TurnResult, signal: AbortSignal): AsyncGenerator<ModelPart> {
  let finish: ModelPart & { type: "finish" } = { type: "finish" };
  const markup = new HiddenMarkup();
  let [gaveText, wrote] = [false, false];
  const partsOf = (pieces: TextPiece[], bare?: boolean): ModelPart[] => {
    wrote ||= pieces.some(({ kind, text }) => kind === "text" && text.trim());
    return pieces.map(({ kind, text }) => (kind === "text" ? { type: kind, text, bare } : { type: kind, text }));
  };
  for await (const part of sourceParts(result, signal)) {
    if (part.type === "finish") finish = part;
    else if (part.type === "text") {
      gaveText ||= part.text.trim() !== "";
      yield* partsOf(markup.push(part.text), part.bare);
    } else {
      if (part.type === "text_end" || part.type === "step_end") yield* partsOf(markup.flush());
      yield part;
    }
  }
  yield* partsOf(markup.flush());
  // Text that was all markup is a model's failure to answer, and not the agent's choice of silence.
  yield gaveText && !wrote ? { ...finish, reason: finish.reason ?? "other" } : finish;
}

/** A value as it will come back from storage. */
export function storable(value: unknown): unknown {
  try {
    const json = JSON.stringify(value, (_, field) => (typeof field === "bigint" ? String(field) : field)) ?? "null";
    return json.length > MAX_TOOL_JSON_CHARS ? `${json.slice(0, MAX_TOOL_JSON_CHARS)}… (cut short)` : JSON.parse(json);
  } catch {
    return String(value);
  }
}

export const messageOf = (error: unknown): string => (error instanceof Error ? error.message : String(error));

async function* sourceParts(result: TurnResult, signal: AbortSignal): AsyncGenerator<ModelPart> {
  const source = valuesOf(result, signal);
  for await (const value of source) {
    // Bytes are server-sent events or JSON lines, as from `env.AI.run` with `stream: true`.
    if (value instanceof Uint8Array)
      for await (const text of iterateText(byteStream(value, source))) yield { type: "text", text };
    else if (typeof value === "string") yield { type: "text", text: value, bare: true };
    else yield* [partOf(value) ?? []].flat();
  }
}

async function* valuesOf(result: TurnResult | null | undefined, signal: AbortSignal): AsyncGenerator<unknown> {
  if (result === null || result === undefined) return;
  if (typeof result === "string") yield result;
  else if (typeof result !== "object")
    throw new TypeError(`onTurn returned a ${typeof result}. Return a string or a stream.`);
  else if (Symbol.asyncIterator in result && !isPlainStream(result)) yield* result;
  else if ("getReader" in result) yield* read(result.getReader(), signal);
  else if ("stream" in result && typeof result.stream === "object") yield* result.stream;
  else
    throw new TypeError("onTurn returned an object that is no stream. Return a string, an async iterable or a stream.");
}

/** Its reader can be cancelled in mid-read, which its iterator cannot. */
function isPlainStream(source: AsyncIterable<unknown>): boolean {
  return (
    source instanceof ReadableStream && source[Symbol.asyncIterator] === ReadableStream.prototype[Symbol.asyncIterator]
  );
}

async function* read(
  reader: { read(): Promise<{ done: boolean; value?: unknown }>; cancel?(): Promise<void> },
  signal: AbortSignal,
): AsyncGenerator<unknown> {
  const cancel = (): void => void reader.cancel?.().catch(() => {});
  if (signal.aborted) cancel();
  signal.addEventListener("abort", cancel, { once: true });
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}

function byteStream(first: Uint8Array, rest: AsyncIterator<unknown>): ReadableStream<unknown> {
  return new ReadableStream({
    start: (controller) => controller.enqueue(first),
    pull: async (controller) => {
      const next = await rest.next();
      if (next.done) controller.close();
      else controller.enqueue(next.value);
    },
  });
}

function partOf(value: unknown): ModelPart | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  const chunk = value as Chunk;
  const text = [chunk.text, chunk.delta].find((field) => typeof field === "string") ?? "";
  const id = String(chunk.toolCallId);
  switch (chunk.type) {
    case "text-delta":
      return { type: "text", text };
    case "text-end":
    case "tool-input-start":
      return { type: "text_end" };
    case "finish-step":
      return { type: "step_end", ...tokensOf(chunk.usage) };
    case "reasoning-start":
      return { type: "reasoning_start" };
    case "reasoning-delta":
      return { type: "reasoning", text };
    // The model is at work on a tool's input, which is not silence.
    case "tool-input-delta":
      return { type: "reasoning", text: "" };
    case "reasoning-end":
      return { type: "reasoning_end" };
    case "tool-call":
      return { type: "tool_call", id, name: String(chunk.toolName), input: storable(chunk.input) };
    case "tool-result":
      return chunk.preliminary ? undefined : { type: "tool_result", id, output: storable(chunk.output), failed: false };
    case "tool-error":
      return { type: "tool_result", id, output: storable(messageOf(chunk.error)), failed: true };
    case "finish":
      return finishOf(chunk);
    case "error":
      throw new ModelStreamError("The model's stream reported an error", { cause: chunk.error });
    default:
      return undefined;
  }
}

function finishOf({ finishReason, totalUsage }: Chunk): ModelPart {
  const reason = FINISH_REASONS.includes(finishReason) ? (finishReason as VoiceModelFinishReason) : undefined;
  return { type: "finish", reason, ...tokensOf(totalUsage) };
}

function tokensOf(usage: unknown): { inputTokens?: number; outputTokens?: number } {
  const { inputTokens, outputTokens } = (usage ?? {}) as Chunk;
  const count = (tokens: unknown): number | undefined => (typeof tokens === "number" ? tokens : undefined);
  return { inputTokens: count(inputTokens), outputTokens: count(outputTokens) };
}
