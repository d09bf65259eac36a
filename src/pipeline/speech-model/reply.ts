import type { SpeechModelReply } from "../../providers/speech-to-speech/contract.ts";
import type { Retire } from "../../turns/effects.ts";
import type { ReplyPart, UtteranceFigures } from "../../turns/events.ts";
import type { CallerChannel } from "../pipeline.ts";

/** How long a reply's text waits for the caller's words, so that it is not shown before them. Its audio never waits. */
const CAPTION_WAIT_MS = 1500;

export interface ReplyHooks {
  sampleRate: number;
  callTool(reply: ModelReply, id: string, name: string, input: string): Promise<string>;
  onEnd(reply: ModelReply): void;
  onFail(reply: ModelReply, error: Error): void;
}

/** Carries what a speech model writes to the engine, which may not have given the reply its turn yet. */
export class ModelReply implements SpeechModelReply {
  readonly jobId: string;
  /** It says the agent's own words, and answers nothing. */
  readonly own: boolean;
  /** All the text that the model has written for it. */
  readonly transcript = { text: "" };
  replyId: number | undefined;
  /** The model has written all of it, or has failed to. */
  ended = false;
  withdrawn = false;
  /** Known once it is over. */
  heard = false;
  toolsRunning = 0;
  readonly #began = Promise.withResolvers<boolean>();
  /** Whether the engine gave it its turn before it was dropped. */
  readonly began = this.#began.promise;
  readonly #played = Promise.withResolvers<Pick<Retire, "cut" | "playedMs">>();
  readonly played = this.#played.promise;
  readonly #over = new AbortController();
  readonly #caller: CallerChannel;
  readonly #hooks: ReplyHooks;
  readonly #early: ReplyPart[] = [];
  #held: { parts: ReplyPart[]; timer: ReturnType<typeof setTimeout> } | undefined;
  #endsAfterTools = false;

  constructor(caller: CallerChannel, hooks: ReplyHooks, jobId: string, own: boolean) {
    this.#caller = caller;
    this.#hooks = hooks;
    this.jobId = jobId;
    this.own = own;
  }

  /** Aborted once the reply is over, however that came about. */
  get signal(): AbortSignal {
    return this.#over.signal;
  }

  text(text: string): void {
    this.transcript.text += text;
    if (text && this.#held) this.#held.parts.push({ type: "text", text });
    else if (text || this.replyId !== undefined) this.write({ type: "text", text });
  }

  audio(data: ArrayBuffer): void {
    const durationMs = (data.byteLength * 500) / this.#hooks.sampleRate;
    if (durationMs > 0) this.write({ type: "model_audio", chunk: { data, durationMs } });
  }

  callTool(id: string, name: string, input: string): Promise<string> {
    this.releaseText();
    return this.#hooks.callTool(this, id, name, input);
  }

  latency(figures: UtteranceFigures): void {
    const known = Object.entries(figures).filter(([, value]) => Number.isFinite(value));
    this.write({ type: "figures", figures: Object.fromEntries(known) });
  }

  end(usage?: { inputTokens?: number; outputTokens?: number }): void {
    if (this.ended || this.signal.aborted) return;
    this.ended = true;
    this.#hooks.onEnd(this);
    if (this.#held) this.#held.parts.push({ type: "finish", silent: this.#endsAfterTools, ...usage });
    else this.write({ type: "finish", silent: this.#endsAfterTools, ...usage });
  }

  /** It ends once its tools have, and whatever the model makes of their results is not heard. */
  endAfterTools(): void {
    this.#endsAfterTools = true;
  }

  toolEnded(id: string, output: unknown, failed: boolean): void {
    this.write({ type: "tool_result", id, output, failed });
    if (--this.toolsRunning === 0 && this.#endsAfterTools) this.end();
  }

  fail(error: Error): void {
    if (this.ended || this.signal.aborted) return;
    this.ended = true;
    this.releaseText();
    this.#hooks.onFail(this, error);
  }

  holdText(): void {
    this.#held ??= { parts: [], timer: setTimeout(() => this.releaseText(), CAPTION_WAIT_MS) };
  }

  releaseText(): void {
    const held = this.#held;
    if (!held) return;
    this.#held = undefined;
    clearTimeout(held.timer);
    for (const part of held.parts) this.write(part);
  }

  write(part: ReplyPart): void {
    if (this.signal.aborted) return;
    if (this.replyId === undefined) this.#early.push(part);
    else this.#caller.dispatch({ type: "reply", replyId: this.replyId, part });
  }

  begin(replyId: number): void {
    this.replyId = replyId;
    for (const part of this.#early.splice(0)) this.write(part);
    this.#began.resolve(true);
  }

  retire(cut: boolean, playedMs: number): void {
    this.heard = playedMs > 0;
    this.#over.abort();
    this.releaseText();
    this.#began.resolve(false);
    this.#played.resolve({ cut, playedMs });
  }
}
