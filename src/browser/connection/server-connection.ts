import type { VoiceTransport, VoiceTransportCloseInfo } from "@cloudflare/voice/client";
import { CLOSE_DELETED } from "../../protocol/errors.ts";
import {
  type ClientMessage,
  FEATURES,
  type Feature,
  PROTOCOL_VERSION,
  type ServerMessage,
} from "../../protocol/messages.ts";
import type { VoiceClientOptions } from "../client-options.ts";
import { ignore, type VoiceError } from "../errors.ts";
import type { AudioConfig, Receiver } from "../opus/downlink.ts";
import type { OpusLink } from "../opus/opus-link.ts";
import type { Store } from "../state/store.ts";
import type { ConnectionState } from "../state/voice-state.ts";
import { readFrames } from "./frame-reader.ts";
import { type Heartbeat, startHeartbeat } from "./heartbeat.ts";
import { isFinalClose, isRefusal, WebSocketVoiceTransport } from "./reconnecting-socket.ts";

/** Each gets its message without the `type`. A message that no subscriber handles is the application's own. */
type Handlers = { [Message in ServerMessage as Message["type"]]?: (body: Omit<Message, "type">) => void };

interface Listeners {
  /** The server's features are known, and messages can be sent. */
  ready?(): void;
  down?(): void;
  /** The server refused, with this close code if it got that far. */
  failed?(closeCode?: number): void;
  audio?(audio: ArrayBuffer): void;
}

/** A transport with the protocol's opening, its features and the connection state on top. */
export interface ServerConnection {
  ready: boolean;
  version: number | null;
  heartbeat?: Heartbeat;
  /** Subscribers are called in the order in which they asked. */
  on(handlers: Handlers, listeners?: Listeners): void;
  /** Stays as it was while offline: what is kept for a server depends on what it can do. */
  has(feature: Feature): boolean;
  /** Sends now or never, and returns which. */
  send(message: ClientMessage | ArrayBuffer, feature?: Feature): boolean;
  sendJSON(data: Record<string, unknown>): void;
  /** Writes to the console if the server's `diagnostics` option asks for it. */
  log(event: string, data?: object, origin?: string): void;
  connect(): void;
  disconnect(state?: ConnectionState): void;
}

/** A call waits this long for the codec, since PCM would clog a slow link. Then it starts without, and changes over. */
const OPUS_WAIT_MS = 2000;

export function createConnection(store: Store, options: VoiceClientOptions): ServerConnection {
  const { state, set, setError, emit } = store;
  const subscribers: [Handlers, Listeners?][] = [];
  let transport: VoiceTransport | undefined;
  let features: Feature[] = [];
  let logging: boolean | undefined;
  /** The last error that a new socket would cure. */
  let ownError: string | null | undefined;
  // Another transport may look inside the audio.
  let wantsOpus = options.opus ?? !options.transport;
  let opus: OpusLink | undefined;
  let audioConfig: AudioConfig | undefined;
  /** This socket's wait for the codec, which also tells it from a later socket. */
  let opusWait: ReturnType<typeof setTimeout> | undefined;

  // What was waiting for a decoder is of no use after `disconnect`.
  const receiver: Receiver = {
    message: (message) => transport?.onmessage && receive(message),
    audio(audio) {
      for (const [, listeners] of subscribers) if (transport?.onmessage) listeners?.audio?.(audio);
    },
  };
  const has: ServerConnection["has"] = (feature) => features.includes(feature);
  const log: ServerConnection["log"] = (event, data, origin = "client") => {
    if (logging) console.info(`[voice:${origin}] ${event}`, { timestamp: Date.now(), ...data });
  };
  const sendJSON: ServerConnection["sendJSON"] = (data) => transport?.connected && (opus ?? transport).sendJSON(data);
  const hello = (offered: readonly Feature[]): void =>
    sendJSON({ type: "hello", protocol_version: PROTOCOL_VERSION, features: offered, data: options.data });
  const send: ServerConnection["send"] = (message, feature) => {
    if (!server.ready || !transport?.connected || (feature && !has(feature))) return false;
    if ("type" in message) sendJSON(message);
    else (opus ?? transport).sendBinary(message);
    return true;
  };
  const ping = (): boolean => send({ type: "voice.ping", ...(state.inCall && { inCall: true }) });

  function connect(): void {
    // Somebody is waiting now, so our own socket skips the rest of its backoff.
    if (transport && options.transport) return;
    if (!transport) {
      const read = readFrames(() => opus ?? receiver);
      transport = options.transport ?? new WebSocketVoiceTransport(options);
      transport.onopen = opened;
      transport.onclose = closed;
      transport.onerror = errored;
      transport.onmessage = (frame) => {
        server.heartbeat?.heard();
        read(frame);
      };
      clearOwnError();
      set({ connectionState: "connecting" });
    }
    transport?.connect();
    if (transport?.connected && !state.connected) opened();
  }

  function disconnect(connectionState: ConnectionState = "disconnected"): void {
    if (transport) {
      transport.onopen = transport.onclose = transport.onerror = transport.onmessage = null;
      closeOpus();
      transport.disconnect();
    }
    transport = undefined;
    down(connectionState);
  }

  function opened(): void {
    hello(FEATURES);
    clearOwnError();
    // Another transport may have been open before we listened, so its first welcome is not waited for.
    if (options.transport && !server.version) becomeReady();
    set({ connected: true, connectionState: "connected" });
  }

  function receive(message: ServerMessage): void {
    const { type, ...body } = message;
    const handling = subscribers.filter(([handlers]) => Object.hasOwn(handlers, type));
    for (const [handlers] of handling) handlers[type]?.(body as never);
    if (type === "welcome") negotiate();
    if (handling.length) return;
    set({ lastCustomMessage: message });
    emit("custommessage", message);
  }

  function negotiate(): void {
    if (!wantsOpus || !has("opus") || !globalThis.AudioEncoder) {
      becomeReady();
      return;
    }
    const proceed = (): unknown => wait === opusWait && !server.ready && becomeReady();
    const wait = setTimeout(proceed, OPUS_WAIT_MS);
    opusWait = wait;
    import("../opus/opus-link.ts")
      .then(async ({ opusWorks, openOpusLink }) => {
        if (!(await opusWorks()) || wait !== opusWait || !transport) return;
        hello([...FEATURES, "opus"]);
        opus = openOpusLink(transport, receiver, giveUpOpus, audioConfig);
      })
      .catch(ignore)
      .then(proceed);
  }

  /** A rejoin gets the audio that could not be decoded again, as PCM. */
  function giveUpOpus(): void {
    wantsOpus = false;
    reconnect();
  }

  function closeOpus(): void {
    const closing = opus;
    opus = opusWait = undefined;
    closing?.close();
  }

  function becomeReady(): void {
    server.ready = true;
    for (const [, listeners] of subscribers) listeners?.ready?.();
  }

  function down(connectionState: ConnectionState): void {
    server.ready = false;
    server.heartbeat?.stop();
    for (const [, listeners] of subscribers) listeners?.down?.();
    set({ connected: false, connectionState, interimTranscript: null });
  }

  function closed(info?: VoiceTransportCloseInfo): void {
    const code = info?.code;
    closeOpus();
    log("connection.closed", { code, clean: !!info?.wasClean });
    emit("connectiondiagnostic", { type: "close", ...info });
    if (code === CLOSE_DELETED) fail({ code: "conversation_deleted", message: "The conversation was deleted." }, code);
    else if (isFinalClose(code)) {
      fail(state.error ? null : { code: "call_rejected", message: "The server refused the connection." }, code);
    } else if (transport) down(state.connectionState === "connecting" ? "connecting" : "reconnecting");
  }

  function errored(cause: unknown): void {
    log("connection.error", { error: cause });
    emit("connectiondiagnostic", { type: "error", cause });
    if (isRefusal(cause)) fail(cause);
    else if (!state.error || state.error === ownError) {
      const explain = cause instanceof Error && state.connectionState === "connecting";
      ownError = explain ? cause.message : "Connection lost. Reconnecting...";
      set({ error: ownError, errorCode: "unreachable" });
    }
  }

  function fail(error: VoiceError | null, closeCode?: number): void {
    ownError = error?.message ?? state.error;
    disconnect("failed");
    for (const [, listeners] of subscribers) listeners?.failed?.(closeCode);
    if (error) setError(error);
  }

  function clearOwnError(): void {
    if (state.error === ownError) setError(null);
  }

  function reconnect(): void {
    // Closing a dead socket takes as long as its handshake's timeout, so nothing waits for that.
    transport?.disconnect();
    closed({ reason: "timeout" });
    transport?.connect();
  }

  const on: ServerConnection["on"] = (...subscriber) => subscribers.push(subscriber);
  const server: ServerConnection = { ready: false, version: null, on, has, send, sendJSON, log, connect, disconnect };
  on({
    welcome({ protocol_version, ...welcome }) {
      server.version = protocol_version;
      features = welcome.features ?? [];
      logging = welcome.diagnostics?.browser_console;
      log("connection.ready", { protocol_version });
      if (protocol_version !== PROTOCOL_VERSION) console.warn("[VoiceClient] Unknown protocol", protocol_version);
      server.heartbeat?.stop();
      if (has("resume")) server.heartbeat = startHeartbeat(store, ping, reconnect);
      set({ choices: welcome.choices ?? {} });
    },
    diagnostic: ({ event, timestamp, data }) => log(event, { timestamp, ...data }, "server"),
    audio_config(config) {
      audioConfig = config;
    },
    "voice.pong": () => server.heartbeat?.pong(),
  });
  return server;
}
