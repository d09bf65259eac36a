import { AsyncLocalStorage } from "node:async_hooks";
import { asSchema, type ToolSet } from "ai";
import { ConfigurationError } from "../../providers/errors.ts";
import type { SpeechModelSetup } from "../../providers/speech-to-speech/contract.ts";
import type { ToolRecord } from "../../turns/records.ts";
import { messageOf, storable } from "../cascade/model-parts.ts";
import type { CallerChannel, PipelineServices } from "../pipeline.ts";
import { guardTool } from "../tool-guard.ts";
import type { ModelReply } from "./reply.ts";

const running = new AsyncLocalStorage<ModelReply>();

/** The reply whose tool is making the present call, if there is one. */
export const replyInside = (): ModelReply | undefined => running.getStore();

export function describeTools(tools: ToolSet): Promise<SpeechModelSetup["tools"]> {
  const described = Object.entries(tools).map(async ([name, { description, inputSchema, needsApproval }]) => {
    if (needsApproval) {
      throw new ConfigurationError(`The tool ${name} needs approval, which a speech model cannot ask for. Remove it.`);
    }
    const { $schema: _, ...parameters } = await asSchema(inputSchema).jsonSchema;
    const text = typeof description === "function" ? description({ context: undefined }) : description;
    return { name, description: text, parameters };
  });
  return Promise.all(described);
}

/** Runs the agent's AI SDK tools for a speech model, and reports each call as a reply of `onTurn` would. */
export class Tools {
  offered: ToolSet = {};
  readonly #services: PipelineServices;
  readonly #caller: CallerChannel;
  /** The calls made for a turn that is still unanswered. Each ends as its record, or as nothing if it failed. */
  #runs: Promise<ToolRecord[]>[];
  /** Those of a session that was lost. When the next asks for the same, it gets these results. */
  #earlier: Promise<ToolRecord[]>;

  constructor(services: PipelineServices, caller: CallerChannel, finished: ToolRecord[]) {
    this.#services = services;
    this.#caller = caller;
    this.#runs = [Promise.resolve(finished)];
    this.#earlier = Promise.resolve([...finished]);
  }

  async call(reply: ModelReply, id: string, name: string, json: string): Promise<string> {
    const { promise: run, resolve } = Promise.withResolvers<ToolRecord[]>();
    const parsed = parse(json);
    const input = storable(parsed ?? json);
    const finish = (output: unknown, failed: boolean): string => {
      reply.toolEnded(id, output, failed);
      resolve(failed ? [] : [{ id, name, input, output, state: "done", at: 0 }]);
      return typeof output === "string" && !failed ? output : JSON.stringify(failed ? { error: output } : output);
    };
    this.#runs.push(run);
    reply.toolsRunning++;
    reply.write({ type: "tool_call", id, name, input });
    try {
      if (parsed === undefined) throw new Error("The input is not JSON.");
      return finish(storable(await this.#execute(reply, id, name, parsed)), false);
    } catch (error) {
      const stopped = error === reply.signal.reason;
      return finish(storable(stopped ? "The conversation moved on before this finished." : messageOf(error)), true);
    }
  }

  answered(): void {
    this.#runs = [];
    this.#earlier = Promise.resolve([]);
  }

  sessionLost(): void {
    this.#earlier = Promise.all(this.#runs).then((records) => records.flat());
  }

  async #execute(reply: ModelReply, toolCallId: string, name: string, input: unknown): Promise<unknown> {
    const { signal } = reply;
    const tool = Object.hasOwn(this.offered, name) ? this.offered[name] : undefined;
    if (!tool) throw new Error(`There is no tool named "${name}".`);
    const earlier = this.#earlier;
    const checked = (await asSchema(tool.inputSchema).validate?.(input)) ?? { success: true, value: input };
    if (!checked.success) throw new Error(`The input is not valid: ${checked.error.message}`);
    const options = { toolCallId, messages: [], abortSignal: signal, context: undefined };
    const execute = (): unknown =>
      tool.execute ? tool.execute(checked.value, options) : this.#caller.clientTools.call(name, checked.value, signal);
    const guarded = guardTool(name, execute, {
      // A reply that is dropped before its turn leaves no record, so it must have no effects.
      confirmed: reply.began.then(() => {}),
      signal,
      finished: await earlier,
      onLateEnding: (id, ending) => this.#services.history.amendTool(String(reply.replyId), id, ending),
    });
    return running.run(reply, () => guarded(input, options));
  }
}

function parse(json: string): unknown {
  try {
    return JSON.parse(json.trim() || "{}");
  } catch {
    return undefined;
  }
}
