import { join } from "node:path";
import { transform } from "esbuild";
import { sqliteObjects, workerdProject } from "../support/workerd-project.ts";
import { blocksOf } from "./markdown.ts";

const ROOT = join(import.meta.dirname, "../..");
const CLASSES = ["Assistant", "Shop", "Notes", "MisconfiguredShop"];

/** `sample:Shop` is the block of the README or docs/server.md that has that class. */
const samples = {
  name: "samples",
  resolveId: (id: string) => (id.startsWith("sample:") ? `\0${id}` : undefined),
  load(id: string) {
    if (!id.startsWith("\0sample:")) return;
    const blocks = ["README.md", "docs/server.md"].flatMap((page) => blocksOf(ROOT, page));
    const { code } = blocks.find(({ code }) => code.includes(`class ${id.split(":")[1]} `));
    return transform(code, { loader: "ts" });
  },
};

export default workerdProject(
  import.meta.dirname,
  {
    main: "worker.ts",
    miniflare: {
      durableObjects: sqliteObjects(CLASSES),
      bindings: {
        ACCESS: "open",
        SIGNING_SECRET: "a-signing-secret-of-ample-length-for-tests",
        STT: "local:moonshine",
        TTS: "local:flite",
        LLM: "local:rules",
        // Nothing listens here: each call has the test kit's transcriber and voice.
        LOCAL_ENGINE_URL: "http://127.0.0.1:9",
      },
    },
  },
  { plugins: [samples], resolve: { alias: { repartee: join(ROOT, "src/index.ts") } } },
);
