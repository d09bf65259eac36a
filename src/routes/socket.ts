import { routeAgentRequest } from "agents";
import { SUBPROTOCOL } from "../protocol/access.ts";
import { CLOSE_REFUSED, misconfigured } from "../protocol/errors.ts";
import { ConfigurationError } from "../providers/errors.ts";
import { CARRIER_PARAMETER, DEMO_PARAMETER, RESTRICTED_PARAMETER } from "../transports/socket-url.ts";
import { type AccessEnv, accessMode } from "./access.ts";
import type { Target } from "./agents.ts";
import { checkToken } from "./grants.ts";
import { Refused } from "./refusals.ts";

const TOKEN = /eyJ[\w-]*\.[\w-]*\.[\w-]*$/;
/** The Agents SDK trusts these to come from the Worker: start-up props, sub-agent routes, an RPC transport. */
const INTERNAL_HEADER = /^x-(?:cf-)?(?:agents?|partykit)-/i;
const INTERNAL_PARAMETER = /^__/;
const STRIPPED_PARAMETERS = ["token", CARRIER_PARAMETER, DEMO_PARAMETER];

/** Checks a caller's token, and only then lets the socket reach the object. */
export async function connectCaller(request: Request, env: AccessEnv, target: Target): Promise<Response> {
  const protocols = (request.headers.get("Sec-WebSocket-Protocol") ?? "").split(/\s*,\s*/).filter(Boolean);
  const offered = protocols.map((protocol) => TOKEN.exec(protocol)?.[0]).find(Boolean);
  const token = offered ?? new URL(request.url).searchParams.get("token") ?? undefined;
  const wrongSetting = await checkToken(env, token, target, "caller").then(
    () => undefined,
    (error) => (error instanceof ConfigurationError ? error : Promise.reject(error)),
  );
  requireUpgrade(request);
  const demo = accessMode(env) === "demo" ? target.binding : undefined;
  const response = wrongSetting ? refuseOnSocket(wrongSetting) : await openSocket(request, env, { demo });
  if (!response.webSocket || protocols.length === 0) return response;
  // A browser drops the socket unless one of the protocols that it offered is chosen.
  const chosen = protocols.includes(SUBPROTOCOL) ? SUBPROTOCOL : (protocols[0] as string);
  return new Response(null, {
    status: 101,
    webSocket: response.webSocket,
    headers: { "Sec-WebSocket-Protocol": chosen },
  });
}

export function requireUpgrade(request: Request): void {
  if (request.method !== "GET" || request.headers.get("Upgrade")?.toLowerCase() !== "websocket")
    throw new Refused("bad_request", "This address takes only WebSockets.");
}

/** A browser cannot read the answer to an upgrade that fails, so the socket opens to say why. */
function refuseOnSocket(error: ConfigurationError): Response {
  const { 0: client, 1: server } = new WebSocketPair();
  server.accept();
  server.send(JSON.stringify({ type: "error", ...misconfigured(error) }));
  server.close(CLOSE_REFUSED, "misconfigured");
  return new Response(null, { status: 101, webSocket: client });
}

/** Passes an authorized upgrade for `/agents/{agent}/{name}` to the object, stripped of its token and of any privilege. */
export async function openSocket(
  request: Request,
  env: object,
  marks: { carrier?: string; demo?: string | undefined },
): Promise<Response> {
  const url = new URL(request.url);
  for (const name of [...url.searchParams.keys()])
    if (STRIPPED_PARAMETERS.includes(name) || INTERNAL_PARAMETER.test(name)) url.searchParams.delete(name);
  url.searchParams.set(RESTRICTED_PARAMETER, "1");
  if (marks.carrier) url.searchParams.set(CARRIER_PARAMETER, marks.carrier);
  if (marks.demo) url.searchParams.set(DEMO_PARAMETER, marks.demo);
  const forwarded = new Request(url, request);
  for (const [name] of request.headers) if (INTERNAL_HEADER.test(name)) forwarded.headers.delete(name);
  forwarded.headers.delete("Sec-WebSocket-Protocol");
  const response = await routeAgentRequest(forwarded, env);
  if (!response) throw new Refused("not_found", "There is no such conversation.");
  return response;
}
