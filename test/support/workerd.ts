import { type ChildProcess, fork } from "node:child_process";
import { once } from "node:events";
import { mkdtemp, readFile, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { build } from "esbuild";
import { FOR_WORKERD } from "./workerd-bundle.ts";

const LIBOPUS = "@evan/opus/wasm/opus.wasm";

export interface ServedWorker {
  url: string;
  /** Kills workerd with no warning, and starts it again on the same port and storage. */
  restart(): Promise<void>;
  stop(): Promise<void>;
}

/** A bundled Worker and its SQLite Durable Objects, as options for `convertV4MiniflareOptions`. */
export async function workerOptions(entry: URL, classes: string[], vars = {}) {
  const { outputFiles } = await build({
    entryPoints: [entry.pathname],
    ...FOR_WORKERD,
    external: [...FOR_WORKERD.external, LIBOPUS],
    write: false,
  });
  return {
    name: "worker",
    host: "127.0.0.1",
    port: 0,
    cf: false,
    modules: [
      { type: "ESModule", path: "worker.js", contents: outputFiles[0].text },
      { type: "CompiledWasm", path: LIBOPUS, contents: await readFile(new URL(import.meta.resolve(LIBOPUS))) },
    ],
    compatibilityDate: "2026-08-15",
    compatibilityFlags: ["nodejs_compat"],
    bindings: vars,
    // A Worker that records has the call log too.
    ...("RECORD" in vars && { d1Databases: ["CALL_LOG"], r2Buckets: ["RECORDINGS"] }),
    durableObjects: Object.fromEntries(classes.map((className) => [className, { className, useSQLite: true }])),
  };
}

/** One Worker in workerd on loopback. With no Vite in front of it, it is back soon after being killed. */
export async function serveWorker(entry: URL, classes: string[], vars = {}): Promise<ServedWorker> {
  const stateDir = await mkdtemp(join(tmpdir(), "repartee-"));
  const options = { ...(await workerOptions(entry, classes, vars)), stateDir };
  let child: ChildProcess;

  async function start(): Promise<void> {
    child = fork(join(import.meta.dirname, "workerd-process.ts"), {
      execArgv: ["--import", new URL("exit-with-parent.ts", import.meta.url).href],
      serialization: "advanced",
      // Its own process group, so that one signal reaches workerd too.
      detached: true,
      stdio: ["ignore", "ignore", "inherit", "ipc"],
      // What a killed Miniflare leaves behind goes with the state folder.
      env: { ...process.env, TMPDIR: options.stateDir },
    });
    child.send(options);
    options.port = await new Promise((resolve, reject) => {
      child.once("message", resolve);
      child.once("exit", () => reject(new Error("workerd did not start.")));
    });
  }

  async function kill(): Promise<void> {
    if (child.exitCode !== null || child.signalCode) return;
    process.kill(-child.pid, "SIGKILL");
    await once(child, "exit");
  }

  await start();
  return {
    url: `http://127.0.0.1:${options.port}`,
    restart: () => kill().then(start),
    stop: () => kill().then(() => rm(options.stateDir, { recursive: true, force: true, maxRetries: 5 })),
  };
}
