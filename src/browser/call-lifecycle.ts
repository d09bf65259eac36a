import { REJOIN_WINDOW_MS } from "../protocol/limits.ts";
import type { Input } from "./capture/audio-input.ts";
import type { Listening } from "./capture/listening-modes.ts";
import { createResendBuffer, type OutgoingAudio } from "./capture/resend-buffer.ts";
import type { VoiceClientOptions } from "./client-options.ts";
import { randomId } from "./connection/address.ts";
import type { ServerConnection } from "./connection/server-connection.ts";
import { microphoneError, type VoiceError } from "./errors.ts";
import type { OutputControls } from "./playback/output-controls.ts";
import type { Player } from "./playback/player.ts";
import type { ReplyPlayback } from "./playback/reply-playback.ts";
import type { Store } from "./state/store.ts";

export interface CallLifecycle {
  /** Everything that needs the click happens before the first `await`. */
  start(): Promise<void>;
  /** Hangs up, and with an error says why. */
  end(error?: VoiceError): void;
  /** Microphone audio goes out now if it can, and is kept while the server may need it again. */
  send(item: OutgoingAudio): void;
}

/** Somebody who has just clicked waits less patiently than somebody with a call to save. */
const CONNECT_WITHIN_MS = 15_000;

/** The life of a call, across as many sockets as it takes. */
export function createCallLifecycle(
  { set, setError }: Store,
  server: ServerConnection,
  input: Input,
  listening: Listening,
  player: Player,
  playback: ReplyPlayback,
  output: OutputControls,
  { audioInput, preferredFormat }: VoiceClientOptions,
): CallLifecycle {
  const { send, has, log } = server;
  const source = audioInput ? "custom" : "browser";
  let callId: string | undefined;
  let buffer = createResendBuffer();
  /** `waiting`: for a socket. `asked`: for the answer to `start_call`. Undefined until the microphone is allowed. */
  let phase: "waiting" | "asked" | "on" | undefined;
  /** The next `start_call` is then a rejoin. */
  let askedBefore = false;
  /** An error has come since `start_call`, so `idle` is a refusal. */
  let errored = false;
  let deadline: ReturnType<typeof setTimeout> | undefined;

  const hangUp = (): void => end();

  async function start(): Promise<void> {
    if (callId) return;
    const id = randomId();
    callId = id;
    log("call.starting");
    set({ inCall: true, error: null, errorCode: null, metrics: null, interimTranscript: null });
    if (id !== callId) return;
    // A reload must not leave the server waiting out the rejoin window.
    globalThis.addEventListener?.("pagehide", hangUp);
    try {
      output.replay();
      player.start();
      server.connect();
      listening.setDetector();
      // The agent does not greet somebody who is still reading the permission prompt. An application's own input
      // may need the call to exist before it can start.
      if (audioInput) awaitSocket();
      log("microphone.starting", { source });
      await input.start();
      if (!callId) input.stop();
      if (id !== callId) return;
      log("microphone.ready", { source });
      if (!phase) awaitSocket();
      log("call.local_ready");
    } catch (error) {
      log("microphone.error", { error });
      if (id === callId) end(microphoneError(error));
      if (audioInput) throw error;
    }
  }

  function end(error?: VoiceError): void {
    listening.endUtterance("cancel");
    playback.drop("stopped");
    if (askedBefore) send({ type: "end_call" });
    release("requested");
    set({ caption: null });
    if (error) setError(error);
  }

  /** When it is the server that ends a call, what it has sent, such as a goodbye, plays out. */
  function release(reason: string): void {
    listening.endUtterance("cancel");
    listening.reset();
    if (callId) {
      input.stop();
      log("microphone.stopped");
      log("call.ended", { reason });
    }
    clearDeadline();
    globalThis.removeEventListener?.("pagehide", hangUp);
    callId = phase = undefined;
    askedBefore = false;
    buffer = createResendBuffer();
    set({ inCall: false, isRecording: false, status: "idle", interimTranscript: null });
    output.set({ isPaused: false });
  }

  function awaitSocket(): void {
    const cause = askedBefore ? "The connection was lost" : "The server did not answer";
    const error = { code: "connection_lost", message: `${cause}. Check the network and try again.` };
    phase = "waiting";
    deadline ??= setTimeout(end, askedBefore ? REJOIN_WINDOW_MS : CONNECT_WITHIN_MS, error);
    ask();
  }

  function ask(): void {
    if (phase !== "waiting" || !server.ready) return;
    const [audioOffset, items] = buffer.kept();
    if (!askedBefore) clearDeadline();
    // The server sends the rest of the reply again. A stock server does not, so what it sent plays on.
    else if (has("resume")) playback.drop("rejoin");
    send({
      type: "start_call",
      callId,
      ...(preferredFormat && { preferred_format: preferredFormat }),
      ...(askedBefore && { rejoin: { audioOffset, ...playback.heard() } }),
    });
    phase = "asked";
    askedBefore = true;
    errored = false;
    items.forEach(transmit);
    listening.resume();
  }

  function transmit(item: OutgoingAudio): void {
    send(item, "type" in item ? "controls" : undefined);
    if (server.version && !has("resume")) buffer.drop();
  }

  function accepted(): void {
    if (phase !== "asked") return;
    phase = "on";
    clearDeadline();
  }

  function clearDeadline(): void {
    clearTimeout(deadline);
    deadline = undefined;
  }

  server.on(
    {
      "voice.call": accepted,
      "voice.recording": ({ active }) => set({ isRecording: active && !!callId }),
      // A server that sends `voice.call` also sends this for speech outside a call.
      audio_config: () => has("resume") || accepted(),
      // Until the server has answered, an acknowledgement is about the call before.
      "voice.ack": ({ audioOffset }) => phase === "on" && buffer.drop(audioOffset),
      error({ messageId, ...error }) {
        errored ||= !messageId;
        setError(error);
      },
      status({ status }) {
        // A stock dictation agent has no other way to accept a call.
        if (status !== "idle" && !has("resume")) accepted();
        if (status === "listening" && callId) setError(null);
        const refused = phase === "asked" && errored;
        if (status !== "idle" || !callId) set({ status });
        // Any other `idle` is the one that opens every socket, or the answer to the last call's end.
        else if (phase === "on" || refused) release("server");
      },
    },
    { ready: ask, down: () => askedBefore && awaitSocket(), failed: hangUp },
  );

  return {
    start,
    end,
    send(item) {
      const live = askedBefore && phase !== "waiting";
      buffer.push(item, { sent: live });
      if (live) transmit(item);
    },
  };
}
