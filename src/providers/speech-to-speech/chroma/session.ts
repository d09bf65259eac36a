import { concatSamples } from "../../../audio/pcm.ts";
import { MICROPHONE_RATE } from "../../../protocol/messages.ts";
import { isEnglish } from "../../common/language.ts";
import { type EndpointEvent, Endpointer, type EndpointerOptions } from "../../endpointing/endpointer.ts";
import { Attempt, DeadlineError } from "../../resilience/attempt.ts";
import { asError, isRetryable } from "../../resilience/retryable.ts";
import type { Service } from "../../transport/http.ts";
import type { SpeechModelOptions, SpeechModelReply, SpeechModelSession, SpeechModelSetup } from "../contract.ts";
import { busy, type OwnServerOptions, unavailable } from "../own-server.ts";
import { MODEL_RATE } from "../rate.ts";
import { checkHealth, generate } from "./requests.ts";

export interface ChromaOptions extends OwnServerOptions, EndpointerOptions {
  /** @default "chroma" */
  model?: string;
  /** The longest reply, in tokens of 80 ms. @default 250 */
  maxTokens?: number;
  /** A server that has not answered a turn by then is taken to be busy. @default 30000 */
  timeoutMs?: number;
}

/** The server answers nothing while it generates. This is long enough for someone else's usual reply. */
const HEALTH_TIMEOUT_MS = 10_000;
const STILL_WORKING_MS = 1000;
const MAX_TURN_SAMPLES = 60 * MICROPHONE_RATE;
const CHUNK_SAMPLES = MODEL_RATE / 2;

export class ChromaSession implements SpeechModelSession {
  readonly #service: Service;
  readonly #config: ChromaOptions;
  readonly #options: SpeechModelOptions;
  readonly #endpointer: Endpointer;
  #instructions: string | undefined;
  /** What the caller has said since the last answer. A caller who goes on before it comes is answered once. */
  #speech: Int16Array<ArrayBuffer> = new Int16Array(0);
  #request = new Attempt();
  #closed = false;

  constructor(service: Service, config: ChromaOptions, options: SpeechModelOptions) {
    this.#service = service;
    this.#config = config;
    this.#options = options;
    this.#instructions = options.instructions;
    this.#endpointer = new Endpointer(config);
  }

  async waitUntilReady(): Promise<void> {
    const ms = Math.min(HEALTH_TIMEOUT_MS, this.#config.timeoutMs ?? HEALTH_TIMEOUT_MS);
    try {
      await this.#request.wait(checkHealth(this.#service, this.#request.signal), { ms, message: "No health report" });
    } catch (error) {
      throw error instanceof DeadlineError ? busy(this.#service, true) : unavailable(this.#service, error);
    }
  }

  feed(pcm: ArrayBuffer): void {
    this.#handle(this.#endpointer.push(new Int16Array(pcm)));
  }

  finalize(): void {
    this.#handle(this.#endpointer.end());
  }

  update({ instructions, language }: SpeechModelSetup): boolean {
    this.#instructions = instructions;
    return isEnglish(language);
  }

  close(): void {
    this.#closed = true;
    this.#request.abort();
  }

  #handle(events: EndpointEvent[]): void {
    for (const event of events) {
      if (this.#closed) return;
      if (event.type === "start") {
        this.#request.abort();
        this.#options.onSpeechStart();
      } else if (event.type === "end") {
        this.#speech = concatSamples([this.#speech, event.audio]).slice(-MAX_TURN_SAMPLES);
        this.#options.onUtterance("", { endMs: event.endMs });
        void this.#answer();
      } else if (event.type === "discard") {
        this.#options.onUtterance("");
        if (this.#speech.length > 0) void this.#answer();
      }
    }
  }

  async #answer(): Promise<void> {
    const request = new Attempt();
    this.#request = request;
    // Replayed audio comes all at once, and only its last pause is the end of the turn.
    await undefined;
    if (request.signal.aborted) return;
    const reply = this.#options.startReply();
    const working = setInterval(() => reply.text(""), STILL_WORKING_MS);
    void reply.played.then(() => {
      if (!request.signal.aborted) this.#speech = new Int16Array(0);
      request.abort();
    });
    try {
      const samples = await this.#generate(request);
      this.#finish(request);
      for (let at = 0; at < samples.length; at += CHUNK_SAMPLES) {
        reply.audio(samples.slice(at, at + CHUNK_SAMPLES).buffer as ArrayBuffer);
      }
      reply.end();
    } catch (error) {
      if (error instanceof DeadlineError || !request.signal.aborted) this.#failed(request, reply, asError(error));
      // The caller went on, which does not cut a reply that cannot be interrupted.
      else reply.end();
    } finally {
      clearInterval(working);
    }
  }

  #generate(request: Attempt): Promise<Int16Array> {
    const { model = "chroma", maxTokens = 250, timeoutMs: ms = 30_000 } = this.#config;
    const clip = this.#options.voiceClip();
    const turn = { model, maxTokens, instructions: this.#instructions, speech: this.#speech, clip };
    return request.wait(generate(this.#service, turn, request.signal), { ms, message: "No reply" });
  }

  #finish(request: Attempt): void {
    this.#speech = new Int16Array(0);
    request.abort();
  }

  #failed(request: Attempt, reply: SpeechModelReply, error: Error): void {
    this.#finish(request);
    // Generation cannot be cancelled, so asking again would only lengthen the queue.
    if (error instanceof DeadlineError) reply.fail(busy(this.#service, false));
    else if (isRetryable(error)) this.#options.onFatalError(unavailable(this.#service, error));
    else reply.fail(error);
  }
}
