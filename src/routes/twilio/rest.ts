/** Twilio's REST API, of which only placing a call is needed. */
import { pause } from "../../providers/resilience/attempt.ts";
import { Refused } from "../refusals.ts";
import type { TwilioEnv } from "./request.ts";

interface Account {
  callsUrl: string;
  authorization: string;
}

/** `unsure`: the call may have been placed. */
type Placement = { type: "placed"; queuedMs: number } | { type: "refused" | "unsure"; error: string };

const DEADLINE_MS = 15_000;
/** After a 429, which is the one failure that is both certain and passing. */
const BACK_OFF_MS = [500, 2000];

export function accountOf(env: TwilioEnv): Account {
  const [sid = "", token] = [env.TWILIO_ACCOUNT_SID?.trim(), env.TWILIO_AUTH_TOKEN?.trim()];
  if (!/^AC\w+$/.test(sid) || !token || !/^[!-~]+$/.test(token))
    throw new Refused(
      "misconfigured",
      "Placing a call needs TWILIO_ACCOUNT_SID, which begins with AC, and TWILIO_AUTH_TOKEN, from Twilio's console.",
    );
  const base = (env.TWILIO_API_URL?.trim() || "https://api.twilio.com").replace(/\/+$/, "");
  if (!/^https?:$/.test(URL.parse(base)?.protocol ?? ""))
    throw new Refused("misconfigured", "TWILIO_API_URL is not an address such as https://api.twilio.com.");
  return {
    callsUrl: `${base}/2010-04-01/Accounts/${sid}/Calls.json`,
    authorization: `Basic ${btoa(`${sid}:${token}`)}`,
  };
}

/** Twilio has no idempotency key, so a request that may have been taken is never repeated. */
export async function createCall(account: Account, fields: Record<string, string>, tried = 0): Promise<Placement> {
  let response: Response;
  try {
    response = await fetch(account.callsUrl, {
      method: "POST",
      headers: { Authorization: account.authorization },
      body: new URLSearchParams(fields),
      redirect: "manual",
      signal: AbortSignal.timeout(DEADLINE_MS),
    });
  } catch {
    return { type: "unsure", error: "Twilio did not answer the request for the call." };
  }
  const { queue_time, code, message } = Object(await response.json().catch(() => undefined));
  if (response.ok) return { type: "placed", queuedMs: Number(queue_time) || 0 };
  const waitMs = response.status === 429 ? BACK_OFF_MS[tried] : undefined;
  if (waitMs) return pause(waitMs).then(() => createCall(account, fields, tried + 1));
  const error = `Twilio answered ${response.status}${code ? `, error ${code}: ${message}` : "."}`.slice(0, 500);
  return { type: response.status < 500 ? "refused" : "unsure", error };
}
