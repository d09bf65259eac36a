import type { Libopus } from "../../../audio/libopus.ts";
import { concatBytes } from "../../../audio/pcm.ts";
import { Endpointer } from "../../endpointing/endpointer.ts";
import { UnavailableError } from "../../errors.ts";
import { Attempt, DeadlineError } from "../../resilience/attempt.ts";
import { asError } from "../../resilience/retryable.ts";
import { TICK_MS } from "../../resilience/transcription/watchdog.ts";
import { type Service, upgrade } from "../../transport/http.ts";
import { SocketSession } from "../../transport/socket-session.ts";
import type { SpeechModelOptions, SpeechModelSession } from "../contract.ts";
import { busy, unavailable } from "../own-server.ts";
import { upsampler } from "../rate.ts";
import { OggOpus } from "./ogg-opus.ts";
import { Segmenter } from "./segmenter.ts";

/** The first byte of a frame. */
const KIND = { ready: 0, audio: 1, text: 2 } as const;
/** Every 80 ms of input is answered, so this much without a frame is a server that has stopped. */
const STALL_MS = 5000;

interface PersonaPlexTarget {
  service: Service;
  url: string;
  opus: Promise<Libopus>;
  readyTimeoutMs: number;
}

/** How far the connection got, which tells why it failed. */
type Progress = { opus?: Libopus; accepted?: boolean; ready?: boolean };

export class PersonaPlexSession extends SocketSession<never> implements SpeechModelSession {
  readonly readyTimeoutMs: number;
  readonly #target: PersonaPlexTarget;
  readonly #options: SpeechModelOptions;
  readonly #progress: Progress;
  readonly #upsample = upsampler();
  readonly #segmenter: Segmenter;
  /** The model marks no turns. These only tell what a new session must hear again, and where history puts words. */
  readonly #endpointer = new Endpointer();
  #codec: OggOpus | undefined;
  #watch: ReturnType<typeof setInterval> | undefined;
  #unansweredMs = 0;

  constructor(target: PersonaPlexTarget, options: SpeechModelOptions) {
    const { service, url } = target;
    const progress: Progress = {};
    const open = async (signal: AbortSignal): Promise<Response> => {
      progress.opus = await target.opus;
      const response = await upgrade(service, url, signal);
      progress.accepted = Boolean(response.webSocket);
      return response;
    };
    const onFatalError = (error: Error): void => {
      if (progress.ready) options.onFatalError(unavailable(service, error));
    };
    super({ service, open }, { onFatalError }, { greets: true });
    this.readyTimeoutMs = target.readyTimeoutMs;
    this.#target = target;
    this.#options = options;
    this.#progress = progress;
    this.#segmenter = new Segmenter(options.startReply);
  }

  override async waitUntilReady(): Promise<void> {
    const { service, readyTimeoutMs: ms } = this.#target;
    try {
      await new Attempt().wait(super.waitUntilReady(), { ms, message: `PersonaPlex was not ready in ${ms} ms` });
    } catch (cause) {
      if (!this.#progress.opus) throw cause;
      if (!this.#progress.accepted) throw unavailable(service, cause);
      // The server takes one call at a time, and lets any other wait in silence. Trying again would overwrite its prompts.
      if (cause instanceof DeadlineError) throw busy(service, false);
      const message = "The PersonaPlex server hung up before it was ready. Check that it has the voice's file.";
      throw new UnavailableError(message, { retryable: true, cause });
    }
  }

  override feed(pcm: ArrayBuffer): void {
    for (const page of this.#codec?.encode(this.#upsample(pcm)) ?? []) {
      this.send(concatBytes([Uint8Array.of(KIND.audio), page]).buffer);
    }
    for (const { type } of this.#endpointer.push(new Int16Array(pcm))) {
      if (type === "start") this.#options.onSpeechStart();
      else if (type === "end") this.#options.onUtterance("");
    }
  }

  protected override receiveBytes(frame: Uint8Array): void {
    const payload = frame.subarray(1);
    this.#unansweredMs = 0;
    if (frame[0] === KIND.ready && this.#progress.opus) {
      this.#codec ??= new OggOpus(this.#progress.opus);
      this.#watch ??= setInterval(() => this.#tick(), TICK_MS);
      this.#progress.ready = true;
      this.greeted();
    } else if (frame[0] === KIND.text) this.#segmenter.text(new TextDecoder().decode(payload));
    else if (frame[0] === KIND.audio) this.#receiveAudio(payload);
  }

  protected receive(): void {}

  protected override onEnd(): void {
    clearInterval(this.#watch);
  }

  /** Counts ticks, not time, so that a moment in which the object itself stood still is not blamed on the server. */
  #tick(): void {
    this.#unansweredMs += TICK_MS;
    if (this.#unansweredMs > STALL_MS) this.fail(`sent nothing for ${STALL_MS} ms`, true);
  }

  #receiveAudio(bytes: Uint8Array): void {
    try {
      for (const samples of this.#codec?.decode(bytes) ?? []) this.#segmenter.audio(samples);
    } catch (error) {
      this.fail(`sent audio that cannot be read: ${asError(error).message}`, true);
    }
  }
}
