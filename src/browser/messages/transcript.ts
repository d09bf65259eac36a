import type { VoiceRole } from "@cloudflare/voice/client";
import { randomId } from "../connection/address.ts";
import type { ServerConnection } from "../connection/server-connection.ts";
import type { Store } from "../state/store.ts";
import type { TranscriptMessage } from "../state/voice-state.ts";

export interface Transcript {
  /** The id of the message that text goes to. A reply's id is its `replyId`. */
  current(): string | undefined;
  find(id?: string): TranscriptMessage | undefined;
  update(id: string | undefined, patch: Partial<TranscriptMessage>): void;
  /** No more will come for any reply. */
  endReplies(): void;
}

/** Keeps the conversation as a list that is replaced on each change. Unchanged messages keep their identity. */
export function createTranscript(
  { state, set, emit }: Store,
  { on, has }: ServerConnection,
  maxMessages: number,
): Transcript {
  let currentId: string | undefined;
  /** The reply that was in progress when history replaced it. Its text is sent again, but not its tool calls. */
  let unfinished: TranscriptMessage | undefined;

  const publish = (messages: TranscriptMessage[]): void =>
    set({ transcript: messages.slice(Math.max(0, messages.length - maxMessages)) });
  const find: Transcript["find"] = (id) => state.transcript.findLast((message) => message.id === id);
  const update: Transcript["update"] = (id, patch) => {
    if (find(id)) publish(state.transcript.map((message) => (message.id === id ? { ...message, ...patch } : message)));
  };

  /** A message with a known id is changed where it stands. */
  function put(role: VoiceRole, id: string, patch: Partial<TranscriptMessage>): void {
    const fresh = unfinished?.id === id ? unfinished : { id, role, text: "", timestamp: Date.now() };
    if (find(id)) update(id, patch);
    else publish([...state.transcript, { ...fresh, ...patch }]);
  }

  function endReplies(): void {
    for (const { id, pending } of state.transcript) if (pending) update(id, { pending: false });
  }

  on(
    {
      transcript({ role, text, id = randomId() }) {
        set({ interimTranscript: null });
        put(role, id, { text });
      },
      transcript_interim: ({ text }) => set({ interimTranscript: text }),
      transcript_start({ replyId = randomId() }: { replyId?: number | string }) {
        currentId = `${replyId}`;
        put("assistant", currentId, { text: "", pending: true });
      },
      transcript_delta: ({ text }) => update(currentId, { text: find(currentId)?.text + text }),
      transcript_end: ({ text }) => update(currentId, { text }),
      // A stock server has no other end for a reply.
      status: ({ status }) => status !== "speaking" && !has("events") && endReplies(),
      // Only a call that is resumed goes on with a reply from an earlier socket.
      welcome: () => state.inCall || endReplies(),
      "voice.call": ({ resumed }) => resumed || endReplies(),
      // A filler phrase is heard before the reply has any text.
      "voice.audio": ({ replyId }) => put("assistant", `${replyId}`, { pending: true }),
      "voice.event"({ event }) {
        if ("tool" in event) {
          const { tool, replyId } = event;
          const id = `${replyId}`;
          if (!find(id)) put("assistant", id, { pending: true });
          const tools = [...(find(id)?.tools ?? [])];
          const index = tools.findIndex((known) => known.id === tool.id);
          tools[index < 0 ? tools.length : index] = { ...tools[index], ...tool };
          update(id, { tools });
        }
        emit("voiceevent", event);
      },
      "voice.reply_end"({ replyId, heardChars, interrupted }) {
        const id = `${replyId}`;
        // A tool that was running when the server restarted never gets a result.
        const tools = find(id)?.tools?.map((tool) =>
          tool.state === "running" ? { ...tool, state: "interrupted" as const } : tool,
        );
        if (heardChars || tools) update(id, { pending: false, tools, ...(interrupted && { interrupted, heardChars }) });
        else publish(state.transcript.filter((message) => message.id !== id));
      },
      // What the agent says unasked is stored under another id than its reply's. It keeps ours, and so its audio.
      "voice.history"({ messages }) {
        unfinished = state.transcript.findLast(({ pending }) => pending) ?? unfinished;
        const storedIds = messages.map(({ id }) => id);
        const unmatched = state.transcript.filter(
          ({ id, replayable, pending }) => replayable && !pending && !storedIds.includes(id),
        );
        const merged = [...messages].reverse().map((message) => {
          const index = unmatched.findLastIndex(({ role, text }) => role === message.role && text === message.text);
          const isRenamed = index >= 0 && !find(message.id);
          const [old] = isRenamed ? unmatched.splice(index) : [];
          return { ...message, id: (old ?? message).id };
        });
        publish(merged.reverse());
      },
    },
    { failed: endReplies },
  );
  return { current: () => currentId, find, update, endReplies };
}
