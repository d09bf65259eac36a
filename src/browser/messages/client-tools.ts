import type { ServerConnection } from "../connection/server-connection.ts";
import { messageOf } from "../errors.ts";

/** Runs in the page and returns JSON, or throws to the agent. `signal` aborts when the answer is no longer wanted. */
export type ClientTool<Input = unknown> = (input: Input, context: { signal: AbortSignal }) => unknown;

export interface ClientTools {
  /** The latest tool of a name answers, until it is removed. */
  add(name: string, run: ClientTool<never>): () => void;
  /** Aborts every run. */
  stop(): void;
}

interface Run {
  abort: AbortController;
  answer?: { output: unknown } | { error: string };
}

export function createClientTools({ on, send }: ServerConnection): ClientTools {
  const registered = new Set<{ name: string; run: ClientTool<never> }>();
  const runs = new Map<string, Run>();

  /** Sends the answers that are ready, including those that were ready while the link was down. */
  function deliver(): void {
    for (const [id, { answer }] of runs) {
      if (answer && send({ type: "voice.tool_response", id, ...answer }, "controls")) runs.delete(id);
    }
  }

  function cancel({ id }: { id: string }): void {
    runs.get(id)?.abort.abort();
    runs.delete(id);
  }

  function stop(): void {
    for (const [id] of runs) cancel({ id });
  }

  on(
    {
      async "voice.tool_request"({ id, name, input }) {
        if (runs.has(id)) return;
        const run: Run = { abort: new AbortController() };
        runs.set(id, run);
        try {
          const tool = [...registered].findLast((candidate) => candidate.name === name);
          if (!tool) throw new Error(`This page has no tool named "${name}".`);
          const output = await tool.run(input as never, { signal: run.abort.signal });
          // An output that JSON cannot carry is the tool's failure, not the socket's.
          JSON.stringify(output);
          run.answer = { output };
        } catch (cause) {
          run.answer = { error: messageOf(cause) };
        }
        deliver();
      },
      "voice.tool_cancel": cancel,
    },
    { ready: deliver, failed: stop },
  );

  function add(name: string, run: ClientTool<never>): () => void {
    const tool = { name, run };
    registered.add(tool);
    return () => void registered.delete(tool);
  }

  return { add, stop };
}
