import { randomBytes } from "node:crypto";
import { mkdirSync, rmSync, writeFileSync } from "node:fs";
import { OWN_SECRETS } from "../../protocol/access.ts";
import { Failure } from "../failure.ts";
import { isCI, print } from "../terminal.ts";
import { askWrangler, LOGIN_FIX, type WorkerConfig } from "../wrangler.ts";
import { secretCommand } from "./checks.ts";

const KEY_FILE = ".wrangler/access-key";

/** Empty only if the Worker is known to have none: a wrong guess would replace the ones that it has. */
export async function listSecrets({ configPath, userConfigPath }: WorkerConfig): Promise<string[]> {
  // Workers Builds deploys under this name, whatever the config says.
  const name = process.env.WRANGLER_CI_OVERRIDE_NAME;
  const hasFinalName = name || (userConfigPath && userConfigPath !== configPath);
  const { ok, stdout, stderr } = await askWrangler(
    ["secret", "list", "--format", "json", "--config", configPath, ...(name ? ["--name", name] : [])],
    hasFinalName ? { CLOUDFLARE_ENV: undefined } : {},
  );
  if (!ok && /Worker "[^"]+".* not found\./.test(stderr)) return [];
  const names = ok ? namesIn(stdout) : undefined;
  if (names) return names;
  const fix = /authenticat|authoriz|token|log ?in/i.test(stderr) ? `\n${LOGIN_FIX}` : "";
  const said = stderr.trim() || stdout.trim();
  throw new Failure("access", `Nothing was deployed: the Worker's secrets could not be listed.\n${said}${fix}`);
}

function namesIn(output: string): string[] | undefined {
  try {
    // A notice, as about a proxy, may come first.
    const names: unknown[] = JSON.parse(/^\[.*\]/ms.exec(output)?.[0] ?? "").map(({ name }: { name: unknown }) => name);
    return names.every((name) => typeof name === "string") ? names : undefined;
  } catch {
    return undefined;
  }
}

export function generateSecrets(existing: string[]): Partial<Record<keyof typeof OWN_SECRETS, string>> {
  const missing = Object.keys(OWN_SECRETS).filter((name) => !existing.includes(name));
  // Hexadecimal, so that a double click selects it and no key starts with a hyphen.
  return Object.fromEntries(missing.map((name) => [name, randomBytes(32).toString("hex")]));
}

/** Cloudflare never shows a secret again, so this is the owner's only copy. */
export function showAccessKey(key: string): void {
  const replace = `To replace it: ${secretCommand("ACCESS_KEY")}`;
  if (isCI()) {
    mkdirSync(".wrangler", { recursive: true });
    rmSync(KEY_FILE, { force: true });
    writeFileSync(KEY_FILE, `${key}\n`, { mode: 0o600 });
    print(`\nThe new access key is in ${KEY_FILE}, to keep it out of CI's log. ${replace}`);
  } else print(`\nYour new access key, which the page asks for. It is shown only now:\n\n  ${key}\n\n${replace}`);
}
