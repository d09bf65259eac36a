import type { Connection } from "agents";
import { envOf } from "../agent/address.ts";
import type { CallMembers } from "../agent/members.ts";
import { callerOf, servicesOf } from "../agent/with-calls.ts";
import type { Detour } from "../protocol/telephone.ts";
import { allowedNumber, checkText } from "../routes/twilio/allowed.ts";
import type { PhoneCall } from "../transports/transport.ts";
import { isNumber } from "../transports/twilio/numbers.ts";

interface TransferOptions {
  to: string;
  /** Read to the person who answers, before the caller is put through. */
  summary?: string | undefined;
  /** How long it rings, from 5 to 600. @default 25 */
  timeoutSeconds?: number | undefined;
}

const MAX_SUMMARY_CHARS = 2000;
const DIGITS = /^[\d*#A-DwW]+$/;

/**
 * Passes a telephone caller to a person, once the agent's speech has played. If nobody takes the call, the caller comes
 * back and the agent gets a turn to say so. It throws, in words that a model can pass on, if it cannot be tried.
 */
export function transferCall(agent: CallMembers, connection: Connection, options: TransferOptions): void {
  const { to, summary, timeoutSeconds = 25 } = { ...options };
  makeDetour(agent, connection, "be transferred", ({ direction, from, to: dialled }) => {
    if (!Number.isInteger(timeoutSeconds) || timeoutSeconds < 5 || timeoutSeconds > 600)
      throw new TypeError('"timeoutSeconds" must be a whole number from 5 to 600.');
    return {
      id: crypto.randomUUID(),
      type: "transfer",
      to: allowedNumber(envOf(agent), to),
      // The person sees the caller's number, unless it is withheld or the call is ours.
      callerId: [from, ...(direction === "inbound" ? [dialled] : [])].find(isNumber),
      summary: summary ? checkText("summary", summary, MAX_SUMMARY_CHARS) : undefined,
      timeoutSeconds,
    };
  });
}

/** Presses keys, once the agent's speech has played, and the call goes on. `w` waits half a second, and `W` a second. */
export function sendDigits(agent: CallMembers, connection: Connection, digits: string): void {
  makeDetour(agent, connection, "send digits", () => {
    if (typeof digits === "string" && DIGITS.test(digits)) return { id: crypto.randomUUID(), type: "digits", digits };
    throw new TypeError("The digits must be a string of 0-9, *, #, A-D, and w or W for a pause.");
  });
}

function makeDetour(
  agent: CallMembers,
  connection: Connection,
  purpose: string,
  plan: (call: PhoneCall) => Detour,
): void {
  const caller = callerOf(agent, connection);
  const { call, transport } = caller;
  if (!transport.phoneCall) throw new Error(`Only a telephone call can ${purpose}, and this is not one.`);
  if (call?.phase !== "live") throw new Error(`Only a call that is in progress can ${purpose}.`);
  servicesOf(agent).telephone.detours.request(caller, call.key, plan(transport.phoneCall));
}
