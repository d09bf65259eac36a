/**
 * The call log's tables in D1, and writing to them. A call's `seq` is its start in microseconds, made unique, so that
 * every index and the word index are in order of time, and a page costs the same however many calls there are.
 */
import type { CallReport, CallSummary, LiveCallSummary } from "../protocol/report.ts";

/** Released statements never change. A change of format is a further statement. */
const SCHEMA = [
  `CREATE TABLE IF NOT EXISTS repartee_calls (seq INTEGER PRIMARY KEY, id TEXT NOT NULL UNIQUE, agent TEXT NOT NULL,
    name TEXT NOT NULL, caller_id TEXT, ended_reason TEXT, summary TEXT NOT NULL, waits TEXT)`,
  ...["agent", "name", "caller_id", "ended_reason"].map(
    (column) => `CREATE INDEX IF NOT EXISTS repartee_calls_${column} ON repartee_calls (${column})`,
  ),
  "CREATE TABLE IF NOT EXISTS repartee_call_reports (seq INTEGER PRIMARY KEY, report TEXT NOT NULL)",
  "CREATE VIRTUAL TABLE IF NOT EXISTS repartee_call_words USING fts5(words, tokenize = 'unicode61 remove_diacritics 2')",
];

export const SEQ_PER_MS = 1000;
const SEQ_OF_ID = "(SELECT seq FROM repartee_calls WHERE id = ?1)";
const UNSPACED = /[\p{sc=Han}\p{sc=Hiragana}\p{sc=Katakana}\p{sc=Thai}\p{sc=Lao}\p{sc=Khmer}\p{sc=Myanmar}]/gu;

/** Scripts without spaces are indexed by the character, and searched for as phrases. */
export const searchable = (text: string): string => text.normalize("NFKC").replace(UNSPACED, " $& ");

/** Runs the statements as one transaction, making the tables first if they are not there yet. */
export async function runOnLog<Row>(db: D1Database, ...statements: D1PreparedStatement[]): Promise<Row[][]> {
  const results = await db.batch<Row>(statements).catch(async (error) => {
    if (!/no such table/.test(String(error))) throw error;
    await db.batch(SCHEMA.map((statement) => db.prepare(statement)));
    return db.batch<Row>(statements);
  });
  return results.map((result) => result.results);
}

function insert(db: D1Database, { id, agent, name, startedAt, callerId }: LiveCallSummary): D1PreparedStatement {
  const seq = `(SELECT COALESCE(MAX(seq) + 1, ?1) FROM repartee_calls WHERE seq >= ?1 AND seq < ?1 + ${SEQ_PER_MS})`;
  const summary = JSON.stringify({ id, agent, name, startedAt, callerId });
  return db
    .prepare(`INSERT INTO repartee_calls VALUES (${seq}, ?2, ?3, ?4, ?5, NULL, ?6, NULL) ON CONFLICT (id) DO NOTHING`)
    .bind(startedAt * SEQ_PER_MS, id, agent, name, callerId ?? null, summary);
}

export async function logStart(db: D1Database, call: LiveCallSummary): Promise<void> {
  await runOnLog(db, insert(db, call));
}

/** Writing a report again replaces it. */
export async function logReport(db: D1Database, report: CallReport): Promise<void> {
  const { data, clientData, phone, providers, usage, messages, turns, fields, truncated, ...summary } = report;
  const { id, callerId, endedReason } = report;
  const waits = turns.flatMap(({ waitMs }) => waitMs ?? []);
  const words = searchable([report.summary, ...messages.map(({ text }) => text)].join("\n"));
  await runOnLog(
    db,
    insert(db, report),
    db
      .prepare("UPDATE repartee_calls SET caller_id = ?2, ended_reason = ?3, summary = ?4, waits = ?5 WHERE id = ?1")
      .bind(id, callerId ?? null, endedReason, JSON.stringify(summary satisfies CallSummary), JSON.stringify(waits)),
    db.prepare(`REPLACE INTO repartee_call_reports VALUES (${SEQ_OF_ID}, ?2)`).bind(id, JSON.stringify(report)),
    db.prepare(`REPLACE INTO repartee_call_words (rowid, words) VALUES (${SEQ_OF_ID}, ?2)`).bind(id, words),
  );
}

export async function deleteFromLog(db: D1Database, ids: string[]): Promise<void> {
  const seqs = "(SELECT seq FROM repartee_calls WHERE id IN (SELECT value FROM json_each(?)))";
  const deletions = ["repartee_call_words", "repartee_call_reports", "repartee_calls"].map((table) =>
    db.prepare(`DELETE FROM ${table} WHERE rowid IN ${seqs}`).bind(JSON.stringify(ids)),
  );
  await runOnLog(db, ...deletions);
}
