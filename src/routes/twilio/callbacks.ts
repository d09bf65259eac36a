/** What Twilio says of a call that was placed, and of the person whom a caller is being transferred to. */
import { Log } from "../../log/log.ts";
import type { TelephoneEvent, TelephoneState } from "../../protocol/telephone.ts";
import { HANG_UP, redirect, say, twiml } from "../../transports/twilio/twiml.ts";
import { callbackUrl, PATHS } from "./paths.ts";
import type { TwilioEnv } from "./request.ts";
import { firstStream, OUTCOMES, type Webhook } from "./streams.ts";
import { tell } from "./tell.ts";

export const CALLBACKS: Record<string, (env: TwilioEnv, webhook: Webhook) => Promise<Response>> = {
  async [PATHS.pickedUp](env, webhook) {
    const state = await tryTelling(env, webhook, { type: "picked_up" });
    return state && !state.awaitsStream ? twiml(HANG_UP) : firstStream(env, webhook);
  },

  async [PATHS.answeredBy](env, { conversation, fields }) {
    const answeredBy = fields.get("AnsweredBy") ?? "";
    // In doubt it is a person, who would mind being read a message more than a machine minds being talked to.
    const who = answeredBy === "fax" ? "fax" : answeredBy.startsWith("machine") ? "machine" : "person";
    await tell(env, conversation, { type: "answered_by", who });
    return twiml();
  },

  async [PATHS.status](env, { conversation, fields }) {
    const outcome = OUTCOMES.get(fields.get("CallStatus"));
    const error = outcome === "failed" ? "Twilio could not connect the call." : undefined;
    if (outcome) await tell(env, conversation, { type: "dial_progress", outcome, error });
    return twiml();
  },

  /** Runs on the person's end, while the caller still hears ringing. */
  async [PATHS.summary](env, webhook) {
    const { base, conversation, query } = webhook;
    const { detour } = (await tryTelling(env, webhook, { type: "look" })) ?? {};
    const summary = detour?.type === "transfer" && detour.summary;
    const next = callbackUrl(base, PATHS.putThrough, conversation, { detour: query.get("detour") ?? "" });
    return twiml(summary ? say(summary) : "", redirect(next));
  },

  /** With nothing left to run on the person's end, Twilio joins the two. */
  async [PATHS.putThrough](env, webhook) {
    await tryTelling(env, webhook, { type: "detour_over", id: webhook.query.get("detour") ?? "", result: "done" });
    return twiml();
  },
};

/** Somebody is waiting on the line, and an error in answer would hang up on them. */
function tryTelling(
  env: TwilioEnv,
  { conversation }: Webhook,
  event: TelephoneEvent,
): Promise<TelephoneState | undefined> {
  return tell(env, conversation, event).catch(
    (error) => void new Log(env, () => conversation.name).error("carrier", error),
  );
}
