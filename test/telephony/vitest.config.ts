import { sqliteObjects, workerdProject } from "../support/workerd-project.ts";

export default workerdProject(import.meta.dirname, {
  main: "worker.ts",
  miniflare: {
    durableObjects: sqliteObjects(["FrontDesk"]),
  },
});
