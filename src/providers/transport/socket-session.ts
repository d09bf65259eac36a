/** What every session on a socket has in common: connecting, queueing, failing once and closing. */

import { MICROPHONE_BYTES_PER_MS } from "../../protocol/messages.ts";
import type { TranscriberSession, TranscriberSessionOptions } from "../contracts.ts";
import { asError, isRetryableClose } from "../resilience/retryable.ts";
import { failure, parseJson, type Service, upgrade } from "./http.ts";

/** Only reached when nothing around the session holds audio back until it is ready. */
const MAX_QUEUED_BYTES = 60_000 * MICROPHONE_BYTES_PER_MS;

export interface SocketSource {
  service: Pick<Service, "name" | "secret">;
  open(signal: AbortSignal): Promise<Response>;
}

export function socketAt(service: Service, url: string): SocketSource {
  return { service, open: (signal) => upgrade(service, url, signal) };
}

interface ServiceTraits {
  /** It accepts the socket first, and only then says whether it will serve. */
  greets?: boolean;
  /** It keeps sending while audio flows, words or not, so its silence shows that it is dead. */
  heartbeat?: boolean;
}

export function closeSocket(socket: WebSocket): void {
  try {
    socket.close(1000);
  } catch {
    // The other end was first.
  }
}

type SocketListener = Pick<TranscriberSessionOptions, "onActivity" | "onFatalError">;

export abstract class SocketSession<Message, Listener extends SocketListener = TranscriberSessionOptions>
  implements TranscriberSession
{
  protected readonly listener: Listener;
  protected readonly service: SocketSource["service"];
  /** Quoted in errors, because it is what the service's support asks for. */
  protected requestId: string | undefined;
  readonly #ready = Promise.withResolvers<void>();
  readonly #connecting = new AbortController();
  #socket: WebSocket | undefined;
  #queue: (string | ArrayBuffer)[] = [];
  #queuedBytes = 0;
  #closed = false;

  constructor(source: SocketSource, listener: Listener, traits: ServiceTraits = {}) {
    this.listener = listener;
    this.service = source.service;
    this.#ready.promise.catch(() => {});
    this.#connect(source, traits).catch((error) => this.#end(asError(error)));
  }

  protected abstract receive(message: Message): void;

  /** Only a service that speaks sends binary frames. */
  protected receiveBytes(_bytes: Uint8Array<ArrayBuffer>): void {}

  /** Runs once, when the session ends for any reason. What it sends goes out before the socket closes. */
  protected onEnd(): void {}

  waitUntilReady(): Promise<void> {
    return this.#ready.promise;
  }

  feed(chunk: ArrayBuffer): void {
    // Deepgram takes an empty frame as the end of the stream.
    if (chunk.byteLength > 0) this.send(chunk);
  }

  close(): void {
    this.#end();
  }

  /** For a service that `greets`. */
  protected greeted(): void {
    this.#ready.resolve();
  }

  protected send(data: ArrayBuffer | Record<string, unknown>): void {
    if (this.#closed && !this.#socket) return;
    const frame =
      data instanceof ArrayBuffer || ArrayBuffer.isView(data) ? (data as ArrayBuffer) : JSON.stringify(data);
    if (this.#socket) {
      try {
        this.#socket.send(frame);
      } catch {
        // The close event is on its way, and says why.
      }
      return;
    }
    this.#queue.push(frame);
    this.#queuedBytes += typeof frame === "string" ? frame.length : frame.byteLength;
    if (this.#queuedBytes > MAX_QUEUED_BYTES) this.fail("did not connect while a minute of audio waited", true);
  }

  protected fail(what: string, retryable: boolean, status?: number): void {
    this.#end(failure(this.service, this.requestId ? `(request ${this.requestId}) ${what}` : what, retryable, status));
  }

  async #connect(source: SocketSource, { greets, heartbeat }: ServiceTraits): Promise<void> {
    // Failures must wait until the subclass is constructed.
    const response = await (async () => source.open(this.#connecting.signal))();
    const socket = response.webSocket;
    if (!socket) return this.fail("did not open a WebSocket", true);
    this.requestId = response.headers?.get("dg-request-id") ?? response.headers?.get("cf-ai-req-id") ?? undefined;
    socket.binaryType = "arraybuffer";
    socket.addEventListener("message", ({ data }) => {
      if (data instanceof ArrayBuffer && !this.#closed) this.receiveBytes(new Uint8Array(data));
      const message = typeof data === "string" && !this.#closed ? parseJson<Message>(data) : undefined;
      if (message && heartbeat) this.listener.onActivity?.();
      if (message) this.receive(message);
    });
    socket.addEventListener("close", ({ code, reason }) => {
      this.fail(`closed the socket: ${code} ${reason ?? ""}`.trim(), isRetryableClose(code));
    });
    socket.addEventListener("error", () => this.fail("lost the connection", true));
    socket.accept();
    if (this.#closed) return closeSocket(socket);
    this.#socket = socket;
    for (const frame of this.#queue.splice(0)) socket.send(frame);
    if (heartbeat) this.listener.onActivity?.();
    if (!greets) this.#ready.resolve();
  }

  #end(error?: Error): void {
    if (this.#closed) return;
    this.#closed = true;
    this.#queue = [];
    this.onEnd();
    // Aborting after the upgrade would cut the socket off without its goodbye.
    if (this.#socket) closeSocket(this.#socket);
    else this.#connecting.abort();
    this.#socket = undefined;
    if (!error) return void this.#ready.resolve();
    this.#ready.reject(error);
    this.listener.onFatalError?.(error);
  }
}
