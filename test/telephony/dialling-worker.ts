import { Agent, type Connection, getAgentByName } from "agents";
import { getCaller, placeCall, routeCalls, routeTwilio, sendDigits, transferCall, withVoice } from "../../src/index.ts";

const RATE = 8000;
const MS_PER_WORD = 100;

/** It obeys what it hears, such as `transfer {"to":"+1555…"}`, and keeps a record of its hooks that outlives a restart. */
export class Desk extends withVoice(Agent, { logTurns: false }) {
  #session;
  heardBytes = 0;
  tts = {
    format: { encoding: "pcm16", sampleRate: RATE },
    synthesize: async (text: string) =>
      Int16Array.from({ length: (text.split(" ").length * MS_PER_WORD * RATE) / 1000 }, (_, i) => 8000 * Math.sin(i))
        .buffer,
  };
  transcriber = {
    [Symbol.for("repartee.noWaiting")]: true,
    createSession: (options) => {
      this.#session = options;
      return {
        feed: ({ byteLength }) => Object.assign(this, { heardBytes: this.heardBytes + byteLength }),
        close() {},
      };
    },
  };

  #note(kind: string, value: unknown) {
    this.ctx.storage.kv.put(kind, [...(this.ctx.storage.kv.get(kind) ?? []), value]);
  }

  async onCallStart(connection: Connection) {
    this.#note("hooks", "start");
    this.#note("callers", { ...getCaller(this), phone: this.getPhoneCall(connection) });
    if (!this.getPhoneCall(connection)?.instructions) await this.speak(connection, "Front desk.");
  }

  onCallResume() {
    this.#note("hooks", "resume");
  }

  onCallEnd(_connection: Connection, { reason }) {
    this.#note("hooks", reason);
  }

  onCallReport(report) {
    this.#note("reports", report);
  }

  onTurn(transcript: string, { connection }) {
    this.#note("turns", transcript);
    const [, command, argument] = /^(transfer|press|finish|leave) (.*)/s.exec(transcript) ?? [];
    if (command === "leave") this.forceEndCall(connection);
    try {
      if (command === "transfer") transferCall(this, connection, JSON.parse(argument));
      else if (command) for (const digits of argument.split(" ")) sendDigits(this, connection, digits);
    } catch (error) {
      return error.message;
    }
    if (command === "finish" || transcript.includes("then hang up")) this.forceEndCall(connection);
    return command
      ? "One moment please."
      : /did not go through/.test(transcript)
        ? "Sorry about that."
        : "Hello there.";
  }

  say(text: string) {
    this.#session.onUtterance(text);
  }

  look() {
    const notes = ["hooks", "callers", "reports", "turns"].map((kind) => [kind, this.ctx.storage.kv.get(kind) ?? []]);
    const history = this.getConversationHistory().map(({ content }) => content);
    return { ...Object.fromEntries(notes), history, heardBytes: this.heardBytes };
  }

  async remindSoon(options) {
    await this.schedule(0, "remind", options, { retry: { maxAttempts: 3, baseDelayMs: 10, maxDelayMs: 20 } });
  }

  /** Fails the first time, after it has dialled. */
  async remind(options) {
    const placed = await placeCall(this, options);
    this.#note("turns", placed);
    if (!placed.repeated) throw new Error("The reminder failed after its call");
  }

  /** Runs the alarm as it will run this much later. */
  wakeIn(ms: number) {
    const { now } = Date;
    Date.now = () => now() + ms;
    try {
      this._deliverReports();
    } finally {
      Date.now = now;
    }
  }
}

/** Not the agent that answers the telephone. */
export class Reminders extends Desk {}

export default {
  async fetch(request: Request, env) {
    const [, binding, name, method] = /^\/test\/(\w+)\/([^/]+)\/(\w+)/.exec(new URL(request.url).pathname) ?? [];
    if (name)
      return Response.json((await (await getAgentByName(env[binding], name))[method](await request.json())) ?? null);
    return (await routeCalls(request, env, { agents: ["Desk"] })) ?? routeTwilio(request, env, { agent: "Desk" });
  },
};
