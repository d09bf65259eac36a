import { type ReactNode, useState } from "react";
import type { VoiceTurnMetrics } from "../../../protocol/metrics.ts";
import { type Stage, totalMs, waterfall } from "../../../protocol/waterfall.ts";
import { useVoiceClient, useVoiceEvent } from "../../../react/index.ts";

/** More than anyone scrolls through, and a bound on what a call of several hours keeps. */
const MAX_TURNS = 200;
const STAGE_NAMES: Stage["name"][] = ["End of turn", "First word", "First audio", "Playback"];

interface Turn {
  number: number;
  metrics: VoiceTurnMetrics;
  stages: Stage[];
}

/** One turn at a time, in a panel of one height, so that nothing below it moves. */
export function LatencyPanel(): ReactNode {
  const client = useVoiceClient();
  const [turns, setTurns] = useState<Turn[]>([]);
  const [chosen, setChosen] = useState<number>();

  useVoiceEvent("turnmetrics", (metrics) => {
    const stages = metrics ? waterfall(metrics) : [];
    // A turn that was merged into the next, or dropped, has no reply to time.
    if (!metrics || stages.every((stage) => stage.name === "End of turn")) return;
    // After a reload the conversation has turns that were not timed here.
    const first = Math.max(1, client.transcript.filter(({ role }) => role === "user").length);
    setTurns((earlier) =>
      [{ number: earlier[0] ? earlier[0].number + 1 : first, metrics, stages }, ...earlier].slice(0, MAX_TURNS),
    );
    setChosen(undefined);
  });
  useVoiceEvent("transcriptchange", () => client.transcript.length === 0 && setTurns([]));

  const turn = turns.find(({ number }) => number === chosen) ?? turns[0];
  return (
    <section className="panel latency" aria-labelledby="latency-title">
      <div className="choice">
        <h2 id="latency-title">Latency</h2>
        {turn && (
          <select
            aria-label="Turn"
            value={turn.number}
            onChange={(event) => setChosen(Number(event.currentTarget.value))}
          >
            {turns.map(({ number, stages }) => (
              <option key={number} value={number}>
                Turn {number}: {totalMs(stages)} ms
              </option>
            ))}
          </select>
        )}
      </div>
      <p className="figure">
        <strong>{turn ? totalMs(turn.stages) : "–"} ms</strong>{" "}
        {turn ? describeSpan(turn) : "How long you wait for each reply"}
      </p>
      <Waterfall stages={turn?.stages ?? []} />
      <p className="hint notes">{turn && describeEvents(turn.metrics)}</p>
    </section>
  );
}

function describeSpan({ metrics, stages }: Turn): string {
  const spokenFrom = stages[0]?.name === "End of turn" ? "your last word" : "the transcript";
  const from = metrics.source === "text" ? "your message" : spokenFrom;
  return `from ${from} to the first ${stages.at(-1)?.name === "First word" ? "word" : "sound"}`;
}

function describeEvents({ speculated, interruptions, retries, fallbacks, outcome }: VoiceTurnMetrics): string {
  // That a reply was cut off already says that it was interrupted.
  const interrupted = outcome === "aborted" ? 0 : interruptions;
  const counts = { interrupted, retried: retries, "backup service used": fallbacks };
  const notes = [
    speculated && "started early",
    ...Object.entries(counts).map(([name, count]) => count && (count > 1 ? `${name} ${count} times` : name)),
    outcome !== "completed" && outcome.replace("aborted", "cut off").replaceAll("_", " "),
  ];
  return notes.filter(Boolean).join(" · ");
}

function Waterfall({ stages }: { stages: Stage[] }): ReactNode {
  const share = (ms: number): string => `${(100 * ms) / Math.max(1, totalMs(stages))}%`;
  return (
    <div className="waterfall">
      {STAGE_NAMES.map((name) => {
        const stage = stages.find((reached) => reached.name === name);
        return (
          <p key={name} className="timing">
            <span>{name}</span>
            <span className="bars">
              {stage && (
                <span data-stage={name} style={{ left: share(stage.startMs), width: share(stage.durationMs) }} />
              )}
            </span>
            <span>{stage ? `${stage.durationMs} ms` : "–"}</span>
          </p>
        );
      })}
    </div>
  );
}
