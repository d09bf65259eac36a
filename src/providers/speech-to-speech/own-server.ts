/** What the models that run on the owner's own GPU have in common. */
import { Buffer } from "node:buffer";
import { unescape as percentDecode } from "node:querystring";
import { UnavailableError } from "../errors.ts";
import { asError, isRetryable } from "../resilience/retryable.ts";
import { checkedKey, type Service, urlOf } from "../transport/http.ts";

export interface OwnServerOptions {
  /** The server, or a proxy before it. A user and password in it are sent as basic authentication. */
  baseUrl: string;
  /** For such a proxy, sent as a bearer token. The server itself checks nothing. */
  apiKey?: string;
}

/** `endpoint` matches the part of a path that people copy along with the address. */
export function ownServer(name: string, options: OwnServerOptions, endpoint: RegExp): Service {
  const url = new URL(urlOf({ name, baseUrl: options.baseUrl ?? "" }, ""));
  const key = checkedKey(name, options);
  const login = percentDecode(`${url.username}:${url.password}`);
  const basic = login === ":" ? undefined : Buffer.from(login).toString("base64");
  url.username = url.password = "";
  url.pathname = url.pathname.replace(/\/+$/, "").replace(endpoint, "");
  const authorization = key ? `Bearer ${key}` : basic && `Basic ${basic}`;
  return {
    name,
    baseUrl: url.href,
    headers: authorization ? { Authorization: authorization } : {},
    secret: key ?? basic,
  };
}

/** Why a server could not be used, in words that are safe to show. The details are its cause, for the log. */
export function unavailable({ name }: Service, thrown: unknown): UnavailableError {
  const cause = asError(thrown);
  const retryable = isRetryable(cause);
  const message = retryable
    ? `The ${name} server is not available. Check that it is running and has loaded its model.`
    : `The ${name} server refused the connection. Check its address and key.`;
  return new UnavailableError(message, { retryable, cause });
}

export function busy({ name }: Service, retryable: boolean): UnavailableError {
  return new UnavailableError(`The ${name} server is busy. Try again in a moment.`, { retryable });
}
