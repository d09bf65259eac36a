import { createHash } from "node:crypto";
import { Log } from "../../log/log.ts";
import type { CallerIdentity } from "../../protocol/caller.ts";
import {
  DETECTION_SECONDS,
  type DialOrder,
  type DialResult,
  type DialStatus,
  RING_SECONDS,
} from "../../protocol/telephone.ts";
import { parseNumber } from "../../transports/twilio/numbers.ts";
import { secret } from "../access.ts";
import { checkAdmission } from "../admission.ts";
import type { Target } from "../agents.ts";
import { Refused } from "../refusals.ts";
import { allowedNumber, checkText } from "./allowed.ts";
import { callbackUrl, PATHS } from "./paths.ts";
import { publicBase, type TwilioEnv } from "./request.ts";
import { accountOf, createCall } from "./rest.ts";
import { targetOf, tell } from "./tell.ts";

export interface PlaceCallOptions extends CallerIdentity {
  /** Your name for this call. However often it is asked for, one key is dialled at most once. */
  key: string;
  to: string;
  /** One of your Twilio numbers. @default TWILIO_FROM_NUMBER */
  from?: string;
  /** What the agent is calling about. It opens the call with a turn on these. */
  instructions: string;
  /** Said after the beep. Without it, the agent hangs up on a machine. */
  voicemail?: string;
  /** Turn it off to call a menu, which would be taken for voicemail. @default true */
  detectVoicemail?: boolean;
}

export interface PlacedCall extends DialResult {
  /** With `name`, the conversation that has the call. */
  agent: string;
  name: string;
  /** The key had been used before, so nothing was dialled this time. */
  repeated: boolean;
}

const MAX_KEY_CHARS = 256;
const MAX_INSTRUCTION_CHARS = 16_000;
const MAX_VOICEMAIL_CHARS = 2000;

/** The conversation is named after the key, so every request for that key meets in one object. */
export function conversationFor(env: object, agent: string, key: unknown): Target {
  const text = checkText("key", key, MAX_KEY_CHARS);
  return targetOf(env, agent, `outbound-${createHash("sha256").update(text).digest("hex").slice(0, 32)}`);
}

/** `origin` is where the Worker was reached, if a request is at hand. Whatever it throws, the key is not used up. */
export async function dial(
  env: TwilioEnv,
  agent: string,
  options: PlaceCallOptions,
  origin?: string,
): Promise<PlacedCall> {
  const order = orderOf(env, options);
  const caller = checkAdmission({ callerId: options.callerId, data: options.data }, "bad_request");
  const [account, base] = [accountOf(env), publicBase(env) ?? origin];
  if (!base)
    throw new Refused("misconfigured", "Set TWILIO_PUBLIC_URL to this Worker's address, for Twilio to call back.");
  // Without it, whoever answered could not be put through.
  secret(env, "SIGNING_SECRET");
  const target = conversationFor(env, agent, order.key);
  const describe = ({ id, key, outcome, error }: DialStatus): PlacedCall => {
    return { key, agent: target.agent, name: target.name, repeated: id !== order.id, outcome, error };
  };

  const claimed = (await tell(env, target, { type: "dial", order, caller })).dial as DialStatus;
  if (claimed.to !== order.to) throw new Refused("bad_request", "That key has been used for a call to another number.");
  if (claimed.id !== order.id) return describe(claimed);
  const placement = await createCall(account, {
    To: order.to,
    From: order.from,
    Url: callbackUrl(base, PATHS.pickedUp, target),
    StatusCallback: callbackUrl(base, PATHS.status, target),
    Timeout: String(RING_SECONDS),
    // In the background, or a person would hear nothing until Twilio had made up its mind.
    ...(order.detectVoicemail && {
      MachineDetection: "DetectMessageEnd",
      MachineDetectionTimeout: String(DETECTION_SECONDS),
      AsyncAmd: "true",
      AsyncAmdStatusCallback: callbackUrl(base, PATHS.answeredBy, target),
    }),
  });
  const log = new Log(env, () => target.name);
  const progress: Pick<DialResult, "outcome" | "error"> & { queuedMs?: number } =
    placement.type === "placed"
      ? { queuedMs: placement.queuedMs }
      : { error: log.describe(placement.error), ...(placement.type === "refused" && { outcome: "failed" as const }) };
  if (progress.error) log.error("dial", progress.error);
  const told = await tell(env, target, { type: "dial_progress", ...progress }).catch((error) =>
    log.error("dial", error),
  );
  return describe(told?.dial ?? { ...claimed, ...progress });
}

function orderOf(env: TwilioEnv, options: PlaceCallOptions): DialOrder {
  const { key, instructions, voicemail, detectVoicemail = true } = options;
  const order = {
    id: crypto.randomUUID(),
    key: checkText("key", key, MAX_KEY_CHARS),
    to: allowedNumber(env, options.to),
    instructions: checkText("instructions", instructions, MAX_INSTRUCTION_CHARS),
    voicemail: voicemail === undefined ? undefined : checkText("voicemail", voicemail, MAX_VOICEMAIL_CHARS),
    detectVoicemail,
  };
  if (typeof detectVoicemail !== "boolean")
    throw new Refused("bad_request", '"detectVoicemail" must be true or false.');
  if (voicemail && !detectVoicemail)
    throw new Refused("bad_request", 'A "voicemail" cannot be left with "detectVoicemail" off.');
  const from = parseNumber(options.from ?? env.TWILIO_FROM_NUMBER);
  if (from) return { ...order, from };
  throw options.from === undefined
    ? new Refused("misconfigured", "Set TWILIO_FROM_NUMBER to your Twilio number, such as +15555550100.")
    : new Refused("bad_request", '"from" must be a telephone number with its country code.');
}
