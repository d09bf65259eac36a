import { spawn } from "node:child_process";
import { once } from "node:events";
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { requireAccount } from "../account.ts";
import { readArguments } from "../command.ts";
import { Failure } from "../failure.ts";
import { readManifest } from "../manifest.ts";
import { note, print } from "../terminal.ts";
import { warningsOf } from "../warnings.ts";
import { readWorkerConfig, wranglerBin } from "../wrangler.ts";
import { checkDeployment, providerSecrets, secretCommand } from "./checks.ts";
import { watchReport } from "./report.ts";
import { generateSecrets, listSecrets, showAccessKey } from "./secrets.ts";

export const help = `Usage: repartee deploy [OPTIONS]

Checks the settings, runs the "build" script and deploys with Wrangler. A Worker that has no SIGNING_SECRET or
ACCESS_KEY gets a random one; secrets that it has are never changed. A new access key is shown once, or with CI set
is written to .wrangler/access-key. Nothing is uploaded from .dev.vars.

  --dry-run    Check and build only. Needs no login
  --env NAME   An environment in wrangler.jsonc`;

const SIGNALS = ["SIGINT", "SIGTERM", "SIGHUP"] as const;

export async function run(args: string[]): Promise<void> {
  const { values } = readArguments(args, { "dry-run": { type: "boolean" }, env: { type: "string" } });
  // `npm run deploy --dry-run`, without the "--", gives the flag to npm, which passes it on only in this way.
  const isDryRun = values["dry-run"] || process.env.npm_config_dry_run === "true";
  if (values.env) process.env.CLOUDFLARE_ENV = values.env;
  const source = readWorkerConfig();
  checkDeployment(source);
  // Last, where the output of the build and of Wrangler does not bury them.
  const warn = (): void => {
    for (const { check, detail } of warningsOf(source, source.vars)) note(`Warning: ${check}: ${detail}`);
  };
  if (!isDryRun) await requireAccount(source);

  if (readManifest(dirname(source.configPath))?.scripts?.build) {
    if (!(await runNode(["--run", "build"]))) throw new Failure("failed", "Nothing was deployed: the build failed.");
  }
  const config = readWorkerConfig({ built: true });
  if (isDryRun) {
    checkDeployment(config);
    if (!(await runNode([wranglerBin(), "deploy", "--dry-run"]))) throw new Failure("failed", "The dry run failed.");
    print("\nNothing was deployed. A deploy creates SIGNING_SECRET and ACCESS_KEY if the Worker lacks them.");
    const needed = providerSecrets(config);
    if (needed.length > 0) print(`It needs these secrets of yours: ${needed.join(", ")}.`);
    return warn();
  }

  const existing = await listSecrets(config);
  checkDeployment(config, existing);
  const names = [...existing, ...Object.keys(config.vars)];
  const secrets = generateSecrets(names);
  if (names.includes("CALL_WEBHOOK_URL") && !names.includes("CALL_WEBHOOK_SECRET")) {
    note(`Warning: reports wait until the webhook has a secret. Run: ${secretCommand("CALL_WEBHOOK_SECRET")}`);
  }
  const outcome = await deployWith(secrets);
  if (secrets.ACCESS_KEY) {
    // Wrangler can fail after the upload, and the next deploy would then leave a key that nobody has seen.
    const isSet =
      outcome === "deployed" || (await listSecrets(config).catch(() => ["ACCESS_KEY"])).includes("ACCESS_KEY");
    if (isSet) showAccessKey(secrets.ACCESS_KEY);
  }
  warn();
  if (outcome === "declined") throw new Failure("failed", "Nothing was deployed: Wrangler's question was declined.");
  if (outcome === "failed") throw new Failure("failed", "Wrangler did not finish the deploy. Its message is above.");
}

/** The secrets go up with the code, so that no version runs without them. */
async function deployWith(secrets: object): Promise<"deployed" | "declined" | "failed"> {
  const folder = mkdtempSync(join(tmpdir(), "repartee-"));
  try {
    const args = [wranglerBin(), "deploy"];
    if (Object.keys(secrets).length > 0) {
      const file = join(folder, "secrets.json");
      writeFileSync(file, JSON.stringify(secrets), { mode: 0o600 });
      args.push("--secrets-file", file);
    }
    const report = watchReport(folder);
    if (!(await runNode(args, report.vars))) return "failed";
    return report.wasDeployed() ? "deployed" : "declined";
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** A signal ends only the child, so that we can still tidy up. Resolves to whether it succeeded. */
async function runNode(args: string[], vars = {}): Promise<boolean> {
  const child = spawn(process.execPath, args, { stdio: "inherit", env: { ...process.env, ...vars } });
  const pass = (signal: NodeJS.Signals): boolean => child.kill(signal);
  for (const signal of SIGNALS) process.on(signal, pass);
  const [code] = await once(child, "exit");
  for (const signal of SIGNALS) process.off(signal, pass);
  return code === 0 && !child.killed;
}
