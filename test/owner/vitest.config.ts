import { sqliteObjects, workerdProject } from "../support/workerd-project.ts";

export default workerdProject(import.meta.dirname, {
  main: "worker.ts",
  miniflare: {
    durableObjects: {
      FRONT_DESK: { className: "Desk", useSQLite: true },
      ...sqliteObjects(["Shop"]),
    },
    d1Databases: ["CALL_LOG", "OTHER_LOG"],
    r2Buckets: ["RECORDINGS"],
    bindings: {
      STT: "workers-ai:flux",
      TTS: "elevenlabs",
      LLM: "workers-ai",
      RECORD: "true",
      ACCESS_KEY: "the-owners-access-key",
      SIGNING_SECRET: "a-signing-secret-of-ample-length-for-tests",
    },
  },
});
