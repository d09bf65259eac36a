import { fromBase64 } from "../common/base64.ts";
import type { SpeechOptions } from "../contracts.ts";
import { Attempt } from "../resilience/attempt.ts";
import { failure, parseJson, type Service, upgrade, urlOf } from "../transport/http.ts";
import { acceptMessages, type SocketMessages } from "../transport/socket-messages.ts";
import { closeSocket } from "../transport/socket-session.ts";
import { describeError, isPermanent, READ_ALOUD, type RealtimeError } from "./realtime.ts";

interface ReaderEvent {
  type?: string;
  delta?: string;
  transcript?: string;
  error?: RealtimeError;
  response?: { id: string; status?: string; status_details?: { reason?: string; error?: RealtimeError } | null };
}

/** `cancelling`: a phrase was cut short, and its last events must not be taken for the next one's. */
type State = "idle" | "reading" | "cancelling" | "closed";

/** A Realtime session that reads one phrase at a time, each as a response outside its conversation. */
export class Reader {
  /** Fixed for the session. */
  readonly voice: string;
  #state: State = "idle";
  readonly #service: Service;
  readonly #socket: WebSocket;
  readonly #messages: SocketMessages;

  static async open(service: Service, model: string, voice: string, signal?: AbortSignal): Promise<Reader> {
    // The signal is one phrase's, and an abort after the upgrade would cut the socket off.
    const connecting = new Attempt(signal);
    const url = urlOf(service, "/realtime", { model });
    const { webSocket } = await upgrade(service, url, connecting.signal).finally(() => connecting.release());
    if (!webSocket) throw failure(service, "did not open a WebSocket", true);
    const reader = new Reader(service, webSocket, voice);
    const audio = { output: { format: { type: "audio/pcm", rate: 24_000 }, voice } };
    try {
      await reader.#until("session.created", signal);
      reader.#send({ type: "session.update", session: { type: "realtime", output_modalities: ["audio"], audio } });
      await reader.#until("session.updated", signal);
    } catch (error) {
      reader.close();
      throw error;
    }
    return reader;
  }

  private constructor(service: Service, socket: WebSocket, voice: string) {
    this.voice = voice;
    this.#service = service;
    this.#socket = socket;
    this.#messages = acceptMessages(service, socket);
  }

  get state(): State {
    return this.#state === "idle" && this.#messages.ended ? "closed" : this.#state;
  }

  async *read(
    { text, style }: { text: string; style: string | undefined },
    signal?: AbortSignal,
    onSpoken?: SpeechOptions["onSpoken"],
  ): AsyncGenerator<ArrayBuffer> {
    const instructions = [style && `How to speak: ${style}`, READ_ALOUD, text].filter(Boolean).join("\n\n");
    let id: string | undefined;
    const said: string[] = [];
    this.#state = "reading";
    try {
      // With no input, the model has nothing to answer instead.
      this.#send({ type: "response.create", response: { conversation: "none", input: [], instructions } });
      for (;;) {
        const { type, delta = "", transcript = "", response } = await this.#next(signal);
        if (type === "response.created") id = response?.id;
        else if (type === "response.output_audio.delta") yield fromBase64(delta);
        else if (type === "response.output_audio_transcript.done") said.push(transcript);
        else if (type === "response.done" && response?.status === "completed") break;
        else if (type === "response.done") {
          const { error, reason } = response?.status_details ?? {};
          throw this.#failed(error ?? { code: response?.status, message: reason });
        }
      }
      this.#state = "idle";
      if (said.length > 0) onSpoken?.(said.join(" "));
    } finally {
      if (this.#state === "reading") void this.#cancel(id);
    }
  }

  close(): void {
    this.#state = "closed";
    closeSocket(this.#socket);
  }

  async #cancel(id: string | undefined): Promise<void> {
    this.#state = "cancelling";
    try {
      const response_id = id ?? (await this.#until("response.created")).response?.id;
      this.#send({ type: "response.cancel", response_id });
      await this.#until("response.done");
      if (this.#state === "cancelling") this.#state = "idle";
    } catch {
      this.close();
    }
  }

  async #until(type: string, signal?: AbortSignal): Promise<ReaderEvent> {
    for (;;) {
      const event = await this.#next(signal);
      if (event.type === type) return event;
    }
  }

  async #next(signal?: AbortSignal): Promise<ReaderEvent> {
    const message = await this.#messages.next(signal);
    const event = (typeof message === "string" && parseJson<ReaderEvent>(message)) || {};
    // The response may have ended while its cancellation was on the way.
    if (event.type !== "error" || event.error?.code === "response_cancel_not_active") return event;
    throw this.#failed(event.error ?? {});
  }

  #failed(error: RealtimeError): Error {
    this.close();
    const transient = /session_expired|rate_limit/.test(error.code ?? "") || error.type !== "invalid_request_error";
    return failure(this.#service, `reported ${describeError(error)}`, transient && !isPermanent(error));
  }

  #send(event: object): void {
    this.#socket.send(JSON.stringify(event));
  }
}
