import type { VoiceModelFinishReason, VoiceTurnOutcome } from "@cloudflare/voice";
import type { VoiceEvent } from "../../protocol/events.ts";
import { FULL_STOP } from "../../text/scripts.ts";
import type { EngineContext } from "../context.ts";
import type { ModelPart, ReplyPart } from "../events.ts";
import { activityOf, type ToolRecord } from "../records.ts";
import type { TurnMeter } from "../turn-metrics.ts";

/** Reasoning shows that the model is alive, but the caller hears none of it. */
const REASONING_TIMEOUTS = 2;

interface ReplyTextListener {
  text(text: string, fixed: boolean): void;
  /** A block of text has ended; `last` if the reply has. */
  pause(last: boolean): void;
  event(event: VoiceEvent): void;
}

/** What the model has written for one reply, its text and tool calls, and how the writing ended. */
export class ReplyText {
  text = "";
  complete = false;
  failure: "error" | "model_error" | undefined;
  finishReason: VoiceModelFinishReason | undefined;
  readonly tools: ToolRecord[];
  /** The agent is ending the call, so a reply that says nothing has not failed. */
  maySayNothing = false;
  /** It has chosen to. */
  silent = false;
  /** Whether the model wrote any, the apology apart. */
  hasText = false;
  readonly #context: EngineContext;
  readonly #replyId: number;
  readonly #meter: TurnMeter;
  readonly #listener: ReplyTextListener;
  /** A repeated call keeps the id under which the client already shows it. */
  readonly #earlierIds = new Map<string, string>();
  /** When the model last produced anything. */
  #lastOutputAt: number;
  /** Since when it has produced nothing but reasoning. */
  #reasoningSince: number | undefined;
  #step: number;
  #lastTextStep = 0;
  #pausedAfterSentence = false;
  #betweenBlocks = false;
  #voiced = false;

  constructor(
    context: EngineContext,
    replyId: number,
    meter: TurnMeter,
    listener: ReplyTextListener,
    tools: ToolRecord[],
  ) {
    this.#context = context;
    this.#replyId = replyId;
    this.#meter = meter;
    this.#listener = listener;
    this.tools = tools;
    this.#lastOutputAt = context.now;
    this.#step = Math.max(-1, ...tools.map(({ step = 0 }) => step)) + 1;
  }

  get toolRunning(): boolean {
    return this.tools.some((tool) => tool.state === "running");
  }

  /** It is waiting for a tool, or it is plain text that has stopped after a sentence, as if for one. */
  get working(): boolean {
    return this.toolRunning || (this.#pausedAfterSentence && !this.complete);
  }

  get reasoning(): boolean {
    return this.#reasoningSince !== undefined && !this.complete;
  }

  /** How the model's part ended, in the terms of `turn_metrics`. */
  get outcome(): VoiceTurnOutcome {
    if (this.failure) return this.failure;
    if (this.finishReason === "length") return "output_limit";
    if (this.finishReason === "content-filter") return "content_filtered";
    if (this.finishReason === "error") return "model_error";
    return this.hasText || this.#voiced || this.silent ? "completed" : "no_output";
  }

  receive(part: ModelPart): void {
    if (this.complete) return;
    const { now } = this.#context;
    this.#lastOutputAt = now;
    if (part.type === "reasoning_start" || (part.type === "reasoning" && part.text)) this.#reasoningSince ??= now;
    if (part.type === "tool_call" || (part.type === "text" && /\S/.test(part.text))) this.#reasoningSince = undefined;
    switch (part.type) {
      case "text":
        this.#write(part.text);
        this.#pausedAfterSentence = part.bare === true && FULL_STOP.test(this.text.slice(-8));
        return;
      case "step_end":
        this.#step++;
        this.#endBlock();
        return;
      case "text_end":
        this.#endBlock();
        return;
      case "reasoning_start":
      case "reasoning_end":
        this.#meter.reasoning(part.type === "reasoning_start", now);
        return;
      case "reasoning":
        if (part.text) this.#listener.event({ type: "reasoning", replyId: this.#replyId, text: part.text });
        return;
      case "tool_call":
        this.#callTool(part.id, part.name, part.input);
        return;
      case "tool_result":
        this.#endTool(this.#earlierIds.get(part.id) ?? part.id, part.failed ? "failed" : "done", part.output);
        return;
      case "model_audio":
        this.#voiced = true;
        return;
      case "finish":
        this.#meter.inputTokens = part.inputTokens;
        this.#meter.outputTokens = part.outputTokens;
        this.silent = part.silent === true;
        if (!this.silent && this.#leavesCallerWaiting(part.reason)) this.#apologize();
        this.#finish(part.reason);
        return;
      case "failed":
        this.#fail(
          part.thrown ? "error" : "model_error",
          "model_failed",
          part.message ?? "The agent could not produce a reply.",
        );
        return;
    }
  }

  /** Whether this part would end the reply with an error for the caller. */
  wouldEndBadly(part: ReplyPart): boolean {
    if (part.type === "text") return this.text.length + part.text.length > this.#context.options.maxReplyChars;
    return part.type === "failed" || part.type === "synthesis_failed";
  }

  /** The time that it has spent waiting for the caller is not held against the model. */
  restartDeadline(): void {
    this.#lastOutputAt = this.#context.now;
  }

  /** Gives up on a model or a tool that has been silent for too long. */
  enforceDeadline(): void {
    const { modelTimeoutMs, toolTimeoutMs } = this.#context.options;
    if (this.complete) return;
    const silentUntil = this.#lastOutputAt + (this.working ? toolTimeoutMs : modelTimeoutMs);
    const reasoningSince = this.toolRunning ? undefined : this.#reasoningSince;
    const reasonsUntil = (reasoningSince ?? Number.POSITIVE_INFINITY) + REASONING_TIMEOUTS * modelTimeoutMs;
    if (!this.#context.reached(Math.min(silentUntil, reasonsUntil))) return;
    this.#halt();
    this.#fail("model_error", "model_timeout", "The agent took too long to reply.");
  }

  /** No tool call is left without an ending. */
  abandonTools(): void {
    for (const tool of this.tools) if (tool.state === "running") this.#endTool(tool.id, "interrupted", undefined);
  }

  #write(written: string): void {
    const { maxReplyChars } = this.#context.options;
    const room = maxReplyChars - this.text.length;
    this.#append(written.length > room ? written.slice(0, room).toWellFormed() : written, false);
    if (/\S/.test(written)) {
      this.#meter.mark("firstText", this.#context.now);
      this.#lastTextStep = this.#step;
      this.hasText = true;
    }
    if (written.length <= room) return;
    this.#halt();
    this.#context.error("reply_too_long", "llm", `The reply was cut at ${maxReplyChars} characters.`);
    this.#finish("length");
  }

  #append(written: string, fixed: boolean): void {
    if (!written) return;
    const needsSpace = this.#betweenBlocks && /\S/.test(this.text.at(-1) ?? "") && /^\S/.test(written);
    const text = needsSpace ? ` ${written}` : written;
    this.#betweenBlocks = false;
    this.text += text;
    this.#listener.text(text, fixed);
    this.#listener.event({ type: "text", replyId: this.#replyId, text });
  }

  #endBlock(): void {
    this.#betweenBlocks = true;
    this.#listener.pause(false);
  }

  #callTool(askedId: string, name: string, input: unknown): void {
    if (this.tools.some((tool) => tool.id === askedId && tool.state === "running")) return;
    this.#endBlock();
    // After a restart the model may ask again for a call that has been made. It is the same call.
    const same = (tool: ToolRecord): boolean =>
      tool.name === name && JSON.stringify(tool.input) === JSON.stringify(input);
    const earlier = this.tools.findIndex((tool) => tool.at < 0 && same(tool));
    const id = (earlier >= 0 && this.tools.splice(earlier, 1)[0]?.id) || askedId;
    if (id !== askedId) this.#earlierIds.set(askedId, id);
    this.tools.push({
      id,
      name,
      input,
      state: "running",
      at: this.text.length,
      ...(this.#step > 0 && { step: this.#step }),
    });
    this.#listener.event({ type: "tool_call", replyId: this.#replyId, tool: { id, name, input, state: "running" } });
  }

  #endTool(id: string, state: ToolRecord["state"], output: unknown): void {
    const tool = this.tools.find((each) => each.id === id && each.state === "running");
    if (!tool) return;
    Object.assign(tool, { state, output });
    this.#listener.event({ type: "tool_result", replyId: this.#replyId, tool: activityOf(tool) });
  }

  #fail(failure: "error" | "model_error", code: "model_failed" | "model_timeout", message: string): void {
    this.failure = failure;
    if (failure === "model_error") {
      this.#context.send({ type: "completion_outcome", code: failure, stage: "llm", partialOutput: this.hasText });
    }
    this.#context.error(code, "llm", message);
    this.#apologize();
    this.#finish(undefined);
  }

  /** With no reason, it was the agent's own code that ended the reply, and its silence is a choice. */
  #leavesCallerWaiting(reason: VoiceModelFinishReason | undefined): boolean {
    if (reason === undefined || this.#voiced || this.maySayNothing) return false;
    if (reason === "content-filter" || reason === "error") return true;
    // The step limit. "Switching it on", with the call in the same step, needs nothing after it.
    if (reason === "tool-calls") return !this.hasText || this.#step - this.#lastTextStep > 1;
    return !this.hasText && (reason === "length" || this.tools.length === 0);
  }

  #apologize(): void {
    this.#endBlock();
    if (this.#context.answerer === "turn") this.#append(this.#context.options.apology, true);
  }

  #finish(reason: VoiceModelFinishReason | undefined): void {
    this.finishReason = reason;
    this.complete = true;
    this.#meter.mark("modelEnd", this.#context.now);
    this.#meter.reasoning(false, this.#context.now);
    this.abandonTools();
    this.#listener.pause(true);
  }

  #halt(): void {
    this.#context.emit({ type: "halt", replyId: this.#replyId, work: "model" });
  }
}
