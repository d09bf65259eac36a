import type { Log } from "../../log/log.ts";
import { refusal, type VoiceError } from "../../protocol/errors.ts";
import type { VoiceLimits } from "../../protocol/limits.ts";
import { type BucketState, TokenBucket } from "../../transports/token-bucket.ts";
import type { StateTable } from "../storage/state.ts";
import type { DailyBudget, Usage } from "./daily-budget.ts";

interface SavedBudgets extends Usage {
  audioAhead: BucketState;
  typedTurns: BucketState;
}

type State = { used: Usage; audioAhead: TokenBucket; typedTurns: TokenBucket };

interface RunningCall {
  readonly startedAt: number;
  end(reason: "over_budget", error: VoiceError): void;
}

/** How far a call may run on before the daily budget hears of it. */
const REPORT_EVERY_MS = 15_000;
const SPENT = refusal("over_budget", "This conversation has used all that it may.");
const SPENT_TODAY = refusal("over_budget", "This demo has used all that it may today. Try again tomorrow.");

/** What a conversation may still use. It is stored, so neither a new socket nor a restart gives it more. */
export class Budgets {
  /** Set once a caller has come through a public demo that has caps. */
  daily: DailyBudget | undefined;
  readonly #limits: Required<VoiceLimits>;
  readonly #table: StateTable<SavedBudgets>;
  readonly #log: Log;
  readonly #calls = new Set<RunningCall>();
  #loaded: State | undefined;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #reportedAt = 0;

  constructor(limits: Required<VoiceLimits>, table: StateTable<SavedBudgets>, log: Log) {
    this.#limits = limits;
    this.#table = table;
    this.#log = log;
  }

  /** Audio that is ahead of the clock, as after a rejoin. The budget grows back as fast as an outage uses it. */
  takeAudio(ms: number, now: number): boolean {
    return this.#state.audioAhead.take(ms, now);
  }

  /** Each of these returns why not, if not. */
  takeTypedTurn(): VoiceError | undefined {
    const { maxTypedTurnsPerMinute } = this.#limits;
    if (this.#state.typedTurns.take(1, Date.now())) return void this.save();
    const message = `More than ${maxTypedTurnsPerMinute} messages a minute. Send this one again in a moment.`;
    return { ...refusal("too_many_turns", message), retryable: true };
  }

  takeModelTurn(): VoiceError | undefined {
    const spent = this.refuseTurn();
    if (spent) return spent;
    this.#state.used.modelTurns++;
    // A write holds back the sends after it, so with no cap the count waits for the next one.
    if (Number.isFinite(this.#limits.maxModelTurns)) this.save();
    this.#report({ modelTurns: 1 });
    return undefined;
  }

  refuseTurn(): VoiceError | undefined {
    if (this.#state.used.modelTurns >= this.#limits.maxModelTurns) return SPENT;
    return this.daily?.spent("modelTurns") ? SPENT_TODAY : undefined;
  }

  refuseCall(): VoiceError | undefined {
    if (this.#callMsLeft() <= 0) return SPENT;
    return this.daily?.spent("callMs") ? SPENT_TODAY : undefined;
  }

  callStarted(call: RunningCall): void {
    this.#watchCalls(() => this.#calls.add(call));
  }

  callEnded(call: RunningCall | undefined, durationMs: number): void {
    this.#state.used.callMs += durationMs;
    this.save();
    this.#watchCalls(() => call && this.#calls.delete(call));
  }

  save(): void {
    if (!this.#loaded) return;
    const { used, audioAhead, typedTurns } = this.#loaded;
    this.#table.set("used", { ...used, audioAhead: audioAhead.state, typedTurns: typedTurns.state });
  }

  get #state(): State {
    if (this.#loaded) return this.#loaded;
    const { maxAudioAheadMs, maxTypedTurnsPerMinute: perMinute } = this.#limits;
    const { callMs = 0, modelTurns = 0, audioAhead, typedTurns } = this.#table.get("used") ?? {};
    this.#loaded = {
      used: { callMs, modelTurns },
      audioAhead: new TokenBucket(maxAudioAheadMs, 1, audioAhead),
      typedTurns: new TokenBucket(perMinute, perMinute / 60_000, typedTurns),
    };
    return this.#loaded;
  }

  #callMsLeft(): number {
    const runningMs = [...this.#calls].reduce((sum, call) => sum + Date.now() - call.startedAt, 0);
    return this.#limits.maxTotalCallMs - this.#state.used.callMs - runningMs;
  }

  /** Reports the time so far, makes the change, and wakes again when the calls will have used what is left. */
  #watchCalls(change: () => unknown): void {
    if (this.#calls.size > 0) this.#report({ callMs: this.#calls.size * (Date.now() - this.#reportedAt) });
    this.#reportedAt = Date.now();
    change();
    clearTimeout(this.#timer);
    const untilSpentMs = Math.max(1, this.#callMsLeft() / this.#calls.size);
    const delayMs = Math.min(untilSpentMs, this.daily ? REPORT_EVERY_MS : Number.POSITIVE_INFINITY);
    if (this.#calls.size === 0 || !Number.isFinite(delayMs)) return;
    this.#timer = setTimeout(() => this.#watchCalls(() => this.#endCallsIfSpent()), Math.min(delayMs, 2 ** 31 - 1));
  }

  #endCallsIfSpent(): void {
    const spent = this.refuseCall();
    if (spent) for (const call of [...this.#calls]) call.end("over_budget", spent);
  }

  #report(usage: Partial<Usage>): void {
    this.daily?.report(usage).then(
      () => this.#endCallsIfSpent(),
      (error) => this.#log.error("daily_budget", error, "warn"),
    );
  }
}
