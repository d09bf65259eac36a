import { failure, type Service, urlOf } from "../../transport/http.ts";
import { SocketSession, socketAt } from "../../transport/socket-session.ts";
import type { SpeechModelOptions, SpeechModelReply, SpeechModelSession, SpeechModelSetup } from "../contract.ts";
import { Answer, type Latencies } from "./answer.ts";
import { type AgentParts, agentParts, type DeepgramVoiceAgentOptions, settingsMessage } from "./settings.ts";

/** Checked this often, which keeps every gap within the 8 s that the service asks for. */
const KEEP_ALIVE_MS = 3000;
/** Errors that blame what was sent. Any other, such as the two-hour limit, is worth a new session. */
const OUR_FAULT = /SETTINGS|UNPARSABLE|AUDIO_FORMAT|AUTH|PERMISSION|CREDIT|PAYMENT/;

interface FunctionCall {
  id: string;
  name: string;
  arguments?: string;
  client_side?: boolean;
}

interface Message extends Latencies {
  type?: string;
  request_id?: string;
  role?: string;
  content?: string;
  functions?: FunctionCall[];
  code?: string;
  description?: string;
}

export class DeepgramAgentSession extends SocketSession<Message, SpeechModelOptions> implements SpeechModelSession {
  readonly #config: DeepgramVoiceAgentOptions;
  readonly #options: SpeechModelOptions;
  readonly #awaitedCalls = new Set<string>();
  #parts: AgentParts;
  /** The latest, which may be over. */
  #answer: Answer | undefined;
  /** Audio that trails a barge-in, spoken or typed, belongs to no reply. */
  #bargedIn = false;
  /** The service reports a typed message as if it had heard it. */
  #typed: string | undefined;
  #sentAudio = false;
  #keepAlive: ReturnType<typeof setInterval> | undefined;

  constructor(service: Service, config: DeepgramVoiceAgentOptions, options: SpeechModelOptions) {
    const [parts, url] = [agentParts(config, options), urlOf(service, "/v1/agent/converse")];
    super(socketAt(service, url), options, { greets: true });
    this.#config = config;
    this.#options = options;
    this.#parts = parts;
  }

  override feed(pcm: ArrayBuffer): void {
    this.#sentAudio = true;
    super.feed(pcm);
  }

  sendText(content: string): void {
    this.#typed = content;
    this.#bargedIn = this.#answer?.over === false;
    this.#answer?.end();
    this.#answer = new Answer(this.#options.startReply());
    this.send({ type: "InjectUserMessage", content });
  }

  say(message: string, reply: SpeechModelReply): void {
    this.#answer?.end();
    this.#answer = new Answer(reply, message);
    this.#bargedIn = false;
    this.send({ type: "InjectAgentMessage", message, behavior: "queue" });
  }

  update(setup: SpeechModelSetup): boolean {
    const [before, parts] = [this.#parts, agentParts(this.#config, setup)];
    const changed = (part: keyof AgentParts): boolean => JSON.stringify(parts[part]) !== JSON.stringify(before[part]);
    if (changed("listen")) return false;
    this.#parts = parts;
    // Not `UpdatePrompt`, which adds to the old prompt and cannot change the tools.
    if (changed("think")) this.send({ type: "UpdateThink", think: parts.think });
    if (changed("speak")) this.send({ type: "UpdateSpeak", speak: parts.speak });
    return true;
  }

  protected receive(message: Message): void {
    switch (message.type) {
      case "Welcome":
        this.requestId = message.request_id;
        this.send(settingsMessage(this.#parts, this.#options));
        return;
      case "SettingsApplied":
        this.#keepAlive ??= setInterval(() => this.#keepOpen(), KEEP_ALIVE_MS);
        this.greeted();
        return;
      case "UserStartedSpeaking":
        this.#bargeIn();
        return;
      case "ConversationText":
        this.#text(message.role, String(message.content ?? "").trim());
        return;
      case "AgentStartedSpeaking":
        this.#open().latency(message);
        return;
      case "LatencyReport":
        this.#answer?.latency(message);
        return;
      case "AgentAudioDone":
        this.#answer?.audioDone();
        return;
      case "FunctionCallRequest":
        for (const call of message.functions ?? []) if (call.client_side !== false) void this.#call(call);
        return;
      case "FunctionCallCancelled":
        for (const { id } of message.functions ?? []) this.#awaitedCalls.delete(id);
        return;
      case "InjectionRefused":
        this.#refused();
        return;
      case "Warning":
        if (message.code?.startsWith("INJECT_AGENT")) this.#refused();
        return;
      case "Error":
        this.fail(`reported ${message.code}: ${message.description}`, !OUR_FAULT.test(message.code ?? ""));
        return;
    }
  }

  protected override receiveBytes(bytes: Uint8Array): void {
    if (!this.#bargedIn) this.#open().audio(bytes);
  }

  protected override onEnd(): void {
    clearInterval(this.#keepAlive);
    this.#answer?.abandon();
  }

  #open(): Answer {
    if (!this.#answer || this.#answer.over) this.#answer = new Answer(this.#options.startReply());
    this.#bargedIn = false;
    return this.#answer;
  }

  #bargeIn(): void {
    if (this.#typed !== undefined) return;
    this.#bargedIn = true;
    this.#options.onSpeechStart();
    this.#answer?.end();
  }

  #text(role: string | undefined, content: string): void {
    const typed = this.#typed;
    this.#typed = undefined;
    if (role === "user" && content !== typed?.trim()) this.#options.onUtterance(content);
    const answer = content ? this.#open() : undefined;
    if (role === "assistant") answer?.text(content);
  }

  async #call({ id, name, arguments: input = "{}" }: FunctionCall): Promise<void> {
    this.#typed = undefined;
    this.#awaitedCalls.add(id);
    const content = await this.#open().callTool(id, name, input);
    if (this.#awaitedCalls.delete(id)) this.send({ type: "FunctionCallResponse", id, name, content });
  }

  #refused(): void {
    if (!this.#answer?.injected || this.#answer.over) return;
    this.#answer.abandon();
    this.#answer.reply.fail(failure(this.service, "refused to say a message", true));
  }

  #keepOpen(): void {
    if (!this.#sentAudio) this.send({ type: "KeepAlive" });
    this.#sentAudio = false;
  }
}
