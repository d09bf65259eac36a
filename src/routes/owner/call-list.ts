/** `GET /api/calls` and `GET /api/calls/stats`: the call log, filtered. */
import { urlName } from "../../protocol/access.ts";
import { type CallSummary, ENDED_REASONS } from "../../protocol/report.ts";
import type { ReportingEnv } from "../../reporting/bindings.ts";
import { type CallFilter, callStats, listCalls } from "../../reporting/call-queries.ts";
import { streamOf } from "../body.ts";
import { Refused } from "../refusals.ts";
import { csvLine } from "./csv.ts";

const DAY_MS = 24 * 60 * 60_000;
const [DEFAULT_PAGE, MAX_PAGE, EXPORT_PAGE] = [50, 200, 2000];
const MAX_BUCKETS = 400;
const MAX_SEARCH_CHARS = 200;
/** The year 2255, beyond which a call's place in the log would not be exact. */
const LAST_TIME = 9e12;
const FILTERS = ["from", "to", "agent", "name", "callerId", "endedReason", "search"];

const COLUMNS: Record<string, (call: CallSummary) => string | number | boolean | undefined> = {
  id: (call) => call.id,
  agent: (call) => call.agent,
  name: (call) => call.name,
  callerId: (call) => call.callerId,
  startedAt: (call) => new Date(call.startedAt).toISOString(),
  durationMs: (call) => call.durationMs,
  endedReason: (call) => call.endedReason,
  turnCount: (call) => call.turnCount,
  interruptions: (call) => call.interruptions,
  failures: (call) => call.failures,
  medianWaitMs: (call) => call.medianWaitMs,
  costUsd: (call) => call.cost?.usd,
  recorded: (call) => call.recorded,
  summary: (call) => call.summary,
};

export function logOf({ CALL_LOG }: ReportingEnv): D1Database {
  if (CALL_LOG) return CALL_LOG;
  throw new Refused(
    "not_found",
    'There is no call log. Add "d1_databases": [{ "binding": "CALL_LOG" }] to wrangler.jsonc.',
  );
}

export async function listRoute(query: URLSearchParams, db: D1Database): Promise<Response> {
  const filter = {
    ...filterOf(query, ["live", "limit", "cursor", "format"]),
    live: oneOf(query, "live", ["true", "false"]) === "true",
  };
  const limit = wholeNumber(query, "limit", 1, MAX_PAGE) ?? DEFAULT_PAGE;
  const cursor = wholeNumber(query, "cursor", 0, Number.MAX_SAFE_INTEGER)?.toString();
  if (oneOf(query, "format", ["json", "csv"]) !== "csv")
    return Response.json(await listCalls(db, filter, limit, cursor));
  // Read before the answer begins, so that a log that cannot be read is an error and not half a file.
  let page = await listCalls(db, filter, EXPORT_PAGE, cursor);
  async function* lines(): AsyncGenerator<string> {
    // Without the mark, Excel does not read it as UTF-8.
    yield `\uFEFF${csvLine(Object.keys(COLUMNS))}`;
    while (page.calls.length > 0) {
      yield page.calls.map((call) => csvLine(Object.values(COLUMNS).map((cell) => cell(call)))).join("");
      if (!page.cursor) return;
      page = await listCalls(db, filter, EXPORT_PAGE, page.cursor);
    }
  }
  const headers = {
    "Content-Type": "text/csv; charset=utf-8",
    "Content-Disposition": 'attachment; filename="calls.csv"',
  };
  return new Response(streamOf(lines()), { headers });
}

export async function statsRoute(query: URLSearchParams, db: D1Database): Promise<Response> {
  const filter = filterOf(query, ["bucketMs"]);
  const { to = Date.now() + 1, from = to - 7 * DAY_MS } = filter;
  if (from >= to) throw new Refused("bad_request", "from must be before to.");
  const shortestMs = Math.ceil((to - from) / MAX_BUCKETS);
  const bucketMs = wholeNumber(query, "bucketMs", shortestMs, LAST_TIME) ?? Math.max(DAY_MS, shortestMs);
  return Response.json(await callStats(db, { ...filter, from, to }, bucketMs));
}

/** A misspelt filter is refused, since ignoring it would give calls that look like its answer. */
function filterOf(query: URLSearchParams, others: string[]): CallFilter {
  const known = [...FILTERS, ...others];
  const stray = [...query.keys()].find((name) => !known.includes(name));
  if (stray !== undefined)
    throw new Refused("bad_request", `There is no parameter "${stray}". There are: ${known.join(", ")}.`);
  const text = (name: string): string | undefined => query.get(name) || undefined;
  const [agent, search] = [text("agent"), text("search")];
  if (search && search.length > MAX_SEARCH_CHARS)
    throw new Refused("bad_request", `search may have at most ${MAX_SEARCH_CHARS} characters.`);
  return {
    from: time(query, "from"),
    to: time(query, "to"),
    agent: agent && urlName(agent),
    name: text("name"),
    // A telephone number's plus, if it was not escaped, has become a space.
    callerId: text("callerId")?.replace(/^ (?=\d+$)/, "+"),
    endedReason: oneOf(query, "endedReason", ENDED_REASONS),
    search,
  };
}

function oneOf<Value extends string>(
  query: URLSearchParams,
  name: string,
  values: readonly Value[],
): Value | undefined {
  const given = query.get(name)?.toLowerCase();
  const value = values.find((each) => each === given);
  if (value || !given) return value;
  throw new Refused("bad_request", `${name} must be one of: ${values.join(", ")}.`);
}

function wholeNumber(query: URLSearchParams, name: string, least: number, most: number): number | undefined {
  const given = query.get(name);
  if (!given) return undefined;
  if (/^\d+$/.test(given) && Number(given) >= least && Number(given) <= most) return Number(given);
  throw new Refused("bad_request", `${name} must be a whole number from ${least} to ${most}.`);
}

function time(query: URLSearchParams, name: string): number | undefined {
  const given = query.get(name)?.trim();
  if (!given) return undefined;
  const [, day, clock = "T00:00", zone = "Z"] =
    /^(\d{4}-\d\d-\d\d)([T ]\d\d:\d\d(?::[\d.]+)?)?(Z|[+ -]\d\d:\d\d)?$/i.exec(given) ?? [];
  // `Date` takes 30 February for a day of March.
  const isDay = day !== undefined && new Date(day).toJSON()?.startsWith(day);
  const value = isDay
    ? Date.parse(`${day}T${clock.slice(1)}${zone.replace(" ", "+")}`)
    : Number(/^(?:0|\d{12,13})$/.exec(given)?.[0]);
  if (value >= 0 && value <= LAST_TIME) return value;
  throw new Refused(
    "bad_request",
    `${name} must be a time such as 2026-12-01 or 2026-12-01T09:00+01:00, or Unix milliseconds.`,
  );
}
