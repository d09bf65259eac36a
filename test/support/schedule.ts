import { availableParallelism } from "node:os";

/** For tests that may share the processor. Many spend their time waiting, so there is one more worker than cores. */
export const SIDE_BY_SIDE = {
  maxWorkers: availableParallelism() + 1,
  sequence: { groupOrder: 1 },
  testTimeout: 20_000,
};

/** For tests that speak in real time. They run last, so that they have the processor to themselves. */
export const REAL_TIME = { testTimeout: 90_000, hookTimeout: 90_000 };
