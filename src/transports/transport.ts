import type { Connection } from "agents";
import type { VoiceError } from "../protocol/errors.ts";
import type { ClientMessage, Feature, ServerMessage } from "../protocol/messages.ts";

/** Who is on the line, as the carrier tells it. Caller ID can be withheld or forged. */
export interface PhoneCall {
  /** The carrier's id for the call: Twilio's `CallSid`. */
  id: string;
  from: string;
  to: string;
  /** `outbound` if you placed the call, in which case the other person's number is `to`. */
  direction: "inbound" | "outbound";
  /** Of a call that `placeCall` or the owner's route placed, as they were given. */
  key?: string;
  instructions?: string;
}

/** What only a telephone's transport can do. */
export interface Carrier {
  readonly microphone: { hold(): void; release(): void };
  /** Closes the stream without hanging up, so that the carrier asks what to do next. */
  leave(): void;
}

/** What a caller is reached through. One caller may go through several, and has none after a restart. */
export interface Transport {
  readonly connection: Connection;
  readonly open: boolean;
  features: readonly Feature[];
  readonly phoneCall?: PhoneCall | undefined;
  readonly carrier?: Carrier;
  /** How long a call waits for its caller once this is gone. */
  readonly rejoinWindowMs: number;
  readonly lastFrameAt: number;
  /** Microphone audio that is not coming is held up, and will follow. Otherwise the caller is muted. */
  readonly audioDelayed: boolean;
  send(message: ServerMessage): void;
  sendAudio(audio: ArrayBuffer): void;
  /** Sends an error that the peer has caused. One that goes on causing them is disconnected. */
  refuse(error: VoiceError, messageId?: string): void;
  close(code: number, reason?: string): void;
}

/** What a transport has read from its peer, within the limits. */
export interface TransportListener {
  /** Returns false for a message that is the application's. */
  message(message: ClientMessage): boolean;
  audio(frame: ArrayBuffer): void;
  digit(digit: string): void;
  /** Something went wrong that the peer cannot be told of. */
  fault(error: Error): void;
}

/** Stands for the socket of a caller who was there before the object restarted. */
export function absentTransport(id: string): Transport {
  const ignore = (): void => {};
  const connection = {
    id,
    uri: null,
    tags: [],
    state: null,
    readyState: WebSocket.CLOSED,
    setState: () => null,
    send: ignore,
    close: ignore,
  };
  return {
    connection: connection as unknown as Connection,
    open: false,
    features: [],
    rejoinWindowMs: 0,
    lastFrameAt: 0,
    audioDelayed: false,
    send: ignore,
    sendAudio: ignore,
    refuse: ignore,
    close: ignore,
  };
}
