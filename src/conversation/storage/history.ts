import type { VoiceRole } from "@cloudflare/voice";
import type { HistoryMessage } from "../../protocol/messages.ts";
import type { Entry, ToolRecord } from "../../turns/records.ts";
import { byteLength, toolsWithin } from "./row-size.ts";

export interface Message extends Entry, Pick<HistoryMessage, "author" | "call"> {}

export interface StoredEntry extends Message {
  timestamp: number;
}

const COLUMNS = "id, uid, role, text, unheard, tools, timestamp, author, call_id, start_ms, end_ms";

type Row = {
  id: number;
  uid: string | null;
  role: VoiceRole;
  text: string;
  unheard: string | null;
  tools: string | null;
  timestamp: number;
  author: string | null;
  call_id: string | null;
  start_ms: number;
  end_ms: number;
};

/** The conversation in SQLite. No query here reads more rows than it returns, so a long history costs nothing. */
export class History {
  readonly #sql: () => SqlStorage;
  readonly #maxMessages: number;

  constructor(sql: () => SqlStorage, maxMessages: number) {
    this.#sql = sql;
    this.#maxMessages = maxMessages;
  }

  stored(id: string): StoredEntry | undefined {
    return this.#select("WHERE uid = ?", id)[0];
  }

  put(entry: Message): void {
    this.write(entry);
  }

  protected write({ id, role, text, unheard, tools, author, call }: Message): void {
    const sql = this.#sql();
    const earlier = this.stored(id);
    const toolsJson = tools ? JSON.stringify(toolsWithin(tools, byteLength([text, unheard]))) : null;
    if (earlier) {
      // One announcement to several callers is one message, as long as the most that any of them heard.
      if (earlier.role !== role || earlier.text.length > text.length) return;
      const update =
        "UPDATE cf_voice_messages SET text = ?, unheard = ?, tools = ?, end_ms = COALESCE(?, end_ms) WHERE uid = ?";
      sql.exec(update, text, unheard ?? null, toolsJson, call?.endMs ?? null, id);
      return;
    }
    const insert = `INSERT INTO cf_voice_messages (${COLUMNS}) VALUES (NULL, ?, ?, ?, ?, ?, ?, ?, ?, ?, ?) RETURNING id`;
    const values = [id, role, text, unheard, toolsJson, Date.now(), author, call?.id, call?.startMs, call?.endMs];
    const row = sql.exec<{ id: number }>(insert, ...values.map((value) => value ?? null)).one();
    if (row.id > this.#maxMessages) sql.exec("DELETE FROM cf_voice_messages WHERE id <= ?", row.id - this.#maxMessages);
  }

  protected remove(id: string): void {
    this.#sql().exec("DELETE FROM cf_voice_messages WHERE uid = ?", id);
  }

  /** For a message that was stored before one that began earlier. */
  moveToEnd(id: string): void {
    const entry = this.stored(id);
    if (!entry) return;
    this.remove(id);
    this.write(entry);
  }

  /** Corrects a message's place on its call's timeline. */
  move(id: string, { startMs, endMs }: { startMs: number; endMs: number }): void {
    this.#sql().exec("UPDATE cf_voice_messages SET start_ms = ?, end_ms = ? WHERE uid = ?", startMs, endMs, id);
  }

  amendHeard(id: string, heardChars: number): void {
    const entry = this.stored(id);
    if (entry?.unheard === undefined) return;
    const whole = entry.text + entry.unheard;
    this.write({ ...entry, text: whole.slice(0, heardChars), unheard: whole.slice(heardChars) });
  }

  /** Records the result of a tool that finished after its reply was cut. */
  amendTool(entryId: string, toolId: string, ending: Pick<ToolRecord, "state" | "output">): void {
    const entry = this.stored(entryId);
    const tool = entry?.tools?.find((each) => each.id === toolId && each.state === "interrupted");
    if (entry && tool)
      this.write({ ...entry, tools: entry.tools?.map((each) => (each === tool ? { ...tool, ...ending } : each)) });
  }

  /** The last messages, oldest first. `withText` leaves out replies that are only tool calls. */
  recent(limit: number, withText = false): StoredEntry[] {
    const bound = Number.isFinite(limit) ? Math.trunc(limit) : -1;
    const where = withText ? "WHERE text != '' OR tools IS NULL" : "";
    return this.#select(`${where} ORDER BY id DESC LIMIT ?`, bound).reverse();
  }

  /** Messages by their place, one at a time, so that a long history need not fit in memory or in a frame. */
  *scan(direction: "oldest first" | "newest first", after?: number): Generator<[place: number, entry: StoredEntry]> {
    const clauses = direction === "oldest first" ? "WHERE id > ? ORDER BY id" : "WHERE id < ? ORDER BY id DESC";
    const from = after ?? (direction === "oldest first" ? 0 : Number.MAX_SAFE_INTEGER);
    for (const row of this.#rows(clauses, from)) yield [row.id, entryOf(row)];
  }

  *ofCall(id: string): Generator<StoredEntry> {
    for (const row of this.#rows("WHERE call_id = ? ORDER BY id", id)) yield entryOf(row);
  }

  clear(): void {
    this.#sql().exec("DELETE FROM cf_voice_messages");
  }

  /** Deletes what is older than `time`, and returns the time of the oldest message left. */
  expire(time: number): number | undefined {
    this.#sql().exec("DELETE FROM cf_voice_messages WHERE timestamp <= ?", time);
    return this.#select("ORDER BY id LIMIT 1")[0]?.timestamp;
  }

  #select(clauses: string, ...bindings: (string | number)[]): StoredEntry[] {
    return Array.from(this.#rows(clauses, ...bindings), entryOf);
  }

  #rows(clauses: string, ...bindings: (string | number)[]): SqlStorageCursor<Row> {
    return this.#sql().exec<Row>(`SELECT ${COLUMNS} FROM cf_voice_messages ${clauses}`, ...bindings);
  }
}

function entryOf({ id, uid, role, text, unheard, tools, timestamp, author, ...row }: Row): StoredEntry {
  return {
    id: uid ?? `row-${id}`,
    role,
    text,
    timestamp,
    ...(unheard !== null && { unheard }),
    ...(tools !== null && { tools: JSON.parse(tools) }),
    ...(author !== null && { author }),
    ...(row.call_id !== null && { call: { id: row.call_id, startMs: row.start_ms, endMs: row.end_ms } }),
  };
}
