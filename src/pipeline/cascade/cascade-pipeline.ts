import { MICROPHONE_BYTES_PER_MS, type VoiceSettings } from "../../protocol/messages.ts";
import { CallSessions } from "../../providers/common/voice-sessions.ts";
import type { Transcriber } from "../../providers/contracts.ts";
import { Attempt } from "../../providers/resilience/attempt.ts";
import { Transcription } from "../../providers/resilience/transcription/transcription.ts";
import type { CallerEvent, UtteranceFigures } from "../../turns/events.ts";
import { runBlockingHook } from "../blocking-hook.ts";
import type { CallerChannel, Pipeline, PipelineEffect, PipelineServices } from "../pipeline.ts";
import { OpenUtterance } from "./open-utterance.ts";
import { OwnPolicies, policiesOf } from "./own-policies.ts";
import { SpeechLevel } from "./speech-level.ts";
import { prepareSession, type Speaker } from "./voice-session.ts";

export type Listener = Pick<CallerChannel, "connection" | "scope" | "audioDelayed" | "send" | "dispatch"> & Speaker;

/** A transcriber that stands for a caller who has always been silent for long enough, as the test kit's does. */
export const NO_WAITING = Symbol.for("repartee.noWaiting");

/** The engine hears of the microphone's level this often, and not for every frame. */
const VOICE_REPORT_MS = 60;
/** A transcriber that is told to finish gets this long. Then its interim words stand. */
const FINAL_DEADLINE_MS = 1500;
/** A new session gets this long instead, because it has the whole turn to hear again, perhaps with a cold model. */
const REPLAY_DEADLINE_MS = 4000;
const STARVED_MS = 1000;
const HOOK_DEADLINE_MS = 10_000;

/** Feeds the transcriber, and passes what it hears through `afterTranscribe` to the engine, in order. */
export class CascadePipeline implements Pipeline {
  readonly ready: Promise<void>;
  readonly #services: PipelineServices;
  readonly #caller: Listener;
  readonly #transcription: Transcription;
  readonly #voiceSessions: CallSessions | undefined;
  readonly #level = new SpeechLevel();
  readonly #open = new OpenUtterance();
  readonly #policies: OwnPolicies | undefined;
  readonly #skipsWaits: boolean;
  /** Set while a hook is awaited, so that later events wait their turn. */
  #backlog: Promise<void> | undefined;
  #lastFiltered: { raw: string; text: string | null } | undefined;
  #settledBytes = 0;
  #unreportedVoiceMs = 0;
  #fedAt = 0;
  /** Set while a final transcript has been asked for. */
  #awaited: { timer: ReturnType<typeof setTimeout>; done: PromiseWithResolvers<void> } | undefined;
  #draining = false;
  #figures = { inputAudioMs: 0, retries: 0, fallbacks: 0 };
  #closed = false;

  constructor(services: PipelineServices, caller: Listener, transcriber: Transcriber, onLost: (error: Error) => void) {
    this.#services = services;
    this.#caller = caller;
    const { language, keyterms } = caller.settings;
    const policies = [...services.options.turns.endOfTurnPolicies, ...policiesOf(transcriber)];
    if (policies.length > 0)
      this.#policies = new OwnPolicies(policies, (error) => services.log.error("end_of_turn", error, "warn"));
    this.#skipsWaits = NO_WAITING in transcriber;
    this.#transcription = new Transcription(transcriber, {
      language,
      keyterms,
      onSpeechStart: () => {
        this.#open.started();
        this.#inOrder(() => this.#tell({ type: "sound" }));
      },
      onInterim: (raw) => {
        const text = this.#hide(this.#open.interim(raw ?? "", Date.now()), { final: false });
        this.#inOrder(() => this.#tell({ type: "interim", text }));
      },
      onTurnResumed: () => this.#inOrder(() => this.#tell({ type: "turn_resumed" })),
      onEagerUtterance: (raw) => this.#eager(this.#hide(this.#open.unsaid(raw, Date.now()), { final: false })),
      onUtterance: (raw) => this.#final((now) => this.#open.final(raw, now)),
      onFatalError: onLost,
      isDelayed: () => caller.audioDelayed,
      onRecovery: ({ kind, stage, error }) => {
        this.#figures[kind === "retry" ? "retries" : "fallbacks"]++;
        services.log.error(stage, error, "warn");
      },
    });
    this.ready = this.#transcription.ready;
    this.#voiceSessions =
      caller.call && new CallSessions(caller.call, (error) => services.log.error("tts", error, "warn"));
    prepareSession(services, caller);
  }

  get settledBytes(): number {
    if (!this.#backlog) this.#settledBytes = this.#transcription.settledBytes;
    return this.#settledBytes;
  }

  feed(frame: ArrayBuffer): void {
    const voiceMs = this.#level.measure(new Int16Array(frame));
    this.#fedAt = Date.now();
    if (voiceMs > 0) this.#open.voiced(this.#fedAt);
    this.#unreportedVoiceMs += voiceMs;
    // It goes ahead of transcripts that wait for a hook, since it is about this instant.
    if (this.#unreportedVoiceMs >= VOICE_REPORT_MS) {
      this.#tell({ type: "voice", ms: this.#unreportedVoiceMs });
      this.#unreportedVoiceMs = 0;
    }
    this.#policies?.hear(frame, voiceMs);
    this.#figures.inputAudioMs += frame.byteLength / MICROPHONE_BYTES_PER_MS;
    this.#transcription.feed(frame);
  }

  perform(effect: PipelineEffect): void {
    if (effect.type === "retire" && effect.heard) this.#transcription.updateAgentContext(effect.heard);
    else if (effect.type === "ask_policies") {
      void this.#policies
        ?.ask(effect.turn)
        .then((decision) => this.#tell({ type: "policies_answered", id: effect.id, decision }));
    } else if (effect.type === "finalize") {
      // The words have stopped because the audio has, and the rest of them will come with it.
      const starved = effect.stalled && this.#caller.audioDelayed && Date.now() - this.#fedAt > STARVED_MS;
      if (!starved) void this.#demandFinal();
    }
  }

  /** The engine keeps a press's words, takes typed messages and speaks, so there is nothing to do here. */
  talk(): void {}
  refuseText(): undefined {}
  say(): false {
    return false;
  }

  configure({ language, keyterms }: VoiceSettings): void {
    this.#transcription.configure({ language, keyterms });
    prepareSession(this.#services, this.#caller);
  }

  close(): void {
    this.#closed = true;
    this.#stopAwaiting();
    this.#transcription.close();
    this.#voiceSessions?.close();
  }

  drain(): Promise<void> | undefined {
    const open = this.#open.isOpen(Date.now());
    if (!open && !this.#backlog) return undefined;
    this.#draining = true;
    return Promise.resolve(open ? this.#demandFinal() : undefined).then(() => this.#backlog);
  }

  #demandFinal(): Promise<void> {
    this.#awaited ??= {
      timer: setTimeout(() => this.#giveUpOnFinal(), FINAL_DEADLINE_MS),
      done: Promise.withResolvers(),
    };
    const { promise } = this.#awaited.done;
    this.#transcription.finalize();
    return promise;
  }

  #giveUpOnFinal(): void {
    const { reconnecting, replacedAt } = this.#transcription;
    const replayLeftMs = this.#draining ? 0 : replacedAt + REPLAY_DEADLINE_MS - Date.now();
    const finalWillCome = reconnecting && !this.#draining;
    if (this.#awaited && replayLeftMs > 0) this.#awaited.timer = setTimeout(() => this.#giveUpOnFinal(), replayLeftMs);
    else if (this.#open.words && !finalWillCome) this.#final((now) => this.#open.abandon(now));
    else this.#stopAwaiting();
  }

  #stopAwaiting(): void {
    clearTimeout(this.#awaited?.timer);
    this.#awaited?.done.resolve();
    this.#awaited = undefined;
  }

  /** A secret goes no further than this, not even to `afterTranscribe`. */
  #hide(words: string, options: { final: boolean }): string {
    return this.#services.collector?.hide(this.#caller.scope, words, options) ?? words;
  }

  #eager(raw: string): void {
    if (!this.#services.options.speculate || this.#draining) return;
    this.#inOrder(() => this.#filter(raw, (text) => text && this.#tell({ type: "eager", text })));
  }

  #final(close: (now: number) => string): void {
    const finalAt = Date.now();
    const { settledBytes } = this.#transcription;
    const endOfTurnWaitMs = this.#open.silenceMs(finalAt);
    const figures: UtteranceFigures = { ...this.#figures, endOfTurnWaitMs };
    this.#figures = { inputAudioMs: 0, retries: 0, fallbacks: 0 };
    const raw = this.#hide(close(finalAt), { final: true });
    const tell = (text: string | null): void => {
      const afterTranscribeMs = Date.now() - finalAt;
      const silenceMs = this.#skipsWaits ? Number.POSITIVE_INFINITY : (endOfTurnWaitMs ?? 0) + afterTranscribeMs;
      const pause = { silenceMs, askPolicies: this.#policies !== undefined };
      this.#lastFiltered = undefined;
      this.#settledBytes = settledBytes;
      this.#tell({ type: "utterance", text, pause, figures: { ...figures, afterTranscribeMs } });
    };
    this.#inOrder(() => this.#filter(raw, tell, () => this.#tell({ type: "utterance_over" })));
    this.#stopAwaiting();
  }

  /** Without a promise from the hook nothing is deferred, which saves the usual turn a trip through the queue. */
  #filter(raw: string, then: (text: string | null) => unknown, onSpeak?: () => void): Promise<void> | undefined {
    const done = (text: string | null | undefined): void => {
      this.#lastFiltered = { raw, text: text ?? null };
      then(text ?? null);
    };
    // The hook may be there to redact, so words that it could not process go no further.
    const failed = (error: unknown): void => {
      this.#services.log.error("afterTranscribe", error);
      this.#caller.send({
        type: "error",
        code: "call_failed",
        stage: "stt",
        message: "What you said could not be processed.",
      });
      then(null);
    };
    let result: string | null | Promise<string | null>;
    try {
      const known = this.#lastFiltered?.raw === raw ? this.#lastFiltered : undefined;
      if (this.#closed || !raw.trim()) result = null;
      else if (known) result = known.text;
      else result = runBlockingHook(() => this.#services.agent.afterTranscribe(raw, this.#caller.connection), onSpeak);
    } catch (error) {
      return void failed(error);
    }
    if (typeof result !== "object" || !result) return void done(result);
    const deadline = { ms: HOOK_DEADLINE_MS, message: `No answer in ${HOOK_DEADLINE_MS} ms` };
    return new Attempt().wait(result, deadline).then(done, failed);
  }

  #inOrder(step: () => Promise<void> | void): void {
    const pending = this.#backlog ? this.#backlog.then(step) : step();
    if (!pending) return;
    const backlog = pending.finally(() => {
      if (this.#backlog === backlog) this.#backlog = undefined;
    });
    this.#backlog = backlog;
  }

  #tell(event: CallerEvent): void {
    if (this.#closed) return;
    if (!this.#draining) this.#caller.dispatch(event);
    else if (event.type === "utterance" && event.text?.trim())
      this.#caller.dispatch({ type: "last_words", text: event.text.trim() });
  }
}
