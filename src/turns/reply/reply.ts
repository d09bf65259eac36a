import type { VoiceStatus } from "@cloudflare/voice";
import type { VoiceEvent } from "../../protocol/events.ts";
import type { EngineContext } from "../context.ts";
import type { ReplyPart } from "../events.ts";
import type { Draft, Entry, Job, ToolRecord, TurnJob } from "../records.ts";
import type { TurnMeter } from "../turn-metrics.ts";
import type { ExpectedAnswer } from "../user/endpointing/dictation.ts";
import { Caption } from "./caption.ts";
import { ReplyText } from "./reply-text.ts";
import { asSpoken, spokenOffset } from "./rewording.ts";
import { SpeechScheduler } from "./speech-scheduler.ts";

export interface ReplyStart {
  id: number;
  job: Job;
  meter: TurnMeter;
  /** Unconfirmed: it may write and synthesize, but nothing is played, shown or stored. */
  guess?: boolean;
  /** After a restart: the tools that had finished, and how much of the text need not be said again. */
  tools?: ToolRecord[];
  fromChars?: number;
  interruptible?: boolean | undefined;
  expected?: ExpectedAnswer | undefined;
}

/** One reply of any origin (speech, typed text, `speak()`, a speech model), from its first token to its last sound. */
export class Reply {
  readonly id: number;
  readonly meter: TurnMeter;
  readonly written: ReplyText;
  readonly caption: Caption;
  job: Job;
  /** What the app says that the caller's answer to it will be. */
  expected: ExpectedAnswer | undefined;
  /** How often it was held for something that turned out not to be the caller taking the turn. */
  falseHolds = 0;
  /** Undefined for a reply that is only read: typed outside a call, or silenced by the caller. */
  speech: SpeechScheduler | undefined;
  /** The caller may not have finished. Until it is confirmed it makes no sound, and its guarded tools wait. */
  tentative: boolean;
  readonly #context: EngineContext;
  /** Set while it is a guess. */
  #withheld: VoiceEvent[] | undefined;
  #interruptible: boolean;
  #skipChars: number;
  #held = false;
  #filled = false;
  #quietSince: number | undefined;
  #saved = false;

  constructor(context: EngineContext, { id, job, meter, guess, tools = [], fromChars = 0, ...restored }: ReplyStart) {
    this.#context = context;
    this.id = id;
    this.job = job;
    this.meter = meter;
    const jobInterruptible = "interruptible" in job ? job.interruptible : undefined;
    this.#interruptible = restored.interruptible ?? jobInterruptible ?? context.options.interruptible;
    this.expected = restored.expected;
    this.tentative = guess === true || this.spokenTurn !== undefined;
    this.caption = new Caption(context, id);
    this.#withheld = guess ? [] : undefined;
    this.#skipChars = fromChars;
    if (context.phase !== "idle" || job.kind === "say")
      this.speech = new SpeechScheduler(context, id, meter, fromChars);
    const listener = {
      text: (text: string, fixed: boolean): void => this.#speak(text, fixed),
      pause: (last: boolean): void => (last ? this.speech?.end() : this.speech?.flush()),
      event: (event: VoiceEvent): void => this.#emitEvent(event),
    };
    this.written = new ReplyText(context, id, meter, listener, tools);
  }

  /** The message that it answers, if the caller spoke one. */
  get spokenTurn(): TurnJob | undefined {
    return this.job.kind === "turn" && this.job.source === "speech" ? this.job : undefined;
  }

  get interruptible(): boolean {
    return this.#interruptible || this.tentative;
  }

  /** A sound may pause it. Going on afterwards sends some audio again. */
  get holdable(): boolean {
    return this.interruptible && (this.#context.options.holdReplies || !this.speech?.delivery.started);
  }

  /** It comes as it is spoken, whatever the caller does, so it can neither wait nor repeat itself. */
  get duplex(): boolean {
    return this.job.kind === "model" && this.job.duplex === true;
  }

  get finished(): boolean {
    if (!this.written.complete || this.tentative) return false;
    return !this.speech || (this.speech.silent && !this.#held);
  }

  /** How much of the text has reached the caller, by ear or, for a reply that is only read, by eye. */
  get heardChars(): number {
    return this.speech ? this.speech.delivery.heardChars : this.caption.shownChars;
  }

  /** The caller has had nothing of it, and it has done nothing: it can vanish without trace. */
  get untouched(): boolean {
    return this.heardChars === 0 && this.written.tools.length === 0;
  }

  get status(): VoiceStatus | undefined {
    const delivery = this.speech?.delivery;
    if (delivery?.open) return delivery.drained && this.written.toolRunning ? "thinking" : "speaking";
    return delivery?.started || this.job.kind === "say" ? undefined : "thinking";
  }

  get draft(): Draft {
    const { complete, text, tools } = this.written;
    return {
      replyId: this.id,
      job: this.job,
      text: complete ? text : undefined,
      tools,
      interruptible: this.#interruptible,
      expected: this.expected,
    };
  }

  /** The part of the model's text that the caller would have had if it ended now. */
  heardText(whole: boolean): string {
    const { text, complete } = this.written;
    return whole || (complete && !/\S/.test(text.slice(this.heardChars))) ? text : text.slice(0, this.heardChars);
  }

  /** The reply as history should have it if it ended now: in the voice's words, where they are not the model's. */
  entry(whole: boolean): Entry {
    const { text, tools, complete } = this.written;
    const rewordings = this.speech?.requests.rewordings ?? [];
    const place = (offset: number): number => spokenOffset(text, rewordings, Math.max(0, offset));
    const [spoken, heard] = [asSpoken(text, rewordings), this.heardText(whole)];
    return {
      id: this.job.kind === "say" ? this.job.id : String(this.id),
      role: "assistant",
      text: spoken.slice(0, place(heard.length)),
      ...(complete && heard === text ? {} : { unheard: spoken.slice(place(heard.length)) }),
      ...(tools.length ? { tools: tools.map((tool) => ({ ...tool, at: place(tool.at) })) } : {}),
    };
  }

  /** Asks for its text. `cutReply` is the reply that a guess would cut or follow. */
  generate(cutReply?: Entry): void {
    const { id: replyId, job, tentative } = this;
    const speculative = this.#withheld !== undefined;
    const finishedTools = this.written.tools.map((tool) => ({ ...tool }));
    this.meter.mark("modelStart", this.#context.now);
    this.#context.emit({ type: "generate", replyId, job, speculative, tentative, cutReply, finishedTools });
  }

  /** Ends a guess, of which the caller has had nothing. */
  discard(): void {
    this.#context.emit({ type: "retire", replyId: this.id, cut: true, heard: "", playedMs: 0 });
  }

  /** The final transcript has borne the guess out. */
  adopt(job: Job): void {
    const withheld = this.#withheld ?? [];
    this.job = job;
    this.#withheld = undefined;
    for (const event of withheld) this.#emitEvent(event);
  }

  /** The caller has finished. */
  confirm(): void {
    this.tentative = false;
    this.written.restartDeadline();
    this.#context.emit({ type: "confirm", replyId: this.id });
  }

  /** The call ends after it, so it plays out whatever the caller says. */
  makeLast(): void {
    this.#interruptible = false;
    this.written.maySayNothing = true;
    if (this.tentative) this.confirm();
  }

  receive(part: ReplyPart): void {
    switch (part.type) {
      case "interruptible":
        this.#interruptible = part.value;
        if (!this.#withheld) this.#context.emit({ type: "checkpoint" });
        return;
      case "expect":
        this.expected = part.expected;
        return;
      case "recovery":
        this.meter[part.kind === "retry" ? "retries" : "fallbacks"]++;
        if (part.late) this.meter.hedges++;
        return;
      case "figures":
        Object.assign(this.meter.figures, part.figures);
        return;
      case "voice_takes":
        if (this.speech) this.speech.pieces = part.pieces;
        return;
      case "audio":
      case "timings":
      case "synthesized":
      case "synthesis_failed":
        this.speech?.receive(part);
        return;
      default:
        if (part.type === "model_audio" && !this.written.complete) this.speech?.pushVoiced(part.chunk);
        this.written.receive(part);
    }
  }

  /** Lets the reply finish as text. */
  silence(): void {
    if (!this.speech) return;
    this.speech.delivery.stop();
    this.speech = undefined;
    this.#context.emit({ type: "halt", replyId: this.id, work: "voice" });
  }

  /** Does whatever is due. `ignoresSounds`: mere sounds have proved misleading, so the client is told to ignore them. */
  advance({ held, ignoresSounds }: { held: boolean; ignoresSounds: boolean }): void {
    const { speech, written } = this;
    const confirmed = !this.tentative;
    this.#held = held || !confirmed;
    if (confirmed) written.enforceDeadline();
    if (this.#held) speech?.delivery.stop();
    else if (speech) {
      const bargeIn = this.interruptible && !ignoresSounds && this.#context.options.holdReplies;
      // Repeating a little each time would get nowhere through constant noise.
      const rewind = this.falseHolds < 3 && !this.duplex;
      speech.delivery.send(bargeIn, rewind, () => this.#beforeAudio());
      this.#fillSilence(speech);
    }
    speech?.synthesize(confirmed, !this.#held);
    // Text waits for the first sound, so that a reply that is never heard is never seen.
    if (confirmed && (!speech || speech.delivery.started || speech.broken || this.finished)) this.#show();
  }

  #show(): void {
    const { text, complete } = this.written;
    this.caption.show(text, complete);
    // Not before the first audio has gone: a write holds back whatever is sent after it.
    if (complete && !this.#saved && !this.finished) this.#context.emit({ type: "checkpoint" });
    this.#saved = complete;
  }

  #beforeAudio(): void {
    this.caption.show(this.written.text, this.written.complete);
    this.meter.mark("firstAudio", this.#context.now);
    this.#context.setStatus("speaking");
  }

  #fillSilence(speech: SpeechScheduler): void {
    const context = this.#context;
    const modelBusy = this.job.kind === "turn" && (this.written.working || this.written.reasoning);
    const waiting = !this.#filled && modelBusy && speech.silent;
    this.#quietSince = waiting && context.options.fillers.length ? (this.#quietSince ?? context.now) : undefined;
    if (this.#quietSince === undefined || !context.reached(this.#quietSince + context.options.fillerAfterMs)) return;
    this.#filled = true;
    speech.fill(context.nextFiller() ?? "");
  }

  #speak(text: string, fixed: boolean): void {
    const fresh = text.slice(this.#skipChars);
    this.#skipChars = Math.max(0, this.#skipChars - text.length);
    if (this.job.kind === "model") this.speech?.pushVoiced(fresh);
    else if (fresh) this.speech?.push(fresh, fixed || this.job.kind === "say");
  }

  #emitEvent(event: VoiceEvent): void {
    if (this.#withheld) this.#withheld.push(event);
    else this.#context.emit({ type: "event", event });
    if (!this.#withheld && (event.type === "tool_result" || event.type === "tool_call")) {
      this.#context.emit({ type: "checkpoint" });
    }
  }
}
