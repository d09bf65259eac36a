/** Tries every provider that the vars name, fallbacks included, each by itself. */
import { floatToPcm } from "../../audio/pcm.ts";
import type { Engine } from "../../local/engine.ts";
import { spawnEngine } from "../../local/engine-process.ts";
import { textVar } from "../../providers/settings/access.ts";
import { describeChoice, type ProviderChoice, parseProviders, settingOf } from "../../providers/settings/parse.ts";
import { requireAccount } from "../account.ts";
import { causeOf } from "../failure.ts";
import { checkProvider, KINDS, needsAiBinding, serviceBindingOf } from "../providers.ts";
import { progress } from "../terminal.ts";
import type { WorkerConfig } from "../wrangler.ts";
import { startProbeWorker } from "./probe-worker.ts";
import type { Finding, Vars } from "./settings.ts";

interface Trial {
  config: WorkerConfig;
  vars: Vars;
  speech: Float32Array;
  timeoutMs: number;
  report(finding: Finding): void;
}

const nameOf = (choice: ProviderChoice): string => `${choice.kind} ${describeChoice(choice)}`;

export async function tryProviders(trial: Trial): Promise<void> {
  const { config, report } = trial;
  const vars = { ...trial.vars };
  /** Reports the failure of `check`, and gives what it returned otherwise. */
  const attempt = <Item>(name: string, check: () => Item[]): Item[] => {
    try {
      return check();
    } catch (error) {
      const detail = causeOf(error).replace(/Run: wrangler secret put \w+/, "Set it in .dev.vars or the environment.");
      report({ check: name, ok: false, detail });
      return [];
    }
  };
  // A speech-to-speech model takes the place of the three that default to Workers AI.
  const kinds = textVar(vars, "S2S") ? KINDS.filter((kind) => vars[kind]) : KINDS.filter((kind) => kind !== "S2S");
  let choices = kinds.flatMap((kind) =>
    attempt<ProviderChoice>(kind, () => parseProviders(kind, settingOf(vars, kind))),
  );

  const onEngine = choices.filter(({ service, kind, url }) => service === "local" && kind !== "LLM" && !url);
  let engine: Engine | undefined;
  if (onEngine.length > 0 && !vars.LOCAL_ENGINE_URL) {
    try {
      engine = await spawnEngine();
      vars.LOCAL_ENGINE_URL = engine.url;
    } catch (error) {
      for (const choice of onEngine) report({ check: nameOf(choice), ok: false, detail: causeOf(error) });
      choices = choices.filter((choice) => !onEngine.includes(choice));
    }
  }
  try {
    const usable = choices.flatMap((choice) =>
      attempt(nameOf(choice), () => {
        checkProvider(choice, config, vars);
        return [choice];
      }),
    );
    // Apart, so that trouble with the Cloudflare account does not hide how the others are.
    for (const remote of [false, true]) {
      const group = usable.filter((choice) => isRemote(choice, config, vars) === remote);
      if (group.length > 0) await tryGroup(group, remote, { ...trial, vars });
    }
  } finally {
    await engine?.close();
  }
}

function isRemote(choice: ProviderChoice, config: WorkerConfig, vars: Vars): boolean {
  if (needsAiBinding(choice, vars)) return true;
  return choice.service === "service" && serviceBindingOf(choice, config)?.remote === true;
}

async function tryGroup(choices: ProviderChoice[], remote: boolean, trial: Trial): Promise<void> {
  const { config, vars, timeoutMs, report } = trial;
  const speech = Buffer.from(floatToPcm(trial.speech).buffer).toString("base64");
  const untried = [...choices];
  try {
    if (remote) await requireAccount(config);
    progress(remote ? "Connecting to Cloudflare" : "Starting workerd");
    const worker = await startProbeWorker(config, vars, remote);
    try {
      for (const choice of choices) {
        progress(`Trying ${nameOf(choice)}`);
        const startedAt = performance.now();
        const result = await worker.probe({ choice, timeoutMs, speech });
        report({ check: nameOf(choice), ...result, ms: Math.round(performance.now() - startedAt) });
        untried.shift();
      }
    } finally {
      await worker.stop();
    }
  } catch (error) {
    for (const choice of untried) report({ check: nameOf(choice), ok: false, detail: causeOf(error) });
  }
}
