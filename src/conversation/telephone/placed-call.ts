/**
 * The one call that a conversation was made to place. Its order is stored before the carrier is asked, and is never
 * replaced, so whoever finds it there does not dial.
 */
import type { CallReport } from "../../protocol/report.ts";
import {
  DETECTION_SECONDS,
  type DialOrder,
  type DialOutcome,
  type DialStatus,
  RING_SECONDS,
  type TelephoneEvent,
} from "../../protocol/telephone.ts";
import type { CallEnding } from "../members.ts";
import type { StateTable } from "../storage/state.ts";
import type { WaitingTurns } from "../tasks/waiting-turns.ts";
import type { CallControl, PhoneCaller } from "./phone-caller.ts";

const KEY = "placed";
/** With no word of the call by then, none is coming. */
const CALLBACK_TIMEOUT_MS = (RING_SECONDS + 120) * 1000;
const DETECTION_TIMEOUT_MS = (DETECTION_SECONDS + 5) * 1000;

interface SavedDial extends DialOrder, DialStatus {
  placedAt: number;
  newsBy: number;
  /** The id of the call whose report has the outcome. */
  callId?: string;
  /** `live`: it has reached the agent. `over`: its report has been made. */
  phase: "dialling" | "picked_up" | "live" | "over";
}

export interface DialOwner {
  readonly waitingTurns: WaitingTurns;
  nextId(): number;
  hook(name: string, run: () => unknown): Promise<void>;
  wakeAt(time: number): void;
  /** Reports a call that never had a stream. */
  report(ending: CallEnding): void;
}

export class PlacedCall {
  readonly #table: StateTable<SavedDial>;
  readonly #owner: DialOwner;
  #caller: PhoneCaller | undefined;
  /** Set while it is not known whether a person or a machine has answered. */
  #detecting: { timer: ReturnType<typeof setTimeout>; hangUp?: boolean } | undefined;
  #dealingWithMachine = false;

  constructor(table: StateTable<SavedDial>, owner: DialOwner) {
    this.#table = table;
    this.#owner = owner;
  }

  get saved(): SavedDial | undefined {
    return this.#table.get(KEY);
  }

  get awaitsStream(): boolean {
    return this.saved?.phase === "picked_up" && !this.#caller;
  }

  order(order: DialOrder): void {
    const placedAt = Date.now();
    this.#table.set(KEY, { ...order, placedAt, newsBy: placedAt + CALLBACK_TIMEOUT_MS, phase: "dialling" });
    this.watch();
  }

  progress({ outcome, error, queuedMs = 0 }: TelephoneEvent & { type: "dial_progress" }): void {
    const { saved } = this;
    if (!saved) return;
    if (!outcome) {
      if (saved.phase === "dialling") this.#table.update(KEY, { error, newsBy: saved.newsBy + queuedMs });
      return;
    }
    const wasUnknown = saved.outcome === "unknown";
    if (wasUnknown || !saved.outcome) this.#table.update(KEY, { outcome, error });
    if (saved.phase !== "live" && (saved.phase !== "over" || wasUnknown)) this.#reportWithoutStream();
  }

  pickedUp(): void {
    const { saved } = this;
    // However late it is, somebody is on the line.
    if (saved?.phase !== "dialling" && saved?.outcome !== "unknown") return;
    const known = saved.outcome === "unknown" ? undefined : saved.outcome;
    const outcome = saved.detectVoicemail ? known : "answered";
    this.#table.update(KEY, {
      phase: "picked_up",
      outcome,
      error: undefined,
      newsBy: Date.now() + CALLBACK_TIMEOUT_MS,
    });
    this.watch();
  }

  answeredBy(who: "person" | "machine" | "fax"): void {
    const { saved } = this;
    if (!saved || saved.outcome) return;
    const outcome = ({ person: "answered", machine: "voicemail", fax: "failed" } as const)[who];
    this.#table.update(KEY, { outcome, error: who === "fax" ? "A fax machine answered." : undefined });
    if (who === "person") this.#listen();
    else this.#dealWithMachine();
  }

  /** Gives up on a call that nothing has been heard of, or asks to be woken when it will be time to. */
  watch(): void {
    const { saved } = this;
    if (saved?.phase !== "dialling" && saved?.phase !== "picked_up") return;
    if (Date.now() < saved.newsBy) this.#owner.wakeAt(saved.newsBy);
    else this.progress({ type: "dial_progress", outcome: "unknown", error: saved.error ?? "Twilio did not say." });
  }

  starting(caller: PhoneCaller, call: CallControl): void {
    const { saved } = this;
    if (!saved || saved.phase === "over") return;
    this.#caller = caller;
    this.#table.update(KEY, { callId: call.id });
    // After a restart the detection's result may have been lost, and a person must not wait for it.
    if (saved.outcome || saved.phase === "live") return;
    caller.transport.carrier?.microphone.hold();
    this.#detecting = { timer: setTimeout(() => this.#listen(), DETECTION_TIMEOUT_MS) };
  }

  connected(caller: PhoneCaller): void {
    const { saved } = this;
    if (!saved || caller !== this.#caller) return;
    this.#table.update(KEY, { phase: "live" });
    if (isMachine(saved.outcome)) this.#dealWithMachine();
    else if (saved.phase !== "live")
      this.#owner.waitingTurns.add({ id: saved.id, text: `[${saved.instructions}]` }, saved.callId);
  }

  /** An agent that has said its piece to a greeting must stay for the beep. Returns whether it has to wait. */
  putOffHangUp(caller: PhoneCaller): boolean {
    if (!this.#detecting) return false;
    this.#detecting.hangUp = true;
    caller.dispatch({ type: "carry_on" });
    return true;
  }

  /** What the report of this call has, if it is the one that was placed. */
  conclude(callId: string): Pick<CallReport, "phone" | "outbound"> | undefined {
    const { saved } = this;
    if (saved?.callId !== callId) return undefined;
    const { key, from, to, error, outcome = "answered" } = saved;
    this.#stopDetecting();
    this.#table.update(KEY, { phase: "over", outcome });
    return { phone: { from, to, direction: "outbound" }, outbound: { key, outcome, error } };
  }

  #reportWithoutStream(): void {
    // A call that is starting will have a report of its own.
    if (this.#caller?.call) return;
    const { id, placedAt, outcome } = this.saved as SavedDial;
    const pickedUp = outcome === "answered" || outcome === "voicemail";
    const reason = outcome === "failed" ? "failed" : pickedUp ? "disconnected" : "unanswered";
    this.#table.update(KEY, { callId: id, phase: "over" });
    this.#owner.report({ id, reason, startedAt: placedAt, durationMs: 0 });
  }

  #stopDetecting(): void {
    clearTimeout(this.#detecting?.timer);
    this.#detecting = undefined;
  }

  #listen(): void {
    const hangUp = this.#detecting?.hangUp;
    this.#stopDetecting();
    this.#caller?.transport.carrier?.microphone.release();
    if (hangUp) this.#caller?.dispatch({ type: "wind_up" });
  }

  /** The beep has sounded. After a restart the message starts over. */
  #dealWithMachine(): void {
    const caller = this.#caller;
    const call = caller?.call;
    if (!caller || call?.phase !== "live" || this.#dealingWithMachine) return;
    const { id: opening, outcome, voicemail } = this.saved as SavedDial;
    this.#dealingWithMachine = true;
    this.#stopDetecting();
    caller.transport.carrier?.microphone.hold();
    this.#owner.waitingTurns.withdraw(opening);
    caller.dispatch({ type: "carry_on" });
    for (const { id } of caller.checkpoint.queue) caller.dispatch({ type: "withdraw", jobId: id });
    caller.dispatch({ type: "stop", scope: "reply", force: true });
    const message = { id: String(this.#owner.nextId()), text: voicemail ?? "", interruptible: false };
    void this.#owner
      .hook("voicemail", () => outcome === "voicemail" && caller.speak(message))
      .then(() => call.end("agent_hung_up"));
  }
}

const isMachine = (outcome: DialOutcome | undefined): boolean => outcome === "voicemail" || outcome === "failed";
