/** What the owner may see of a call in progress, and do to it. */
import type { LiveCall } from "../protocol/report.ts";
import type { CallAction } from "../protocol/rpc.ts";
import type { Conversation } from "./conversation.ts";
import { historyMessage } from "./sharing.ts";

const MAX_MESSAGES = 100;

export function liveCalls({ services: { history }, callers }: Conversation): LiveCall[] {
  const recent = history.recent(MAX_MESSAGES);
  return callers.flatMap(({ call }) => {
    if (call?.phase !== "live") return [];
    const { live, draft } = call.observer;
    return {
      id: call.id,
      startedAt: call.startedAt,
      status: call.detachedAt === undefined ? live.status : "away",
      recording: draft?.recording === true,
      // Without tool data, which can be far too large to send twice a second.
      messages: recent
        .filter((entry) => entry.call?.id === call.id)
        .map((entry) => ({ ...historyMessage(entry, []), call: entry.call })),
      // Words that the agent's `saveMessage` has not seen may be words that it would mask.
      interim: history.filtered ? { user: "", assistant: "" } : live.interim,
    };
  });
}

/** Acts on the call with this id, or on all. Returns whether there was one. */
export function actOnCalls({ services, callers }: Conversation, id: string | undefined, action: CallAction): boolean {
  const chosen = callers.filter(({ call }) => call?.phase === "live" && (id === undefined || call.id === id));
  const messageId = String(services.nextId());
  for (const caller of chosen) {
    if (action.type === "end") caller.call?.end("agent_hung_up");
    else void services.hook("say", () => caller.speak({ id: messageId, text: action.text }));
  }
  return chosen.length > 0;
}
