const HASHES = new Map([
  ["HMAC_SHA1", "SHA-1"],
  ["HMAC_SHA256", "SHA-256"],
]);
const DEFAULT_PORTS: Record<string, number> = { "http:": 80, "https:": 443, "wss:": 443 };

interface Signature {
  bytes: Uint8Array<ArrayBuffer>;
  hash: string;
}

/** The request's signature, or what is wrong with its headers. */
export function signatureOf(headers: Headers): Signature | string {
  const settings = headers.get("X-Twilio-Webhooks-Signature-Settings") ?? "";
  const algorithm = /(?:^|,)\s*algorithm\s*=([^,]*)/.exec(settings)?.[1]?.trim() || "HMAC_SHA1";
  const hash = HASHES.get(algorithm.toUpperCase());
  if (!hash) return `The signature's algorithm is unknown. Have Twilio use ${[...HASHES.keys()].join(" or ")}.`;
  const header = headers.get("X-Twilio-Signature");
  if (!header) return "There is no X-Twilio-Signature header. Only Twilio may use this address.";
  try {
    const bytes = atob(header);
    // A lenient decoder gives the same bytes for several texts.
    if (btoa(bytes) === header) return { bytes: Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)), hash };
  } catch {
    // Answered below.
  }
  return "The X-Twilio-Signature header is not base64.";
}

/** Whether the holder of `secret` signed a request to `url` with these form fields. */
export async function isSigned(
  { bytes, hash }: Signature,
  secret: string,
  url: URL,
  form: URLSearchParams,
): Promise<boolean> {
  const utf8 = new TextEncoder();
  const key = await crypto.subtle.importKey("raw", utf8.encode(secret), { name: "HMAC", hash }, false, ["verify"]);
  const fields = signedFields(form);
  for (const spelling of spellings(url))
    if (await crypto.subtle.verify("HMAC", key, bytes, utf8.encode(spelling + fields))) return true;
  return false;
}

/** By name, and under a repeated name each distinct value in order. */
function signedFields(form: URLSearchParams): string {
  const values = new Map<string, Set<string>>();
  for (const [name, value] of form) values.set(name, (values.get(name) ?? new Set<string>()).add(value));
  return [...values.keys()]
    .sort()
    .flatMap((name) => [...(values.get(name) ?? [])].sort().map((value) => name + value))
    .join("");
}

/** Twilio signs the URL as it was typed, give or take its port, and the runtime has normalized it since. */
function spellings({ protocol, host, hostname, pathname, search, searchParams }: URL): Set<string> {
  const hosts = [host, hostname, `${hostname}:${DEFAULT_PORTS[protocol]}`];
  const reencoded = [...searchParams].map((pair) => pair.map(encodeURIComponent).join("=")).join("&");
  const queries = search ? [search, search.replaceAll("%27", "'"), `?${reencoded}`] : [""];
  // Twilio may add a slash to a stream's URL before it signs it.
  const endings = protocol === "wss:" && !search ? ["", "/"] : queries;
  return new Set(hosts.flatMap((each) => endings.map((ending) => `${protocol}//${each}${pathname}${ending}`)));
}
