import { addressOf, envOf } from "../agent/address.ts";
import type { CallMembers } from "../agent/members.ts";
import { dial, type PlaceCallOptions, type PlacedCall } from "../routes/twilio/dial.ts";

/**
 * Rings a number, at most once for a key. A new conversation of the agent's own class takes the call. It resolves once
 * Twilio has been asked; the outcome is in that call's report.
 */
export async function placeCall(agent: CallMembers, options: PlaceCallOptions): Promise<PlacedCall> {
  return dial(envOf(agent), addressOf(agent).agent, { ...options });
}
