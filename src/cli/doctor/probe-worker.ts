/** Starts probe.ts in the project's own workerd, with the project's vars and only the bindings that it is given. */
import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { createRequire } from "node:module";
import { tmpdir } from "node:os";
import { extname, join } from "node:path";
import { fileURLToPath } from "node:url";
import { loadWrangler, type WorkerConfig } from "../wrangler.ts";
import type { ProbeRequest, ProbeResult } from "./probe-request.ts";

const PROBE = fileURLToPath(new URL(`probe${extname(import.meta.url)}`, import.meta.url));
/** For workerd and, with a remote binding, for the connection to Cloudflare. */
const START_TIMEOUT_MS = 60_000;

interface ProbeWorker {
  probe(request: ProbeRequest): Promise<ProbeResult>;
  stop(): Promise<void>;
}

export async function startProbeWorker(config: WorkerConfig, vars: object, remote: boolean): Promise<ProbeWorker> {
  process.env.WRANGLER_SEND_METRICS ??= "false";
  process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false";
  const folder = mkdtempSync(join(tmpdir(), "repartee-"));
  process.once("exit", () => rmSync(folder, { recursive: true, force: true }));
  const { account_id, compatibility_date, ai } = config;
  const services = config.services?.filter((service) => remote || !service.remote);
  const settings = { name: "repartee-doctor", main: "worker.js", account_id, compatibility_date, services };
  const bindings = { compatibility_flags: ["nodejs_compat"], ...(remote && ai && { ai: { ...ai, remote } }) };
  writeFileSync(join(folder, "wrangler.json"), JSON.stringify({ ...settings, ...bindings }));
  writeFileSync(join(folder, "worker.js"), entryModule());

  // The config above has no environments.
  delete process.env.CLOUDFLARE_ENV;
  const worker = await loadWrangler().unstable_startWorker({
    config: join(folder, "wrangler.json"),
    // Keys stay in memory.
    bindings: Object.fromEntries(
      Object.entries(vars).flatMap(([name, value]) =>
        typeof value === "string" ? [[name, { type: "secret_text", value }]] : [],
      ),
    ),
    dev: {
      server: { hostname: "127.0.0.1", port: 0 },
      ...{ inspector: false, persist: false, watch: false, logLevel: "none" },
      ...(!remote && { remote: false }),
    },
  });
  const failed = new Promise<never>((_, reject) => {
    for (const name of ["error", "buildFailed"]) worker.raw.on(name, (event) => reject(event.cause ?? event));
  });
  const ask = (init: object): Promise<{ json(): Promise<unknown> }> =>
    Promise.race([worker.fetch("http://doctor/", init), failed]);
  const late = new Promise<never>((_, reject) => {
    setTimeout(() => reject(new Error(`It did not start in ${START_TIMEOUT_MS / 1000} s.`)), START_TIMEOUT_MS).unref();
  });
  try {
    await Promise.race([ask({}), late]);
  } catch (error) {
    await worker.dispose();
    throw error;
  }
  return {
    probe: async (request) => (await ask({ method: "POST", body: JSON.stringify(request) })).json() as never,
    stop: () => worker.dispose(),
  };
}

/** A Worker can load Wasm only through an import in its source, and the codec is optional. */
function entryModule(): string {
  let opus = "undefined";
  try {
    const wasm = createRequire(join(process.cwd(), "package.json")).resolve("@evan/opus/wasm/opus.wasm");
    opus = `() => import(${JSON.stringify(wasm)})`;
  } catch {
    // PersonaPlex, which alone needs it, says so itself.
  }
  return `import { probe } from ${JSON.stringify(PROBE)};
export default { fetch: (request, env) => (request.method === "POST" ? probe(request, env, ${opus}) : new Response()) };`;
}
