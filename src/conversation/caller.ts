import type { Connection } from "agents";
import { noteSpeechInHook } from "../pipeline/blocking-hook.ts";
import { Generation } from "../pipeline/cascade/generation.ts";
import { outputFormat } from "../pipeline/cascade/synthesis.ts";
import { ClientTools } from "../pipeline/client-tools.ts";
import type { RoleInCall } from "../pipeline/pipeline.ts";
import type { Feature, ServerMessage, VoiceSettings } from "../protocol/messages.ts";
import type { EndedReason } from "../protocol/report.ts";
import type { AudioFormat, Voice } from "../providers/contracts.ts";
import type { SpeechModel } from "../providers/speech-to-speech/contract.ts";
import { respeller } from "../text/respelling.ts";
import type { Transport } from "../transports/transport.ts";
import { Engine } from "../turns/engine.ts";
import type { CallEvent } from "../turns/events.ts";
import type { Checkpoint, Job } from "../turns/records.ts";
import type { Call, Participant } from "./call/call.ts";
import { Effects } from "./effects.ts";
import { EngineLoop } from "./engine-loop.ts";
import { clientId } from "./message-ids.ts";
import type { CallObserver } from "./observers/call-observer.ts";
import type { Services } from "./services.ts";

const TYPED = "typed";

type Announcement = Omit<Job & { kind: "say" }, "kind">;

/** One person, in or out of a call: their turn engine, their settings, and the transport they are on just now. */
export class Caller implements Participant {
  transport: Transport;
  /** Their latest call, which may be over. */
  lastCall: Call | undefined;
  settings: VoiceSettings;
  format: AudioFormat;
  /** A message of theirs has been admitted. */
  hasTyped: boolean;
  hasSpeechModel = false;
  readonly clientTools = new ClientTools(this);
  readonly #services: Services;
  readonly #engine: Engine;
  readonly #effects: Effects;
  readonly #loop: EngineLoop;
  /** Where turns that they type outside a call are saved, while any are. */
  #typedKey: string | undefined;
  #voice: Voice | undefined;

  constructor(services: Services, transport: Transport, settings: VoiceSettings, typedKey?: string) {
    const { turns, limits, speculate } = services.options;
    this.#services = services;
    this.transport = transport;
    this.settings = settings;
    this.#typedKey = typedKey;
    this.hasTyped = typedKey !== undefined;
    this.format = outputFormat(undefined, services.options);
    this.#engine = new Engine({ ...turns, ...limits, speculate }, services.nextId);
    this.#effects = new Effects(services, this);
    const sink = {
      observe: (event: CallEvent) => this.observer?.event(event),
      perform: this.#effects.perform.bind(this.#effects),
      save: () => this.save(),
    };
    this.#loop = new EngineLoop(this.#engine, sink, services.log);
    this.describeOutput();
    if (settings.language) this.dispatch({ type: "language", language: settings.language });
  }

  get call(): Call | undefined {
    return this.lastCall?.ended ? undefined : this.lastCall;
  }

  /** It watches until the call's last words are in. */
  get observer(): CallObserver | undefined {
    return this.lastCall?.phase === "closed" ? undefined : this.lastCall?.observer;
  }

  get connection(): Connection {
    return this.transport.connection;
  }

  get audioDelayed(): boolean {
    return this.transport.audioDelayed;
  }

  get scope(): string {
    return (this.observer && this.lastCall?.id) ?? TYPED;
  }

  get engaged(): boolean {
    return this.observer ? this.call?.phase === "live" : this.hasTyped && (this.transport.open || this.awaitsAnswer);
  }

  roleOf(replyId?: number): RoleInCall | undefined {
    return this.#services.roleState.of(this.scope, replyId);
  }

  voiceName(replyId?: number): string | undefined {
    return this.hasSpeechModel ? undefined : (this.roleOf(replyId)?.voice ?? this.settings.voice);
  }

  get checkpoint(): Checkpoint {
    return this.#engine.checkpoint;
  }

  get keepsWords(): boolean {
    return this.#engine.keepsWords;
  }

  /** Whether a message of theirs is waiting for its answer. */
  get awaitsAnswer(): boolean {
    return this.#jobs.some(({ kind }) => kind === "turn");
  }

  hasJob(id: string): boolean {
    return this.#jobs.some((job) => job.id === id);
  }

  has(feature: Feature): boolean {
    return this.transport.features.includes(feature);
  }

  dispatch(event: CallEvent, after?: () => void): void {
    this.#loop.dispatch(event, after);
  }

  send(message: ServerMessage): void {
    if (message.type === "transcript" && message.id) this.transport.send({ ...message, id: clientId(message.id) });
    else if (message.type === "error" && message.messageId)
      this.transport.send({ ...message, messageId: clientId(message.messageId) });
    else this.transport.send(message);
  }

  diagnose(event: string, data?: Record<string, unknown>): void {
    if (this.#services.options.diagnostics.browserConsole)
      this.send({ type: "diagnostic", event, timestamp: Date.now(), data });
  }

  chooseOutput(model?: SpeechModel): void {
    const { agent, dictation, options } = this.#services;
    this.hasSpeechModel = model !== undefined;
    this.#voice = dictation || model ? undefined : agent.tts;
    this.format = model ? { encoding: "pcm16", sampleRate: model.sampleRate } : outputFormat(this.#voice, options);
    this.describeOutput();
  }

  /** Tells the engine about the voice and the transport, after a change to either. */
  describeOutput(): void {
    const pcm = this.format.encoding === "pcm16";
    const { options, pronunciations } = this.#services;
    const dictionary = { ...options.pronunciations, ...pronunciations.get(this.scope) };
    const output = {
      respell: respeller(dictionary, options.spokenForms, this.settings.language),
      pcm,
      // An encoded phrase is sent only once it is whole.
      streaming: pcm && typeof this.#voice?.synthesizeStream === "function",
      keepTags: this.#voice?.supportsTags === true || this.#services.overrides("beforeSynthesize"),
      reports: this.has("playback"),
      playsThroughTranscripts: this.has("events"),
    };
    this.dispatch({ type: "output", output });
  }

  announceFormat(): void {
    this.send({ type: "audio_config", format: this.format.encoding, sampleRate: this.format.sampleRate });
  }

  async speak(announcement: Announcement): Promise<void> {
    const { id, text, interruptible, keep } = announcement;
    if (typeof text !== "string") throw new TypeError(`speak() takes a string, not ${typeof text}.`);
    const generation = Generation.inside(this);
    if (generation) return generation.interject(text, interruptible);
    const { call } = this;
    if (!text.trim() || !(this.transport.open || call)) return;
    if (!call) {
      this.chooseOutput();
      this.announceFormat();
    }
    // Nothing plays until the call has started, and a hook that speech waits for must not wait for speech.
    const waits = !noteSpeechInHook() && call?.phase !== "starting";
    const said = call?.phase === "live" && call.pipeline?.say(text, interruptible);
    const done = (async (): Promise<void> => {
      if (said && (await said)) return;
      if (call?.ended) return keep ? this.#services.history.put({ id, role: "assistant", text }) : undefined;
      const settled = this.#effects.settled(id);
      this.dispatch({ type: "enqueue", job: { kind: "say", ...announcement } });
      await settled;
    })();
    if (waits) await done;
  }

  configure(settings: VoiceSettings): void {
    this.settings = { ...this.settings, ...settings };
    this.call?.pipeline?.configure(this.settings);
    if ("language" in settings) {
      this.describeOutput();
      this.dispatch({ type: "language", language: settings.language });
    }
    this.send({ type: "voice.settings", settings: this.settings });
    this.remember();
    this.save();
  }

  /** Keeps what the socket has negotiated, which hibernation would lose. */
  remember(): void {
    const { connection, features, open } = this.transport;
    if (open) this.#services.sockets.update(connection.id, { features: [...features], settings: this.settings });
  }

  /** Writes what a restart must not lose. It shares a transaction with the messages stored in the same tick. */
  save(): void {
    const { saved, budgets, identity, nextId } = this.#services;
    const call = this.call?.phase === "live" ? this.call : undefined;
    const typedKey = !call && this.awaitsAnswer ? (this.#typedKey ?? `typed:${nextId()}`) : undefined;
    if (this.#typedKey && !typedKey) saved.delete(this.#typedKey);
    this.#typedKey = typedKey;
    const key = call?.key ?? typedKey;
    if (!key) return;
    const { settings, checkpoint: turns } = this;
    saved.set(key, {
      version: 3,
      connectionId: this.connection.id,
      settings,
      clientData: identity.clientData(this.connection),
      turns,
      savedAt: Date.now(),
      call: call?.saved,
    });
    budgets.save();
    call?.observer.draft?.save();
    call?.acknowledge();
  }

  /** Ends their call or, outside one, the reply to what they typed. */
  leave(reason: EndedReason): void {
    if (this.call) this.call.end(reason);
    else this.hangUp();
  }

  hangUp(after?: () => void): void {
    this.dispatch({ type: "hang_up" }, after);
  }

  get #jobs(): Job[] {
    const { draft, queue } = this.checkpoint;
    return draft ? [draft.job, ...queue] : queue;
  }
}
