/** One call's speech recognition, which outlives the sessions that do it. */
import type { Recovery, Transcriber, TranscriberSession, TranscriberSessionOptions } from "../../contracts.ts";
import { DeadlineError } from "../attempt.ts";
import { membersOf } from "../failover.ts";
import { asError } from "../retryable.ts";
import { Outage } from "./outage.ts";
import { ReplayBuffer } from "./replay-buffer.ts";
import { SessionClock } from "./session-clock.ts";
import { SessionOpener } from "./session-opener.ts";
import { hasSound, TICK_MS, Watchdog } from "./watchdog.ts";

/** A session that drops sooner than this, with no transcript given, is part of the same outage. */
const PROVEN_MS = 10_000;
/** Sound in which a working session has found no turn for this long holds no words. */
const WORDLESS_TICKS = 10_000 / TICK_MS;

type Settings = { language?: string; keyterms?: string[] };
interface Options extends TranscriberSessionOptions {
  onRecovery?: (recovery: Recovery) => void;
  /** Whether audio that is not coming is held up by the network, and will follow. Otherwise the caller is muted. */
  isDelayed?: () => boolean;
}

export class Transcription {
  readonly #start = Promise.withResolvers<void>();
  /** Rejects if no provider can start, and resolves on `close()`. `onFatalError` is only for later failures. */
  readonly ready = this.#start.promise;
  /** When a session last took over from another, and was given the open turn's audio. */
  replacedAt = Number.NEGATIVE_INFINITY;
  readonly #options: Options;
  readonly #providers: readonly Transcriber[];
  readonly #buffer = new ReplayBuffer();
  readonly #watchdog = new Watchdog();
  readonly #ticker = setInterval(() => this.#guarded(() => this.#tick()), TICK_MS);
  #outage: Outage;
  #settings: Settings;
  #opener: SessionOpener | undefined;
  /** Set once the connection is ready. */
  #clock: SessionClock | undefined;
  #retry: ReturnType<typeof setTimeout> | undefined;
  /** The buffer's end at each recent tick. */
  #marks: number[] = [];
  #finalizeAt = 0;
  #agentContext: string | undefined;
  /** There is no session, and none is wanted until the rest of an utterance arrives. */
  #parked = false;
  #started = false;
  #closed = false;

  constructor(transcriber: Transcriber, options: Options) {
    this.#options = options;
    this.#providers = membersOf(transcriber);
    this.#settings = { language: options.language, keyterms: options.keyterms };
    this.#outage = new Outage(this.#providers);
    this.ready.catch(() => {});
    this.#connect();
  }

  /** How many of the bytes given to `feed` will never be needed again. */
  get settledBytes(): number {
    return this.#buffer.start;
  }

  /** A session is being opened, and will be given the open turn's audio again. */
  get reconnecting(): boolean {
    return !this.#clock && !this.#closed;
  }

  /** Whole samples, never empty. The buffer is kept for replay, so it must not be reused. */
  feed(chunk: ArrayBuffer): void {
    if (this.#closed) return;
    const loud = hasSound(chunk);
    if (loud) this.#watchdog.sound();
    this.#buffer.add(chunk, loud);
    this.#guarded(() => (this.#parked ? this.#connect() : this.#clock?.feed(chunk)));
  }

  /** Ends the open turn now. */
  finalize(): void {
    this.#finalizeAt = this.#buffer.end;
    this.#guarded(() => this.#clock?.finalize());
  }

  configure(changes: Settings): void {
    const settings = { ...this.#settings, ...changes };
    if (this.#closed || JSON.stringify(settings) === JSON.stringify(this.#settings)) return;
    this.#settings = settings;
    this.#guarded(() => {
      if (this.#clock?.session.configure?.(settings)) return;
      this.#drop();
      // A provider that could not serve the old settings may serve these.
      this.#outage = new Outage(this.#providers);
      this.#connect();
    });
  }

  updateAgentContext(text: string): void {
    this.#agentContext = text;
    this.#guarded(() => this.#clock?.session.updateAgentContext?.(text));
  }

  close(): void {
    this.#closed = true;
    clearInterval(this.#ticker);
    this.#drop();
    this.#start.resolve();
  }

  #connect(): void {
    const [options, watchdog] = [this.#options, this.#watchdog];
    const speech =
      <Args extends [text?: string]>(forward?: (...args: Args) => void) =>
      (...args: Args): void => {
        watchdog.speech(args[0]);
        forward?.(...args);
      };
    const listener: TranscriberSessionOptions = {
      ...this.#settings,
      onSpeechStart: speech(options.onSpeechStart),
      onInterim: (text) => {
        if (text?.trim()) watchdog.speech(text);
        else watchdog.words = "";
        options.onInterim?.(text);
      },
      onEagerUtterance: speech(options.onEagerUtterance),
      onTurnResumed: speech(options.onTurnResumed),
      onUtterance: (text, info) => this.#utterance(text, info?.endMs),
      onActivity: () => {
        watchdog.activity();
        options.onActivity?.();
      },
    };
    this.#parked = false;
    watchdog.sessionStarted();
    this.#opener = new SessionOpener();
    this.#opener.open(this.#outage.current, listener, this.#goLive.bind(this), this.#fail.bind(this));
  }

  #goLive(session: TranscriberSession): void {
    const { start, end } = this.#buffer;
    const clock = new SessionClock(session, start);
    this.#clock = clock;
    this.#marks = [];
    if (this.#started) this.replacedAt = Date.now();
    this.#started = true;
    this.#start.resolve();
    if (this.#agentContext !== undefined) session.updateAgentContext?.(this.#agentContext);
    // Taken first, because a session may settle audio while it is being fed.
    const split = Math.max(start, this.#finalizeAt);
    const [finalized, rest] = [this.#buffer.slice(start, split), this.#buffer.slice(split, end)];
    for (const chunk of finalized) if (this.#clock === clock) clock.feed(chunk);
    if (finalized.length > 0 && this.#clock === clock) clock.finalize();
    for (const chunk of rest) if (this.#clock === clock) clock.feed(chunk);
    if (this.#buffer.hasSound) this.#watchdog.sound();
  }

  #utterance(text: string, endMs: number | undefined): void {
    const { words, turnOpen } = this.#watchdog;
    const transcript = text?.trim() ? text : words;
    const timed = this.#clock && endMs !== undefined && Number.isFinite(endMs);
    if (this.#clock) this.#buffer.settle(timed ? this.#clock.offsetAt(endMs) : this.#buffer.end);
    this.#watchdog.turnEnded();
    this.#outage.end();
    if (transcript || turnOpen) this.#options.onUtterance?.(transcript);
  }

  #tick(): void {
    const [clock, watchdog] = [this.#clock, this.#watchdog];
    if (this.#parked && !this.#options.isDelayed?.()) this.#connect();
    if (!clock) return;
    // Silence would split a word and end the turn, and without any the service hangs up. The replay mends it instead.
    if (clock.starved && (watchdog.turnOpen || this.#buffer.hasSound) && this.#options.isDelayed?.()) {
      this.#drop();
      this.#parked = true;
      return;
    }
    if (watchdog.tick()) {
      this.#fail(new DeadlineError("The transcriber stopped answering while the caller spoke"), watchdog.hasHeartbeat);
      return;
    }
    const answering = watchdog.unansweredMs <= TICK_MS;
    if (clock.ageMs >= PROVEN_MS && clock.ageMs % 1000 === 0 && answering) this.#outage.end();
    const old = this.#marks.push(this.#buffer.end) > WORDLESS_TICKS ? this.#marks.shift() : undefined;
    if (!watchdog.turnOpen) {
      this.#buffer.settleSilence();
      const wordless = watchdog.hasHeartbeat ? answering : watchdog.quietMs >= WORDLESS_TICKS * TICK_MS;
      if (wordless && old !== undefined) this.#buffer.settle(old);
    }
    clock.tick(watchdog.turnOpen || this.#buffer.hasSound);
  }

  #guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.#fail(error);
    }
  }

  #fail(thrown: unknown, certain = true): void {
    if (this.#closed) return;
    const error = asError(thrown);
    this.#drop();
    const next = this.#outage.failed(error, { midCall: this.#started, certain });
    if (next) {
      this.#retry = setTimeout(() => this.#connect(), next.delayMs);
      this.#options.onRecovery?.({ kind: next.kind, stage: "stt", error });
      return;
    }
    this.#start.reject(error);
    this.close();
    if (this.#started) this.#options.onFatalError?.(error);
  }

  #drop(): void {
    clearTimeout(this.#retry);
    this.#clock = undefined;
    this.#opener?.drop();
  }
}
