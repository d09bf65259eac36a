import type { VoiceAudioFormat } from "@cloudflare/voice/client";
import { CLOSE_DELETED } from "../protocol/errors.ts";
import type { VoiceSettings } from "../protocol/messages.ts";
import { type CallLifecycle, createCallLifecycle } from "./call-lifecycle.ts";
import { customInput, microphoneInput, reportInterruptions } from "./capture/audio-input.ts";
import { createListening, type Listening } from "./capture/listening-modes.ts";
import { Microphone } from "./capture/microphone.ts";
import type { SpeechDetector } from "./capture/speech-detector.ts";
import type { VoiceClientOptions } from "./client-options.ts";
import { createConnection, type ServerConnection } from "./connection/server-connection.ts";
import { createDeviceList, type DeviceList } from "./device-list.ts";
import { type ClientTool, type ClientTools, createClientTools } from "./messages/client-tools.ts";
import { createOutbox, type Outbox } from "./messages/outbox.ts";
import { createTranscript, type Transcript } from "./messages/transcript.ts";
import { createOutputControls, type OutputControls } from "./playback/output-controls.ts";
import { Player } from "./playback/player.ts";
import { createReplayBuffer, type ReplayBuffer } from "./playback/replay-buffer.ts";
import { createReplyPlayback, type ReplyPlayback } from "./playback/reply-playback.ts";
import { createStore, StateEmitter } from "./state/store.ts";
import { LISTENING_MODES, type ListeningMode, STATE_KEYS } from "./state/voice-state.ts";

/** Clients that have been told to disconnect, which a late `sendText` must not undo. */
export const disconnectedClients = new WeakSet<VoiceClient>();

/** A conversation with a voice agent. It has a getter for each field of `VoiceState`, and an event for its changes. */
export class VoiceClient extends StateEmitter {
  /** Has a `level` and a `spectrum` for drawing, as `player` does. */
  readonly microphone: Microphone;
  readonly player: Player;
  #store = createStore((event, data) => this.emit(event, data));
  #server: ServerConnection;
  #call: CallLifecycle;
  #listening: Listening;
  #playback: ReplyPlayback;
  #output: OutputControls;
  #replays: ReplayBuffer;
  #transcript: Transcript;
  #outbox: Outbox;
  #tools: ClientTools;
  #devices: DeviceList;
  #resetToken: () => void;

  // On the prototype, so that a subclass can override them.
  static {
    for (const key of STATE_KEYS) {
      Object.defineProperty(VoiceClient.prototype, key, {
        get(this: VoiceClient) {
          return this.#store.state[key];
        },
      });
    }
  }

  /** Touches neither the network nor a device, so it is safe on a server and during a render. */
  constructor(options: VoiceClientOptions) {
    super();
    const store = this.#store;
    const { set, emit } = store;
    const { agent, host, token, audioInput, settings, inputDeviceId, outputDeviceId } = options;
    this.microphone = new Microphone({ deviceId: inputDeviceId });
    this.player = new Player({ deviceId: outputDeviceId });
    const { microphone, player } = this;
    this.#resetToken = () => typeof token === "function" && token.reset?.({ agent, host, refresh: true });
    set({ settings: settings ?? {}, inputDeviceId: microphone.deviceId, outputDeviceId: outputDeviceId || "default" });

    // Each part handles its own messages. On a new socket they speak in this order: settings, the call, what waited.
    const server = createConnection(store, options);
    this.#server = server;
    server.on(
      {
        metrics: (metrics) => set({ metrics }),
        turn_metrics: (turnMetrics) => set({ turnMetrics }),
        completion_outcome: (outcome) => emit("completionoutcome", outcome),
        "voice.settings": set,
      },
      { ready: () => this.#sendSettings() },
    );
    this.#transcript = createTranscript(store, server, options.maxTranscriptMessages ?? 200);
    this.#replays = createReplayBuffer(server, this.#transcript, options.maxReplayMs);
    this.#playback = createReplyPlayback(store, server, player, this.#transcript, this.#replays);
    this.#output = createOutputControls(store, server, player, this.#playback, this.#replays);
    this.#listening = createListening(store, server, player, this.#playback, (item) => this.#call.send(item), options);
    const input = audioInput ? customInput(audioInput, this.#listening) : microphoneInput(microphone, this.#listening);
    this.#call = createCallLifecycle(
      store,
      server,
      input,
      this.#listening,
      player,
      this.#playback,
      this.#output,
      options,
    );
    this.#tools = createClientTools(server);
    this.#outbox = createOutbox(store, server);
    this.#devices = createDeviceList(store, this.#output);
    server.on({}, { failed: (closeCode) => closeCode === CLOSE_DELETED && this.#forgetConversation() });

    reportInterruptions(store, server, microphone);
    microphone.addEventListener("error", this.#call.end);
    microphone.addEventListener("devicechange", (inputDeviceId) => {
      this.#listening.reset();
      set({ inputDeviceId });
    });
    this.setMode(options.mode ?? "hands-free");
  }

  /** Null until the server's welcome. */
  get serverProtocolVersion(): number | null {
    return this.#server.version;
  }

  /** As the server declared it. Null until it has. */
  get audioFormat(): VoiceAudioFormat | null {
    return this.#playback.format;
  }

  /** Of the server's `pcm16` audio. */
  get sampleRate(): number {
    return this.#playback.sampleRate;
  }

  /** Call it before the first call to show the conversation so far. */
  connect(): void {
    this.#server.connect();
  }

  /** Ends the call and releases everything. The client can connect again. */
  disconnect(): void {
    disconnectedClients.add(this);
    this.#release();
  }

  /** Call it straight from a click. It connects if need be. A failure sets `error`, and only an `audioInput`'s rejects. */
  async startCall(): Promise<void> {
    await this.#call.start();
    // Devices have names only once the microphone is allowed.
    if (this.inCall) void this.refreshDevices();
  }

  /** Leaving the page also ends the call. */
  endCall(): void {
    this.#call.end();
  }

  /** Ends the call, empties the transcript, and has the token factory open another conversation. */
  newConversation(): void {
    const wasWanted = this.connectionState !== "disconnected";
    this.#release();
    this.#forgetConversation();
    if (wasWanted) this.connect();
  }

  /** Connects if need be, and keeps the message until the server has it. After `disconnect`, fires `textrefused`. */
  sendText(text: string): void {
    if (!text.trim()) return;
    if (disconnectedClients.has(this) && this.connectionState === "disconnected") {
      this.emit("textrefused", { text, message: "Call connect() first." });
      return;
    }
    this.#outbox.add(text);
    this.connect();
  }

  /** For the agent's `onMessage`. Dropped unless connected. */
  sendJSON(data: Record<string, unknown>): void {
    this.#server.sendJSON(data);
  }

  /** Of the microphone. */
  toggleMute(): void {
    this.#listening.endUtterance();
    this.microphone.muted = !this.isMuted;
    this.#store.set({ isMuted: !this.isMuted });
  }

  setMode(mode: ListeningMode): void {
    if (!LISTENING_MODES.includes(mode))
      throw new TypeError(`The mode is "${mode}". Use one of: ${LISTENING_MODES.join(", ")}.`);
    if (mode !== this.mode) this.#listening.endUtterance();
    this.#store.set({ mode });
  }

  /** Push-to-talk: sends one turn, from 300 ms before this to 200 ms after `stopTalking`, whatever its pauses. */
  startTalking(): void {
    this.#listening.startTalking();
  }

  stopTalking(): void {
    this.#listening.stopTalking();
  }

  /** Discards what was said during this press. */
  cancelTalking(): void {
    if (this.isTalking) this.#listening.endUtterance("cancel");
  }

  /** Holds the agent's voice where it is and stops sending the microphone. */
  pause(): void {
    this.#listening.endUtterance();
    this.#output.set({ isPaused: true });
  }

  resume(): void {
    this.#output.set({ isPaused: false });
  }

  /** Silences the reply, which goes on as text. */
  stopSpeech(): void {
    this.#stop("speech");
  }

  /** Ends the reply, both its speech and its text. */
  stopReply(): void {
    this.#stop("reply");
  }

  /** From 0 to 1. */
  setVolume(volume: number): void {
    this.#output.set({ volume });
  }

  /** A muted reply still counts as played. */
  toggleSpeakerMute(): void {
    this.#output.set({ isSpeakerMuted: !this.isSpeakerMuted });
  }

  /** Merged into `settings`, and sent on every socket. A `language` or `voice` of "" goes back to the default. */
  configure(settings: VoiceSettings): void {
    if (settings) this.#store.set({ settings: { ...this.#store.state.settings, ...settings } });
    this.#sendSettings();
  }

  /** If the device cannot be opened, `error` says why and the call keeps its microphone. */
  async setInputDevice(deviceId?: string): Promise<void> {
    await this.microphone.setDevice(deviceId).catch(this.#store.setError);
  }

  /** If the device cannot be used, `outputDeviceError` says why and playback goes on. */
  setOutputDevice(deviceId?: string): Promise<void> {
    return this.#output.setDevice(deviceId || "default");
  }

  /** Reads `devices`, and keeps it current. If a device in use is unplugged, the default takes over. */
  refreshDevices(): Promise<void> {
    return this.#devices.refresh();
  }

  /** Plays a `replayable` message again. Meanwhile the call waits, and does not hear it. */
  replay(messageId: string): void {
    this.#listening.endUtterance();
    this.#output.replay(messageId);
  }

  stopReplay(): void {
    this.#output.replay();
  }

  /** Starts loading the detector at once. With null, the level thresholds take over. */
  setDetector(detector: SpeechDetector | null): void {
    this.#listening.setDetector(detector);
  }

  clearError(): void {
    this.#store.setError(null);
  }

  /** Lets the agent run a tool in this page. Returns a function that removes it. */
  registerTool<Input>(name: string, run: ClientTool<Input>): () => void {
    return this.#tools.add(name, run);
  }

  #stop(scope: "speech" | "reply"): void {
    this.#playback.drop("stopped");
    const sent = this.#server.send({ type: "voice.stop", scope }, "controls");
    if (!sent && scope === "reply") this.#server.send({ type: "interrupt" });
    this.#output.set();
  }

  #sendSettings(): void {
    const { settings } = this.#store.state;
    if (Object.keys(settings).length) this.#server.send({ type: "voice.configure", settings }, "controls");
  }

  #release(): void {
    this.#call.end();
    this.#server.log("connection.disconnecting");
    this.#server.disconnect();
    this.#output.replay();
    this.#listening.close();
    this.#tools.stop();
    this.#devices.stop();
    this.#transcript.endReplies();
  }

  #forgetConversation(): void {
    this.#resetToken();
    this.#output.replay();
    this.#outbox.clear();
    this.#replays.clear();
    this.#store.set({ transcript: [], metrics: null });
  }
}
