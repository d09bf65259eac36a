/**
 * Vite would send workerd 600 modules one at a time, for each folder of tests and each worker, which takes longer than
 * the tests. So what they import from src/ and from packages is bundled once a run, and workerd loads that by itself.
 */
import { globSync, readFileSync, rmSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { build } from "esbuild";
import { FOR_WORKERD } from "./workerd-bundle.ts";

const ROOT = join(import.meta.dirname, "../..");
const OUT = join(ROOT, "node_modules/.cache/workerd-tests", String(process.pid));
/** A package that is left out still works, but slowly, and apart from the copy that the source uses. */
const PACKAGES = ["@ai-sdk/provider", "@cloudflare/voice", "agents", "ai", "ai/test", "jose", "zod"];
const SHARED = Symbol.for("repartee.prebundle");

/** A package's name, or a source file's path from the root. */
const entryOf = (specifier, importer) =>
  /^[./]/.test(specifier) ? relative(ROOT, resolve(dirname(importer), specifier)) : specifier;
const outputOf = (entry) => entry.replaceAll(/\W/g, "_");

/** The source files that the tests and their helpers import. */
function importedSource() {
  const files = new Set(globSync(["test/*/worker.ts", "test/**/*.workerd.test.ts"], { cwd: ROOT }));
  for (const file of files) {
    if (file.startsWith("src")) continue;
    for (const [, specifier] of readFileSync(join(ROOT, file), "utf8").matchAll(/from "(\.[^"]+\.ts)"/g))
      files.add(entryOf(specifier, join(ROOT, file)));
  }
  return [...files].filter((file) => file.startsWith("src"));
}

/** The test pool reads a module's type from this query, which it does not document. */
const wasmAsModule = {
  name: "wasm-as-module",
  setup: (build) =>
    build.onResolve({ filter: /\.wasm$/ }, ({ path }) => ({
      path: `${relative(OUT, join(ROOT, "node_modules", path))}?mf_vitest_force=CompiledWasm`,
      external: true,
    })),
};

async function bundle() {
  const entries = new Set([...PACKAGES, "src/index.ts", ...importedSource()]);
  process.once("exit", () => rmSync(OUT, { recursive: true, force: true }));
  await build({
    absWorkingDir: ROOT,
    entryPoints: [...entries].map((entry) => ({ in: entry, out: outputOf(entry) })),
    outdir: OUT,
    outExtension: { ".js": ".mjs" },
    ...FOR_WORKERD,
    plugins: [wasmAsModule],
    splitting: true,
  });
  return entries;
}

export const prebundle = {
  name: "prebundle",
  enforce: "pre",
  config: {
    order: "post",
    handler(config) {
      config.test.server.deps.inline = [/^(?!.*\/workerd-tests\/)/];
    },
  },
  async resolveId(specifier, importer = "") {
    // Each project's configuration has its own copy of this module.
    globalThis[SHARED] ??= bundle();
    const entry = entryOf(specifier, importer);
    if ((await globalThis[SHARED]).has(entry)) return join(OUT, `${outputOf(entry)}.mjs`);
  },
};
