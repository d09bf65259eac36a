/** The project's settings as the Worker would get them, and what is wrong with them. */
import { dirname } from "node:path";
import { localDefaults, varsFromEnvironment, varsFromFile } from "../../local/dev-server/dev-vars.ts";
import { OWN_SECRETS } from "../../protocol/access.ts";
import { textVar } from "../../providers/settings/access.ts";
import { accessOf, accessProblems } from "../access.ts";
import { loadWrangler, type WorkerConfig } from "../wrangler.ts";

export interface Finding {
  check: string;
  ok: boolean;
  /** It passes, but needs attention. */
  warning?: true;
  detail: string;
  ms?: number;
}

export type Vars = Record<string, unknown>;

const NODE_BY_DEFAULT_FROM = "2026-08-04";
const SECRET_NAME = /(?:KEY|SECRET|TOKEN)$/;
const MOVE_SECRET = "Move it to .dev.vars, and to: npx wrangler secret put";

/** The environment wins over `.dev.vars`, or `.env` in its absence, and that over the config. */
export function readVars(config: WorkerConfig, { local }: { local?: boolean }): Vars {
  const { CLOUDFLARE_ENV } = process.env;
  const fromDotEnv = (): Record<string, string> => {
    const bindings = loadWrangler().unstable_getVarsForDev(config.configPath, undefined, {}, CLOUDFLARE_ENV, true);
    return Object.fromEntries(Object.entries(bindings).map(([name, { value }]) => [name, String(value)]));
  };
  const file = varsFromFile(dirname(config.configPath), CLOUDFLARE_ENV) ?? fromDotEnv();
  const names = Object.keys({ ...config.vars, ...file });
  const chosen = { ...file, ...varsFromEnvironment(process.env, names) };
  return { ...config.vars, ...(local && localDefaults(chosen)), ...chosen };
}

export function checkSettings(config: WorkerConfig, vars: Vars): Finding[] {
  const found = (check: string, problems: string[], detail: string): Finding => ({
    check,
    ok: problems.length === 0,
    detail: problems.join(" ") || detail,
  });
  const exposed = Object.keys(config.vars)
    .filter((name) => SECRET_NAME.test(name) && config.vars[name])
    .map((name) => `${name} is under "vars", in plain sight. ${MOVE_SECRET} ${name}`);
  const objects = config.durable_objects.bindings.map(({ name }) => name).join(", ");
  const unset = Object.keys(OWN_SECRETS).filter((name) => !textVar(vars, name));
  return [
    found("Durable Objects", objectProblems(config), objects),
    found("Compatibility", flagProblems(config), `${config.compatibility_date}, with Node's modules`),
    found("Access", accessProblems(config, vars), accessOf(vars)),
    found("Secrets", exposed, unset.length > 0 ? `${unset.join(" and ")}: left to "npm run deploy"` : "set"),
  ];
}

/** A service may repeat a key in its error. */
export function withoutSecrets(text: string, vars: Vars): string {
  return Object.keys(vars)
    .filter((name) => SECRET_NAME.test(name) && (textVar(vars, name)?.length ?? 0) >= 6)
    .reduce((rest, name) => rest.replaceAll(textVar(vars, name) as string, `[${name}]`), text);
}

function flagProblems({ compatibility_flags: flags, compatibility_date: date = "" }: WorkerConfig): string[] {
  if (flags.includes("no_nodejs_compat")) return ['Remove "no_nodejs_compat" from "compatibility_flags".'];
  const hasNode = date >= NODE_BY_DEFAULT_FROM || flags.some((flag) => /^nodejs_compat(_v2)?$/.test(flag));
  return hasNode ? [] : ['Add "nodejs_compat" to "compatibility_flags".'];
}

function objectProblems(config: WorkerConfig): string[] {
  const { bindings } = config.durable_objects;
  if (bindings.length === 0) return ['There are none. Bind the agent\'s class under "durable_objects".'];
  const storage = storageOfClasses(config);
  const fix = 'a migration that lists it under "new_sqlite_classes", or "storage": "sqlite" under "exports"';
  const own = bindings.filter(({ script_name }) => !script_name).map(({ class_name }) => class_name);
  // An older class may stand beside the agent's, which cannot be told from the others here.
  const hasSqlite = own.some((name) => storage.get(name) === "sqlite");
  return own.filter((name) => !(hasSqlite && storage.get(name))).map((name) => `${name} needs ${fix}.`);
}

function storageOfClasses({ migrations, exports = {} }: WorkerConfig): Map<string, string | undefined> {
  const storage = new Map(Object.entries(exports).map(([name, entry]) => [name, entry.storage]));
  for (const step of migrations) {
    for (const name of step.new_classes ?? []) storage.set(name, "legacy-kv");
    for (const name of step.new_sqlite_classes ?? []) storage.set(name, "sqlite");
    // Its storage is declared in the Worker that it came from.
    for (const { to } of step.transferred_classes ?? []) storage.set(to, "sqlite");
    for (const { from, to } of step.renamed_classes ?? []) storage.set(to, storage.get(from)).delete(from);
    for (const name of step.deleted_classes ?? []) storage.delete(name);
  }
  return storage;
}
