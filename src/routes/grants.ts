/** Giving, renewing and checking the tokens of a conversation. */
import { type CallGrant, urlName } from "../protocol/access.ts";
import type { CallerIdentity } from "../protocol/caller.ts";
import type { ConversationAccess } from "../protocol/rpc.ts";
import { type AccessEnv, accessMode, admitStranger, bearer, isOwner } from "./access.ts";
import { type Admission, admissionOf, checkAdmission, recordAdmission } from "./admission.ts";
import { accessOf, bindingOf, type Target } from "./agents.ts";
import { jsonBody, textField } from "./body.ts";
import { Refused } from "./refusals.ts";
import { type Conversation, grant, type Role, verify } from "./tokens.ts";

export interface GrantOptions {
  /** The Durable Object bindings that callers may reach. The first is the default. */
  agents: readonly string[];
  /** Decides who may start a conversation, in place of `ACCESS`, and may say who they are. The access key still works. */
  authorize?: (request: Request) => boolean | Admission | Promise<boolean | Admission>;
  /** Decides whether a caller's token is renewed, and may give new `data`. Without it, a token renews for a day. */
  authorizeRenewal?: (
    request: Request,
    conversation: Conversation & CallerIdentity,
  ) => boolean | CallerIdentity | Promise<boolean | CallerIdentity>;
  /** Runs before a conversation is created. A `ConfigurationError` that it throws is shown to the admitted caller. */
  check?: (agent: string) => unknown;
}

/** Throws unless the token is good for this conversation and role, and has not been revoked. */
export async function checkToken(
  env: AccessEnv,
  token: string | undefined,
  target: Target,
  role: Role,
): Promise<ConversationAccess & { admittedAt: number }> {
  const admittedAt = await verify(env, token, target, role);
  const { caller, notBefore } = await accessOf(env, target);
  if (admittedAt < notBefore) throw new Refused("invalid_token", "The token has been revoked.");
  return { caller, notBefore, admittedAt };
}

/** A token for somebody who has just shown more than a token. It is good even if this machine's clock is behind. */
export async function grantAfresh(
  env: AccessEnv,
  target: Target,
  role: Role,
  access?: ConversationAccess,
): Promise<CallGrant> {
  const { notBefore } = access ?? (await accessOf(env, target));
  return grant(env, target, role, Math.max(Date.now(), notBefore));
}

export async function createConversation(request: Request, env: AccessEnv, options: GrantOptions): Promise<CallGrant> {
  const { agents, authorize, check } = options;
  // A wrong ACCESS is named to the owner too.
  accessMode(env);
  const byOwner = await isOwner(request, env);
  const answer = authorize && !byOwner ? admissionOf(await authorize(request.clone() as Request)) : {};
  if (!answer) throw new Refused("forbidden", "You are not allowed to call this agent.");
  if (!authorize && !byOwner) await admitStranger(request, env);
  const body = await jsonBody(request);
  const admission = byOwner ? checkAdmission(body, "bad_request") : answer;
  const binding = bindingOf(textField(body, "agent") ?? agents[0] ?? "", agents, env);
  const target = { agent: urlName(binding), name: admission.conversation ?? crypto.randomUUID(), binding };
  await check?.(target.agent);
  // A conversation that nothing is known of need not exist until it is called.
  if (Object.keys(admission).length === 0) return grant(env, target, "caller");
  return grantAfresh(env, target, "caller", await recordAdmission(env, target, admission));
}

/** The owner may have a token of either role for any conversation. A caller may only have their own renewed. */
export async function renewToken(
  request: Request,
  env: AccessEnv,
  target: Target,
  options: GrantOptions,
): Promise<CallGrant> {
  if (await isOwner(request, env)) {
    const role = textField(await jsonBody(request), "role") ?? "caller";
    if (role !== "caller" && role !== "owner") throw new Refused("bad_request", 'role must be "caller" or "owner".');
    return grantAfresh(env, target, role);
  }
  const { caller, admittedAt } = await checkToken(env, bearer(request), target, "caller");
  if (options.authorizeRenewal) {
    const { agent, name } = target;
    const answer = admissionOf(await options.authorizeRenewal(request, { agent, name, ...caller }));
    if (!answer) throw new Refused("forbidden", "You are no longer allowed to call this agent.");
    if (Object.keys(answer).length > 0) await recordAdmission(env, target, answer, admittedAt);
  }
  return grant(env, target, "caller", admittedAt);
}
