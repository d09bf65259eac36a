/** Requests to a service, with failures turned into errors that name the cause and hold no key. */
import { ConfigurationError, ProviderError, UnavailableError } from "../errors.ts";
import { asError, isRetryableStatus } from "../resilience/retryable.ts";
import { withoutQuotes } from "./quotes.ts";

const MAX_DETAIL_CHARS = 300;

export type Query = Record<string, string | number | boolean | readonly string[] | undefined>;

export interface Service {
  /** As it appears in errors. */
  name: string;
  baseUrl: string;
  headers?: Record<string, string>;
  /** Removed from anything the service says, in case it echoes a request. */
  secret?: string;
  /**
   * Reads a refusal. Without it, the body is the detail and the status decides about retrying.
   * A `notice` is in our own words, and is shown to the caller.
   */
  explain?(response: Response, body: string): { detail: string; retryable?: boolean; notice?: string };
  /** For a service binding. */
  fetcher?: { fetch(url: string, init?: RequestInit): Promise<Response> };
}

/** The key without the line break that pasting adds. Only the service's own address needs one. */
export function checkedKey(provider: string, options: { apiKey?: string; baseUrl?: string }): string | undefined {
  const key = options.apiKey?.trim();
  if (!key && !options.baseUrl) throw new ConfigurationError(`${provider} has no apiKey. Pass the service's key.`);
  if (key && /[^!-~]/.test(key)) {
    throw new ConfigurationError(`The key for ${provider} holds a space or another stray character. Set it again.`);
  }
  return key || undefined;
}

/** A service at its own address unless `options` name another. `authorize` gives the headers that carry its key. */
export function hostedService(
  name: string,
  ownUrl: string,
  options: { apiKey?: string; baseUrl?: string },
  authorize: (key: string) => Record<string, string>,
): Service {
  const key = checkedKey(name, options);
  return { name, baseUrl: options.baseUrl ?? ownUrl, headers: key ? authorize(key) : {}, secret: key };
}

export function urlOf(service: Service, path: string, query: Query = {}): string {
  // Workers open sockets with fetch, which takes no ws: address.
  const url = URL.parse(service.baseUrl.trim().replace(/^ws/i, "http"));
  if (!url?.protocol.startsWith("http")) {
    throw new ConfigurationError(`The base URL for ${service.name} is not valid. Write it as https://host/path.`);
  }
  if (path) url.pathname = url.pathname.replace(/\/+$/, "") + path;
  for (const [name, value] of Object.entries(query)) {
    for (const item of [value ?? []].flat()) url.searchParams.append(name, String(item));
  }
  // Not every server reads "+" as a space.
  url.search = url.search.replaceAll("+", "%20");
  return url.href;
}

export function failure(
  service: Pick<Service, "name" | "secret">,
  what: string,
  retryable: boolean,
  status?: number,
): ProviderError {
  const safe = service.secret ? what.replaceAll(service.secret, "[secret]") : what;
  const detail = safe.replace(/\s+/g, " ").slice(0, MAX_DETAIL_CHARS);
  return new ProviderError(`${service.name} ${detail}`, { retryable, status });
}

/** `sent` is the request's JSON, whose text the service may quote. */
export function refusal(
  service: Omit<Service, "baseUrl">,
  response: Response,
  body: string,
  sent?: unknown,
): ProviderError {
  const { status } = response;
  const {
    detail,
    retryable = isRetryableStatus(status),
    notice,
  } = service.explain?.(response, body) ?? { detail: body };
  const cause = failure(service, `answered ${status}: ${withoutQuotes(detail, sent)}`, retryable, status);
  return notice ? new UnavailableError(notice, { retryable, cause }) : cause;
}

/** For a `fetch` that threw. workerd says only "Network connection lost.", and a path or query may hold a secret. */
export function unreachable(
  service: Pick<Service, "name" | "secret" | "fetcher">,
  url: string,
  error: unknown,
): ProviderError {
  const reason = asError(error).message.replaceAll(url, "its address");
  const advice = `nothing answers at ${URL.parse(url)?.host}. Check the address, and that the server is running`;
  return failure(service, `could not be reached: ${service.fetcher ? reason : `${advice} (${reason})`}`, true);
}

/** Resolves only with a successful response or an upgrade. */
export async function request(
  service: Service,
  url: string,
  init: Omit<RequestInit, "headers"> & { headers?: Record<string, string> },
): Promise<Response> {
  // A redirect would carry the key to another host.
  const full: RequestInit = { ...init, redirect: "manual", headers: { ...service.headers, ...init.headers } };
  let response: Response;
  try {
    response = await (service.fetcher ? service.fetcher.fetch(url, full) : fetch(url, full));
  } catch (error) {
    init.signal?.throwIfAborted();
    throw unreachable(service, url, error);
  }
  if (response.ok || response.webSocket) return response;
  const sent = typeof init.body === "string" ? parseJson(init.body) : undefined;
  throw refusal(service, response, await response.text().catch(() => ""), sent);
}

export function postJson(service: Service, url: string, body: unknown, signal?: AbortSignal): Promise<Response> {
  const headers = { "Content-Type": "application/json" };
  return request(service, url, { method: "POST", headers, body: JSON.stringify(body), signal });
}

export function upgrade(service: Service, url: string, signal?: AbortSignal): Promise<Response> {
  return request(service, url, { headers: { Upgrade: "websocket" }, signal });
}

export function parseJson<T>(text: string): T | undefined {
  try {
    const value: unknown = JSON.parse(text);
    return typeof value === "object" && value !== null ? (value as T) : undefined;
  } catch {
    return undefined;
  }
}

export async function* bodyOf(
  service: Pick<Service, "name" | "secret">,
  response: Response,
): AsyncGenerator<Uint8Array> {
  try {
    if (response.body) yield* response.body;
  } catch (error) {
    if (asError(error).name === "AbortError") throw error;
    throw failure(service, `broke off its response: ${asError(error).message}`, true);
  }
}

/** The body of a speech response, as it arrives. */
export async function* audioOf(
  service: Pick<Service, "name" | "secret">,
  response: Response,
): AsyncGenerator<ArrayBuffer> {
  // A proxy's sign-in page or an error sent with status 200 would be played as noise.
  if (/^(text\/html|application\/json)/i.test(response.headers.get("Content-Type") ?? "")) {
    throw failure(service, `sent text instead of audio: ${await response.text()}`, true);
  }
  for await (const chunk of bodyOf(service, response)) yield chunk.slice().buffer;
}
