import { defineProject } from "vitest/config";
import { SIDE_BY_SIDE } from "../support/schedule.ts";

export default defineProject({
  test: {
    ...SIDE_BY_SIDE,
    name: "speech-models",
    include: ["*.workerd.test.ts"],
    globalSetup: `${import.meta.dirname}/global-setup.ts`,
    // Each test has its own conversation and its own stand-in, and spends most of its time waiting.
    maxConcurrency: 12,
    testTimeout: 90_000,
  },
});
