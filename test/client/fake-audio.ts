/** Just enough Web Audio for the client's logic, on the clock of vitest's fake timers. Sound is tested in Chromium. */

class FakeNode {
  gain = { value: 1, setTargetAtTime: (value) => Object.assign(this.gain, { value }) };
  offset = { value: 1 };
  onended = null;
  context;

  constructor(context) {
    this.context = context;
  }

  connect(next) {
    return next;
  }

  disconnect() {}

  start() {}

  stop(at) {
    this.context.alarms.push({ at, node: this });
  }
}

export class FakeAudioContext {
  static all: FakeAudioContext[] = [];
  sampleRate = 16_000;
  state = "running";
  alarms = [];
  gains = [];
  #elapsedMs = 0;
  #timer = setInterval(() => this.#tick(), 2);

  constructor() {
    FakeAudioContext.all.push(this);
  }

  get currentTime() {
    return this.#elapsedMs / 1000;
  }

  createGain() {
    this.gains.push(new FakeNode(this));
    return this.gains.at(-1);
  }

  createAnalyser = () => new FakeNode(this);
  createBufferSource = () => new FakeNode(this);
  createConstantSource = () => new FakeNode(this);
  createBuffer = (_channels, length) => ({ getChannelData: () => new Float32Array(length) });
  setSinkId = async () => {};
  resume = async () => this.#become("running");
  suspend = async () => this.#become("suspended");

  async close() {
    this.#become("closed");
    clearInterval(this.#timer);
  }

  #become(state) {
    if (this.state !== "closed") this.state = state;
  }

  #tick() {
    if (this.state !== "running") return;
    this.#elapsedMs += 2;
    const due = this.alarms.filter(({ at }) => at <= this.currentTime);
    this.alarms = this.alarms.filter((alarm) => !due.includes(alarm));
    for (const { node } of due) node.onended?.();
  }
}
