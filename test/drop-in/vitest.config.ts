import { sqliteObjects, workerdProject } from "../support/workerd-project.ts";

const CLASSES = ["Voice", "Masking", "Dictation"].flatMap((kind) => [`Stock${kind}`, `Our${kind}`]);

export default workerdProject(import.meta.dirname, {
  main: "worker.ts",
  miniflare: {
    durableObjects: sqliteObjects(CLASSES),
  },
});
