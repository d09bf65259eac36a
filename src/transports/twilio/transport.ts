import type { Connection } from "agents";
import type { ServerMessage } from "../../protocol/messages.ts";
import type { FrameLimits } from "../frame-limits.ts";
import { SocketTransport } from "../socket.ts";
import type { Carrier, PhoneCall, TransportListener } from "../transport.ts";
import { TwilioCodec } from "./codec.ts";
import { MicrophoneHold } from "./microphone-hold.ts";
import { Translator } from "./translator.ts";

/** A telephone call, as a Twilio media stream. */
export class TwilioTransport extends SocketTransport {
  /** A carrier asks for a new stream as soon as it loses one, or never. */
  readonly rejoinWindowMs = 5000;
  readonly carrier: Carrier;
  readonly #translator: Translator;
  readonly #microphone: MicrophoneHold;

  constructor(connection: Connection, limits: FrameLimits, listener: TransportListener) {
    super(connection, limits, listener);
    this.#microphone = new MicrophoneHold(listener.audio);
    this.carrier = { microphone: this.#microphone, leave: () => this.#translator.close() };
    this.#translator = new Translator(new TwilioCodec(), {
      toCall: (frame) => (frame instanceof ArrayBuffer ? this.#microphone.receive(frame) : listener.message(frame)),
      toCarrier: (frame) => this.sendFrame(frame),
      digit: listener.digit,
      close: () => this.close(1000),
      fail: listener.fault,
    });
    // The application's own messages would be nonsense to the carrier.
    Object.defineProperty(connection, "send", { value: () => {}, configurable: true });
  }

  get phoneCall(): PhoneCall | undefined {
    return this.#translator.call;
  }

  send(message: ServerMessage): void {
    this.#translator.fromCall(message);
  }

  sendAudio(audio: ArrayBuffer): void {
    this.#microphone.agentSpeaks();
    this.#translator.fromCall(audio);
  }

  override disconnected(code: number): void {
    super.disconnected(code);
    this.#translator.disconnected(code);
  }

  protected read(frame: string | ArrayBuffer): boolean {
    this.#translator.fromCarrier(frame);
    return true;
  }
}
