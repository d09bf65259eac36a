/// <reference types="@cloudflare/vitest-pool-workers/types" />
import { runInDurableObject } from "cloudflare:test";
import type { CallMembers } from "../agent/members.ts";
import { NO_WAITING } from "../pipeline/cascade/cascade-pipeline.ts";
import type { CallerIdentity } from "../protocol/caller.ts";
import type { ToolActivity, VoiceEvent } from "../protocol/events.ts";
import { FEATURES, type HistoryMessage, type ServerMessage } from "../protocol/messages.ts";
import type { Transcriber, TranscriberSessionOptions } from "../providers/contracts.ts";
import { wordsOf } from "../text/words.ts";
import { ECHO_TAIL_MS } from "../turns/user/overlap.ts";
import { TestSocket, until } from "./test-socket.ts";
import { TestSpeaker } from "./test-speaker.ts";
import { WordTones } from "./word-tones.ts";

const ANNOUNCEMENT_MS = 50;

interface Admitting {
  _admitCaller(caller: CallerIdentity, at: number): unknown;
}

export interface TestCallOptions<Agent> {
  /** The conversation. By default a new one. */
  name?: string;
  /** Runs inside the object before the call, and again after `restart()`: the place to swap in a mock model. */
  setUp?: (agent: Agent) => unknown;
  /** Who is calling, as `authorize` would say. */
  caller?: CallerIdentity;
  /** What the client sends, for the agent's `clientData` schema. */
  data?: unknown;
  /** The tools that the browser would run, by name. */
  clientTools?: Record<string, (input: never) => unknown>;
  /** How long to wait for the agent each time. @default 4000 */
  timeoutMs?: number;
}

/** A scripted caller. The agent is the real one, but for its transcriber and its voice. */
export class TestCall<Agent> {
  /** Every tool call so far, in its latest state. */
  readonly toolCalls: ToolActivity[] = [];
  /** Every message that the agent has sent. */
  readonly messages: ServerMessage[] = [];
  readonly name: string;
  readonly #namespace: DurableObjectNamespace;
  readonly #options: TestCallOptions<Agent>;
  readonly #timeoutMs: number;
  readonly #callId = crypto.randomUUID();
  readonly #tones = new WordTones();
  readonly #speaker = new TestSpeaker(this.#tones);
  /** What has been said, heard and called, in order. */
  readonly #lines: (string | ToolActivity)[] = [];
  #socket!: TestSocket;
  #session: TranscriberSessionOptions = {};
  #repliesListenedTo = 0;
  #lastListen = { words: [] as string[], at: 0 };

  static async start<Agent>(
    namespace: DurableObjectNamespace,
    options: TestCallOptions<Agent>,
  ): Promise<TestCall<Agent>> {
    const call = new TestCall(namespace, options);
    await call.#connect(false);
    return call;
  }

  private constructor(namespace: DurableObjectNamespace, options: TestCallOptions<Agent>) {
    this.#namespace = namespace;
    this.#options = options;
    this.#timeoutMs = options.timeoutMs ?? 4000;
    this.name = options.name ?? crypto.randomUUID();
  }

  /** All the words played, as read back from the audio. An `afterSynthesize` that changes samples garbles them. */
  get heard(): string {
    return this.#speaker.heard.join(" ");
  }

  /** The call so far as the caller had it, with the tools that ran, a line each. */
  get conversation(): string {
    const line = (each: string | ToolActivity): string =>
      typeof each === "string"
        ? each
        : `  (${each.name} ${JSON.stringify(each.input)}: ${each.state} ${JSON.stringify(each.output) ?? ""})`;
    return this.#lines.map(line).join("\n");
  }

  /** Whether a reply is on its way or waiting to be heard. */
  async isAnswering(): Promise<boolean> {
    // An announcement shows no status until its first sound, which the kit's voice makes at once.
    await scheduler.wait(ANNOUNCEMENT_MS);
    await this.#socket.sync();
    return this.#speaker.hasAudio || /thinking|speaking/.test(this.status ?? "");
  }

  /** The latest that the agent has sent. */
  get status(): string | undefined {
    return this.messages.findLast((message) => message.type === "status")?.status;
  }

  /** Says something. Over a reply that has not been listened to in full, that is an interruption. */
  async say(text: string): Promise<void> {
    const { words, at } = this.#lastListen;
    // No person answers in no time, and words that do would be taken for an echo.
    if (wordsOf(text).some((word) => words.includes(word)))
      await scheduler.wait(Math.max(0, at + ECHO_TAIL_MS - Date.now()));
    this.#lines.push(`Caller: ${text}`);
    await this.transcribe((session) => {
      session.onSpeechStart?.();
      session.onInterim?.(text);
      session.onEagerUtterance?.(text);
      session.onUtterance?.(text);
    });
  }

  /** Gives single transcriber events: `session.onSpeechStart()` alone is a cough. */
  async transcribe(events: (session: TranscriberSessionOptions) => void): Promise<void> {
    await this.#socket.sync();
    await this.inside(() => events(this.#session));
    await this.#socket.sync();
  }

  /** Sends a typed message. */
  async type(text: string): Promise<void> {
    this.#lines.push(`Caller (typed): ${text}`);
    await this.send({ type: "text_message", text });
  }

  /** Sends any JSON, or audio. */
  async send(message: Record<string, unknown> | ArrayBuffer): Promise<void> {
    this.#socket.send(message);
    await this.#socket.sync();
  }

  /** Waits for a reply, plays it to its end or for some `words`, and returns what was heard. Nothing else plays. */
  async listen({ words = Number.POSITIVE_INFINITY } = {}): Promise<string> {
    const speaker = this.#speaker;
    const from = speaker.heard.length;
    const replies = (): number =>
      this.messages.filter((message) => message.type === "voice.reply_end" && !message.interrupted).length;
    const over = (): boolean => replies() > this.#repliesListenedTo && /listening|idle/.test(this.status ?? "");
    while (speaker.heard.length - from < words) {
      await this.#until("the agent to speak", () => speaker.hasAudio || over());
      if (!speaker.hasAudio) break;
      await this.send(speaker.play(words - (speaker.heard.length - from)));
    }
    this.#repliesListenedTo = replies();
    const heard = speaker.heard.slice(from).join(" ");
    if (heard) this.#lines.push(`Agent: ${heard}${over() ? "" : " …"}`);
    this.#lastListen = { words: wordsOf(heard).slice(-8), at: Date.now() };
    return heard;
  }

  /** The stored conversation. */
  history(): Promise<HistoryMessage[]> {
    return this.inside((agent) => (agent as CallMembers).getTranscript());
  }

  /** Runs `work` inside the agent's object. */
  inside<Result>(work: (agent: Agent) => Result | Promise<Result>): Promise<Result> {
    return runInDurableObject(this.#namespace.getByName(this.name), (agent) => work(agent as Agent));
  }

  /** Restarts the object, as a deploy does, and rejoins the call. */
  async restart(): Promise<void> {
    await this.#socket.sync();
    const stub = this.#namespace.getByName(this.name);
    await runInDurableObject(stub, (_, state) => state.abort("restart")).catch(() => {});
    await this.#connect(true);
  }

  async hangUp(): Promise<void> {
    await this.send({ type: "end_call" });
    this.#socket.close();
  }

  async #connect(rejoining: boolean): Promise<void> {
    await this.inside((agent) => this.#installMocks(agent));
    const url = `https://test.invalid/agents/test/${encodeURIComponent(this.name)}`;
    const response = await this.#namespace.getByName(this.name).fetch(url, { headers: { Upgrade: "websocket" } });
    const socket = new TestSocket(response, this.#timeoutMs);
    this.#socket = socket;
    this.#speaker.drop();
    socket.onFrame = (frame) => this.#receive(frame);
    socket.send({ type: "hello", features: [...FEATURES], data: this.#options.data });
    socket.send({
      type: "start_call",
      callId: this.#callId,
      rejoin: rejoining ? { audioOffset: 0, ...this.#speaker.position } : undefined,
    });
    const { status } = await this.#until("the call to start", () => socket.all("status")[1]);
    if (status === "idle") throw new Error(`The call did not start. ${this.#describeState()}`);
  }

  async #installMocks(agent: Agent): Promise<void> {
    const transcriber: Transcriber = {
      createSession: (session = {}) => {
        this.#session = session;
        return { feed: () => {}, close: () => {} };
      },
    };
    Object.assign(transcriber, { [NO_WAITING]: true });
    const standIns = { createTranscriber: () => transcriber, tts: this.#tones.voice, speechModel: undefined };
    for (const [name, value] of Object.entries(standIns))
      Object.defineProperty(agent, name, { value, writable: true, configurable: true });
    if (this.#options.caller) (agent as Admitting)._admitCaller(this.#options.caller, 0);
    await this.#options.setUp?.(agent);
    const members = agent as CallMembers;
    const { onVoiceEvent } = members;
    members.onVoiceEvent = (event, connection) => {
      this.#recordTool(event);
      return onVoiceEvent.call(members, event, connection);
    };
  }

  #recordTool(event: VoiceEvent): void {
    if (event.type === "tool_call") {
      const tool = { ...event.tool };
      this.toolCalls.push(tool);
      this.#lines.push(tool);
    } else if (event.type === "tool_result") {
      Object.assign(this.toolCalls.findLast((tool) => tool.id === event.tool.id) ?? {}, event.tool);
    }
  }

  #receive(frame: ServerMessage | ArrayBuffer): void {
    this.#speaker.receive(frame);
    if (frame instanceof ArrayBuffer || frame.type === "voice.pong") return;
    this.messages.push(frame);
    if (frame.type === "voice.tool_request") void this.#runTool(frame.id, frame.name, frame.input);
  }

  async #runTool(id: string, name: string, input: unknown): Promise<void> {
    const socket = this.#socket;
    try {
      const run = this.#options.clientTools?.[name];
      if (!run) throw new Error(`No tool named "${name}" is in clientTools.`);
      socket.send({ type: "voice.tool_response", id, output: await run(input as never) });
    } catch (error) {
      socket.send({ type: "voice.tool_response", id, error: error instanceof Error ? error.message : String(error) });
    }
  }

  #until<Value>(what: string, condition: () => Value): Promise<NonNullable<Value>> {
    return until(condition, () => `${what}. ${this.#describeState()}`, this.#timeoutMs);
  }

  #describeState(): string {
    const error = this.messages.findLast((message) => message.type === "error");
    return `Its status is "${this.status}"${error ? `, and its last error was: ${error.message}` : "."}\n\n${this.conversation}`.trim();
  }
}
