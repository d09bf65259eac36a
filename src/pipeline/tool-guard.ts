import type { LateResult, ToolRecord } from "../turns/records.ts";
import { messageOf, storable } from "./cascade/model-parts.ts";

interface GuardContext {
  confirmed: Promise<void>;
  signal: AbortSignal;
  /** Results from before a restart. Each is handed out once. */
  finished: ToolRecord[];
  /** A tool ended after its reply did. */
  onLateEnding(toolCallId: string, result: LateResult): void;
}

type Execute = (input: unknown, options?: { toolCallId?: string }) => unknown;

export function guardTools<Tools extends Record<string, object>>(tools: Tools, context: GuardContext): Tools {
  const entries = Object.entries(tools).map(([name, tool]) => {
    const { execute } = tool as { execute?: Execute };
    return [name, execute ? { ...tool, execute: guardTool(name, execute.bind(tool), context) } : tool];
  });
  return Object.fromEntries(entries);
}

export function guardTool(
  name: string,
  execute: Execute,
  { confirmed, signal, finished, onLateEnding }: GuardContext,
): Execute {
  return async (input, options) => {
    await confirmed;
    signal.throwIfAborted();
    const asked = JSON.stringify(storable(input));
    const index = finished.findIndex(
      (tool) => tool.state === "done" && tool.name === name && JSON.stringify(tool.input) === asked,
    );
    if (index >= 0) return finished.splice(index, 1)[0]?.output;
    try {
      const output = await lastValue(execute(input, options));
      if (signal.aborted) onLateEnding(options?.toolCallId ?? "", { name, state: "done", output: storable(output) });
      return output;
    } catch (error) {
      // An error after the abort may be only the abort, which says nothing of what the tool had done by then.
      const aborted = error === signal.reason || (error instanceof Error && error.name === "AbortError");
      if (signal.aborted && !aborted)
        onLateEnding(options?.toolCallId ?? "", { name, state: "failed", output: messageOf(error) });
      throw error;
    }
  };
}

/** A tool may yield preliminary results; the last is the one that counts. */
async function lastValue(result: unknown): Promise<unknown> {
  if (typeof result !== "object" || result === null || !(Symbol.asyncIterator in result)) return result;
  let last: unknown;
  for await (last of result as AsyncIterable<unknown>);
  return last;
}
