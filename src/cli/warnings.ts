/** What lets a Worker deploy, but does not work, will stop working or costs more than it should. */
import { textVar } from "../providers/settings/access.ts";
import { ELEVENLABS_DEFAULT_VOICES_END, retirementOf } from "../providers/settings/catalog.ts";
import { describeChoice, type ProviderChoice, parseProviders } from "../providers/settings/parse.ts";
import { KINDS } from "./providers.ts";
import { reportingProblems } from "./reporting.ts";
import type { WorkerConfig } from "./wrangler.ts";

interface Warning {
  check: string;
  detail: string;
}

export function warningsOf(
  config: WorkerConfig,
  vars: object,
  today = new Date().toISOString().slice(0, 10),
): Warning[] {
  const retirements = KINDS.flatMap((kind) => {
    try {
      return parseProviders(kind, Reflect.get(vars, kind)).flatMap((choice, place) => {
        // Callers choose among the voices of the first in the list.
        const voices = kind === "TTS" && place === 0 ? textVar(vars, "VOICES")?.split(",") : undefined;
        return retirementWarnings(choice, voices ?? [], today);
      });
    } catch {
      // A wrong setting is an error, and is reported as one.
      return [];
    }
  });
  const reporting = reportingProblems(config, vars).map((detail) => ({ check: "Reports", detail }));
  return [...logWarnings(config), ...reporting, ...retirements];
}

function logWarnings({ observability }: WorkerConfig): Warning[] {
  const { enabled = observability?.enabled, invocation_logs = true } = observability?.logs ?? {};
  if (!enabled || !invocation_logs) return [];
  const fix = 'Add "logs": { "invocation_logs": false } to "observability".';
  return [{ check: "Logs", detail: `A call writes a billed log line for each microphone frame. ${fix}` }];
}

function retirementWarnings(choice: ProviderChoice, voices: string[], today: string): Warning[] {
  const { kind, service, model, options } = choice;
  const publisher = service === "openrouter" && model.startsWith("openai/") ? "openai/" : "";
  const vendor = publisher || (service === "deepgram" && kind === "S2S") ? "openai" : service;
  const ids = [publisher ? model.split(":")[0] : model, options.listen, options.voice, ...voices];
  const details = [...new Set(ids.flatMap((id) => id?.trim() ?? []))].flatMap((id) => {
    const { endsOn, replacement } = retirementOf(vendor, id) ?? {};
    if (!endsOn) return [];
    return `${id} ${endsOn < today ? "ended" : "ends"} on ${endsOn}. Use ${publisher}${replacement}.`;
  });
  if (service === "elevenlabs" && kind === "TTS" && !options.voice && today <= ELEVENLABS_DEFAULT_VOICES_END) {
    const end = `which ends on ${ELEVENLABS_DEFAULT_VOICES_END}`;
    details.push(`With no voice id it may speak in a default voice, ${end}. Add ?voice=ID.`);
  }
  return details.map((detail) => ({ check: `${kind} ${describeChoice(choice)}`, detail }));
}
