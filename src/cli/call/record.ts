/** What was said in a call, and how long the caller waited. */
import type { VoiceError } from "../../protocol/errors.ts";
import type { ToolActivity } from "../../protocol/events.ts";
import type { ServerMessage } from "../../protocol/messages.ts";
import type { VoiceTurnMetrics } from "../../protocol/metrics.ts";

interface Turn {
  /** What the agent heard, or was sent. */
  transcript: string;
  reply: string;
  interrupted?: boolean;
  tools: ToolActivity[];
  /** Each from the caller's last sound, or from the sending of a typed message. */
  latency: { transcriptMs: number; firstTextMs?: number; firstAudioMs?: number };
  /** The agent's own figures. */
  metrics?: VoiceTurnMetrics;
}

export class CallRecord {
  readonly turns: Turn[] = [];
  readonly errors: VoiceError[] = [];
  readonly #greeting = { reply: "", tools: [] as ToolActivity[] };
  readonly #show: (line: string) => void;
  #turnId: string | undefined;
  #askedAt = 0;

  constructor(show: (line: string) => void) {
    this.#show = show;
  }

  get greeting(): string {
    return this.#greeting.reply;
  }

  /** `spokeAt` is when the caller last made a sound or typed. */
  receive(message: ServerMessage, spokeAt: number): void {
    const turn = this.turns.at(-1);
    switch (message.type) {
      case "transcript":
        if (message.role === "user") this.#asked(message.text, message.id, spokeAt);
        else this.#answered(message.text);
        break;
      case "transcript_delta":
        this.mark("firstTextMs");
        break;
      case "transcript_end":
        this.#answered(message.text);
        break;
      case "voice.reply_end":
        if (turn && message.interrupted && message.heardChars > 0) turn.interrupted = true;
        break;
      case "voice.event":
        if (message.event.type === "tool_result") this.#used(message.event.tool);
        break;
      case "turn_metrics": {
        const { type: _, ...metrics } = message;
        if (turn) turn.metrics = metrics;
        if (turn && (turn.reply || metrics.outcome !== "aborted")) this.#show(`       (${describeLatency(turn)})`);
        break;
      }
      case "voice.hook_failed":
        this.errors.push({ message: `Its ${message.hook} threw. The cause is in the agent's log.`, stage: "call" });
        break;
      case "error":
        this.errors.push({ message: message.message, code: message.code, stage: message.stage });
        break;
    }
  }

  mark(moment: "firstTextMs" | "firstAudioMs"): void {
    const latency = this.turns.at(-1)?.latency;
    if (latency) latency[moment] ??= Math.round(performance.now() - this.#askedAt);
  }

  #asked(transcript: string, id: string | undefined, spokeAt: number): void {
    // The same id again means that two utterances have become one.
    if (id !== undefined && id === this.#turnId) this.turns.pop();
    this.#turnId = id;
    this.#askedAt = spokeAt;
    const latency = { transcriptMs: Math.round(performance.now() - spokeAt) };
    this.turns.push({ transcript, reply: "", tools: [], latency });
    this.#show(`You:   ${transcript}`);
  }

  #answered(text: string): void {
    if (!text.trim()) return;
    const turn = this.turns.at(-1) ?? this.#greeting;
    turn.reply = `${turn.reply} ${text}`.trim();
    this.#show(`Agent: ${text}`);
  }

  #used(tool: ToolActivity): void {
    (this.turns.at(-1) ?? this.#greeting).tools.push(tool);
    this.#show(`Tool:  ${tool.name} (${tool.state})`);
  }
}

function describeLatency({ latency }: Turn): string {
  const moments = {
    transcript: latency.transcriptMs,
    "first text": latency.firstTextMs,
    "first audio": latency.firstAudioMs,
  };
  return Object.entries(moments)
    .flatMap(([name, ms]) => (ms === undefined ? [] : `${name} ${ms} ms`))
    .join(", ");
}
