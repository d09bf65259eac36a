import type { Connection } from "agents";
import { CLOSE_DELETED, CLOSE_REFUSED, refusal } from "../protocol/errors.ts";
import { REJOIN_WINDOW_MS } from "../protocol/limits.ts";
import { type ClientMessage, FEATURES, PROTOCOL_VERSION, type Rejoin } from "../protocol/messages.ts";
import { FrameLimits } from "../transports/frame-limits.ts";
import type { SocketTransport } from "../transports/socket.ts";
import { isRestricted, isTelephone } from "../transports/socket-url.ts";
import { absentTransport, type TransportListener } from "../transports/transport.ts";
import { TwilioTransport } from "../transports/twilio/transport.ts";
import { WebSocketTransport } from "../transports/websocket/transport.ts";
import { Sessions } from "./admission/sessions.ts";
import { Calls } from "./call/calls.ts";
import { Caller } from "./caller.ts";
import { applyMessage } from "./client-messages.ts";
import type { Services } from "./services.ts";
import { receiveText, type Sender } from "./typed-messages.ts";

const CLOSE_REPLACED = 4001;
/** An older typed turn is not taken up after a restart, since its tools would run long after they were wanted. */
const STALE_TURN_MS = 5 * 60_000;

interface Socket extends Sender {
  readonly transport: SocketTransport;
  caller: Caller;
  /** What it has sent while it waits to be admitted back into a call. */
  held?: (() => unknown)[] | undefined;
}

/** The one owner of an object's callers and calls. It knows whose each socket is, and gives a returning caller theirs back. */
export class Conversation {
  readonly services: Services;
  readonly calls: Calls;
  readonly #sessions: Sessions;
  readonly #sockets = new WeakMap<Connection, Socket>();
  readonly #callers = new Set<Caller>();
  #deleted = false;

  constructor(services: Services, env: object) {
    this.services = services;
    this.#sessions = new Sessions(services, env);
    this.calls = new Calls(services, () => this.callers);
    services.waitingTurns.listeners = () => this.callers.toSorted((a, b) => Number(!a.call) - Number(!b.call));
  }

  /** Everyone with an open socket, a call that is waiting for them, or a message that is being answered. */
  get callers(): Caller[] {
    for (const caller of this.#callers)
      if (!caller.transport.open && !caller.call && !caller.awaitsAnswer) this.#callers.delete(caller);
    return [...this.#callers];
  }

  /** The object has just woken, from hibernation or from a restart. */
  wake(connections: Connection[]): void {
    const { background, hook, waitingTurns, reports, sockets, saved } = this.services;
    void hook("report", () => reports.wake());
    for (const id of sockets.keys())
      if (!connections.some((connection) => connection.id === id)) void this.#sessions.end(id);
    for (const key of saved.keys()) {
      const record = saved.get(key);
      if (record?.call) this.calls.interrupted.wait(key);
      else if (record && Date.now() - record.savedAt < STALE_TURN_MS) this.#takeUpTyped(key);
      else if (saved.giveUpTurns(key)) saved.delete(key);
    }
    waitingTurns.deliver();
    background.wake();
  }

  /** Returns false if the socket is refused. `others` are the object's other open sockets. */
  connect(connection: Connection, others: Connection[]): boolean {
    const { options, agent } = this.services;
    const { maxConnections } = options.limits;
    // A client that reconnects may beat the news of its old socket's death.
    const rivals = others.filter(
      (other) => other.id !== connection.id && this.#sockets.get(other)?.transport.open !== false,
    );
    if (rivals.length < maxConnections) void this.#sessions.end(connection.id);
    const { transport, caller } = this.#open(connection);
    if (rivals.length >= maxConnections || others.length >= 2 * maxConnections) {
      transport.refuse(
        refusal("too_many_connections", `A conversation may have at most ${maxConnections} connections.`),
      );
      transport.close(CLOSE_REFUSED, "too_many_connections");
      return false;
    }
    for (const other of others) if (other.id === connection.id) this.calls.superseded.add(other);
    const diagnostics = options.diagnostics.browserConsole ? ({ browser_console: true } as const) : undefined;
    caller.send({
      type: "welcome",
      protocol_version: PROTOCOL_VERSION,
      diagnostics,
      features: options.codec ? [...FEATURES, "hooks", "opus"] : [...FEATURES, "hooks"],
      choices: agent.choices,
    });
    caller.diagnose("connection.opened");
    caller.send({ type: "status", status: "idle" });
    return true;
  }

  /** Whether the socket is in a call, which it cannot be without having been set up since the object woke. */
  inCall(socket: WebSocket): socket is Connection {
    return this.#sockets.get(socket as Connection)?.caller.call !== undefined;
  }

  /** Returns false for a frame that is the application's or the Agent class's to handle. */
  receive(connection: Connection, frame: string | ArrayBuffer): boolean {
    return this.#socket(connection).transport.receive(frame);
  }

  callerOf(connection: Connection): Caller {
    return this.#socket(connection).caller;
  }

  disconnect(connection: Connection, code: number): void {
    if (this.#deleted) return;
    const { transport, caller } = this.#socket(connection);
    const isCurrent = caller.transport === transport;
    if (isCurrent) transport.disconnected(code);
    else transport.open = false;
    if (isCurrent && caller.call) caller.call.detach();
    // What they typed is still answered, and waits for them in the history.
    else if (isCurrent && !caller.awaitsAnswer) caller.hangUp();
    this.services.budgets.save();
    const replaced = this.callers.some((other) => other.transport.open && other.connection.id === connection.id);
    if (!replaced) void this.#sessions.end(connection.id, connection);
  }

  async speakAll(connections: Connection[], text: string, interruptible: boolean | undefined): Promise<void> {
    for (const connection of connections) this.#socket(connection);
    const listeners = this.callers.filter(({ transport, call }) => transport.open || call);
    const id = String(this.services.nextId());
    // With nobody to hear it, it waits in the history for the next visit.
    if (listeners.length === 0) this.services.agent.saveMessage("assistant", text);
    await Promise.all(listeners.map((caller) => caller.speak({ id, text, interruptible, keep: true })));
  }

  /** Ends the calls and closes the sockets of those who came with a caller's token. */
  dismissCallers(connections: Connection[]): void {
    const error = refusal("call_rejected", "Your access to this conversation has been revoked.");
    for (const connection of connections) this.#socket(connection);
    for (const caller of this.callers) {
      const { uri } = caller.connection;
      if (!isRestricted(uri) || isTelephone(uri)) continue;
      caller.send({ type: "error", ...error });
      caller.leave("rejected");
      caller.transport.close(CLOSE_REFUSED, "revoked");
    }
  }

  /** Ends every call and closes every socket, ahead of the conversation's deletion. Resolves when the hooks have run. */
  async shutDown(connections: Connection[]): Promise<void> {
    for (const connection of connections) this.#socket(connection);
    const hooks = [this.calls.interrupted.endAll("deleted")];
    for (const caller of this.callers) {
      caller.leave("deleted");
      caller.transport.close(CLOSE_DELETED, "conversation deleted");
    }
    hooks.push(this.calls.close());
    hooks.push(...connections.map((connection) => this.#sessions.end(connection.id, connection)));
    this.#deleted = true;
    await Promise.all(hooks);
  }

  /** The deletion has failed, and the conversation goes on. */
  reopen(): void {
    this.#deleted = false;
  }

  #socket(connection: Connection): Socket {
    const known = this.#sockets.get(connection);
    if (known || connection instanceof WebSocket) return known ?? this.#open(connection);
    // A sub-agent gets a new stand-in for the same socket with every event.
    const { id } = connection as Connection;
    const caller = this.callers.findLast((each) => each.transport.open && each.connection.id === id);
    return (caller && this.#sockets.get(caller.connection)) ?? this.#open(connection);
  }

  #open(connection: Connection): Socket {
    const { agent, budgets, dictation, hook, log, options, sockets } = this.services;
    const unlessHeld =
      <T>(take: (input: T) => unknown) =>
      (input: T): void =>
        void (socket.held ? socket.held.push(take.bind(undefined, input)) : take(input));
    const takeMessage = unlessHeld((message: ClientMessage) => this.#onMessage(socket, message));
    const press = (digit: string): unknown =>
      this.services.collector?.key(socket.caller.scope, digit) || agent.onDigit(digit, connection);
    const listener: TransportListener = {
      message: (message) => {
        // A dictation agent's own `onMessage` gets these.
        if (dictation && message.type === "text_message") return false;
        takeMessage(message);
        return true;
      },
      audio: unlessHeld((frame) => socket.caller.call?.receive(frame)),
      digit: unlessHeld((digit) => hook("onDigit", () => press(digit))),
      fault: (error) => log.error("carrier", error),
    };
    const limits = new FrameLimits(options.limits, (ms, now) => budgets.takeAudio(ms, now), Date.now());
    const transport = isTelephone(connection.uri)
      ? new TwilioTransport(connection, limits, listener)
      : new WebSocketTransport(connection, limits, listener, options.codec);
    const { features = [], settings = {} } = sockets.get(connection.id) ?? {};
    transport.features = features;
    const socket: Socket = {
      transport,
      caller: new Caller(this.services, transport, settings),
      admit: () => this.#sessions.admit(transport),
      claim: (id) => this.#claimMessage(socket, id),
    };
    this.#sockets.set(connection, socket);
    this.#callers.add(socket.caller);
    return socket;
  }

  #onMessage(socket: Socket, message: ClientMessage): void {
    if (message.type === "start_call") this.#startCall(socket, message);
    else if (message.type === "text_message") receiveText(this.services, socket, message);
    else applyMessage(this.services, socket.caller, message);
  }

  #startCall(socket: Socket, { callId, rejoin }: ClientMessage & { type: "start_call" }): void {
    const { caller, transport } = socket;
    if (caller.call) return;
    const key = callId === undefined ? `connection:${transport.connection.id}` : `call:${callId}`;
    const owner = this.calls.callerOn(key);
    if (owner) void this.services.hook("rejoin", () => this.#rejoin(socket, owner, rejoin));
    else this.calls.start(caller, key, rejoin, socket.admit);
  }

  /** The call is the socket's at once, so that the latest socket wins, but goes on only when that is admitted. */
  async #rejoin(socket: Socket, owner: Caller, rejoin: Rejoin | undefined): Promise<void> {
    this.#handOver(socket, owner);
    const { call } = owner;
    const admission = socket.admit();
    if (!admission) return call?.rejoin(rejoin);
    const held: Socket["held"] = [];
    socket.held = held;
    call?.detach(REJOIN_WINDOW_MS);
    const refused = await admission;
    socket.held = undefined;
    if (owner.transport !== socket.transport) return;
    if (refused) call?.end("rejected", refused);
    else if (!call?.ended) call?.rejoin(rejoin);
    for (const take of held) take();
    if (!socket.transport.open && !call?.ended) call?.detach();
  }

  #claimMessage(socket: Socket, id: string): boolean {
    const owner = this.callers.find((other) => other.hasJob(id));
    const { caller } = socket;
    // A call is claimed by rejoining it.
    if (owner && owner !== caller && !owner.call && !caller.call && !caller.awaitsAnswer) {
      this.#handOver(socket, owner);
      owner.dispatch({ type: "rejoin" });
    }
    return owner !== undefined;
  }

  #handOver(socket: Socket, owner: Caller): void {
    const { caller: newcomer, transport } = socket;
    const { identity } = this.services;
    identity.carry(transport.connection, identity.clientData(owner.connection));
    owner.call?.detach();
    owner.transport.close(CLOSE_REPLACED, "rejoined on another socket");
    // What the newcomer had begun goes on out of the client's sight, or, if it is only speech, ends.
    newcomer.transport = absentTransport(transport.connection.id);
    if (!newcomer.awaitsAnswer) newcomer.hangUp();
    socket.caller = owner;
    owner.transport = transport;
    owner.describeOutput();
    owner.configure(newcomer.settings);
  }

  #takeUpTyped(key: string): void {
    const record = this.services.saved.resumable(key);
    if (!record) return;
    const caller = new Caller(this.services, absentTransport(record.connectionId), record.settings, key);
    this.services.identity.carry(caller.connection, record.clientData);
    this.#callers.add(caller);
    caller.dispatch({ type: "restore", checkpoint: record.turns });
    caller.save();
  }
}
