import { parseNumber, parsePrefixes } from "../../transports/twilio/numbers.ts";
import { Refused } from "../refusals.ts";
import type { TwilioEnv } from "./request.ts";

/** The number in E.164. Throws unless the owner allows calls to it. */
export function allowedNumber(env: TwilioEnv, to: unknown): string {
  const number = parseNumber(to);
  if (!number)
    throw new Refused("bad_request", '"to" must be a telephone number with its country code, such as +15555550123.');
  const prefixes = parsePrefixes(String(env.TWILIO_ALLOWED_PREFIXES ?? ""));
  if (!prefixes) throw new Refused("misconfigured", 'TWILIO_ALLOWED_PREFIXES must be a list such as "+1555, +4420".');
  if (prefixes.some((prefix) => number.startsWith(prefix))) return number;
  throw new Refused("forbidden", "That number may not be called: its prefix is not in TWILIO_ALLOWED_PREFIXES.");
}

/** Throws unless it is text that says something. */
export function checkText(name: string, value: unknown, maxChars: number): string {
  if (typeof value === "string" && value.trim() && value.length <= maxChars) return value;
  throw new Refused("bad_request", `"${name}" must be a string of 1 to ${maxChars} characters.`);
}
