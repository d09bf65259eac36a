import type { VoiceTurnMetrics } from "../protocol/metrics.ts";
import { totalMs, waterfall } from "../protocol/waterfall.ts";
import { withoutQuotes } from "../providers/transport/quotes.ts";

const SECRET_NAME = /KEY|SECRET|TOKEN|PASSWORD/i;
const KEY_SHAPED = /\b(?:sk[-_][\w-]{8,}|eyJ[\w-]+\.[\w-]+\.[\w-]+)|(?<=\b(?:Bearer|Token) )[\w.~+/=-]{16,}/g;
/** Enough to tell the conversations in one terminal apart. */
const SHORT_NAME_CHARS = 8;
const MAX_CAUSES = 4;
const MAX_CAUSE_CHARS = 600;

/** Structured lines for Workers Logs, or with `LOG_FORMAT=text` plain ones. Neither has transcripts or secrets. */
export class Log {
  readonly #env: object;
  readonly #conversation: () => string;

  constructor(env: object, conversation: () => string) {
    this.#env = env;
    this.#conversation = conversation;
  }

  turn(metrics: VoiceTurnMetrics): void {
    console.log(
      this.#asText(describeTurn(metrics)) ?? { event: "voice.turn", conversation: this.#conversation(), ...metrics },
    );
  }

  /** Only messages are logged: a model client's error object carries the whole prompt. */
  error(stage: string, error: unknown, level: "error" | "warn" = "error"): void {
    const cause = this.describe(error);
    const text = this.#asText(`${level === "warn" ? "Warning" : "Error"} in ${stage}: ${cause}`);
    console[level](text ?? { event: `voice.${level}`, conversation: this.#conversation(), stage, cause });
  }

  describe(error: unknown): string {
    const causes: string[] = [];
    const sent: unknown[] = [];
    for (let cause = error; cause !== undefined && causes.length < MAX_CAUSES; cause = (cause as Error | null)?.cause) {
      // The AI SDK's errors carry the request, or the model's output, that their message may quote.
      const { name, message, requestBodyValues, value, text, toolInput } = Object(cause);
      sent.push(requestBodyValues, { content: [value, text, toolInput] });
      causes.push(typeof message === "string" ? `${name ?? "Error"}: ${message}` : String(cause));
    }
    return causes.map((cause) => withoutQuotes(this.#redact(cause), sent).slice(0, MAX_CAUSE_CHARS)).join(" ← ");
  }

  #asText(line: string): string | undefined {
    if (Reflect.get(this.#env, "LOG_FORMAT") !== "text") return undefined;
    return `[${this.#conversation().slice(0, SHORT_NAME_CHARS)}] ${line}`.replace(/[\s\p{Cc}]+/gu, " ");
  }

  #redact(text: string): string {
    let clean = text;
    for (const [name, value] of Object.entries(this.#env))
      if (SECRET_NAME.test(name) && typeof value === "string" && value.length >= 6)
        clean = clean.replaceAll(value, `[${name}]`);
    return clean.replace(KEY_SHAPED, "[secret]");
  }
}

function describeTurn(metrics: VoiceTurnMetrics): string {
  const { source, outcome, interruptions, retries, fallbacks } = metrics;
  const stages = waterfall(metrics);
  const parts = stages.map(({ name, durationMs }) => `${name.toLowerCase()} ${durationMs}`);
  const facts = [
    `${source === "text" ? "Typed" : "Spoken"} turn: ${outcome.replaceAll("_", " ")}`,
    stages.length > 0 && `waited ${totalMs(stages)} ms (${parts.join(", ")})`,
    ...Object.entries({ interruptions, retries, fallbacks }).map(([name, count]) => count && `${name} ${count}`),
  ];
  return facts.filter(Boolean).join(", ");
}
