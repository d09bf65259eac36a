import { sqliteObjects, workerdProject } from "../support/workerd-project.ts";

const CLASSES = [
  "Assistant",
  "Dictation",
  "Plain",
  "Eager",
  "Tight",
  "Filtered",
  "Judged",
  "Capped",
  "Notes",
  "Stock",
  "Recorded",
];

export default workerdProject(import.meta.dirname, {
  main: "worker.ts",
  miniflare: {
    modulesRules: [{ type: "CompiledWasm", include: ["**/*.wasm"] }],
    durableObjects: sqliteObjects(CLASSES),
    ratelimits: { CALL_RATE_LIMIT: { namespace_id: "1", simple: { limit: 3, period: 60 } } },
    bindings: {
      STT: "local:moonshine",
      TTS: "local:flite",
      LLM: "local:rules",
      // Nothing listens here: each call has the test kit's transcriber and voice.
      LOCAL_ENGINE_URL: "http://127.0.0.1:9",
      DEMO_DAILY_TURNS: "2",
      VOICES: "awb, slt",
      LANGUAGES: "en,de",
      ACCESS_KEY: "the-owners-access-key",
      SIGNING_SECRET: "a-signing-secret-of-ample-length-for-tests",
      SEED: process.env.SEED ?? "",
      RUNS: process.env.RUNS ?? "",
    },
  },
});
