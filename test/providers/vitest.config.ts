import { fileURLToPath } from "node:url";
import { buildSync } from "esbuild";
import { KEY } from "../stand-ins/control.ts";
import { startStandIns } from "../stand-ins/server.ts";
import { standInVars } from "../stand-ins/vars.ts";
import { FOR_WORKERD } from "../support/workerd-bundle.ts";
import { RUNTIME, sqliteObjects, workerdProject } from "../support/workerd-project.ts";

const here = (path: string) => fileURLToPath(new URL(path, import.meta.url));

function worker(name: string, entry: string) {
  const { outputFiles } = buildSync({
    entryPoints: [here(entry)],
    ...FOR_WORKERD,
    // Failures are provoked on purpose, and their logs would bury the results.
    drop: ["console"],
    write: false,
  });
  return {
    name,
    ...RUNTIME,
    modules: [{ type: "ESModule" as const, path: `${name}.js`, contents: outputFiles[0]?.text }],
  };
}

const running = [];
const stopStandIns = {
  name: "stop-stand-ins",
  configureVitest: ({ vitest }) => vitest.onClose(() => Promise.all(running.map(({ stop }) => stop()))),
};

/** Stand-ins have one log and one set of faults, so each workerd gets its own. */
async function poolWithStandIns() {
  const standIns = await startStandIns();
  running.push(standIns);
  const { url } = standIns;
  // The runtime's own AI binding, with the stand-in where the account would be.
  const ai = { binding: "AI", remoteProxyConnectionString: new URL(`${url}/ai-binding`) as never };
  return {
    // Otherwise workerd prints a stack for every response that a test breaks off.
    verbose: false,
    miniflare: {
      ai,
      bindings: { ...standInVars(url), STAND_IN_URL: url },
      serviceBindings: { MY_PROVIDER: "my-provider", AGENTS: "agents" },
      workers: [
        { ...worker("my-provider", "../../examples/provider-worker/worker.ts"), ai },
        {
          ...worker("agents", "agent-worker.ts"),
          ai,
          bindings: {
            DEEPGRAM_API_KEY: KEY,
            STAND_INS: standInVars(url),
            STT: "deepgram:flux,workers-ai:nova-3",
            TTS: "deepgram,workers-ai:aura-2",
          },
          durableObjects: sqliteObjects(["Stock", "Chosen", "Scripted"]),
          // The published Deepgram provider has a fixed address.
          outboundService: "to-stand-in",
        },
        {
          name: "to-stand-in",
          ...RUNTIME,
          modules: true,
          script: `export default { fetch: (request) => fetch(request.url.startsWith("${url}/") ? request.url : request.url.replace(/^.+?\\/\\/[^/]+/, "${url}/deepgram"), request) }`,
        },
      ],
    },
  };
}

export default workerdProject(import.meta.dirname, poolWithStandIns, { plugins: [stopStandIns] });
