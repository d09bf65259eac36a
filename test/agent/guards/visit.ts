import { env } from "cloudflare:workers";
import { expect } from "vitest";
import { LIMITS } from "../recorded-agent.ts";
import { inside, openSocket } from "../rig.ts";

const GIVE_UP_MS = 5000;
const wordsIn = (text) => text.match(/[st]\d+/g) ?? [];
const said = (history, role) => history.filter((each) => each.role === role).flatMap(({ text }) => wordsIn(text));
const twice = (items) => items.filter((item, at) => items.indexOf(item) !== at);

/** What our client keeps: typed messages until they are echoed or refused, and audio until it is acknowledged. */
class Tab {
  outbox = new Set();
  /** `deaf`: nothing comes down it any more. `dead`: nothing goes up either. Neither end knows. */
  link = "closed";
  socket;
  call;
  /** Calls whose hang-up never reached the server. */
  left = [];

  constructor(id) {
    this.id = id;
  }

  /** The server knows that it has no socket: it has closed one, or has had its own refused. */
  get isAbsent() {
    return this.link === "closed" || this.socket.closeCode !== undefined;
  }

  get reaches() {
    return (this.link === "up" || this.link === "deaf") && this.socket.closeCode === undefined;
  }
}

/** One conversation, used from three tabs, with a record of what its users are owed. Each message is one word. */
export class Visit {
  restarts = 0;
  #name = crypto.randomUUID();
  #startedAt = Date.now();
  #tabs = Object.fromEntries(["a", "b", "c"].map((id) => [id, new Tab(id)]));
  #halfOpen = [];
  #messages = new Map();
  #count = 0;
  #notesRead = 0;
  /** The tab of each call that has started and not ended. */
  #callsOpen = [];

  /** Takes a step such as "a type" or "restart", waits for all that follows from it, and checks the result. */
  async take(step) {
    const [first, second] = step.split(" ");
    const tab = this.#tabs[first];
    await (tab ? this[second](tab) : this[first](second));
    await this.#settle();
  }

  async connect(tab) {
    if (tab.reaches || tab.link === "dead") this.#halfOpen.push(tab.socket);
    const socket = await openSocket(env.Recorded, this.#name, `?_pk=${tab.id}`);
    Object.assign(tab, { socket, link: "up" });
    if (tab.call) Object.assign(tab.call, { on: false, over: false });
    socket.onFrame = (frame) => tab.socket === socket && this.#receive(tab, frame);
    socket.send({ type: "hello", features: ["events", "resume"] });
    await socket.sync();
    if (!tab.reaches) return;
    const { call } = tab;
    // The audio must follow from here, whatever is acknowledged meanwhile.
    const audioOffset = call?.acknowledged;
    if (call) this.#ask(tab, { audioOffset });
    for (const word of tab.outbox) this.#sendText(tab, word);
    if (!call) return;
    await this.#answered(tab);
    const kept = call.samples.splice(audioOffset / 2);
    // Audio that belonged to a call that has ended has no place in the next.
    if (!socket.all("voice.call")[0]?.resumed) return;
    for (const sample of kept) {
      await this.#settle();
      if (tab.call) this.#sendAudio(tab, sample);
    }
  }

  async type(tab) {
    if (tab.link === "closed") await this.connect(tab);
    const word = `t${++this.#count}`;
    this.#messages.set(word, { tab });
    tab.outbox.add(word);
    this.#sendText(tab, word);
  }

  async call(tab) {
    if (tab.link !== "up" || !tab.reaches) await this.connect(tab);
    if (tab.call || !tab.reaches) return;
    tab.call = { id: crypto.randomUUID(), samples: [], acknowledged: 0 };
    this.#ask(tab);
    await this.#answered(tab);
  }

  async speak(tab) {
    if (!tab.call) await this.call(tab);
    await this.#settle();
    if (!tab.call) return;
    this.#messages.set(`s${++this.#count}`, { tab });
    this.#sendAudio(tab, this.#count);
  }

  hangUp(tab) {
    if (!tab.call) return;
    if (tab.reaches) tab.socket.send({ type: "end_call" });
    else {
      tab.left.push({ id: tab.call.id, samples: [], acknowledged: 0 });
      this.#excuse(tab.id);
    }
    tab.call = undefined;
  }

  deafen(tab) {
    if (tab.link === "up") tab.link = "deaf";
  }

  cut(tab) {
    if (tab.reaches) tab.link = "dead";
  }

  async drop(tab) {
    tab.link = "closed";
    tab.socket?.close();
    await this.#closesNoticed();
  }

  /** The server at last learns that the half-open sockets are gone. */
  async reap() {
    for (const socket of this.#halfOpen.splice(0)) socket.close();
    await this.#closesNoticed();
  }

  hold(stage) {
    return inside(env.Recorded, this.#name, (agent) => agent.hold(stage));
  }

  release() {
    return this.hold(undefined);
  }

  async restart() {
    await inside(env.Recorded, this.#name, (_, state) => state.abort("restart")).catch(() => {});
    for (const tab of Object.values(this.#tabs)) Object.assign(tab, { link: "closed", socket: undefined });
    this.#halfOpen = [];
    this.restarts++;
  }

  /** Everyone comes back for their answers and leaves. Returns the history. */
  async finish() {
    for (const tab of Object.values(this.#tabs)) if (tab.link !== "closed") await this.drop(tab);
    await this.reap();
    await this.release();
    // After a restart it takes a visitor to wake the object.
    if (!this.#tabs.a.call) for (const step of ["a connect", "a drop"]) await this.take(step);
    for (const tab of Object.values(this.#tabs)) {
      const comeBack = async () => {
        for (const step of ["connect", "hangUp", "drop"]) await this.take(`${tab.id} ${step}`);
      };
      if (tab.call) await comeBack();
      // Rejoined only so that nobody need sit out the rejoin window.
      for (tab.call of tab.left) await comeBack();
      if (tab.outbox.size > 0) await comeBack();
    }
    await this.#until("every call to end", () => this.#callsOpen.length === 0);
    const taken = [...this.#messages].filter(([, { delivered, refused }]) => delivered && !refused);
    const { history } = await this.#until("every message to be stored and answered", ({ notes, history }) =>
      taken.every(
        ([word, { excused }]) =>
          said(history, "user").includes(word) &&
          (excused || this.#spent(notes) || said(history, "assistant").includes(word)),
      ),
    );
    expect(said(history, "user").toSorted(), "what is stored").toEqual(taken.map(([word]) => word).toSorted());
    for (const tab of Object.values(this.#tabs)) expect([...tab.outbox], "neither echoed nor refused").toEqual([]);
    return history.map(({ text }) => text);
  }

  #ask(tab, rejoin) {
    tab.socket.send({ type: "start_call", callId: tab.call.id, rejoin });
  }

  async #answered(tab) {
    await tab.socket.sync();
    await this.#until("the call to start or be refused", () => !tab.call || tab.call.on);
  }

  #sendText(tab, word) {
    if (!tab.reaches) return;
    this.#messages.get(word).delivered = true;
    tab.socket.send({ type: "text_message", text: word, id: word });
  }

  #sendAudio(tab, sample) {
    tab.call.samples.push(sample);
    if (!tab.reaches || tab.call.over) return;
    this.#messages.get(`s${sample}`).delivered = true;
    tab.socket.send(new Int16Array([sample]).buffer);
  }

  #receive(tab, { type, id, messageId, audioOffset, status, code }) {
    const ends = (code === "over_budget" && !messageId) || (status === "idle" && tab.call?.on);
    if (tab.call && ends) tab.call.over = true;
    if (tab.link !== "up") return;
    if (type === "transcript") tab.outbox.delete(id);
    if (type === "error" && tab.outbox.delete(messageId)) this.#messages.get(messageId).refused = code;
    if (!tab.call) return;
    if (type === "voice.ack") tab.call.acknowledged = audioOffset;
    if (type === "voice.call") tab.call.on = true;
    if (ends) tab.call = undefined;
  }

  #spent(notes) {
    return notes.filter(({ kind }) => kind === "turn").length >= LIMITS.maxModelTurns;
  }

  #closesNoticed() {
    const sockets = [...this.#halfOpen, ...Object.values(this.#tabs).map((tab) => tab.link !== "closed" && tab.socket)];
    const open = () => sockets.filter((socket) => socket && socket.closeCode === undefined).length;
    return this.#until("closed sockets to be noticed", (report) => report.sockets <= open());
  }

  /** Until every tab that can be answered has been, or is waiting for a model or a voice that is held. */
  async #settle() {
    const tabs = Object.values(this.#tabs).filter((tab) => tab.reaches);
    const sync = () => Promise.all(tabs.map(({ socket }) => socket.closeCode ?? socket.sync()));
    await sync();
    await this.#until("an answer", ({ notes, history, waiting }) => {
      const [answered, held] = [said(history, "assistant"), waiting.flatMap(wordsIn)];
      const stage = notes.findLast(({ kind }) => kind === "hold")?.stage;
      return tabs.every((tab) => {
        const own = [...this.#messages].filter(([, message]) => message.tab === tab && message.delivered);
        if (stage && own.some(([word]) => held.includes(word))) return true;
        if (this.#spent(notes))
          return !tab.socket
            .statuses()
            .at(-1)
            ?.match(/thinking|speaking/);
        const refused = tab.socket.all("error").map(({ messageId }) => messageId);
        return own.every(([word, is]) => is.refused || is.excused || [...answered, ...refused].includes(word));
      });
    });
    await sync();
  }

  async #until(what, condition) {
    for (const deadline = Date.now() + GIVE_UP_MS; ; await scheduler.wait(1)) {
      const report = await inside(env.Recorded, this.#name, (agent, state) => ({
        ...agent.report(),
        sockets: state.getWebSockets().filter(({ readyState }) => readyState === WebSocket.OPEN).length,
      }));
      this.#follow(report);
      this.#check(report);
      if (!report.starting && condition(report)) return report;
      if (Date.now() > deadline) throw new Error(`Waited in vain for ${what}: ${this.#describe(report)}`);
    }
  }

  #describe({ notes, history }) {
    const hooks = notes.map(({ kind, tab, text, stage, reason }) => [kind, tab, text, stage, reason].join(" ").trim());
    return JSON.stringify({ history: history.map(({ text }) => text), hooks });
  }

  #excuse(id) {
    for (const message of this.#messages.values())
      if (message.tab.id === id && message.delivered) message.excused = true;
  }

  /** Pairs starts with ends, and excuses the answers that the end of a call or a newcomer's call does away with. */
  #follow({ notes, history }) {
    for (const { kind, tab, reason } of notes.slice(this.#notesRead)) {
      if (kind === "start") {
        const own = this.#callsOpen.filter((id) => id === tab);
        expect(own.length, "the tab's earlier calls").toBeLessThanOrEqual(this.#tabs[tab].left.length);
        for (const other of this.#callsOpen) if (this.#tabs[other].isAbsent) this.#excuse(other);
        this.#callsOpen.push(tab);
        expect(this.#callsOpen.length, "calls open at once").toBeLessThanOrEqual(LIMITS.maxConnections);
      } else if (kind === "end") {
        if (this.#callsOpen.includes(tab)) this.#callsOpen.splice(this.#callsOpen.indexOf(tab), 1);
        // A call that is turned away ends without having started.
        else expect(reason, this.#describe({ notes, history })).toBe("over_budget");
        this.#excuse(tab);
      }
    }
    this.#notesRead = notes.length;
  }

  #check({ notes, history }) {
    const of = (wanted) => notes.filter(({ kind }) => kind === wanted);
    const stored = said(history, "user");
    expect({
      storedTwice: twice(stored),
      answeredTwice: twice(said(history, "assistant")),
      endedTwice: twice(of("end").map(({ id }) => id)),
    }).toEqual({ storedTwice: [], answeredTwice: [], endedTwice: [] });
    const elapsedMs = Date.now() - this.#startedAt;
    for (const { durationMs } of of("end")) expect(durationMs).toSatisfy((ms) => ms >= 0 && ms <= elapsedMs);
    expect(of("turn").length, "model turns").toBeLessThanOrEqual(LIMITS.maxModelTurns);
    const typed = stored.filter((word) => word.startsWith("t")).length;
    expect(typed, "typed turns").toBeLessThanOrEqual(LIMITS.maxTypedTurnsPerMinute * (1 + elapsedMs / 60_000));
  }
}
