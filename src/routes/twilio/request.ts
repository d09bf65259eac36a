/** Whether a request comes from Twilio, and at which address Twilio knows this Worker. */
import { isSigned, signatureOf } from "../../transports/twilio/signature.ts";
import type { AccessEnv } from "../access.ts";
import { readBody } from "../body.ts";
import { Refused } from "../refusals.ts";

export interface TwilioEnv extends AccessEnv {
  TWILIO_AUTH_TOKEN?: string;
  /** The secret of a shared key, if a webhook setting has Twilio sign with one. */
  TWILIO_WEBHOOK_SECRET?: string;
  /** What comes before `/twilio/` in the webhook's URL, if a tunnel or a proxy changes it on the way. */
  TWILIO_PUBLIC_URL?: string;
  TWILIO_ACCOUNT_SID?: string;
  TWILIO_FROM_NUMBER?: string;
  /** Comma-separated, such as `+1555, +4420`. Without it, nothing may be dialled. */
  TWILIO_ALLOWED_PREFIXES?: string;
  /** In place of `https://api.twilio.com`, for a region or a stand-in. */
  TWILIO_API_URL?: string;
}

/** Twilio's forms have about 2 KB. */
const MAX_FORM_BYTES = 64 * 1024;

/** Throws unless Twilio signed the webhook. `base` is the public address that it signed. */
export async function checkWebhook(
  request: Request,
  env: TwilioEnv,
): Promise<{ base: string; fields: URLSearchParams }> {
  const { pathname, search, searchParams } = new URL(request.url);
  const form = new URLSearchParams(new TextDecoder().decode(await readBody(request, MAX_FORM_BYTES)));
  const base = await signedBase(request, env, form, (each) => each + pathname + search);
  return { base, fields: request.method === "GET" ? searchParams : form };
}

/** Throws unless Twilio signed the upgrade, which it does for the `wss:` URL in the TwiML. */
export async function checkUpgrade(request: Request, env: TwilioEnv): Promise<void> {
  const path = new URL(request.url).pathname.replace(/\/$/, "");
  await signedBase(request, env, new URLSearchParams(), (base) => streamUrl(base, path));
}

export function streamUrl(base: string, path: string): string {
  return base.replace(/^https?:/, "wss:") + path;
}

async function signedBase(
  request: Request,
  env: TwilioEnv,
  form: URLSearchParams,
  urlAt: (base: string) => string,
): Promise<string> {
  const [secrets, bases] = [secretsOf(env), basesOf(request, env)];
  const signature = signatureOf(request.headers);
  if (typeof signature === "string") throw new Refused("forbidden", signature);
  for (const base of bases)
    for (const secret of secrets) if (await isSigned(signature, secret, new URL(urlAt(base)), form)) return base;
  throw new Refused(
    "forbidden",
    "The signature does not match. Check TWILIO_AUTH_TOKEN, or TWILIO_WEBHOOK_SECRET for a shared key. " +
      "Behind a tunnel or a proxy, set TWILIO_PUBLIC_URL to the address that Twilio calls.",
  );
}

function secretsOf(env: TwilioEnv): string[] {
  const secrets = [env.TWILIO_AUTH_TOKEN, env.TWILIO_WEBHOOK_SECRET].map((each) => each?.trim() ?? "");
  if (secrets[0]) return secrets.filter(Boolean);
  throw new Refused(
    "misconfigured",
    "TWILIO_AUTH_TOKEN is not set, so telephone calls are off. Run: npx wrangler secret put TWILIO_AUTH_TOKEN",
  );
}

function basesOf(request: Request, env: TwilioEnv): string[] {
  const [base, { origin, host }] = [publicBase(env), new URL(request.url)];
  // A tunnel usually keeps the host, and always takes off the TLS.
  return base ? [base] : [...new Set([origin, `https://${host}`])];
}

/** What comes before `/twilio/`, if the owner has said. */
export function publicBase(env: TwilioEnv): string | undefined {
  const setting = env.TWILIO_PUBLIC_URL?.trim();
  if (!setting) return undefined;
  const url = URL.parse(setting.includes("://") ? setting : `https://${setting}`);
  // The whole URL of the webhook, pasted from Twilio's console, will do as well.
  if (url && /^https?:$/.test(url.protocol)) return url.origin + url.pathname.replace(/(?:\/twilio\/voice)?\/*$/, "");
  throw new Refused("misconfigured", "TWILIO_PUBLIC_URL is not an address such as https://voice.example.com.");
}
