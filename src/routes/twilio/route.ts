import { urlName } from "../../protocol/access.ts";
import type { CallerIdentity } from "../../protocol/caller.ts";
import type { PhoneCall } from "../../transports/transport.ts";
import { HANG_UP, REJECT, twiml } from "../../transports/twilio/twiml.ts";
import { admissionOf, recordAdmission } from "../admission.ts";
import { bindingOf } from "../agents.ts";
import { Refused, refusalResponse } from "../refusals.ts";
import { openSocket, requireUpgrade } from "../socket.ts";
import { type Conversation, verify } from "../tokens.ts";
import { CALLBACKS } from "./callbacks.ts";
import { CALLS_PATH, callsRoute } from "./owner.ts";
import { PATHS } from "./paths.ts";
import { checkUpgrade, checkWebhook, type TwilioEnv } from "./request.ts";
import { firstStream, isFinished, resume, type Webhook } from "./streams.ts";
import { targetOf } from "./tell.ts";

export interface RouteTwilioOptions {
  /** The Durable Object binding that answers the telephone. */
  agent: string;
  /**
   * Decides whether to take a call, and may say who is calling. `fields` is all that Twilio sent. Without it, anyone who
   * dials is answered.
   */
  authorize?: (
    call: PhoneCall,
    fields: URLSearchParams,
  ) => boolean | CallerIdentity | Promise<boolean | CallerIdentity>;
  /** Runs before a call is answered. A `ConfigurationError` that it throws is shown in Twilio's error log. */
  check?: () => unknown;
}

/** A call that was placed names its agent, which need not be the one that answers the telephone. */
const STREAM_PATH = /^\/twilio\/stream\/(?:([\w-]+)\.)?([\w-]{1,64})(?:\/([^/]*))?$/;
const CALL_SID = /^[\w-]{1,64}$/;

/** Serves `/twilio/voice`, all that follows from it, and the owner's `/twilio/calls`. Returns null outside `/twilio/`. */
export async function routeTwilio(
  request: Request,
  env: object,
  options: RouteTwilioOptions,
): Promise<Response | null> {
  if (!/^\/twilio(?:\/|$)/.test(new URL(request.url).pathname)) return null;
  return route(request, env, options).catch(refusalResponse);
}

async function route(request: Request, env: TwilioEnv, options: RouteTwilioOptions): Promise<Response> {
  const url = new URL(request.url);
  const path = url.pathname.replace(/\/$/, "");
  const agent = urlName(options.agent);
  const [, streamAgent = agent, name, token] = STREAM_PATH.exec(path) ?? [];
  if (name) return openStream(request, env, { agent: streamAgent, name }, token);
  if (![CALLS_PATH, ...Object.values(PATHS)].includes(path) || !["POST", "GET"].includes(request.method))
    throw new Refused("not_found", `There is no such route. Point the number's voice webhook at ${PATHS.voice}.`);
  if (path === CALLS_PATH) return callsRoute(request, env, options);

  const { base, fields } = await checkWebhook(request, env);
  const [call, query] = [callOf(fields), url.searchParams];
  const named = path === PATHS.voice ? null : query.get("name");
  // A call that comes in names its conversation, so that the owner can find its transcript.
  const conversation = named
    ? targetOf(env, query.get("agent") ?? agent, named)
    : { agent, name: call.id, binding: bindingOf(agent, [options.agent], env) };
  const webhook = { base, query, fields, call, conversation };
  return path === PATHS.voice ? answer(env, webhook, options) : (CALLBACKS[path] ?? resume)(env, webhook);
}

function callOf(fields: URLSearchParams): PhoneCall {
  const id = fields.get("CallSid") ?? "";
  if (!CALL_SID.test(id))
    throw new Refused("bad_request", "There is no valid CallSid. This address is for a number's voice webhook.");
  const direction = fields.get("Direction")?.startsWith("outbound") ? "outbound" : "inbound";
  return { id, from: fields.get("From") ?? "", to: fields.get("To") ?? "", direction };
}

async function answer(env: TwilioEnv, webhook: Webhook, { authorize, check }: RouteTwilioOptions): Promise<Response> {
  const { call, fields } = webhook;
  if (isFinished(webhook)) return twiml(HANG_UP);
  const admission = admissionOf(authorize ? await authorize({ ...call }, fields) : true);
  if (!admission) return twiml(fields.get("CallStatus") === "in-progress" ? HANG_UP : REJECT);
  await check?.();
  if (Object.keys(admission).length > 0) await recordAdmission(env, webhook.conversation, admission);
  return firstStream(env, webhook);
}

async function openStream(
  request: Request,
  env: TwilioEnv,
  conversation: Conversation,
  token: string | undefined,
): Promise<Response> {
  await checkUpgrade(request, env);
  if (!token) throw new Refused("invalid_token", `A token is needed. Streams begin at ${PATHS.voice}.`);
  await verify(env, token, conversation, "carrier");
  requireUpgrade(request);
  const address = new URL(`/agents/${conversation.agent}/${conversation.name}`, request.url);
  return openSocket(new Request(address, request), env, { carrier: "twilio" });
}
