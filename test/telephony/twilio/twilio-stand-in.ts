/** Twilio on loopback, for a Worker that a Node test serves: its REST API, its webhooks and its media streams. */
import { once } from "node:events";
import { createServer, type IncomingMessage } from "node:http";
import { text } from "node:stream/consumers";
import { setTimeout as sleep } from "node:timers/promises";
import { WebSocket } from "ws";
import { AUTH_TOKEN, type Network, type Pickup, PUBLIC_URL, SimulatedCall } from "../carrier.ts";
import { checkCreate, checkUpdate, RestError } from "./rest-rules.ts";

export const ACCOUNT_SID = `AC${"0".repeat(32)}`;
export const OWN_NUMBER = "+15555550100";
const TICK_MS = 20;

/** What a number does when it is rung. It rings until a promise resolves. */
export type Answer = Pickup | "voicemail" | "fax";

export interface PlacedCall {
  form: URLSearchParams;
  call: SimulatedCall;
  status: string;
  /** Sends the verdict of machine detection. A person's and a fax's are sent unasked; a machine's waits for this. */
  detect(answeredBy?: string): Promise<unknown>;
  /** Resolves once the last status callback has been answered. */
  over: Promise<void>;
}

export class TwilioStandIn {
  /** Set it to the address of the Worker under test, which stands for `PUBLIC_URL`. */
  workerUrl = "";
  /** By number. Any other is answered by a person. */
  readonly numbers: Record<string, Answer | Promise<Answer>> = {};
  /** Every call that the REST API has been asked for and has placed. */
  readonly placed: PlacedCall[] = [];
  /** Runs when a call has been placed, before the request is answered. To refuse that, throw a `RestError`. */
  beforeReply: (() => unknown) | undefined;
  /** The next requests are refused with these, and place nothing. */
  readonly refusals: RestError[] = [];
  /** Off: a person's verdict waits for `detect` too. */
  detectsPeople = true;
  /** How many times faster than life the agent's speech plays. At 0 it waits. */
  playbackSpeed = 1;
  readonly #calls = new Set<SimulatedCall>();
  readonly #faults: string[] = [];
  #clock: NodeJS.Timeout | undefined;
  #stopped = false;

  readonly #server = createServer(async (request, response) => {
    const [status, body] = await this.#rest(request).catch(({ status = 400, code = 12100, message }) => [
      status,
      { code, message, more_info: `https://www.twilio.com/docs/errors/${code}`, status },
    ]);
    response.writeHead(status, { "Content-Type": "application/json" }).end(JSON.stringify(body));
  });

  readonly #network: Network = {
    fetch: (path, init) => this.#whenUp(() => fetch(this.workerUrl + path, init)),
    connect: (path, headers) =>
      this.#whenUp(async () => {
        const socket = new WebSocket(this.workerUrl.replace("http", "ws") + path, { headers });
        await once(socket, "open");
        return socket;
      }),
  };

  static async start() {
    const twilio = new TwilioStandIn();
    await once(twilio.#server.listen(0, "127.0.0.1"), "listening");
    twilio.#clock = setInterval(() => twilio.#tick(), TICK_MS);
    return twilio;
  }

  get url() {
    return `http://127.0.0.1:${this.#server.address().port}`;
  }

  /** What a Worker needs in order to use it. */
  get vars() {
    return {
      TWILIO_ACCOUNT_SID: ACCOUNT_SID,
      TWILIO_AUTH_TOKEN: AUTH_TOKEN,
      TWILIO_API_URL: this.url,
      TWILIO_PUBLIC_URL: PUBLIC_URL,
      TWILIO_FROM_NUMBER: OWN_NUMBER,
      TWILIO_ALLOWED_PREFIXES: "+1555",
    };
  }

  /** Whatever the Worker has sent that Twilio would not have taken. A test should end with none. */
  get violations() {
    const streams = [...this.#calls].flatMap((call) => call.streams);
    return [...this.#faults, ...streams.flatMap((stream) => stream.violations)];
  }

  /** Somebody rings the Worker's number. */
  callIn(from = "+15555550101") {
    return this.#add({ From: from, To: OWN_NUMBER });
  }

  async stop() {
    this.#stopped = true;
    clearInterval(this.#clock);
    for (const call of this.#calls) call.hangUp();
    this.#server.close().closeAllConnections();
  }

  #add(fields: Record<string, string>, begin?: Promise<unknown>) {
    const ring = async (to: string) => {
      const answer = await (this.numbers[to] ?? "person");
      // A transfer does not tell a machine from a person.
      return answer === "voicemail" || answer === "fax" ? "person" : answer;
    };
    const call = new SimulatedCall(this.#network, { AccountSid: ACCOUNT_SID, ...fields }, { begin, ring });
    this.#calls.add(call);
    this.#watch(call.ended);
    return call;
  }

  #watch(work: Promise<unknown>) {
    return work.catch((error) => void (this.#stopped || this.#faults.push(String(error))));
  }

  #tick() {
    for (const { socket, stream } of this.#calls) {
      if (!socket || this.playbackSpeed === 0) continue;
      stream.advance(TICK_MS);
      stream.skip(TICK_MS * (this.playbackSpeed - 1));
    }
  }

  /** A deployed Worker is there while its objects restart, so one that a test has killed is waited for. */
  async #whenUp<Result>(send: () => Promise<Result>): Promise<Result> {
    for (const deadline = Date.now() + 30_000; ; await sleep(50)) {
      try {
        return await send();
      } catch (error) {
        const isDown = /ECONNREFUSED|ECONNRESET|UND_ERR_SOCKET|EPIPE/.test(error.cause?.code ?? error.code);
        if (!isDown || this.#stopped || Date.now() > deadline) throw error;
      }
    }
  }

  async #rest(request: IncomingMessage) {
    const form = new URLSearchParams(await text(request));
    const [, account, sid] = /^\/2010-04-01\/Accounts\/(\w+)\/Calls(?:\/(\w+))?\.json$/.exec(request.url) ?? [];
    if (request.headers.authorization !== `Basic ${btoa(`${ACCOUNT_SID}:${AUTH_TOKEN}`)}`)
      throw new RestError(401, 20003, "Authenticate");
    let placed = this.placed.find(({ call }) => call.callSid === sid);
    if (account !== ACCOUNT_SID || (sid ? !placed : request.method !== "POST"))
      throw new RestError(404, 20404, "The requested resource was not found");
    if (request.method === "POST" && !request.headers["content-type"]?.startsWith("application/x-www-form-urlencoded"))
      throw new RestError(400, 20001, "The body must be a form");
    if (this.refusals.length > 0) throw this.refusals.shift();
    if (!placed) {
      placed = this.#place(form, checkCreate(form, [OWN_NUMBER]));
      await this.beforeReply?.();
    } else if (request.method === "POST") {
      const instructions = checkUpdate(form, placed.status);
      if (instructions) placed.call.replace(instructions);
      else if (form.get("Status") === "completed" || placed.status === "ringing") placed.call.hangUp();
    }
    const [to, from] = [placed.form.get("To"), placed.form.get("From")];
    const status = sid ? placed.status : "queued";
    return [sid ? 200 : 201, { sid: placed.call.callSid, account_sid: account, to, from, status, queue_time: "0" }];
  }

  #place(form: URLSearchParams, instructions: unknown) {
    const begin = Promise.withResolvers();
    const fields = { From: form.get("From"), To: form.get("To"), Direction: "outbound-api" };
    const call = this.#add(fields, begin.promise);
    const callBack = async (name: string, more: Record<string, string>) => {
      const response = form.has(name) && (await call.post(form.get(name), more));
      if (response && !response.ok) throw new Error(`${name} answered ${response.status}: ${await response.text()}`);
    };
    const events = form.has("StatusCallbackEvent") ? form.getAll("StatusCallbackEvent") : ["completed"];
    let sequence = 0;
    const progress = async (event: string, CallStatus: string) => {
      placed.status = CallStatus;
      if (events.includes(event)) await callBack("StatusCallback", { CallStatus, SequenceNumber: `${sequence++}` });
    };
    const detects = form.has("MachineDetection") && !form.has("SendDigits");
    const verdict = Promise.withResolvers<string>();
    const machine = form.get("MachineDetection") === "Enable" ? "machine_start" : "machine_end_beep";
    const detect = async (AnsweredBy = machine) => {
      if (!detects) throw new Error("The call was placed without machine detection");
      if (form.get("AsyncAmd") === "true") return callBack("AsyncAmdStatusCallback", { AnsweredBy });
      verdict.resolve(AnsweredBy);
    };
    const run = async () => {
      await sleep(0);
      await progress("initiated", "initiated");
      await progress("ringing", "ringing");
      const answer = await Promise.race([this.numbers[fields.To] ?? "person", call.hungUp.then(() => "canceled")]);
      if (["busy", "no-answer", "failed", "canceled"].includes(answer)) {
        begin.resolve({});
        return progress("completed", answer);
      }
      await progress("answered", "in-progress");
      if (detects && answer !== "voicemail" && this.detectsPeople)
        this.#watch(sleep(200).then(() => detect(answer === "fax" ? "fax" : "human")));
      // Unless it is asked to detect in the background, Twilio leaves the line silent until it knows.
      const waits = detects && form.get("AsyncAmd") !== "true";
      begin.resolve({ instructions, fields: waits ? { AnsweredBy: await verdict.promise } : {} });
      await call.ended.catch(() => {});
      return progress("completed", "completed");
    };
    const placed: PlacedCall = { form, call, status: "queued", detect, over: this.#watch(run()) };
    this.placed.push(placed);
    return placed;
  }
}
