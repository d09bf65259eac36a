import { queueFull, refusal, type VoiceError } from "../../protocol/errors.ts";
import type { VoiceSettings } from "../../protocol/messages.ts";
import { TICK_MS } from "../../providers/resilience/transcription/watchdog.ts";
import type { SpeechModel, SpeechModelSession } from "../../providers/speech-to-speech/contract.ts";
import type { ToolRecord } from "../../turns/records.ts";
import type { CascadePipeline } from "../cascade/cascade-pipeline.ts";
import type { CallerChannel, Pipeline, PipelineEffect, PipelineServices } from "../pipeline.ts";
import { announce } from "./announcements.ts";
import { Exchange } from "./exchange.ts";
import { LullQueue } from "./lull-queue.ts";
import { PushToTalk } from "./push-to-talk.ts";
import { transcribeBeside } from "./side-transcriber.ts";
import { replyInside } from "./tools.ts";

const NO_TEXT = "This speech model takes no typed messages. Say it aloud, or end the call and then type.";

/** Gives the microphone to a speech-to-speech model, and its replies to the same engine and playout as any other. */
export class SpeechModelPipeline implements Pipeline {
  readonly ready: Promise<void>;
  readonly #services: PipelineServices;
  readonly #caller: CallerChannel;
  readonly #model: SpeechModel;
  readonly #closing = new AbortController();
  readonly #exchange: Exchange;
  readonly #button = new PushToTalk((frame) => this.#exchange.feeder.feed(frame));
  readonly #ticker: ReturnType<typeof setInterval>;
  readonly #lulls = new LullQueue(() => !!this.#free() && !this.#exchange.replies.all.length, this.#closing.signal);
  readonly #beside: CascadePipeline | undefined;
  #renewing = false;

  constructor(
    services: PipelineServices,
    caller: CallerChannel,
    model: SpeechModel,
    onLost: (error: Error) => void,
    restored?: { tools: ToolRecord[] },
  ) {
    const { agent } = services;
    const transcriber = model.wordless && (agent.createTranscriber(caller.connection) ?? agent.transcriber);
    this.#services = services;
    this.#caller = caller;
    this.#model = model;
    this.#exchange = new Exchange(services, caller, model, {
      signal: this.#closing.signal,
      finishedTools: restored?.tools ?? [],
      unsent: () => this.#lulls.entryIds,
      onLost,
    });
    this.ready = this.#exchange.sessions.ready.catch((error) => Promise.reject(this.#exchange.quotable.hideIn(error)));
    this.#ticker = setInterval(() => void services.hook("llm", () => this.#tick()), TICK_MS);
    if (transcriber) this.#beside = transcribeBeside(services, caller, transcriber, this.#exchange.turns);
    // The reply to the last message lived in a session that went with the object.
    const [last] = restored && !model.wordless ? services.history.recent(1) : [];
    if (last?.role === "user") this.#exchange.turns.asked(last.text, last.id);
  }

  get settledBytes(): number {
    return Math.min(this.#exchange.feeder.settledBytes, this.#transcriber?.settledBytes ?? Infinity);
  }

  feed(frame: ArrayBuffer): void {
    this.#transcriber?.feed(frame);
    this.#button.feed(frame);
  }

  talk(state: "start" | "end" | "cancel"): void {
    if (state === "cancel") this.#exchange.turns.pressCancelled();
    if (!this.#model.duplex) this.#button.move(state);
  }

  perform(effect: PipelineEffect): void {
    const { feeder, replies, turns } = this.#exchange;
    this.#transcriber?.perform(effect);
    if (effect.type === "finalize" && !effect.stalled) feeder.finalize();
    else if (effect.type === "typed") this.#typed(effect.text);
    else if (effect.type === "prompt") void this.#prompt(effect);
    else if (effect.type === "generate") replies.begin(effect);
    else if (effect.type === "retire") {
      turns.placeKeptWords();
      replies.retired(effect);
      void Promise.resolve().then(() => this.#lulls.runNext());
    }
  }

  refuseText(): VoiceError | undefined {
    if (this.#model.wordless) return refusal("invalid_message", NO_TEXT);
    const { maxQueued } = this.#services.options.limits;
    return this.#lulls.entryIds.length >= maxQueued ? queueFull(maxQueued) : undefined;
  }

  /** The model has the audio, and nothing can ask it for the words alone. */
  drain(): undefined {}

  #typed(text: string): void {
    const { order, turns, sessions, quotable } = this.#exchange;
    quotable.add(text);
    const entryId = order.callerSpoke(order.next());
    const run = (): void => {
      const { session } = sessions;
      if (session?.sendText) turns.asked(text, entryId);
      else this.#caller.send({ type: "error", code: "invalid_message", message: NO_TEXT });
      session?.sendText?.(text);
    };
    this.#lulls.add(run, entryId);
    void this.#exchange.rebrief().then(() => this.#lulls.runNext());
  }

  /** A new role gets a new session, since a session keeps its voice and all that it has heard. */
  async #prompt({ text, newSession }: PipelineEffect & { type: "prompt" }): Promise<void> {
    const { turns, sessions, quotable } = this.#exchange;
    quotable.add(text);
    // The old session may still owe the words that led to the hand-off.
    if (newSession) await turns.wordsTaken();
    else if (!(await this.#lulls.lull())) return;
    if (!this.#model.wordless) turns.asked(text, undefined);
    if (newSession) sessions.replace();
    else sessions.session?.sendText?.(text);
  }

  say(text: string, interruptible: boolean | undefined): Promise<boolean> | false {
    const { replies, sessions, quotable } = this.#exchange;
    quotable.add(text);
    const opening = { free: () => this.#free(), lull: () => this.#lulls.lull() };
    const said = sessions.session?.say ? announce(replies, opening, text, interruptible) : false;
    if (replyInside()?.signal.aborted !== false) return said;
    // It is said after the tool's own reply, which cannot end while the tool waits for it.
    void Promise.resolve(said).then((done) => {
      const job = { kind: "say", id: String(this.#services.nextId()), text, interruptible } as const;
      if (!done && !this.#closing.signal.aborted) this.#caller.dispatch({ type: "enqueue", job });
    });
    return Promise.resolve(true);
  }

  configure(settings: VoiceSettings): void {
    this.#transcriber?.configure(settings);
    if (this.#renewing) return;
    void this.#exchange.rebrief().then(async (applied) => {
      if (applied || this.#renewing) return;
      this.#renewing = true;
      const open = await this.#lulls.lull();
      this.#renewing = false;
      if (open && !(await this.#exchange.rebrief())) this.#exchange.sessions.replace();
    });
  }

  close(): void {
    const { sessions, feeder, replies, turns } = this.#exchange;
    clearInterval(this.#ticker);
    this.#closing.abort();
    this.#beside?.close();
    turns.transcribed = false;
    sessions.close();
    feeder.detach();
    replies.close();
  }

  get #transcriber(): CascadePipeline | undefined {
    return this.#exchange.turns.transcribed ? this.#beside : undefined;
  }

  #free(): SpeechModelSession | undefined {
    const { turns, sessions } = this.#exchange;
    return turns.speaking || this.#button.down ? undefined : sessions.session;
  }

  #tick(): void {
    this.#exchange.turns.placeKeptWords();
    this.#exchange.tick(this.#caller.audioDelayed);
    this.#lulls.runNext();
  }
}
