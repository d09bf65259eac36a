/** The engine as a child process, which never outlives its parent. */
import { type ChildProcess, fork } from "node:child_process";
import { setTimeout as sleep } from "node:timers/promises";
import type { Engine } from "./engine.ts";
import { siblingFile } from "./packages.ts";

/** After a failure that may well repeat, as when something else has taken the port. */
const RETRY_MS = 2000;

interface EngineProcess extends Engine {
  child: ChildProcess;
  /** Resolves, with the cause, when the process has gone. */
  exited: Promise<string>;
}

/** Resolves once the port is open, so that the models load while the parent does its own starting. */
export function spawnEngine(port = 0): Promise<EngineProcess> {
  const child = fork(siblingFile("main"), [String(port)], {
    execArgv: [],
    stdio: ["ignore", "inherit", "inherit", "ipc"],
  });
  let cause: string | undefined;
  const exited = new Promise<string>((resolve) => {
    child.on("close", (code, signal) => resolve(cause ?? `The local engine ended with ${signal ?? `status ${code}`}.`));
  });
  async function close(): Promise<void> {
    // It has nothing to save.
    child.kill("SIGKILL");
    await exited;
  }

  return new Promise((resolve, reject) => {
    child.on("error", reject);
    child.on("message", (message: { error: string } | { url: string; port: number }) => {
      if ("error" in message) cause = message.error;
      else resolve({ ...message, child, exited, close });
    });
    void exited.then((reason) => reject(new Error(reason)));
  });
}

/** Starts the engine, and starts it again on the same port whenever it dies. */
export async function superviseEngine(warn: (message: string) => void): Promise<Engine> {
  let engine = await spawnEngine();
  let isClosed = false;
  const { url, port } = engine;

  async function keepAlive(): Promise<void> {
    while (true) {
      const cause = await engine.exited;
      if (isClosed) return;
      try {
        warn(`${cause} Starting it again.`);
        if (engine.child.exitCode) await sleep(RETRY_MS, undefined, { ref: false });
        engine = await spawnEngine(port);
        if (isClosed) return await engine.close();
      } catch (error) {
        warn((error as Error).message);
        await sleep(RETRY_MS, undefined, { ref: false });
      }
    }
  }
  void keepAlive();

  return {
    url,
    port,
    close() {
      isClosed = true;
      return engine.close();
    },
  };
}
