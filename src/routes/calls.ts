import { CALLS_PATH, urlName } from "../protocol/access.ts";
import type { ReportingEnv } from "../reporting/bindings.ts";
import { type AccessEnv, bearer, checkOrigin, isOwner, requireKey } from "./access.ts";
import { bindingOf, objectOf, type Target } from "./agents.ts";
import { checkToken, createConversation, type GrantOptions, renewToken } from "./grants.ts";
import { listRoute, logOf, statsRoute } from "./owner/call-list.ts";
import { OWNER_ROUTES } from "./owner/conversation-routes.ts";
import { Refused, refusalResponse } from "./refusals.ts";
import { connectCaller } from "./socket.ts";
import type { Conversation } from "./tokens.ts";
import { voiceRoute } from "./voice-route.ts";

export interface RouteCallsOptions extends GrantOptions {
  /** Decides whether a caller may upload a voice to clone. Without it, only the owner may. */
  allowVoiceCloning?: (request: Request, conversation: Conversation) => boolean | Promise<boolean>;
}

const CONVERSATION_PATH = /^\/(agents|api\/calls)\/([^/]+)\/([\w.~-]{1,128})(\/.*)?$/;

/** Serves `/api/calls` and the sockets under `/agents`, closed by default. Returns null for any other path. */
export async function routeCalls(request: Request, env: object, options: RouteCallsOptions): Promise<Response | null> {
  const { pathname } = new URL(request.url);
  if (!/^\/(?:agents|api\/calls)(?:\/|$)/.test(pathname)) return null;
  // A preflight grants nothing: the request after it is checked, and its refusal can then say why.
  const answer =
    request.method === "OPTIONS" ? preflight(request) : await route(request, env, options).catch(refusalResponse);
  if (answer.webSocket) return answer;
  const response = new Response(answer.body, answer);
  response.headers.set("Cache-Control", "no-store");
  response.headers.set("X-Content-Type-Options", "nosniff");
  // Any page may read the answer, since a page at an origin that is not allowed gets only its refusal.
  response.headers.set("Access-Control-Allow-Origin", "*");
  return response;
}

async function route(request: Request, env: AccessEnv & ReportingEnv, options: RouteCallsOptions): Promise<Response> {
  checkOrigin(request, env);
  const { pathname, searchParams } = new URL(request.url);
  const whole = `${request.method} ${pathname.replace(/\/$/, "")}`;
  if (whole === `POST ${CALLS_PATH}`) return Response.json(await createConversation(request, env, options));
  const readLog = { [`GET ${CALLS_PATH}`]: listRoute, [`GET ${CALLS_PATH}/stats`]: statsRoute }[whole];
  if (readLog) {
    await requireKey(request, env);
    return readLog(searchParams, logOf(env));
  }
  const [, prefix, agent = "", name = "", rest = ""] = CONVERSATION_PATH.exec(pathname) ?? [];
  if (!prefix) throw new Refused("not_found", `There is no such route. Calls begin with POST ${CALLS_PATH}.`);
  const target = { agent, name, binding: bindingOf(agent, options.agents, env) };
  const ownerRoute = prefix === "agents" ? undefined : OWNER_ROUTES[`${request.method} ${rest}`];
  if (ownerRoute) {
    const token = rest === "/recording" ? searchParams.get("token") : null;
    await (token ? checkToken(env, token, target, "listener") : requireOwner(request, env, target));
    return ownerRoute(request, env, { ...target, agent: urlName(target.binding) });
  }
  switch (`${request.method} ${prefix}${rest}`) {
    case "GET agents":
      return connectCaller(request, env, target);
    case "POST api/calls/token":
      return Response.json(await renewToken(request, env, target, options));
    case "GET api/calls/voice":
    case "PUT api/calls/voice":
    case "DELETE api/calls/voice":
      await requireOwner(request, env, target).catch(async () => {
        await checkToken(env, bearer(request), target, "caller");
        // Whoever gave a voice can always take it back.
        if (request.method !== "PUT" || (await options.allowVoiceCloning?.(request, { agent, name }))) return;
        throw new Refused("forbidden", "The owner of this agent does not let callers clone a voice.");
      });
      return voiceRoute(request, await objectOf(env, target));
    default:
      throw new Refused("not_found", "There is no such route.");
  }
}

async function requireOwner(request: Request, env: AccessEnv, target: Target): Promise<void> {
  if (!(await isOwner(request, env))) await checkToken(env, bearer(request), target, "owner");
}

function preflight(request: Request): Response {
  const headers = {
    "Access-Control-Allow-Methods": "GET, POST, PUT, DELETE",
    "Access-Control-Allow-Headers":
      request.headers.get("Access-Control-Request-Headers") ?? "Authorization, Content-Type",
    "Access-Control-Max-Age": "7200",
  };
  return new Response(null, { status: 204, headers });
}
