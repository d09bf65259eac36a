/** What a call is told to do whenever it has no stream: open one, dial a person, play digits or hang up. */
import { Log } from "../../log/log.ts";
import type { Detour, DetourResult, DialOutcome, TelephoneState } from "../../protocol/telephone.ts";
import type { PhoneCall } from "../../transports/transport.ts";
import { connect, dial, HANG_UP, PAUSE, playDigits, redirect, twiml } from "../../transports/twilio/twiml.ts";
import { objectOf, type Target } from "../agents.ts";
import { grant } from "../tokens.ts";
import { callbackUrl, PATHS } from "./paths.ts";
import { streamUrl, type TwilioEnv } from "./request.ts";
import { tell } from "./tell.ts";

/** A call whose stream fails this many times in a row is given up. */
const MAX_RESUMES = 5;
/** A stream that lasted this long worked, and the count starts again. Longer than Twilio waits for anything. */
const STEADY_STREAM_MS = 60_000;
/** By the `CallStatus` of a call that is over. */
export const OUTCOMES = new Map<string | null, DialOutcome>([
  ["completed", "answered"],
  ["busy", "busy"],
  ["no-answer", "no_answer"],
  ["canceled", "no_answer"],
  ["failed", "failed"],
]);

/** One of Twilio's requests, checked. */
export interface Webhook {
  base: string;
  query: URLSearchParams;
  fields: URLSearchParams;
  call: PhoneCall;
  conversation: Target;
}

type DetourReport = { detour: string; result: DetourResult };

export const isFinished = ({ fields }: Webhook): boolean => OUTCOMES.has(fields.get("CallStatus"));

export async function firstStream(env: TwilioEnv, webhook: Webhook): Promise<Response> {
  return twiml(await stream(env, webhook), redirect(resumeUrl(webhook, 1)));
}

/** Twilio comes here whenever a stream or a transfer is over. Only the object knows whether that was a goodbye. */
export async function resume(env: TwilioEnv, webhook: Webhook): Promise<Response> {
  const { conversation, query } = webhook;
  const log = new Log(env, () => conversation.name);
  const wasSteady = Date.now() - Number(query.get("since")) >= STEADY_STREAM_MS;
  const attempt = wasSteady ? 1 : Number(query.get("attempt"));
  if (!(attempt <= MAX_RESUMES)) {
    log.error("carrier", new Error(`The call was given up after ${MAX_RESUMES} attempts to resume its stream.`));
    return twiml(HANG_UP);
  }
  const report = reportOf(webhook);
  let state: TelephoneState;
  let goesOn: boolean;
  try {
    if (report) await tell(env, conversation, { type: "detour_over", id: report.detour, result: report.result });
    if (isFinished(webhook)) return twiml(HANG_UP);
    const object = await objectOf(env, conversation);
    state = await object._telephone({ type: "between_streams" });
    goesOn = state.awaitsStream || (await object._callInProgress());
  } catch (error) {
    // The object may be in the middle of its restart.
    log.error("carrier", error, "warn");
    return twiml(PAUSE, redirect(resumeUrl(webhook, attempt + 1, report)));
  }
  const { detour } = state;
  if (detour?.type === "digits") {
    const next = goesOn ? await stream(env, webhook) : "";
    return twiml(playDigits(detour.digits), next, redirect(backFrom(webhook, detour, "done")));
  }
  if (!goesOn) return twiml(HANG_UP);
  if (detour) return transfer(webhook, detour);
  return twiml(attempt > 1 ? PAUSE : "", await stream(env, webhook), redirect(resumeUrl(webhook, attempt + 1)));
}

/** The way back names the detour, which is how the object knows that Twilio got it and must not be given it again. */
function backFrom(webhook: Webhook, { id }: Detour, result: DetourResult): string {
  return resumeUrl(webhook, 1, { detour: id, result });
}

function transfer(webhook: Webhook, detour: Detour & { type: "transfer" }): Response {
  const action = backFrom(webhook, detour, "failed");
  const path = detour.summary ? PATHS.summary : PATHS.putThrough;
  const onAnswer = callbackUrl(webhook.base, path, webhook.conversation, { detour: detour.id });
  // The redirect is reached only if Twilio skips the verb.
  return twiml(dial(detour, { onAnswer, action }), redirect(action));
}

function reportOf(webhook: Webhook): DetourReport | undefined {
  const { query, fields } = webhook;
  const [detour, status] = [query.get("detour"), fields.get("DialCallStatus")];
  if (!detour) return undefined;
  const answered = status === "completed" || status === "answered";
  if (answered && fields.get("DialBridged") !== "false") return { detour, result: "done" };
  if (isFinished(webhook)) return { detour, result: "caller_hung_up" };
  if (answered) return { detour, result: "declined" };
  if (status === "busy") return { detour, result: "busy" };
  return { detour, result: status === "no-answer" ? "no_answer" : (query.get("result") as DetourResult) };
}

/** A signature holds no time, so the token is what makes a stream's URL expire. */
async function stream(env: TwilioEnv, { base, call, conversation }: Webhook): Promise<string> {
  const { agent, name, token } = await grant(env, conversation, "carrier");
  const address = name === call.id ? name : `${agent}.${name}`;
  return connect(streamUrl(base, `/twilio/stream/${address}/${token}`), call);
}

/** The count travels in the URL, which Twilio signs, because an object that keeps failing could not keep it. */
function resumeUrl({ base, conversation }: Webhook, attempt: number, report?: DetourReport): string {
  return callbackUrl(base, PATHS.resume, conversation, { attempt: `${attempt}`, since: `${Date.now()}`, ...report });
}
