import type { BuildOptions } from "esbuild";

/** What esbuild needs to bundle for workerd, as wrangler does. */
export const FOR_WORKERD = {
  conditions: ["workerd", "worker", "browser"],
  external: ["cloudflare:*", "node:*", "path", "os"],
  bundle: true,
  format: "esm",
  keepNames: true,
} satisfies BuildOptions;
