import { basename, join } from "node:path";
import { cloudflareTest } from "@cloudflare/vitest-pool-workers";
import { defineProject } from "vitest/config";
import { prebundle } from "./prebundle.ts";
import { SIDE_BY_SIDE } from "./schedule.ts";

export const RUNTIME = { compatibilityDate: "2026-08-15", compatibilityFlags: ["nodejs_compat"] };

export const sqliteObjects = (classes) =>
  Object.fromEntries(classes.map((className) => [className, { className, useSQLite: true }]));

/** The `*.workerd.test.ts` files of a folder. `pool` is the pool's options, or a function that returns them. */
export function workerdProject(folder, pool, { plugins = [], ...config } = {}) {
  async function poolOptions() {
    const { main, miniflare, ...rest } = typeof pool === "function" ? await pool() : pool;
    return {
      ...rest,
      main: main && join(folder, main),
      remoteBindings: false,
      miniflare: { ...RUNTIME, cf: false, ...miniflare },
    };
  }
  return defineProject({
    ...config,
    plugins: [...plugins, cloudflareTest(poolOptions), prebundle],
    test: {
      ...SIDE_BY_SIDE,
      name: basename(folder),
      include: ["**/*.workerd.test.ts"],
      setupFiles: join(import.meta.dirname, "stop-objects.ts"),
      // Every test has its own conversation, and loading the source once saves seconds.
      isolate: false,
      expect: { poll: { timeout: 10_000, interval: 10 } },
    },
  });
}
