/** What Twilio's Call resource refuses. */
import { parseTwiml } from "./twiml.ts";

export class RestError extends Error {
  readonly status: number;
  readonly code: number;

  constructor(status: number, code: number, message: string) {
    super(message);
    this.status = status;
    this.code = code;
  }
}

const URLS = ["Url", "StatusCallback", "AsyncAmdStatusCallback"];
const CHOICES = {
  MachineDetection: ["Enable", "DetectMessageEnd"],
  AsyncAmd: ["true", "false"],
  StatusCallbackEvent: ["initiated", "ringing", "answered", "completed"],
  Status: ["completed", "canceled"],
  Method: ["POST"],
};
const RANGES = { Timeout: [1, 600], TimeLimit: [1, 86_400], MachineDetectionTimeout: [3, 59] };
/** Twilio ignores a field that it does not know. Here that is refused, so that a misspelling shows. */
const KNOWN = ["To", "From", "Twiml", "SendDigits", ...URLS, ...Object.keys(CHOICES), ...Object.keys(RANGES)];

function require(condition: unknown, code: number, message: string) {
  if (!condition) throw new RestError(400, code, message);
}

function checkFields(form: URLSearchParams) {
  for (const [name, value] of form) {
    const [least, most] = RANGES[name] ?? [];
    const url = URL.parse(value);
    require(KNOWN.includes(name), 20001, `Unknown parameter ${name}`);
    require(CHOICES[name]?.includes(value) ?? true, 20001, `Invalid ${name}`);
    require(!most || (/^\d+$/.test(value) && value >= least && value <= most), 20001, `Invalid ${name}`);
    if (URLS.includes(name)) require(/^https?:$/.test(url?.protocol), 21205, `${name} is not a valid URL`);
    if (name === "StatusCallback") require(!url?.hostname.includes("_"), 21609, "Invalid StatusCallback URL");
    if (name === "SendDigits") require(/^[\dA-D*#wW]{1,32}$/.test(value), 21206, "Invalid SendDigits");
    if (name === "Twiml") require(value.length <= 4000, 32018, "Twiml may have at most 4000 characters");
  }
}

const instructionsOf = (form: URLSearchParams) =>
  form.get("Url") ?? (form.has("Twiml") ? parseTwiml(form.get("Twiml") as string) : undefined);

/** Returns the call's instructions. */
export function checkCreate(form: URLSearchParams, ownNumbers: string[]) {
  checkFields(form);
  require(form.get("To"), 21201, "No 'To' number is specified");
  require(/^\+[1-9]\d{6,14}$/.test(form.get("To")), 21211, "Invalid 'To' phone number");
  require(form.get("From"), 21213, "No 'From' number is specified");
  require(ownNumbers.includes(form.get("From")), 21210, "The source phone number is not verified for your account");
  require(form.has("Url") || form.has("Twiml"), 21205, "Url parameter is required");
  return instructionsOf(form);
}

export function checkUpdate(form: URLSearchParams, status: string) {
  checkFields(form);
  require(!(form.has("Url") && form.has("Twiml")), 20001, "Url and Twiml are mutually exclusive");
  require(form.has("Status") || status === "in-progress", 21220, "Call is not in-progress. Cannot redirect.");
  return instructionsOf(form);
}
