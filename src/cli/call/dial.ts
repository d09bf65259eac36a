/** From an address to an open socket. */
import { WebSocket } from "ws";
import { CALLS_PATH, type CallGrant, type Refusal, SUBPROTOCOL } from "../../protocol/access.ts";
import { causeOf, Failure } from "../failure.ts";
import { isLoopback } from "../loopback.ts";

export interface Destination {
  url: URL;
  agent?: string;
  accessKey?: string;
  /** For the agent's `clientData` schema. */
  data?: unknown;
  timeoutMs: number;
}

export function readUrl(written: string): URL {
  const text = written.trim();
  const bare = URL.parse(`http://${text}`);
  const scheme = bare && isLoopback(bare) ? "http" : "https";
  const url = URL.parse(text.includes("://") ? text : `${scheme}://${text}`);
  if (url && /^(?:http|ws)s?:$/.test(url.protocol) && !url.username && !url.password) return url;
  throw new Failure("input", "--url must be the agent's site, such as https://voice.example.com.");
}

/** The socket is still connecting, so that its listeners are in place before its first message. */
export async function dial(destination: Destination): Promise<{ socket: WebSocket; conversation: string }> {
  let url = new URL(destination.url);
  let protocols: string[] = [];
  if (!/\/agents\/[^/]+\/[^/]+/.test(url.pathname)) {
    const { agent, name, token } = await createConversation(destination);
    url = new URL(`/agents/${encodeURIComponent(agent)}/${encodeURIComponent(name)}`, url);
    protocols = [SUBPROTOCOL, token];
  }
  url.hash = "";
  const socket = new WebSocket(url, protocols, { handshakeTimeout: destination.timeoutMs });
  return { socket, conversation: url.pathname.replace(/^.*?\/agents\//, "") };
}

export function unreachable(url: URL, error: unknown): Failure {
  const cause = causeOf(error).replace(/\.?$/, ".");
  const isDown = isLoopback(url) && cause.includes("nothing is listening");
  const hint = isDown ? ' Start the agent with "npm run dev", or give its address with --url.' : "";
  return new Failure("access", `Cannot reach ${url.origin}: ${cause}${hint}`);
}

async function createConversation({ url, agent, accessKey, timeoutMs }: Destination): Promise<CallGrant> {
  const endpoint = new URL(CALLS_PATH, url.origin.replace(/^ws/, "http"));
  if (accessKey && /[^ -~]/.test(accessKey)) throw new Failure("input", "The access key holds a stray character.");
  if (accessKey && endpoint.protocol === "http:" && !isLoopback(endpoint)) {
    throw new Failure("input", `The access key would travel unencrypted. Use https://${endpoint.host}.`);
  }
  const response = await fetch(endpoint, {
    method: "POST",
    headers: { "Content-Type": "application/json", ...(accessKey && { Authorization: `Bearer ${accessKey}` }) },
    body: JSON.stringify({ agent }),
    redirect: "manual",
    signal: AbortSignal.timeout(timeoutMs),
  }).catch((error) => {
    throw unreachable(endpoint, error);
  });
  const body = (await response.json().catch(() => undefined)) as Partial<CallGrant & Refusal> | undefined;
  if (response.ok && body?.agent && body.name && body.token) return body as CallGrant;
  const refusal = body?.error?.message;
  if (!refusal) {
    const fix = response.headers.has("Location")
      ? `It redirects to ${response.headers.get("Location")}.`
      : `For a server without that route, give the socket: --url ${endpoint.origin}/agents/AGENT/NAME`;
    throw new Failure("access", `POST ${endpoint} answered ${response.status}, with no conversation. ${fix}`);
  }
  const needsKey = body.error?.code === "access_key_required" && !accessKey;
  const hint = needsKey ? " Set REPARTEE_ACCESS_KEY, or pass --key." : "";
  throw new Failure("access", `${endpoint.origin} refused the call: ${refusal}${hint}`);
}
