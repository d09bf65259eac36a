import { getExpectedTwilioSignature } from "twilio/lib/webhooks/webhooks.js";
import { MediaStream } from "./twilio/media-stream.ts";
import { readTwiml, summarize, type Verb } from "./twilio/twiml.ts";

export const AUTH_TOKEN = "test-auth-token";
export const PUBLIC_URL = "https://voice.example.com";

interface Socket {
  send(frame: string): void;
  close(code?: number): void;
  addEventListener(type: "message" | "close" | "error", listener: (event: { data?: unknown }) => void): void;
}

/** Takes a request for a path under `PUBLIC_URL` to the Worker under test. Nothing is ever sent to that address. */
export interface Network {
  fetch(path: string, init: RequestInit): Promise<Response>;
  connect(path: string, headers: Record<string, string>): Promise<Socket>;
}

export const sign = (url: string, fields: Record<string, string | string[]> = {}) => ({
  "X-Twilio-Signature": getExpectedTwilioSignature(AUTH_TOKEN, url, fields),
});

export const newCallSid = () => `CA${crypto.randomUUID().replaceAll("-", "")}`;

export const verbsOf = async (response: Response) => (await readTwiml(response)).map(summarize);

/** What a number does when a caller is transferred to it. `declines`: it answers, and hangs up during the summary. */
export type Pickup = "person" | "declines" | "busy" | "no-answer" | "failed";

/** The call to the person whom a caller is transferred to. */
export interface Leg {
  to: string;
  callerId: string;
  timeoutSeconds: number;
  /** What was read to the person. */
  heard: string[];
  bridged: boolean;
}

export interface CallSetup {
  /** For a call that is placed: its instructions or their address, or none if it is not picked up. */
  begin?: Promise<{ instructions?: string | Verb[]; fields?: Record<string, string> }>;
  /** Rings a number. It rings until the promise resolves. */
  ring?(to: string): Pickup | Promise<Pickup>;
}

/** One call through a simulated Twilio, which signs its requests and follows the TwiML that it is given. */
export class SimulatedCall {
  readonly callSid = newCallSid();
  readonly streams: MediaStream[] = [];
  /** The verbs that have been run. */
  readonly verbs: string[] = [];
  readonly legs: Leg[] = [];
  /** What the other end has been played, by `<Play digits>` and `<Say>`. */
  readonly digits: string[] = [];
  readonly said: string[] = [];
  /** Resolves when the call is over. */
  readonly ended: Promise<void>;
  socket: Socket | undefined;
  /** The next webhook waits for this. A deployed Worker is always there, but a dev server takes time to come back. */
  reachable: Promise<unknown> = Promise.resolve();
  readonly #network: Network;
  readonly #fields: Record<string, string>;
  readonly #ring: CallSetup["ring"];
  readonly #hangUp = Promise.withResolvers<undefined>();
  readonly hungUp = this.#hangUp.promise;
  #hungUp = false;
  #replacement: string | Verb[] | undefined;

  constructor(network: Network, fields: Record<string, string> = {}, { begin, ring }: CallSetup = {}) {
    this.#network = network;
    this.#fields = { CallSid: this.callSid, From: "+15550101", To: "+15550100", Direction: "inbound", ...fields };
    this.#ring = ring;
    this.ended = this.#begin(begin);
  }

  get stream() {
    return this.streams.at(-1) as MediaStream;
  }

  hangUp({ withStop = true } = {}) {
    this.#hungUp = true;
    this.#hangUp.resolve(undefined);
    this.#closeStream(withStop);
  }

  /** Gives up the instructions that are running for these. */
  replace(instructions: string | Verb[]) {
    this.#replacement = instructions;
    this.#closeStream(true);
  }

  /** A signed request about this call. */
  async post(url: string, more: Record<string, string>) {
    await this.reachable;
    const fields = { ...this.#fields, CallStatus: this.#hungUp ? "completed" : "in-progress", ...more };
    const init = { method: "POST", headers: sign(url, fields), body: new URLSearchParams(fields) };
    return this.#network.fetch(pathOf(url), init);
  }

  #closeStream(withStop: boolean) {
    if (withStop && this.socket) this.stream.stop();
    this.socket?.close(1000);
    this.socket = undefined;
  }

  async #begin(begin: CallSetup["begin"]) {
    const { instructions, fields } = (await begin) ?? {
      instructions: `${PUBLIC_URL}/twilio/voice`,
      fields: { CallStatus: "ringing" },
    };
    if (instructions) await this.#follow(instructions, fields);
  }

  async #follow(instructions: string | Verb[], fields = {}): Promise<void> {
    const verbs =
      typeof instructions === "string" ? await readTwiml(await this.post(instructions, fields)) : instructions;
    for (const verb of verbs) {
      if (this.#hungUp) return;
      this.verbs.push(verb.name);
      const { url, parameters } = summarize(verb);
      if (verb.name === "Connect") await this.#connect(url, parameters);
      else if (verb.name === "Play") this.digits.push(verb.attributes.digits);
      else if (verb.name === "Say") this.said.push(verb.text);
      else if (verb.name === "Redirect") return this.#follow(url);
      else if (verb.name === "Dial") {
        const result = await this.#dial(verb);
        if (verb.attributes.action) return this.#follow(verb.attributes.action, result);
      } else if (verb.name !== "Pause") return;
      const replacement = this.#replacement;
      this.#replacement = undefined;
      if (replacement) return this.#follow(replacement);
    }
  }

  /** A leg that is bridged lasts until `hangUp`. */
  async #dial({ attributes, children: [number] }: Verb) {
    const { callerId = this.#fields.From, timeout = 30 } = attributes;
    const leg: Leg = { to: number.text, callerId, timeoutSeconds: Number(timeout), heard: [], bridged: false };
    this.legs.push(leg);
    const mayShow = /^\+\d+$/.test(callerId) && [this.#fields.From, this.#fields.To].includes(callerId);
    const pickup = mayShow ? await Promise.race([this.#ring?.(leg.to), this.hungUp]) : "failed";
    if (pickup !== "person" && pickup !== "declines")
      return { DialCallStatus: pickup ?? "no-answer", DialBridged: "false" };
    const fields = { CallSid: newCallSid(), ParentCallSid: this.callSid, To: leg.to, Direction: "outbound-dial" };
    for (let url = number.attributes.url; url; ) {
      const verbs = await readTwiml(await this.post(url, fields));
      if (verbs.some(({ name }) => name === "Dial")) throw new Error("A <Number url> may not <Dial>");
      leg.heard.push(...verbs.filter(({ name }) => name === "Say").map(({ text }) => text));
      if (pickup === "declines" && leg.heard.length > 0) return { DialCallStatus: "completed", DialBridged: "false" };
      url = verbs.find(({ name }) => name === "Redirect")?.text;
    }
    leg.bridged = true;
    await this.hungUp;
    return { DialCallStatus: "completed", DialBridged: "true" };
  }

  async #connect(url: string, parameters: Record<string, string>) {
    const socket = await this.#network.connect(pathOf(url), sign(url));
    if (this.#hungUp) return socket.close(1000);
    const stream = new MediaStream((frame) => this.socket === socket && socket.send(frame));
    this.socket = socket;
    this.streams.push(stream);
    socket.addEventListener("message", ({ data }) => stream.receive(data));
    stream.start(this.callSid, parameters);
    await new Promise((resolve) => {
      socket.addEventListener("close", resolve);
      socket.addEventListener("error", resolve);
    });
    this.socket = undefined;
  }
}

function pathOf(url: string) {
  const { host, pathname, search } = new URL(url);
  if (host !== new URL(PUBLIC_URL).host) throw new Error(`Twilio was sent to ${host}`);
  return pathname + search;
}
