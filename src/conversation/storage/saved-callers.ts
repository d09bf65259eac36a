import type { ClientData } from "../../protocol/caller.ts";
import type { VoiceSettings } from "../../protocol/messages.ts";
import { afterRestart, type Checkpoint, type Draft } from "../../turns/records.ts";
import { NOT_STORED, type OverridableHistory, withoutDetails } from "./overridable-history.ts";
import { byteLength, toolsWithin } from "./row-size.ts";
import { StateTable } from "./state.ts";

/** Everything about one caller that must survive a restart. A change here is a change of storage format. */
export interface SavedCaller {
  version: 3;
  connectionId: string;
  settings: VoiceSettings;
  clientData?: ClientData | undefined;
  turns: Checkpoint;
  savedAt: number;
  /** Absent for turns typed outside a call. Its presence means that `onCallEnd` has yet to run. */
  call?: SavedCall | undefined;
}

export interface SavedCall {
  id: string;
  startedAt: number;
  /** The microphone audio before this byte is accounted for. */
  audioOffset: number;
  /** When the reply in progress began to sound. */
  replyStart?: [replyId: number, startMs: number] | undefined;
}

/** The callers with a call or a turn in progress. If the agent has its own `saveMessage`, none of their words is here. */
export class SavedCallers extends StateTable<SavedCaller> {
  readonly #history: OverridableHistory;

  constructor(sql: () => SqlStorage, history: OverridableHistory) {
    super(sql, "caller");
    this.#history = history;
  }

  override set(key: string, saved: SavedCaller): void {
    const { turns } = saved;
    const { draft, queue } = this.#history.filtered
      ? { draft: turns.draft && this.#storedPart(turns.draft), queue: [] }
      : turns;
    const withTools = (tools: Draft["tools"]): SavedCaller => ({
      ...saved,
      turns: { ...turns, draft: draft && { ...draft, tools }, queue },
    });
    super.set(key, withTools(draft?.tools.length ? toolsWithin(draft.tools, byteLength(withTools([]))) : []));
  }

  /** Whether a message is waiting its turn, perhaps in a call that nobody has rejoined yet. */
  hasQueued(id: string): boolean {
    return this.values().some(({ turns }) => turns.queue.some((job) => job.id === id));
  }

  /** What can be taken up. The rest is put in the history. */
  resumable(key: string): SavedCaller | undefined {
    const saved = this.get(key);
    if (!saved) return undefined;
    // Without their inputs, tools that have run cannot be told from new ones, so taking up the turn would repeat them.
    if (saved.turns.draft?.tools.some(({ output }) => output === NOT_STORED)) return this.giveUpTurns(key);
    // A message that was sent again has been dealt with since.
    const queue = saved.turns.queue.filter(
      (job) => job.kind !== "turn" || job.source !== "text" || !this.#history.get(job.id),
    );
    return { ...saved, turns: { ...saved.turns, queue } };
  }

  /** Keeps the caller's words and the tools that ran. Nobody knows how much of the reply was heard, so none counts. */
  giveUpTurns(key: string): SavedCaller | undefined {
    const saved = this.get(key);
    if (!saved) return undefined;
    const { draft, queue } = saved.turns;
    if (draft && draft.job.kind !== "say" && (draft.text || draft.tools.length)) {
      const tools = draft.tools.map((tool) => afterRestart(tool, 0));
      this.#history.put({ id: String(draft.replyId), role: "assistant", text: "", unheard: draft.text ?? "", tools });
    }
    for (const job of [...(draft?.job.kind === "say" ? [draft.job] : []), ...queue]) {
      if (job.kind === "turn")
        this.#history.put({ id: job.id, role: "user", text: job.text, author: saved.connectionId });
      if (job.kind === "say" && job.keep) this.#history.put({ id: job.id, role: "assistant", text: job.text });
    }
    const rest = { ...saved, turns: { ...saved.turns, draft: undefined, queue: [] } };
    this.set(key, rest);
    return rest;
  }

  #storedPart({ job, text: _, tools, ...rest }: Draft): Draft | undefined {
    if (job.kind === "say") return undefined;
    const draft = { ...rest, job, tools: tools.map(withoutDetails) };
    if (job.kind === "model") return draft;
    const text = this.#history.stored(job.id)?.text ?? "";
    return text || tools.length ? { ...draft, job: { ...job, text } } : undefined;
  }
}
