import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import type { TestProject } from "vitest/node";
import { FOR_WORKERD } from "../support/workerd-bundle.ts";

declare module "vitest" {
  interface ProvidedContext {
    workerUrl: string;
  }
}

/** Runs the agent in workerd. The tests stay in Node, beside the stand-ins that they steer. */
export default async function setup(project: TestProject) {
  const { outputFiles } = await build({
    entryPoints: [`${import.meta.dirname}/worker.ts`],
    ...FOR_WORKERD,
    external: [...FOR_WORKERD.external, "./opus.wasm"],
    // Failures are provoked on purpose, and their logs would bury the results.
    define: { SHOW_LOG: String(Boolean(process.env.WORKER_LOG)) },
    write: false,
  });
  const wasm = readFileSync(createRequire(import.meta.url).resolve("@evan/opus/wasm/opus.wasm"));
  const workerd = new Miniflare(
    convertV4MiniflareOptions({
      cf: false,
      compatibilityDate: "2026-08-15",
      compatibilityFlags: ["nodejs_compat"],
      modules: [
        { type: "ESModule", path: "worker.js", contents: outputFiles[0]?.text },
        { type: "CompiledWasm", path: "opus.wasm", contents: wasm },
      ],
      durableObjects: {
        Talker: { className: "Talker", useSQLite: true },
        Hasty: { className: "Hasty", useSQLite: true },
      },
      bindings: { ACCESS: "open", SIGNING_SECRET: "a-secret-for-tests-0123456789abcdef" },
    }),
  );
  project.provide("workerUrl", (await workerd.ready).href);
  return () => workerd.dispose();
}
