import type { CallerInfo } from "../../protocol/caller.ts";
import { type CallReport, hasFailed, type TurnReport } from "../../protocol/report.ts";
import { type CallPrices, costOf, providersOf } from "../../reporting/cost.ts";
import type { CallEnding } from "../members.ts";
import { historyMessage } from "../sharing.ts";
import type { StoredEntry } from "../storage/history.ts";
import { byteLength } from "../storage/row-size.ts";
import type { CallRecord } from "./call-draft.ts";

/** With a summary and fields it still fits in a row of the object's storage, or of D1, and in most receivers' limits. */
const MAX_BYTES = 950_000;

interface ReportParts {
  record: CallRecord;
  ending: CallEnding;
  caller: CallerInfo;
  turns: TurnReport[];
  messages: Iterable<StoredEntry>;
}

export const otherParty = (phone: CallReport["phone"]): string | undefined =>
  phone?.direction === "outbound" ? phone.to : phone?.from;

export function composeReport(given: ReportParts, env: object, prices: CallPrices): CallReport {
  const { record, ending, caller, turns } = given;
  const { id, agent, name, startedAt, phone, outbound, recorded, turnCount } = record;
  const usage = { ...record.usage, inputAudioSeconds: Math.round(record.usage.inputAudioSeconds * 10) / 10 };
  const providers = providersOf(env, record.speechModel === true);
  const waits = turns.flatMap(({ waitMs }) => waitMs ?? []).sort((a, b) => a - b);
  const report: CallReport = {
    ...{ id, agent, name, startedAt, durationMs: ending.durationMs, endedReason: ending.reason },
    ...caller,
    callerId: caller.callerId ?? otherParty(phone),
    phone,
    outbound,
    turnCount,
    interruptions: 0,
    failures: turns.filter(hasFailed).length + Number(ending.reason === "failed"),
    medianWaitMs: waits[(waits.length - 1) >> 1],
    providers,
    usage,
    cost: costOf(usage, providers, prices),
    recorded,
    truncated: turnCount > turns.length || undefined,
    messages: [],
    turns,
  };
  let room = MAX_BYTES - byteLength(report);
  for (const entry of given.messages) {
    const whole = historyMessage(entry);
    report.interruptions += Number(whole.interrupted === true);
    // Tool data may take half of what is left, so that it cannot crowd out the words.
    const fits = !whole.tools || byteLength(whole) < room / 2;
    const message = fits ? whole : { ...whole, tools: historyMessage(entry, []).tools };
    room -= byteLength(message);
    if (room > 0) report.messages.push(message);
    if (!fits || room <= 0) report.truncated = true;
  }
  return report;
}
