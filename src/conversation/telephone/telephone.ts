import type { EndedReason } from "../../protocol/report.ts";
import type { TelephoneEvent, TelephoneState } from "../../protocol/telephone.ts";
import type { PhoneCall } from "../../transports/transport.ts";
import type { Identity } from "../admission/identity.ts";
import { StateTable } from "../storage/state.ts";
import { Detours } from "./detours.ts";
import type { CallControl, PhoneCaller } from "./phone-caller.ts";
import { type DialOwner, PlacedCall } from "./placed-call.ts";

/** What a conversation does on the telephone besides talk. Calls of other kinds pass through it untouched. */
export class Telephone {
  readonly detours: Detours;
  readonly placed: PlacedCall;
  readonly #identity: Identity;

  constructor(sql: () => SqlStorage, identity: Identity, owner: DialOwner) {
    this.#identity = identity;
    this.detours = new Detours(new StateTable(sql, "telephone"), owner.waitingTurns);
    this.placed = new PlacedCall(new StateTable(sql, "telephone"), owner);
  }

  /** Takes the carrier's news, from the routes. */
  receive(event: TelephoneEvent, endCall: (key: string, reason: EndedReason) => void): TelephoneState {
    const { detours, placed } = this;
    if (event.type === "dial" && !placed.saved) {
      this.#identity.admit(event.caller, Date.now());
      placed.order(event.order);
    } else if (event.type === "dial_progress") placed.progress(event);
    else if (event.type === "picked_up") placed.pickedUp();
    else if (event.type === "answered_by") placed.answeredBy(event.who);
    else if (event.type === "between_streams") detours.begin();
    else if (event.type === "detour_over") {
      const ended = detours.finish(event.id, event.result);
      if (ended) endCall(ended.callKey, ended.reason);
    }
    const { saved, awaitsStream } = placed;
    const dial = saved && { id: saved.id, key: saved.key, to: saved.to, outcome: saved.outcome, error: saved.error };
    return { dial, detour: detours.current, awaitsStream };
  }

  describe({ transport: { phoneCall } }: PhoneCaller): PhoneCall | undefined {
    const saved = phoneCall && this.placed.saved;
    return saved ? { ...phoneCall, key: saved.key, instructions: saved.instructions } : phoneCall;
  }

  starting(caller: PhoneCaller, call: CallControl): void {
    if (caller.transport.carrier) this.placed.starting(caller, call);
  }

  /** The call is live and has a stream. Returns whether it is back from a detour, and not from a break. */
  connected(caller: PhoneCaller): boolean {
    if (!caller.transport.carrier) return false;
    this.placed.connected(caller);
    return this.detours.connected(caller);
  }

  /** The call has wound up. Returns whether it goes on all the same. */
  keeps(caller: PhoneCaller): boolean {
    return caller.transport.carrier !== undefined && (this.detours.leave(caller) || this.placed.putOffHangUp(caller));
  }
}
