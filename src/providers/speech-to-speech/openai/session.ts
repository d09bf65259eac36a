import { Buffer } from "node:buffer";
import { describeError, isPermanent, READ_ALOUD, type RealtimeError } from "../../openai/realtime.ts";
import { DEFAULT_MODELS } from "../../settings/catalog.ts";
import { failure, type Service, urlOf } from "../../transport/http.ts";
import { SocketSession, socketAt } from "../../transport/socket-session.ts";
import type { SpeechModelOptions, SpeechModelReply, SpeechModelSession, SpeechModelSetup } from "../contract.ts";
import { upsampler } from "../rate.ts";
import {
  DEFAULT_VOICE,
  historyEvents,
  messageItem,
  type OpenAIRealtimeOptions,
  type ServerEvent,
  sessionUpdate,
} from "./events.ts";
import { Responses } from "./responses.ts";

export class RealtimeSession extends SocketSession<ServerEvent, SpeechModelOptions> implements SpeechModelSession {
  readonly #config: OpenAIRealtimeOptions;
  readonly #options: SpeechModelOptions;
  readonly #responses: Responses;
  readonly #upsample = upsampler();
  /** By item. A transcript is made beside the reply, and may come after it. */
  readonly #transcripts = new Map<string, (text: string) => void>();
  #turnEndMs: number | undefined;
  #ready = false;

  constructor(service: Service, config: OpenAIRealtimeOptions, options: SpeechModelOptions) {
    const url = urlOf(service, "/realtime", { model: config.model ?? DEFAULT_MODELS.openai.S2S });
    super(socketAt(service, url), options, { greets: true });
    this.#config = config;
    this.#options = options;
    this.#responses = new Responses({
      startReply: options.startReply,
      send: (event) => this.send(event),
      failure: (what) => failure(service, what, false),
    });
  }

  override feed(pcm: ArrayBuffer): void {
    const audio = Buffer.from(this.#upsample(pcm).buffer).toString("base64");
    if (audio) this.send({ type: "input_audio_buffer.append", audio });
  }

  sendText(text: string): void {
    this.send(messageItem("user", text));
    this.#responses.ask(this.#options.startReply());
  }

  /** With no input, the model has nothing to answer instead. What it says still joins the conversation. */
  say(text: string, reply: SpeechModelReply): void {
    this.#responses.ask(reply, { instructions: `${READ_ALOUD}\n\n${text}`, input: [], tool_choice: "none" });
  }

  update(setup: SpeechModelSetup): boolean {
    if (this.#voiceOf(setup) !== this.#voiceOf(this.#options)) return false;
    this.send(sessionUpdate(this.#config, setup));
    return true;
  }

  protected receive(event: ServerEvent): void {
    const { item_id: itemId, delta = "" } = event;
    switch (event.type) {
      case "session.created":
        this.send(sessionUpdate(this.#config, this.#options, this.#voiceOf(this.#options)));
        return;
      case "session.updated":
        this.#begin();
        return;
      case "input_audio_buffer.speech_started":
        this.#options.onSpeechStart();
        this.#responses.callerSpoke();
        return;
      case "input_audio_buffer.speech_stopped":
        this.#turnEndMs = event.audio_end_ms;
        return;
      case "input_audio_buffer.committed":
        this.#endTurn(itemId);
        return;
      case "conversation.item.input_audio_transcription.completed":
      case "conversation.item.input_audio_transcription.failed":
        this.#transcripts.get(itemId)?.(event.transcript ?? "");
        this.#transcripts.delete(itemId);
        return;
      case "response.created":
        if (event.response) this.#responses.created(event.response);
        return;
      case "response.output_audio.delta":
        this.#responses.answerOf(event.response_id)?.audio(itemId, delta);
        return;
      case "response.output_audio_transcript.delta":
        this.#responses.answerOf(event.response_id)?.text(itemId, delta);
        return;
      case "response.function_call_arguments.delta":
        this.#responses.answerOf(event.response_id)?.reply.text("");
        return;
      case "response.done":
        if (event.response) this.#responses.done(event.response);
        return;
      case "error":
        this.#error(event.error ?? {});
        return;
    }
  }

  #voiceOf({ voice }: SpeechModelSetup): string {
    return (voice ?? this.#config.voice ?? DEFAULT_VOICE).toLowerCase();
  }

  #begin(): void {
    if (this.#ready) return;
    this.#ready = true;
    for (const event of historyEvents(this.#options.history)) this.send(event);
    this.greeted();
  }

  #endTurn(itemId: string): void {
    const words = new Promise<string>((resolve) => this.#transcripts.set(itemId, resolve));
    this.#options.onUtterance(words, { endMs: this.#turnEndMs });
    this.#turnEndMs = undefined;
    this.#responses.expect();
  }

  /** Most errors are about one event, such as a cancellation that came too late, and leave the session sound. */
  #error(error: RealtimeError): void {
    const what = `reported ${describeError(error)}`;
    if (isPermanent(error)) this.fail(what, false);
    else if (error.code === "session_expired" || error.type === "server_error") this.fail(what, true);
    else if (!this.#ready) this.fail(what, error.type !== "invalid_request_error");
    else if (!this.#responses.refused(error) && error.param?.startsWith("session.")) this.fail(what, true);
  }
}
