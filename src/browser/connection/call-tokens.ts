import { CALLS_PATH, type CallGrant, type Refusal } from "../../protocol/access.ts";
import { VoiceClientError } from "../errors.ts";
import { baseUrl } from "./address.ts";

interface TokenRequest {
  agent: string;
  /** The client's `host` option. */
  host?: string;
  /** The last token is old, or a socket that used it has closed: do not answer from a cache. */
  refresh: boolean;
}

/** A token alone, or one with the conversation it opens. Given `expiresIn`, the client asks again in time. */
export type TokenResult = string | (Partial<CallGrant> & { token: string });

/** Asked before every socket. A `VoiceClientError` other than `unreachable` stops the client from trying again. */
export interface TokenFactory {
  (request: TokenRequest): TokenResult | Promise<TokenResult>;
  /** Forgets the conversation, so that the next token opens a new one. */
  reset?(request: TokenRequest): void;
}

export interface CallTokensOptions {
  /** Where `/api/calls` is. By default, the client's host. */
  host?: string;
  /** The deployment's key. Ask the user for it: a key in a page's source is public. */
  accessKey?: string | (() => string | undefined);
  /** For a server with its own authorization hook. */
  headers?: HeadersInit | (() => HeadersInit | Promise<HeadersInit>);
  /** Keeps the conversation across reloads of this tab, in `sessionStorage`. */
  remember?: boolean;
}

type CachedGrant = CallGrant & { receivedAt: number };

const TIMEOUT_MS = 10_000;
/** Refusals that mean this conversation can no longer be opened. */
const GONE = ["invalid_token", "forbidden", "not_found"];

/** Tokens from `POST /api/calls`: one private conversation per agent, kept for as long as the server renews it. */
export function callTokens(options: CallTokensOptions = {}): TokenFactory {
  const held = new Map<string, CachedGrant | undefined>();
  const asking = new Map<string, Promise<CachedGrant>>();
  const callsUrl = (request: TokenRequest): string => baseUrl(options.host ?? request.host) + CALLS_PATH;
  const keyOf = (request: TokenRequest): string => `repartee ${callsUrl(request)} ${request.agent}`;
  const secondsLeft = (grant: CachedGrant): number => grant.expiresIn - (Date.now() - grant.receivedAt) / 1000;
  const isFresh = (grant: CachedGrant): boolean => secondsLeft(grant) > grant.expiresIn / 2;

  function recall(key: string): CachedGrant | undefined {
    if (!held.has(key)) {
      const stored = withStorage((storage) => JSON.parse(storage.getItem(key) ?? "null"));
      held.set(key, isGrant(stored) ? (stored as CachedGrant) : undefined);
    }
    return held.get(key);
  }

  function keep(key: string, grant?: CachedGrant): void {
    asking.delete(key);
    held.set(key, grant);
    withStorage((storage) => (grant ? storage.setItem(key, JSON.stringify(grant)) : storage.removeItem(key)));
  }

  function withStorage(use: (storage: Storage) => unknown): unknown {
    try {
      return options.remember && use(sessionStorage);
    } catch {
      // Storage is blocked, full or damaged: the conversation lasts as long as the page.
    }
  }

  async function post(url: string, bearer?: string, body?: object): Promise<CachedGrant> {
    const headers = new Headers(typeof options.headers === "function" ? await options.headers() : options.headers);
    if (/[^ -~]/.test(bearer ?? "")) {
      throw new VoiceClientError("access_key_required", "That access key has characters that no key has.");
    }
    if (bearer) headers.set("Authorization", `Bearer ${bearer}`);
    if (body) headers.set("Content-Type", "application/json");
    const init = { method: "POST", headers, body: JSON.stringify(body), signal: AbortSignal.timeout(TIMEOUT_MS) };
    const response = await fetch(url, init).catch((cause) => {
      const hint = "Check the network, and that the server allows this origin.";
      throw new VoiceClientError("unreachable", `Could not reach ${new URL(url).host}. ${hint}`, cause);
    });
    const answer: unknown = await response.json().catch(() => null);
    if (response.ok && isGrant(answer)) return { ...answer, receivedAt: Date.now() };
    const refusal = (answer as Refusal | null)?.error;
    if (refusal?.code) throw new VoiceClientError(refusal.code, refusal.message);
    const code = response.status >= 500 ? "unreachable" : "misconfigured";
    throw new VoiceClientError(code, `${url} answered ${response.status} with no token.`);
  }

  async function ask(request: TokenRequest, old?: CachedGrant): Promise<CachedGrant> {
    const url = callsUrl(request);
    const accessKey = (typeof options.accessKey === "function" ? options.accessKey() : options.accessKey)?.trim();
    if (old) {
      // The access key can renew a conversation whose token has expired.
      for (const bearer of accessKey ? [old.token, accessKey] : [old.token]) {
        try {
          return await post(`${url}/${encodeURIComponent(old.agent)}/${encodeURIComponent(old.name)}/token`, bearer);
        } catch (error) {
          const { code } = error as VoiceClientError;
          if (code === "rate_limited" && secondsLeft(old) > 0) return old;
          if (!GONE.includes(code)) throw error;
        }
      }
    }
    return post(url, accessKey, { agent: request.agent });
  }

  const factory: TokenFactory = async (request) => {
    const key = keyOf(request);
    let grant = recall(key);
    if (!grant || request.refresh || !isFresh(grant)) {
      const answer = asking.get(key) ?? ask(request, grant);
      asking.set(key, answer);
      try {
        grant = await answer;
      } finally {
        // After a reset, an answer that was on its way is not kept.
        if (asking.get(key) === answer) keep(key, grant);
      }
    }
    return { agent: grant.agent, name: grant.name, token: grant.token, expiresIn: secondsLeft(grant) };
  };
  factory.reset = (request) => keep(keyOf(request));
  return factory;
}

function isGrant(value: unknown): value is CallGrant {
  const { agent, name, token } = (value ?? {}) as CallGrant;
  return [agent, name, token].every((part) => typeof part === "string");
}
