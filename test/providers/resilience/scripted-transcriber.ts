/** A stock-shaped transcriber that a test drives, and a call on it under fake timers. */
import { vi } from "vitest";
import { Transcription } from "../../../src/providers/resilience/transcription/transcription.ts";

export const VOICE = Int16Array.from({ length: 320 }, (_, i) => (i % 80) * 200 - 7900);
export const FRAME_BYTES = 640;

export function scriptedTranscriber({ ready = () => Promise.resolve(), extras = {} } = {}) {
  const sessions = [];
  return {
    sessions,
    createSession(on) {
      const session = { on, bytes: 0, voiced: 0, closed: false, fedAt: [] };
      sessions.push(session);
      return {
        ...extras,
        waitUntilReady: ready,
        feed(chunk) {
          session.bytes += chunk.byteLength;
          session.fedAt.push(Date.now());
          if (new Int16Array(chunk)[0] !== 0) session.voiced += chunk.byteLength;
        },
        close: () => Object.assign(session, { closed: true }),
      };
    },
  };
}

export function callOn(transcriber, settings = {}) {
  const heard = { turns: [], recoveries: [], fatal: [] };
  const transcription = new Transcription(transcriber, {
    ...settings,
    onUtterance: (text) => heard.turns.push(text),
    onRecovery: ({ kind }) => heard.recoveries.push(kind),
    onFatalError: (error) => heard.fatal.push(error.message),
  });
  async function stream(frame, ms, each = () => {}) {
    for (let at = 0; at < ms; at += 20) {
      transcription.feed(frame.slice().buffer);
      each();
      vi.advanceTimersByTime(20);
      for (let i = 0; i < 3; i++) await undefined;
    }
  }
  return {
    transcription,
    heard,
    speak: (ms, each?) => stream(VOICE, ms, each),
    hush: (ms, each?) => stream(new Int16Array(320), ms, each),
  };
}
