import type { Log } from "../../log/log.ts";
import type { CallerInfo } from "../../protocol/caller.ts";
import type { CallAddress, CallReport } from "../../protocol/report.ts";
import { pause } from "../../providers/resilience/attempt.ts";
import { analyze } from "../../reporting/analysis.ts";
import type { ReportingEnv } from "../../reporting/bindings.ts";
import { deleteFromLog, logReport, logStart } from "../../reporting/call-log.ts";
import type { CallPrices } from "../../reporting/cost.ts";
import { deleteRecording } from "../../reporting/recordings.ts";
import { hasTraces, hasWebhook, isOn, NO_BUCKET } from "../../reporting/settings.ts";
import { sendTrace } from "../../reporting/traces.ts";
import { sendWebhook } from "../../reporting/webhook.ts";
import type { PhoneCall } from "../../transports/transport.ts";
import type { CallEnding, ReportMembers } from "../members.ts";
import type { History } from "../storage/history.ts";
import { StateTable } from "../storage/state.ts";
import { CallDraft, type DraftStore } from "./call-draft.ts";
import { composeReport, otherParty } from "./compose.ts";
import { Outbox, type Step } from "./outbox.ts";

/** About three days of them. */
const MANY_TRIES = 440;
const UPLOAD_RETRY_MS = [0, 1000, 4000, 10_000];

type StepName = "analysis" | "onCallReport" | "webhook" | "call_log" | "traces";

export interface ReportOwner {
  readonly agent: ReportMembers;
  readonly env: ReportingEnv;
  readonly history: History;
  readonly identity: { of(): CallerInfo };
  readonly log: Log;
  readonly prices: CallPrices;
  address(): Pick<CallAddress, "agent" | "name">;
  /** The numbers and the outcome, if this call, which has ended, was placed. */
  placed(callId: string): Pick<CallReport, "phone" | "outbound"> | undefined;
  /** Has `flush` called at that time or before, even if the object has slept or restarted since. */
  wakeAt(time: number): void;
}

/** Makes each call's report, sees it to everywhere that it goes, and deletes it from there again. */
export class Reports {
  readonly #owner: ReportOwner;
  readonly #store: DraftStore;
  /** Calls that are over and whose last words are still being transcribed. */
  readonly #closing: StateTable<[CallEnding, CallerInfo]>;
  readonly #outbox: Outbox<StepName>;
  /** Writes to D1 and R2 that are under way. A deletion waits for them, or they would bring the call back. */
  readonly #writes = new Set<Promise<unknown>>();

  constructor(sql: () => SqlStorage, owner: ReportOwner) {
    this.#owner = owner;
    this.#store = { calls: new StateTable(sql, "call record"), turns: new StateTable(sql, "turn"), log: owner.log };
    this.#closing = new StateTable(sql, "closing");
    this.#outbox = new Outbox(sql, () => this.#steps(), owner.log, owner.wakeAt);
  }

  /** Undefined if the call is to be neither reported nor recorded. */
  open({ id, startedAt }: Pick<CallAddress, "id" | "startedAt">): CallDraft | undefined {
    const { env, log, address } = this.#owner;
    const bucket = isOn(env, "RECORD") ? env.RECORDINGS : undefined;
    const stored = this.#store.calls.get(id);
    if (!bucket && isOn(env, "RECORD")) log.error("recording", new Error(NO_BUCKET));
    if (!stored && !bucket && this.#destinations().length === 0) return undefined;
    const usage = { inputAudioSeconds: 0, characters: 0, inputTokens: 0, outputTokens: 0 };
    const record = stored ?? { id, ...address(), startedAt, usage, turnCount: 0, pauses: [], recorded: false };
    return new CallDraft(this.#store, record, bucket, { resumed: stored !== undefined });
  }

  /** The call is live. */
  begin(draft: CallDraft, phone: PhoneCall | undefined): void {
    const { env, identity, log } = this.#owner;
    const direction = phone?.direction === "outbound" && { direction: phone.direction };
    const numbers = phone && { phone: { from: phone.from, to: phone.to, ...direction } };
    const record = Object.assign(draft.record, numbers, draft.recorder && { recorded: true });
    draft.save();
    if (!env.CALL_LOG) return;
    const started = logStart(env.CALL_LOG, { ...record, callerId: identity.of().callerId ?? otherParty(record.phone) });
    void this.#track(started).catch((error) => log.error("call_log", error, "warn"));
  }

  /** `end` is about to follow, unless the object restarts first. */
  closing(ending: CallEnding, caller: CallerInfo): void {
    this.#closing.set(ending.id, [ending, caller]);
  }

  /** The object has just woken. */
  wake(): void {
    for (const [, [ending, caller]] of this.#closing.entries()) this.end(ending, caller);
    this.flush();
  }

  /** `draft` is absent for a call that went with a restart. */
  end(ending: CallEnding, caller: CallerInfo, draft?: CallDraft): void {
    const { env, history, prices } = this.#owner;
    const { calls, turns } = this.#store;
    const record = draft?.record ?? calls.get(ending.id);
    const placed = this.#owner.placed(ending.id);
    this.#closing.delete(ending.id);
    if (!record) return;
    const kept = turns.entries(record.id);
    for (const [key] of kept) turns.delete(key);
    calls.set(record.id, { ...record, phone: undefined, pauses: [], ended: true });
    const deleted = ending.reason === "deleted";
    const recorded = this.#track(record.recorded && draft ? finishRecording(draft, { deleted }) : Promise.resolve());
    if (deleted) return;
    const messages = history.ofCall(record.id);
    const parts = { record: { ...record, ...placed }, ending, caller, turns: kept.map(([, turn]) => turn), messages };
    const report = composeReport(parts, env, prices);
    const waitsForAnalysis = report.messages.some(({ role }) => role === "user") && "callAnalysis" in this.#owner.agent;
    const steps = this.#destinations();
    const first = steps.filter((step) => !waitsForAnalysis || step === "call_log" || step === "traces");
    this.#outbox.add(report, waitsForAnalysis ? [...first, "analysis"] : first, recorded);
  }

  flush(): void {
    this.#outbox.flush();
  }

  /**
   * Deletes the calls that have ended and that began by `time`, from the log, the recordings and the outbox. Returns
   * when the oldest that is left began. If it throws, they can be deleted again.
   */
  async expire(time: number): Promise<number | undefined> {
    const { CALL_LOG, RECORDINGS } = this.#owner.env;
    const records = this.#store.calls.values();
    const old = records.filter(({ ended, startedAt }) => ended && startedAt <= time);
    const ids = old.map(({ id }) => id);
    for (const id of ids) this.#outbox.delete(id);
    if (ids.length > 0) await Promise.allSettled(this.#writes);
    if (CALL_LOG && ids.length > 0) await deleteFromLog(CALL_LOG, ids);
    for (const record of old) {
      if (RECORDINGS && record.recorded) await deleteRecording(RECORDINGS, record);
      this.#store.calls.delete(record.id);
    }
    const left = records.filter((record) => !old.includes(record)).map(({ startedAt }) => startedAt);
    return left.length > 0 ? left.reduce((a, b) => Math.min(a, b)) : undefined;
  }

  #destinations(): StepName[] {
    const { agent, env } = this.#owner;
    const steps: StepName[] = [];
    if (agent.onCallReport) steps.push("onCallReport");
    if (hasWebhook(env)) steps.push("webhook");
    if (env.CALL_LOG) steps.push("call_log");
    if (hasTraces(env)) steps.push("traces");
    return steps;
  }

  #steps(): Record<StepName, Step<StepName>> {
    const { agent, env } = this.#owner;
    return {
      analysis: {
        run: async (report) => agent.callAnalysis && analyze(agent.callAnalysis, report),
        tries: 3,
        next: this.#destinations().filter((step) => step !== "traces"),
      },
      onCallReport: { run: async (report) => agent.onCallReport?.(report), tries: MANY_TRIES },
      webhook: { run: async (report) => hasWebhook(env) && sendWebhook(env, report), tries: MANY_TRIES },
      call_log: {
        run: async (report) => env.CALL_LOG && this.#track(logReport(env.CALL_LOG, report)),
        tries: Number.POSITIVE_INFINITY,
      },
      traces: { run: async (report) => hasTraces(env) && sendTrace(env, report), tries: 5 },
    };
  }

  #track<Result>(write: Promise<Result>): Promise<Result> {
    this.#writes.add(write);
    return write.finally(() => this.#writes.delete(write));
  }
}

async function finishRecording(draft: CallDraft, { deleted }: { deleted: boolean }): Promise<void> {
  await draft.uploaded();
  for (const waitMs of deleted ? [] : UPLOAD_RETRY_MS) {
    await pause(waitMs);
    if (await draft.upload()) return;
  }
}
