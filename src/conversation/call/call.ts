import type { Pipeline } from "../../pipeline/pipeline.ts";
import { misconfigured, type VoiceError } from "../../protocol/errors.ts";
import { DEAD_LINK_MS } from "../../protocol/limits.ts";
import { MICROPHONE_BYTES_PER_MS, type Rejoin } from "../../protocol/messages.ts";
import { ConfigurationError, UnavailableError } from "../../providers/errors.ts";
import { REJECTED } from "../admission/sessions.ts";
import type { CallEnding } from "../members.ts";
import { CallObserver, type Observed } from "../observers/call-observer.ts";
import type { Services } from "../services.ts";
import type { SavedCall, SavedCaller } from "../storage/saved-callers.ts";
import type { PhoneCaller } from "../telephone/phone-caller.ts";
import { CALL_ERRORS, TURNED_AWAY } from "./call-errors.ts";
import { type Answered, choosePipeline } from "./choose-pipeline.ts";
import { runEndHook } from "./end-hook.ts";
import { MicrophoneStream } from "./microphone-stream.ts";

/** For the hooks that admit it. A transcriber or a model has deadlines of its own. */
const START_TIMEOUT_MS = 30_000;
/** During silence the client is told this often that it can let go of its audio. */
const ACK_EVERY_BYTES = 2000 * MICROPHONE_BYTES_PER_MS;
/** Not a refusal: the client is free to connect again. */
const CLOSE_STALE = 4000;

/** What a call needs of the person who is on it. */
export interface Participant extends Answered, Observed, Omit<PhoneCaller, "call"> {
  readonly call: Call | undefined;
  announceFormat(): void;
  diagnose(event: string): void;
  save(): void;
  hangUp(after: () => void): void;
}

/** The life of one call, from `start_call` to `onCallEnd`, across any number of transports and restarts. */
export class Call {
  readonly id: string;
  /** What a caller must know to rejoin it. */
  readonly key: string;
  readonly startedAt: number;
  /** `closing`: it is over for the caller, and its last words are being transcribed. */
  phase: "starting" | "live" | "closing" | "closed" = "starting";
  pipeline: Pipeline | undefined;
  /** Since when the caller has been without a transport. */
  detachedAt: number | undefined;
  readonly observer: CallObserver;
  readonly #services: Services;
  readonly #caller: Participant;
  readonly #audio: MicrophoneStream;
  readonly #closed = Promise.withResolvers<void>();
  /** Resolves once `onCallEnd` has been called. */
  readonly closed = this.#closed.promise;
  readonly #finished = Promise.withResolvers<void>();
  /** Resolves once `onCallEnd` has returned. */
  readonly finished = this.#finished.promise;
  /** What an earlier instance of the object left, until the engine has taken it over. */
  #restoring: SavedCaller | undefined;
  #runEndHook: (() => Promise<void>) | undefined;
  #rejected = false;
  #acknowledged = 0;
  #startTimer: ReturnType<typeof setTimeout> | undefined;
  #transportTimer: ReturnType<typeof setTimeout> | undefined;

  constructor(services: Services, caller: Participant, key: string, restoring: SavedCaller | undefined) {
    const { id = crypto.randomUUID(), startedAt = Date.now(), audioOffset = 0, replyStart } = restoring?.call ?? {};
    this.id = id;
    this.key = key;
    this.startedAt = startedAt;
    this.#services = services;
    this.#caller = caller;
    this.#restoring = restoring;
    this.#audio = new MicrophoneStream(audioOffset);
    this.observer = new CallObserver(startedAt, caller, services.reports.open(this), replyStart);
  }

  get ended(): boolean {
    return this.phase === "closing" || this.phase === "closed";
  }

  /** Whether the transport is going over audio, and the presses among it, that have been here before. */
  get repeating(): boolean {
    return this.#audio.repeating;
  }

  /** `admission` gives the reason to turn the caller away, if there is one. */
  async start(rejoin: Rejoin | undefined, admission: () => Promise<VoiceError | undefined> | undefined): Promise<void> {
    const [{ agent, budgets, dictation }, caller, restoring] = [this.#services, this.#caller, this.#restoring];
    this.#audio.expect(rejoin?.audioOffset);
    this.#services.telephone.starting(caller, this);
    caller.diagnose("call.starting");
    caller.dispatch({ type: "call_starting", answerer: dictation ? "none" : "turn" });
    const tooSlow = (): void => this.#fail(CALL_ERRORS.failed, new Error("The call took too long to start"));
    this.#startTimer = setTimeout(tooSlow, START_TIMEOUT_MS);
    let failure: VoiceError = CALL_ERRORS.failed;
    try {
      const pending = admission();
      const refused =
        (pending && (await pending)) ?? budgets.refuseCall() ?? (dictation ? undefined : budgets.refuseTurn());
      if (refused) return this.#turnAway(refused);
      if (this.ended) return;
      if (!(await agent.beforeCallStart(caller.connection))) return this.#turnAway(REJECTED);
      if (this.ended) return;
      const { open, noStart, speechModel } = choosePipeline(this.#services, caller, restoring?.turns, (told, cause) =>
        this.#fail(told, cause),
      );
      if (this.observer.draft) this.observer.draft.record.speechModel = speechModel;
      void this.finished.then(await agent.keepAlive());
      if (this.ended) return;
      clearTimeout(this.#startTimer);
      this.#announce({ resumed: restoring !== undefined });
      failure = noStart;
      const pipeline = open();
      this.pipeline = pipeline;
      this.#audio.pipeTo(pipeline);
      await pipeline.ready;
    } catch (error) {
      return this.#fail(failure, error);
    }
    if (this.ended) return;
    this.phase = "live";
    this.#restoring = undefined;
    this.#setRefused(undefined);
    budgets.callStarted(this);
    if (this.observer.draft) this.#services.reports.begin(this.observer.draft, caller.transport.phoneCall);
    caller.diagnose("call.ready");
    const restore = restoring && { checkpoint: restoring.turns, rejoin };
    caller.dispatch({ type: "call_live", startedAt: this.startedAt, restore });
    if (this.ended) return;
    if (this.detachedAt === undefined) this.#watchTransport();
    const hook = restoring ? "onCallResume" : "onCallStart";
    // Saved first, so that a crash can at worst lose the greeting, never repeat it.
    caller.save();
    // What was waiting comes after a greeting.
    if (restoring) this.#services.waitingTurns.deliver();
    const hooked = this.#services.hook(hook, () => agent[hook](caller.connection), caller.connection);
    this.#services.telephone.connected(caller);
    await hooked;
    if (!this.ended) this.#services.waitingTurns.deliver();
  }

  receive(frame: ArrayBuffer): void {
    const fresh = this.#audio.receive(frame);
    if (fresh) this.observer.hear(fresh);
    if (this.phase === "live" && this.#settledOffset() - this.#acknowledged >= ACK_EVERY_BYTES) this.acknowledge();
  }

  /** The transport is gone. The reply waits, for a while, for the caller to come back. */
  detach(windowMs?: number): void {
    if (this.detachedAt !== undefined && !windowMs) return;
    this.detachedAt ??= Date.now();
    clearTimeout(this.#transportTimer);
    this.#transportTimer = setTimeout(
      () => this.end("disconnected"),
      windowMs ?? this.#caller.transport.rejoinWindowMs,
    );
    this.#caller.dispatch({ type: "detach" });
  }

  /** The caller has a new transport. */
  rejoin(rejoin: Rejoin | undefined): void {
    const [{ agent, hook }, caller] = [this.#services, this.#caller];
    this.detachedAt = undefined;
    clearTimeout(this.#transportTimer);
    this.#audio.expect(rejoin?.audioOffset);
    if (this.pipeline) this.#announce({ resumed: true });
    caller.dispatch({ type: "rejoin", rejoin });
    if (this.phase !== "live") return;
    this.#watchTransport();
    caller.save();
    if (!this.#services.telephone.connected(caller))
      void hook("onCallResume", () => agent.onCallResume(caller.connection), caller.connection);
  }

  get saved(): SavedCall {
    const { id, startedAt, observer } = this;
    return { id, startedAt, audioOffset: this.#settledOffset(), replyStart: observer.replyStart };
  }

  setRecording(on: boolean): void {
    this.observer.draft?.setRecording(on);
    if (this.pipeline) this.#announceRecording();
  }

  /** Tells the client how much of its audio it can let go of. */
  acknowledge(): void {
    const audioOffset = this.#settledOffset();
    if (audioOffset > this.#acknowledged) this.#caller.send({ type: "voice.ack", audioOffset });
    this.#acknowledged = audioOffset;
  }

  /** The words that the caller is in the middle of are kept, unless `close` follows. */
  end(cause: CallEnding["reason"], error = this.#rejected ? REJECTED : undefined): void {
    if (this.ended) return;
    const [{ budgets, identity, reports, saved, hook }, caller] = [this.#services, this.#caller];
    const wasLive = this.phase === "live";
    const ending: CallEnding = {
      id: this.id,
      reason: this.#rejected ? "rejected" : cause,
      startedAt: this.startedAt,
      durationMs: (this.detachedAt ?? Date.now()) - this.startedAt,
    };
    this.phase = "closing";
    clearTimeout(this.#startTimer);
    clearTimeout(this.#transportTimer);
    const draining = wasLive ? this.pipeline?.drain() : undefined;
    if (!draining) this.#closePipeline();
    if (error) caller.send({ type: "error", ...error });
    if (this.#restoring) saved.giveUpTurns(this.key);
    caller.hangUp(() => {
      const { connection } = caller;
      const { draft } = this.observer;
      this.#runEndHook = () => {
        void hook("report", () => {
          this.observer.close();
          if (draft) reports.end(ending, identity.of(connection), draft);
        });
        return runEndHook(this.#services, connection, ending);
      };
      if (draft && draining) reports.closing(ending, identity.of(connection));
      saved.delete(this.key);
      if (wasLive || this.#restoring) budgets.callEnded(this, ending.durationMs);
      caller.diagnose("call.ended");
      if (draining) void draining.then(() => this.close());
      else this.close();
    });
  }

  /** Once it has ended: stops waiting for its last words, and tells the agent. */
  close(): void {
    if (this.phase !== "closing" || !this.#runEndHook) return;
    this.phase = "closed";
    this.#closePipeline();
    void this.#runEndHook().then(this.#finished.resolve);
    this.#closed.resolve();
  }

  #closePipeline(): void {
    const { pipeline } = this;
    this.pipeline = undefined;
    pipeline?.close();
  }

  /** What a hook has asked to be said is said first. */
  #turnAway(error: VoiceError): void {
    const caller = this.#caller;
    this.#rejected = error === REJECTED;
    if (this.#rejected) this.#setRefused(true);
    if (this.ended) return;
    if (this.#rejected && caller.checkpoint.queue.some((job) => job.kind === "say")) {
      caller.chooseOutput();
      caller.announceFormat();
      caller.dispatch({ type: "wind_up" });
    } else this.end(TURNED_AWAY[error.code ?? "call_failed"] ?? "failed", error);
  }

  #setRefused(refused: true | undefined): void {
    const [{ sockets }, { connection, transport }] = [this.#services, this.#caller];
    if (transport.open && sockets.get(connection.id)?.refused !== refused) sockets.update(connection.id, { refused });
  }

  #announce({ resumed }: { resumed: boolean }): void {
    if (!this.#services.dictation) this.#caller.announceFormat();
    this.#caller.send({ type: "voice.call", resumed });
    this.#announceRecording();
  }

  #announceRecording(): void {
    const { draft } = this.observer;
    if (draft?.recorder) this.#caller.send({ type: "voice.recording", active: draft.recording });
  }

  #fail(told: VoiceError, cause: unknown): void {
    if (this.ended) return;
    this.#services.log.error(told.stage ?? "call", cause);
    if (cause instanceof ConfigurationError) this.end("failed", misconfigured(cause));
    else this.end("failed", cause instanceof UnavailableError ? { ...told, message: cause.message } : told);
  }

  #settledOffset(): number {
    if (!this.pipeline || this.#caller.keepsWords) return this.#acknowledged;
    return Math.max(this.#acknowledged, this.#audio.offsetOf(this.pipeline.settledBytes));
  }

  /** A link that has died without closing is known only by its silence, and only of a client that sends heartbeats. */
  #watchTransport(): void {
    const { transport } = this.#caller;
    if (!transport.features.includes("resume")) return;
    const remainingMs = transport.lastFrameAt + DEAD_LINK_MS - Date.now();
    if (remainingMs > 0) this.#transportTimer = setTimeout(() => this.#watchTransport(), remainingMs);
    else {
      transport.close(CLOSE_STALE, "no heartbeat");
      this.detach();
    }
  }
}
