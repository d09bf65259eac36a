/** Reading the call log. */
import type { CallFigures, CallPage, CallReport, CallStats, EndedReason } from "../protocol/report.ts";
import { runOnLog, SEQ_PER_MS, searchable } from "./call-log.ts";

export interface CallFilter {
  /** Of the call's start: from this time, and before `to`. */
  from?: number | undefined;
  to?: number | undefined;
  agent?: string | undefined;
  name?: string | undefined;
  callerId?: string | undefined;
  endedReason?: EndedReason | undefined;
  /** Words that the transcript or the summary must all have. In quotes, a phrase. */
  search?: string | undefined;
  /** Calls in progress, in place of those that have ended. */
  live?: boolean;
}

const WAIT_STEP_MS = 10;

/** The tables and conditions for a filter. `seq` names the column to order by. */
function select(filter: CallFilter, beforeSeq: number): { clauses: string; values: unknown[]; seq: string } {
  const terms = filter.search?.match(/"[^"]*"|[^\s"]+/g) ?? [];
  const match = terms.map((term) => `"${searchable(term).replace(/["\0]/g, " ")}"`).join(" ");
  const seq = match ? "repartee_call_words.rowid" : "calls.seq";
  // The rarest first. A plus keeps SQLite from using the index of any other, since it has no statistics to choose by.
  const equal = Object.entries({
    name: filter.name,
    caller_id: filter.callerId,
    ended_reason: filter.live ? null : filter.endedReason,
    agent: filter.agent,
  }).filter(([, value]) => value !== undefined);
  const conditions = [
    `${seq} >= CAST(? AS INTEGER) AND ${seq} < CAST(? AS INTEGER)`,
    ...equal.map(([column], place) => `${place > 0 || match ? "+" : ""}calls.${column} IS ?`),
    ...(filter.live ? [] : ["+calls.ended_reason IS NOT NULL"]),
    ...(match ? ["repartee_call_words MATCH ?"] : []),
  ];
  const tables = match
    ? `repartee_call_words CROSS JOIN repartee_calls AS calls ON calls.seq = ${seq}`
    : "repartee_calls AS calls";
  const fromSeq = (filter.from ?? 0) * SEQ_PER_MS;
  const toSeq = Math.min(beforeSeq, (filter.to ?? Number.POSITIVE_INFINITY) * SEQ_PER_MS);
  const values = [fromSeq, toSeq, ...equal.map(([, value]) => value), ...(match ? [match] : [])];
  return { clauses: `FROM ${tables} WHERE ${conditions.join(" AND ")}`, values, seq };
}

/** Newest first. */
export async function listCalls(db: D1Database, filter: CallFilter, limit: number, cursor?: string): Promise<CallPage> {
  const { clauses, values, seq } = select(filter, Number(cursor ?? Number.MAX_SAFE_INTEGER));
  const query = db.prepare(`SELECT calls.seq, calls.summary ${clauses} ORDER BY ${seq} DESC LIMIT ?`);
  const [rows = []] = await runOnLog<{ seq: number; summary: string }>(db, query.bind(...values, limit + 1));
  return {
    calls: rows.slice(0, limit).map(({ summary }) => JSON.parse(summary)),
    cursor: rows.length > limit ? String(rows[limit - 1]?.seq) : null,
  };
}

/** Without an `id`, of the conversation's latest call. */
export async function findReport(
  db: D1Database,
  agent: string,
  name: string,
  id?: string,
): Promise<CallReport | undefined> {
  const query = db.prepare(`SELECT report FROM repartee_calls JOIN repartee_call_reports USING (seq)
    WHERE name = ?2 AND +agent = ?1 AND (?3 IS NULL OR id = ?3) ORDER BY seq DESC LIMIT 1`);
  const [[row] = []] = await runOnLog<{ report: string }>(db, query.bind(agent, name, id ?? null));
  return row && JSON.parse(row.report);
}

type Sums = Omit<CallFigures, `${string}WaitMs`>;
type Row = Sums & { bucket: number; waitMs: number; turns: number };

export async function callStats(
  db: D1Database,
  filter: CallFilter & { from: number; to: number },
  bucketMs: number,
): Promise<CallStats> {
  const { clauses, values } = select(filter, Number.MAX_SAFE_INTEGER);
  const bucket = `(calls.seq / ${SEQ_PER_MS} - CAST(? AS INTEGER)) / CAST(? AS INTEGER) AS bucket`;
  const sum = (path: string): string => `TOTAL(json_extract(calls.summary, '$.${path}'))`;
  const queries = [
    `SELECT ${bucket}, COUNT(*) AS calls, ${sum("durationMs")} AS durationMs, ${sum("interruptions")} AS interruptions,
      ${sum("failures")} AS failures, ${sum("cost.usd")} AS costUsd ${clauses} GROUP BY 1`,
    `SELECT bucket, ROUND(value / ${WAIT_STEP_MS}.0) * ${WAIT_STEP_MS} AS waitMs, COUNT(*) AS turns
      FROM (SELECT ${bucket}, calls.waits ${clauses}), json_each(waits) GROUP BY 2, 1 ORDER BY 2`,
  ].map((query) => db.prepare(query).bind(filter.from, bucketMs, ...values));
  const [sums = [], waits = []] = await runOnLog<Row>(db, ...queries);
  const [sumsOf, waitsOf] = [sums, waits].map((rows) => Map.groupBy(rows, (row) => row.bucket));
  const buckets = Array.from({ length: Math.ceil((filter.to - filter.from) / bucketMs) }, (_, at) => ({
    startAt: filter.from + at * bucketMs,
    ...figures(sumsOf?.get(at), waitsOf?.get(at)),
  }));
  return { total: figures(sums, waits), buckets };
}

/** `waits` counts the turns with each wait, shortest first. */
function figures(sums: Row[] = [], waits: Row[] = []): CallFigures {
  const total = (rows: Row[], field: keyof Row): number => rows.reduce((sum, row) => sum + row[field], 0);
  const percentile = (share: number): number | undefined => {
    let ahead = share * total(waits, "turns");
    return waits.find(({ turns }) => {
      ahead -= turns;
      return ahead <= 0;
    })?.waitMs;
  };
  return {
    calls: total(sums, "calls"),
    durationMs: total(sums, "durationMs"),
    interruptions: total(sums, "interruptions"),
    failures: total(sums, "failures"),
    costUsd: total(sums, "costUsd"),
    medianWaitMs: percentile(0.5),
    p95WaitMs: percentile(0.95),
  };
}
