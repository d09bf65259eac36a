import { defineConfig } from "vitest/config";
import { REAL_TIME, SIDE_BY_SIDE } from "./test/support/schedule.ts";

const OTHER_KINDS = ["**/*.{workerd,live,browser,slow,example}.test.*"];
/** These load modules that look at the browser's globals, or their absence, so each file needs its own process. */
const CLIENT = ["test/{client,react}/**/*.test.{ts,tsx}"];

export default defineConfig({
  test: {
    silent: "passed-only",
    projects: [
      {
        test: {
          ...SIDE_BY_SIDE,
          name: "node",
          include: ["test/**/*.test.{ts,tsx}"],
          exclude: [...OTHER_KINDS, ...CLIENT],
          isolate: false,
          setupFiles: "test/support/restore-globals.ts",
        },
      },
      { test: { ...SIDE_BY_SIDE, name: "client", include: CLIENT, exclude: OTHER_KINDS } },
      // Each folder of tests that run inside workerd brings its own Worker and bindings.
      "test/*/vitest.config.ts",
      {
        test: {
          ...REAL_TIME,
          name: "live",
          include: ["test/**/*.live.test.ts"],
          maxWorkers: 2,
          sequence: { groupOrder: 2 },
        },
      },
      {
        test: {
          ...REAL_TIME,
          name: "browser",
          include: ["test/**/*.{browser,slow}.test.{ts,tsx}"],
          fileParallelism: false,
          sequence: { groupOrder: 3 },
        },
      },
    ],
  },
});
