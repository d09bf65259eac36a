/** The agent under test. A caller's first message gives it its vars, so that each test has a stand-in of its own. */
import { Agent } from "agents";
import { jsonSchema, tool } from "ai";
import { z } from "zod";
import { floatToPcm } from "../../src/audio/pcm.ts";
import { decodeWav } from "../../src/audio/wav.ts";
import { callRoles, EndpointedSTT, routeCalls, sayNothing, startTurn, withVoice } from "../../src/index.ts";
import { Chroma, PersonaPlex, speechModelFromBindings } from "../../src/providers/speech-to-speech/index.ts";
import { hear, sing } from "./pitches.ts";

const opus = () => import("./opus.wasm");

declare const SHOW_LOG: boolean;

/** Of all the conversations in the isolate. */
const logged = [];
for (const level of ["log", "warn", "error"]) {
  const write = console[level];
  console[level] = (...line) => {
    logged.push(JSON.stringify(line));
    if (SHOW_LOG) write(...line);
  };
}

const talker = (modelTimeoutMs) =>
  class extends withVoice(Agent, { share: ["tools"], speculate: true, turns: { modelTimeoutMs } }) {
    choices = { voices: ["apollo", "cedar", "natm1", "luna"], languages: ["en", "es"] };
    tts = { format: { encoding: "pcm16", sampleRate: 16_000 }, synthesize: async (text) => sing(text, 16_000).buffer };
    gate = Promise.withResolvers();

    get plan() {
      return this.ctx.storage.kv.get("plan");
    }

    get speechModel() {
      const { vars, chroma, personaPlex } = this.plan;
      if (chroma) return new Chroma(chroma);
      return personaPlex ? new PersonaPlex({ ...personaPlex, opus }) : speechModelFromBindings(vars, { opus });
    }

    get transcriber() {
      if (this.plan.transcriber === "broken") return { createSession: () => JSON.parse("{") };
      if (!this.plan.transcriber) return undefined;
      return new EndpointedSTT(async (wav) => {
        await scheduler.wait(this.plan.transcriberDelayMs ?? 0);
        return hear(floatToPcm(decodeWav(wav).samples), 16_000);
      });
    }

    roles = this.plan?.roles ? this.#roles() : undefined;

    #roles() {
      const pass = ({ handOff }) =>
        tool({ inputSchema: z.object({}), execute: () => handOff("billing", { history: 1 }) });
      return callRoles(this, {
        front: { instructions: "You greet.", tools: (context) => ({ pass: pass(context) }) },
        billing: { instructions: "You bill.", voice: this.plan.roles },
      });
    }

    briefSpeechModel(context) {
      if (this.roles) return this.roles.brief(context);
      const { connection, callClient } = context;
      const count = (name) => connection.send(JSON.stringify({ type: "ran", name }));
      return {
        instructions: this.plan.instructions ?? "Take R&D's bookings.",
        tools: {
          book: tool({
            description: "Books a table.",
            needsApproval: this.plan.needsApproval,
            inputSchema: z.object({ guests: z.number() }),
            execute: async ({ guests }) => {
              count("book");
              if (this.plan.slowTools) await this.gate.promise;
              return { booked: guests };
            },
          }),
          theme: tool({ inputSchema: z.object({}), execute: (input) => callClient("theme", input) }),
          locate: tool({ inputSchema: jsonSchema({ type: "object", properties: {} }) }),
          leave: tool({ inputSchema: z.object({}), execute: () => this.forceEndCall(connection) }),
          wait: tool({ inputSchema: z.object({}), execute: () => sayNothing(this, connection) }),
          announce: tool({ inputSchema: z.object({}), execute: () => this.speak(connection, "five") }),
        },
      };
    }

    afterTranscribe(text) {
      return text === "no no" ? null : text.replace("four", "****");
    }

    onTurn() {
      this.broadcast(JSON.stringify({ type: "ran", name: "onTurn" }));
      return "no";
    }

    async onMessage(connection, frame) {
      const { type, plan, text } = JSON.parse(frame);
      const reply = (value) => connection.send(JSON.stringify({ type: `${type}_done`, value }));
      if (type === "plan") this.ctx.storage.kv.put("plan", { ...this.plan, ...plan });
      if (plan?.roles) this.roles = this.#roles();
      if (type === "start_turn") startTurn(this, text);
      if (type === "rebrief") this.configureCall(connection, {});
      if (type === "finish_tools") this.gate.resolve();
      if (type === "speak") await this.speak(connection, text);
      if (type === "restart") this.ctx.abort();
      if (type === "log") reply(logged.filter((line) => line.includes(text)));
      else reply(type === "history" ? this.getTranscript() : undefined);
    }
  };

export class Talker extends talker(60_000) {}
export class Hasty extends talker(3000) {}

export default {
  fetch: (request, env) => routeCalls(request, env, { agents: ["Talker", "Hasty"], allowVoiceCloning: () => true }),
};
