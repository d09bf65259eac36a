/**
 * Transfers and digits. Once the agent's speech has played, the stream is closed, and the carrier, which then always
 * asks what to do next, is given the detour. Nothing is sent to the carrier, so nothing can be sent twice.
 */
import { REJOIN_WINDOW_MS } from "../../protocol/limits.ts";
import type { EndedReason } from "../../protocol/report.ts";
import type { Detour, DetourResult } from "../../protocol/telephone.ts";
import type { StateTable } from "../storage/state.ts";
import type { WaitingTurns } from "../tasks/waiting-turns.ts";
import type { PhoneCaller } from "./phone-caller.ts";

const KEY = "detour";
/** Slower than any voice reads a summary. */
const MS_PER_CHAR = 150;
/** The longest pause among digits. */
const MS_PER_DIGIT = 1000;
/** The token of the stream that follows them must not expire while they play. */
const MAX_DIGITS = 40;

const FAILURES: Partial<Record<DetourResult, string>> = {
  no_answer: "nobody answered",
  busy: "the line was busy",
  failed: "the call could not be put through",
  declined: "the person hung up before taking the call",
};

interface SavedDetour {
  detour: Detour;
  callKey: string;
  /** `speaking`: the agent has yet to finish. `due`: the stream is closed. `begun`: the carrier has been told. */
  phase: "speaking" | "due" | "begun" | "over";
  result?: DetourResult;
  /** The agent has asked to hang up, and the digits come first. */
  last?: boolean;
}

export class Detours {
  readonly #table: StateTable<SavedDetour>;
  readonly #waitingTurns: WaitingTurns;
  /** The key of a call that the agent has asked to end. Inside a hook, its engine has yet to hear of that. */
  #hangingUp: string | undefined;

  constructor(table: StateTable<SavedDetour>, waitingTurns: WaitingTurns) {
    this.#waitingTurns = waitingTurns;
    this.#table = table;
  }

  /** The one that the call is away on. */
  get current(): Detour | undefined {
    const saved = this.#table.get(KEY);
    return saved?.phase === "due" || saved?.phase === "begun" ? saved.detour : undefined;
  }

  /** How long the call may be without a stream. */
  get windowMs(): number {
    const detour = this.current;
    if (!detour) return REJOIN_WINDOW_MS;
    if (detour.type === "digits") return REJOIN_WINDOW_MS + detour.digits.length * MS_PER_DIGIT;
    return REJOIN_WINDOW_MS + detour.timeoutSeconds * 1000 + (detour.summary?.length ?? 0) * MS_PER_CHAR;
  }

  request(caller: PhoneCaller, callKey: string, detour: Detour): void {
    const saved = this.#table.get(KEY);
    const earlier = saved?.phase === "over" ? undefined : saved;
    if (earlier && (earlier.phase !== "speaking" || earlier.detour.type !== detour.type))
      throw new Error(
        earlier.detour.type === "transfer" ? "The call is already being transferred." : "Digits are still being sent.",
      );
    const joined =
      earlier?.detour.type === "digits" && detour.type === "digits"
        ? { ...detour, digits: earlier.detour.digits + detour.digits }
        : detour;
    if (joined.type === "digits" && joined.digits.length > MAX_DIGITS)
      throw new Error(`At most ${MAX_DIGITS} digits can be sent at a time.`);
    // After an earlier request the call is winding up for that one, which says nothing of a hang-up.
    const last = earlier ? earlier.last : caller.checkpoint.windingUp || this.#hangingUp === callKey;
    this.#table.set(KEY, { detour: joined, callKey, phase: "speaking", last });
    caller.dispatch({ type: "wind_up" });
  }

  hangUpAfter(callKey: string): void {
    this.#hangingUp = callKey;
    if (this.#table.get(KEY)?.detour.type === "digits") this.#table.update(KEY, { last: true });
  }

  /** The agent's speech has played. Returns whether the call has left on a detour, and so is not to be ended. */
  leave(caller: PhoneCaller): boolean {
    this.#hangingUp = undefined;
    const saved = this.#table.get(KEY);
    if (saved?.phase !== "speaking" && saved?.phase !== "due") return false;
    this.#table.update(KEY, { phase: "due" });
    if (saved.last && saved.detour.type === "digits") return false;
    caller.transport.carrier?.leave();
    caller.call?.detach(this.windowMs);
    caller.dispatch({ type: "carry_on" });
    return true;
  }

  begin(): void {
    if (this.current) this.#table.update(KEY, { phase: "begun" });
  }

  /** Returns the call to end, if that is what the result means. */
  finish(id: string, result: DetourResult): { callKey: string; reason: EndedReason } | undefined {
    const saved = this.#table.get(KEY);
    if (!saved || this.current?.id !== id) return undefined;
    const { callKey, detour } = saved;
    const transferred = result === "done" && detour.type === "transfer";
    if (transferred || result === "caller_hung_up") {
      this.#table.delete(KEY);
      return { callKey, reason: transferred ? "transferred" : "caller_hung_up" };
    }
    // Digits may be a PIN, and are not kept.
    if (detour.type === "digits") this.#table.update(KEY, { phase: "over", detour: { ...detour, digits: "" } });
    else this.#table.update(KEY, { phase: "over", result });
    return undefined;
  }

  /** The call has a stream. Returns whether it is back from a detour. */
  connected(caller: PhoneCaller): boolean {
    const saved = this.#table.get(KEY);
    if (!saved) return false;
    const { detour, phase, result = "failed", last } = saved;
    // The carrier was given this stream before the detour was due.
    if (phase === "speaking" || phase === "due") {
      caller.dispatch({ type: "wind_up" });
      return phase === "due";
    }
    this.#table.delete(KEY);
    const text = `[The transfer did not go through: ${FAILURES[result]}. Tell the caller, and offer other help.]`;
    if (detour.type === "transfer") this.#waitingTurns.add({ id: detour.id, text }, caller.call?.id);
    else if (last) caller.dispatch({ type: "wind_up" });
    return true;
  }
}
