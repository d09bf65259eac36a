import { existsSync } from "node:fs";
import { join, resolve } from "node:path";
import type { PluginConfig } from "@cloudflare/vite-plugin";
import type { ConfigEnv, Plugin, UserConfig } from "vite";
import type { Engine } from "../engine.ts";
import { superviseEngine } from "../engine-process.ts";
import { keptSecret, localDefaults, needsEngine, varsFromEnvironment, varsFromFile } from "./dev-vars.ts";

/**
 * Sets up Cloudflare's Vite plugin so that `vite` needs no login and no network: it runs the local speech engine and
 * points the Worker at it. `vite --mode cloud` keeps the providers in `wrangler.jsonc`. A build gets none of this.
 *
 * ```ts
 * export default defineConfig((env) => ({ plugins: [react(), localDev(env, cloudflare)] }));
 * ```
 */
export async function localDev(env: ConfigEnv, cloudflare: (options?: PluginConfig) => Plugin[]): Promise<Plugin[]> {
  if (env.command === "build" || env.isPreview) return cloudflare();
  const isCloud = env.mode === "cloud";
  process.env.WRANGLER_SEND_METRICS ??= "false";
  // Local tracing records each microphone frame, which slows a call on a busy machine.
  process.env.X_LOCAL_OBSERVABILITY ??= "false";
  if (!isCloud) process.env.CLOUDFLARE_CF_FETCH_ENABLED ??= "false";

  const stateDir = resolve(process.env.REPARTEE_STATE_DIR || ".wrangler/state");
  const fileVars = varsFromFile(process.cwd(), process.env.CLOUDFLARE_ENV);
  const chosen = { ...fileVars, ...varsFromEnvironment(process.env) };
  const vars = {
    ...(isCloud ? {} : localDefaults(chosen)),
    ACCESS: "open",
    LOG_FORMAT: "text",
    SIGNING_SECRET: keptSecret(stateDir, "signing-secret"),
    ACCESS_KEY: keptSecret(stateDir, "access-key"),
    ...chosen,
  };
  const engine = needsEngine(vars) ? await shareEngine() : undefined;

  const plugin: Plugin = {
    name: "repartee:local-dev",
    config: ({ server }): UserConfig => ({
      server: {
        // Vite's default, "localhost", can bind ::1 alone. Clients that try ::1 first fall back to this.
        host: server?.host ?? "127.0.0.1",
        strictPort: server?.strictPort ?? server?.port !== undefined,
        // The Worker answers preflights itself, as it will once deployed.
        cors: server?.cors ?? false,
      },
    }),
    configureServer(server): void {
      const { printUrls } = server;
      server.printUrls = () => {
        printUrls();
        if (!existsSync(join(server.config.root, "console.html"))) return;
        // A key of the user's own may be the deployed one, and is not printed.
        const key = chosen.ACCESS_KEY ? "" : `#key=${vars.ACCESS_KEY}`;
        server.config.logger.info(`  ➜  Console: ${server.resolvedUrls?.local[0] ?? "/"}console${key}`);
      };
      if (!engine) return;
      server.config.logger.info(`Local speech engine: ${engine.url}`);
      server.httpServer?.once("close", engine.release);
    },
  };

  return [
    plugin,
    ...cloudflare({
      remoteBindings: isCloud,
      inspectorPort: 0,
      persistState: { path: stateDir },
      config: (worker) => ({
        vars: {
          ...vars,
          ...varsFromEnvironment(process.env, Object.keys({ ...worker.vars, ...fileVars })),
          ...(engine && { LOCAL_ENGINE_URL: engine.url }),
        } as Record<string, string>,
        // A local bucket costs nothing and needs no account, so RECORD alone is enough here.
        r2_buckets: worker.r2_buckets?.some(({ binding }) => binding === "RECORDINGS")
          ? []
          : [{ binding: "RECORDINGS" }],
        // Silences a warning about charges, which cannot arise while remote bindings are off.
        ...(worker.ai && !isCloud && { ai: { ...worker.ai, remote: true } }),
        // Wrangler looks beside this path for `.dev.vars`, and would apply it again over the command line.
        ...(fileVars && { userConfigPath: join(stateDir, "wrangler.jsonc") }),
      }),
    }),
  ];
}

const SHARED: unique symbol = Symbol.for("repartee.engine");

/** On a restart Vite evaluates its config afresh, and only then closes the old server. Both use the one engine. */
async function shareEngine(): Promise<{ url: string; release(): void }> {
  const store = globalThis as { [SHARED]?: { engine: Engine; users: number } };
  store[SHARED] ??= { engine: await superviseEngine(console.warn), users: 0 };
  const shared = store[SHARED];
  shared.users++;
  return {
    url: shared.engine.url,
    release(): void {
      if (--shared.users > 0) return;
      delete store[SHARED];
      void shared.engine.close();
    },
  };
}
