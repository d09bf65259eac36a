import { AsyncLocalStorage } from "node:async_hooks";
import type { PipelineServices } from "../../pipeline/pipeline.ts";
import { type TextMessage, textMessages } from "../../pipeline/prompt.ts";
import { ConfigurationError } from "../../providers/errors.ts";
import type { Entry, ToolRecord } from "../../turns/records.ts";
import type { HistoryMembers } from "../members.ts";
import { History, type Message, type StoredEntry } from "./history.ts";

export interface HistoryOwner extends Pick<PipelineServices, "nextId" | "hook"> {
  readonly agent: HistoryMembers;
  readonly options: { historyLimit: number; maxMessageCount: number };
  overrides(name: keyof HistoryMembers): boolean;
}

/** A message that the agent's `saveMessage` has been given. It is kept in memory only. */
interface Offer extends StoredEntry {
  /** What the override did with it. Until it calls the mixin's method, and perhaps for ever, nothing. */
  stored?: "unchanged" | "changed";
  /** For a reply: the caller's last message before it. */
  request?: Pick<Offer, "stored">;
}

type MessageIds = readonly (string | undefined)[];

/** More messages than a prompt usually has. */
const MAX_OFFERS = 100;
export const NOT_STORED = "This result was not stored.";

/** An override sees only text, so it has had no say over a tool's input and result. */
export function withoutDetails({ id, name, state, at, step }: ToolRecord): ToolRecord {
  return { id, name, state, at, step, output: NOT_STORED };
}

/**
 * The history of an agent that may have its own `saveMessage` or `getConversationHistory`. With the first, SQLite gets
 * only the text that it passes to the mixin's method. With the second, a model gets only the messages that it returns.
 */
export class OverridableHistory extends History {
  readonly #owner: HistoryOwner;
  readonly #offers = new Map<string, Offer>();
  /** Follows an override through its awaits, so that what it passes on keeps the message's id, cut and tool calls. */
  readonly #offering = new AsyncLocalStorage<Offer>();
  #request: Offer | undefined;
  /** The prompt as it was before the caller's last message, since an override cannot be asked to leave that out. */
  #before: { id: string; entries: Entry[] } | undefined;
  #hidden: MessageIds = [];

  constructor(sql: () => SqlStorage, owner: HistoryOwner) {
    super(sql, owner.options.maxMessageCount);
    this.#owner = owner;
  }

  /** Whether the agent decides what text may be stored. */
  get filtered(): boolean {
    return this.#owner.overrides("saveMessage");
  }

  get overridden(): boolean {
    return this.filtered || this.#owner.overrides("getConversationHistory");
  }

  /** Also knows a recent message that an override did not store. */
  get(id: string): StoredEntry | undefined {
    return this.stored(id) ?? this.#offers.get(id);
  }

  override put(entry: Message): void {
    const { overrides } = this.#owner;
    if (entry.role === "user" && overrides("getConversationHistory")) this.#readBefore(entry.id);
    if (overrides("saveMessage")) this.#offer(entry);
    else this.write(entry);
  }

  override amendTool(entryId: string, toolId: string, ending: Pick<ToolRecord, "state" | "output">): void {
    const tool = this.#offers.get(entryId)?.tools?.find(({ id, state }) => id === toolId && state === "interrupted");
    if (tool) Object.assign(tool, ending);
    super.amendTool(entryId, toolId, this.filtered ? { state: ending.state } : ending);
  }

  override clear(): void {
    this.#offers.clear();
    this.#before = undefined;
    super.clear();
  }

  /** The mixin's own `saveMessage`. */
  save({ role, content: text }: TextMessage): void {
    const offer = this.#offering.getStore();
    if (!offer || offer.stored || offer.role !== role) {
      this.write({ id: String(this.#owner.nextId()), role, text });
      return;
    }
    offer.stored = text === offer.text ? "unchanged" : "changed";
    // While an async override worked, the message may have grown or the history been cleared.
    if (this.#offers.get(offer.id) === offer) this.#store(offer, text);
  }

  /** The mixin's own `getConversationHistory`. */
  messages(limit: number): TextMessage[] {
    return textMessages(this.#recentWithout(this.#hidden, limit, true));
  }

  /** What a model is told of the conversation, without the `hidden` messages, which it is about to be asked. */
  prompt(hidden: MessageIds): Entry[] {
    const { overrides, options } = this.#owner;
    if (!overrides("getConversationHistory")) return this.#withDetails(hidden, options.historyLimit);
    if (this.#before && hidden.length === 1 && hidden[0] === this.#before.id) return this.#before.entries;
    return this.#read(hidden);
  }

  #offer(entry: Message): void {
    const { agent, hook } = this.#owner;
    const { id, role, text } = entry;
    const earlier = this.#offers.get(id);
    // One announcement to several callers is one message.
    if (earlier && (role === "user" ? earlier.text === text : earlier.text.length >= text.length)) return;
    const offer: Offer = { ...structuredClone(entry), timestamp: Date.now() };
    if (role === "user") this.#request = offer;
    else offer.request = this.#request;
    this.#offers.set(id, offer);
    const [oldest = ""] = this.#offers.keys();
    if (this.#offers.size > MAX_OFFERS) this.#offers.delete(oldest);
    // Half a card number may have passed where the whole will not.
    this.remove(id);
    if (text) void hook("saveMessage", () => this.#offering.run(offer, () => agent.saveMessage(role, text)));
    else if (entry.tools?.length) {
      offer.stored = "unchanged";
      this.#store(offer, "");
    }
  }

  #store({ id, role, unheard, tools, stored, author, call }: Offer, text: string): void {
    this.write({
      id,
      role,
      author,
      call,
      text,
      unheard: unheard === undefined ? undefined : "",
      tools: tools?.map((tool) => withoutDetails(stored === "changed" ? { ...tool, at: 0 } : tool)),
    });
  }

  #readBefore(id: string): void {
    if (this.#before?.id === id) return;
    this.#before = undefined;
    // A failure must not keep the message from being stored. The turn reads again, and fails then.
    void this.#owner.hook("getConversationHistory", () => {
      this.#before = { id, entries: this.#read([id]) };
    });
  }

  #read(hidden: MessageIds): Entry[] {
    const { agent, options } = this.#owner;
    let messages: TextMessage[];
    this.#hidden = hidden;
    try {
      messages = agent.getConversationHistory();
    } finally {
      this.#hidden = [];
    }
    if (!Array.isArray(messages) || messages.some((message) => typeof message?.content !== "string")) {
      throw new ConfigurationError(
        "getConversationHistory() must return an array of { role, content } with text content, and cannot be async.",
      );
    }
    return matchStored(messages, this.#withDetails(hidden, messages.length + options.historyLimit));
  }

  /** Tool calls are whole again where the override found nothing to change in either the request or the reply. */
  #withDetails(hidden: MessageIds, limit: number): Entry[] {
    return this.#recentWithout(hidden, limit, false).map((entry) => {
      const { stored, request, tools } = this.#offers.get(entry.id) ?? {};
      return stored === "unchanged" && (!request || request.stored === "unchanged") ? { ...entry, tools } : entry;
    });
  }

  #recentWithout(hidden: MessageIds, limit: number, withText: boolean): Entry[] {
    const entries = this.recent(limit + hidden.length, withText).filter(({ id }) => !hidden.includes(id));
    return limit < 0 ? entries : entries.slice(Math.max(0, entries.length - limit));
  }
}

/** Gives the messages that an override left alone their cuts again, and their tool calls if it left the request too. */
function matchStored(messages: TextMessage[], stored: Entry[]): Entry[] {
  let end = stored.length;
  const places = messages.toReversed().map(({ role, content }) => {
    const place = stored.findLastIndex((entry, at) => at < end && entry.role === role && entry.text === content);
    if (place >= 0) end = place;
    return place;
  });
  return messages.flatMap(({ role, content }, index): Entry[] => {
    const place = places.at(-1 - index) ?? -1;
    const [entry, next] = [stored[place], stored[place + 1]];
    if (!entry) return [{ id: "", role, text: content }];
    // A reply that is only tool calls is no message to the override, so it goes with its request.
    if (role === "user") return next?.tools && !next.text ? [entry, next] : [entry];
    const request = stored.findLastIndex((other, at) => at < place && other.role === "user");
    return [request >= 0 && places.includes(request) ? entry : { ...entry, tools: undefined }];
  });
}
