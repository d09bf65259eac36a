import type { Connection } from "agents";
import { refusal } from "../../protocol/errors.ts";
import { REJOIN_WINDOW_MS } from "../../protocol/limits.ts";
import { type Feature, PONG, type ServerMessage } from "../../protocol/messages.ts";
import { parseFrame } from "../../protocol/parse.ts";
import type { FrameLimits } from "../frame-limits.ts";
import { SocketTransport } from "../socket.ts";
import { isRestricted } from "../socket-url.ts";
import type { TransportListener } from "../transport.ts";
import type { SocketCodec, VoiceCodec } from "./codec.ts";

/** The feature that a client must have named to be sent each added message. */
const NEEDS: Partial<Record<ServerMessage["type"], Feature>> = {
  "voice.audio": "playback",
  "voice.words": "playback",
  "voice.event": "events",
  "voice.reply_end": "events",
  "voice.history": "events",
  "voice.call": "resume",
  "voice.ack": "resume",
  "voice.recording": "recording",
  "voice.settings": "controls",
  "voice.tool_request": "controls",
  "voice.tool_cancel": "controls",
};
/** Messages that mark a place in the audio, so none from before them may come after. */
const AFTER_AUDIO = new Set<ServerMessage["type"]>([
  "audio_config",
  "playback_interrupt",
  "voice.audio",
  "voice.words",
  "voice.reply_end",
]);
const AGENT_PROTOCOL = /^(?:rpc$|cf_)/;

/** A client that speaks our wire protocol, or stock's. */
export class WebSocketTransport extends SocketTransport {
  readonly rejoinWindowMs = REJOIN_WINDOW_MS;
  readonly #offered: VoiceCodec | undefined;
  #opened: SocketCodec | undefined;
  /** The rate of the audio that goes out, if that is PCM. Other formats are compressed already. */
  #pcmRate: number | undefined;

  constructor(connection: Connection, limits: FrameLimits, listener: TransportListener, codec?: VoiceCodec) {
    super(connection, limits, listener);
    this.#offered = codec;
  }

  get #codec(): SocketCodec | undefined {
    if (!this.open || !this.features.includes("opus")) return undefined;
    this.#opened ??= this.#offered?.open((frame) => this.sendFrame(frame));
    return this.#opened;
  }

  send(message: ServerMessage): void {
    if (AFTER_AUDIO.has(message.type)) this.#opened?.flush();
    if (message.type === "audio_config") this.#pcmRate = message.format === "pcm16" ? message.sampleRate : undefined;
    const needs = NEEDS[message.type];
    if (!needs || this.features.includes(needs)) this.sendFrame(JSON.stringify(message));
  }

  sendAudio(audio: ArrayBuffer): void {
    const codec = this.#codec;
    if (codec && this.#pcmRate) codec.encode(audio, this.#pcmRate);
    else this.sendFrame(audio);
  }

  override disconnected(code: number): void {
    super.disconnected(code);
    this.#opened?.close();
  }

  override close(code: number, reason?: string): void {
    super.close(code, reason);
    this.#opened?.close();
  }

  protected override encodedMs(frame: string | ArrayBuffer): number | undefined {
    return typeof frame === "string" ? undefined : this.#codec?.costMs(frame);
  }

  protected read(frame: string | ArrayBuffer): boolean {
    if (typeof frame !== "string") {
      const { pcm, problem } = this.#codec?.decode(frame) ?? { pcm: frame };
      if (problem) this.refuse(refusal("invalid_message", problem));
      if (pcm) this.listener.audio(pcm);
      return true;
    }
    const parsed = parseFrame(frame);
    if (parsed.kind === "other") {
      if (!AGENT_PROTOCOL.test(parsed.type ?? "") || !isRestricted(this.connection.uri)) return false;
      this.refuse(refusal("invalid_message", "Callers may not change the agent's state or call its methods."));
    } else if (parsed.kind === "invalid") this.refuse(refusal("invalid_message", parsed.problem));
    else if (parsed.message.type === "voice.ping") this.sendFrame(PONG);
    else return this.listener.message(parsed.message);
    return true;
  }
}
