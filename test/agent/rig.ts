import { runInDurableObject } from "cloudflare:test";
import { simulateReadableStream } from "ai";
import { MockLanguageModelV4 } from "ai/test";
import { TestSocket } from "../../src/testing/test-socket.ts";

export const inside = (namespace, name, work) => runInDurableObject(namespace.getByName(name), work);

/** Replaces members of the agent, as a subclass would define them. */
export const having = (members) => ({ setUp: (agent) => Object.assign(agent, members) });

export const lines = async (call) =>
  (await call.history()).map(({ role, text, heardChars }) => `${role}: ${text.slice(0, heardChars)}`);

export const microphone = (ms) => new Uint8Array(ms * 32).fill(1).buffer;

export async function openSocket(namespace, name = crypto.randomUUID(), query = "") {
  const url = `https://test.invalid/agents/test/${name}${query}`;
  const socket = new TestSocket(await namespace.getByName(name).fetch(url, { headers: { Upgrade: "websocket" } }));
  const audio = [];
  socket.onFrame = (frame) => frame instanceof ArrayBuffer && audio.push(frame);
  return Object.assign(socket, { name, audio, statuses: () => socket.all("status").map(({ status }) => status) });
}

export async function dial(namespace, name, query = "", start = {}) {
  const socket = await openSocket(namespace, name, query);
  socket.send({ type: "start_call", ...start });
  await socket.next("status", 2);
  return socket;
}

/** An agent with a transcriber that records its sessions, a 10 ms voice, and a log of its call hooks. */
export async function equip(namespace, name, members = {}) {
  const seen = { sessions: [], hooks: [] };
  const hook = (hookName) => [hookName, (connection) => void seen.hooks.push(`${hookName} ${connection.id}`)];
  await inside(namespace, name, (agent) => {
    Object.assign(agent, {
      transcriber: {
        createSession(callbacks) {
          const session = { callbacks, bytes: [], closed: false };
          seen.sessions.push(session);
          return {
            feed: (chunk) => session.bytes.push(...new Uint8Array(chunk).filter(Boolean)),
            close: () => Object.assign(session, { closed: true }),
            updateAgentContext: (context) => Object.assign(session, { context }),
          };
        },
      },
      tts: { format: { encoding: "pcm16", sampleRate: 16_000 }, synthesize: async () => new ArrayBuffer(320) },
      ...Object.fromEntries(["onCallStart", "onCallResume", "onCallEnd"].map(hook)),
      ...members,
    });
  });
  return { ...seen, says: (text) => inside(namespace, name, () => seen.sessions.at(-1).callbacks.onUtterance(text)) };
}

/** A model whose steps are text, or `{ tool, input }`. */
export function scriptedModel(...steps) {
  let count = 0;
  const usage = { inputTokens: { total: 7 }, outputTokens: { total: 3 } };
  return new MockLanguageModelV4({
    doStream: async () => {
      const parts = [steps[count++] ?? "Done."].flat();
      const chunks = parts.flatMap((part) =>
        typeof part === "string"
          ? [
              { type: "text-start", id: "t" },
              { type: "text-delta", id: "t", delta: part },
              { type: "text-end", id: "t" },
            ]
          : part.tool
            ? [
                {
                  type: "tool-call",
                  toolCallId: `call-${count}`,
                  toolName: part.tool,
                  input: JSON.stringify(part.input ?? {}),
                },
              ]
            : [part],
      );
      const unified = parts.some((part) => part.tool) ? "tool-calls" : "stop";
      return {
        stream: simulateReadableStream({ chunks: [...chunks, { type: "finish", finishReason: { unified }, usage }] }),
      };
    },
  });
}

/** A promise that the test resolves, made so that the object can await it. */
export function gate() {
  let open = false;
  return {
    open: () => {
      open = true;
    },
    wait: async () => {
      while (!open) await scheduler.wait(2);
    },
  };
}
