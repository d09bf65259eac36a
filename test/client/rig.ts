import { afterEach, beforeEach, vi } from "vitest";
import { VoiceClient } from "../../src/browser/index.ts";
import { FEATURES } from "../../src/protocol/messages.ts";
import { FakeAudioContext } from "./fake-audio.ts";

export const FRAME_MS = 20;
export const FRAME_BYTES = FRAME_MS * 32;
export const LOUD = 0.2;

export const advance = (ms: number) => vi.advanceTimersByTimeAsync(ms);

export function runOnVirtualClock() {
  beforeEach(() => {
    vi.useFakeTimers();
    vi.stubGlobal("AudioContext", FakeAudioContext);
    FakeAudioContext.all = [];
  });
  afterEach(() => {
    vi.useRealTimers();
    vi.unstubAllGlobals();
    vi.restoreAllMocks();
  });
}

/** A client whose transport and microphone the test drives. With `stock`, the server names no features. */
export function rig({ stock = false, features = FEATURES, ...options } = {}) {
  const sent = [];
  const transport = {
    connected: false,
    onopen: null,
    onclose: null,
    onerror: null,
    onmessage: null,
    connect: vi.fn(),
    disconnect: () => Object.assign(transport, { connected: false }),
    sendJSON: (message) => sent.push(JSON.parse(JSON.stringify(message))),
    sendBinary: (audio) => sent.push({ type: "audio", frame: new Int16Array(audio)[0], bytes: audio.byteLength }),
  };
  const audioInput = { onAudioLevel: null, onAudioData: null, start: vi.fn(async () => {}), stop: vi.fn() };
  const client = new VoiceClient({ agent: "assistant", transport, audioInput, ...options });
  let frames = 0;

  function server(...messages) {
    for (const message of messages) {
      transport.onmessage?.(message instanceof ArrayBuffer ? message : JSON.stringify(message));
    }
  }

  function open() {
    transport.connected = true;
    transport.onopen?.();
    server({ type: "welcome", protocol_version: 1, ...(stock ? {} : { features }) });
    server({ type: "status", status: "idle" });
  }

  function accept(resumed = false) {
    server({ type: "audio_config", format: "pcm16", sampleRate: 16_000 });
    if (!stock) server({ type: "voice.call", resumed });
    server({ type: "status", status: "listening" });
  }

  return {
    client,
    transport,
    audioInput,
    sent,
    server,
    open,
    accept,
    close(code = 1006) {
      transport.connected = false;
      transport.onclose?.({ code });
    },
    async call() {
      client.connect();
      open();
      await client.startCall();
      accept();
      sent.length = 0;
    },
    /** Microphone frames in real time. Each one's samples are its number, counted from 1. */
    async microphone(durationMs, level = 0) {
      for (let at = 0; at < durationMs; at += FRAME_MS) {
        await advance(FRAME_MS);
        audioInput.onAudioData?.(new Int16Array(FRAME_BYTES / 2).fill(++frames).buffer);
        audioInput.onAudioLevel?.(level);
      }
    },
    /** A whole reply at 400 ms a word, each heard at its middle. */
    agentSays(text, { replyId = 1, streamId = replyId * 10, bargeIn = true, fromWord = 0 } = {}) {
      const ends = [...text.matchAll(/\S+/g)].map((word) => word.index + word[0].length);
      const words = ends.slice(fromWord).map((chars, index) => [index * 400 + 200, chars]);
      if (!fromWord) {
        server({ type: "transcript_start", role: "assistant", replyId: stock ? undefined : replyId });
        server({ type: "transcript_delta", text }, { type: "transcript_end", text });
      }
      server({ type: "status", status: "speaking" });
      if (!stock) {
        server({ type: "voice.audio", streamId, replyId, fromChars: ends[fromWord - 1] ?? 0, bargeIn });
        server({ type: "voice.words", streamId, words });
      }
      for (const _ of words) server(new ArrayBuffer(400 * 32));
    },
    ofType: (type) => sent.filter((message) => message.type === type),
    /** The types sent, without audio, heartbeats and repeats. */
    said: () =>
      sent
        .map(({ type, state }) => (state ? `${type} ${state}` : type))
        .filter((type) => type !== "audio" && type !== "voice.ping")
        .filter((type, index, all) => type !== all[index - 1]),
    framesSent: () => sent.filter(({ type }) => type === "audio").map(({ frame }) => frame),
    gain: () => FakeAudioContext.all[0].gains[0].gain.value,
    heard(event) {
      const values = [];
      client.addEventListener(event, (value) => values.push(value));
      return values;
    },
  };
}

export const range = (first, last) => Array.from({ length: last - first + 1 }, (_, index) => first + index);
