/** The quick start in the manual of `@cloudflare/voice`, with only its imports changed. */
import assert from "node:assert/strict";
import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { build } from "esbuild";
import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { controlOf } from "../stand-ins/control.ts";
import { startStandIns } from "../stand-ins/server.ts";
import { tones } from "../stand-ins/tones.ts";
import { launchChromium } from "../support/chromium.ts";
import { FOR_WORKERD } from "../support/workerd-bundle.ts";
import { run } from "./shell.ts";

/** What the manual leaves to its reader: the Worker's entry, its types, and a page to put the component on. */
const REST = {
  "server.ts": `
import { routeAgentRequest } from "agents";
declare global { interface Env extends Cloudflare.Env { AI: Ai } }
export default { fetch: async (request: Request, env: Env) => (await routeAgentRequest(request, env)) ?? new Response(null, { status: 404 }) };`,
  "client.tsx": `
import { createRoot } from "react-dom/client";
createRoot(document.body.appendChild(document.createElement("div"))).render(<VoiceUI />);`,
};

function blocksOf(project: string) {
  const manual = readFileSync(join(project, "node_modules/agents/docs/voice.md"), "utf8");
  const section = manual.split(/^## /m).find((part) => part.startsWith("Quick Start")) ?? "";
  const block = (language: string) => {
    const code = new RegExp(`^\`\`\`${language}\\n(.*?)^\`\`\``, "ms").exec(section)?.[1];
    assert(code, `The quick start has no ${language} block.`);
    return code;
  };
  const ours = (code: string) => {
    const changed = code.replace(/from "(?:agents|@cloudflare)\/voice/g, 'from "repartee');
    assert.notEqual(changed, code);
    return changed;
  };
  const config = JSON.parse(block("jsonc").replace(/^\/\/.*$/gm, ""));
  return { "server.ts": ours(block("typescript")), "client.tsx": ours(block("tsx")), config };
}

export async function compileQuickStart(project: string) {
  const blocks = blocksOf(project);
  const folder = join(project, "quick-start");
  mkdirSync(folder, { recursive: true });
  for (const [file, base] of [
    ["server.ts", "tsconfig.json"],
    ["client.tsx", "tsconfig.browser.json"],
  ]) {
    writeFileSync(join(folder, file), blocks[file] + REST[file]);
    writeFileSync(join(folder, base), JSON.stringify({ extends: `../${base}`, include: [file] }));
    await run(project, "npx", "tsc", "--strict", "-p", join(folder, base));
  }
}

export async function runQuickStart(project: string) {
  const { config } = blocksOf(project);
  const folder = join(project, "quick-start");
  const { outputFiles } = await build({
    ...FOR_WORKERD,
    absWorkingDir: folder,
    entryPoints: ["server.ts"],
    // The log of each turn would bury the results.
    drop: ["console"],
    write: false,
  });
  await build({
    absWorkingDir: folder,
    bundle: true,
    format: "esm",
    entryPoints: ["client.tsx"],
    jsx: "automatic",
    outdir: "site",
  });
  writeFileSync(join(folder, "site/index.html"), '<!doctype html><script type="module" src="/client.js"></script>');

  const standIns = await startStandIns();
  const worker = new Miniflare(
    convertV4MiniflareOptions({
      name: "quick-start",
      host: "127.0.0.1",
      cf: false,
      compatibilityDate: "2026-08-15",
      compatibilityFlags: ["nodejs_compat"],
      modules: [{ type: "ESModule", path: "worker.js", contents: outputFiles[0].text }],
      assets: { directory: join(folder, "site"), routerConfig: { has_user_worker: true } },
      // The runtime's own AI binding, with the stand-in where the account would be.
      ai: { ...config.ai, remoteProxyConnectionString: new URL(`${standIns.url}/ai-binding`) },
      durableObjects: Object.fromEntries(
        config.durable_objects.bindings.map((each) => [each.name, { className: each.class_name, useSQLite: true }]),
      ),
    }),
  );
  try {
    await talkTo(String(await worker.ready));
    const requests = await controlOf(standIns.url).requests();
    assert.deepEqual(new Set(requests.map(({ path }) => path.split("/").at(-1))), new Set(["flux", "aura-1"]));
    assert.deepEqual(
      requests.filter(({ broke }) => broke),
      [],
    );
  } finally {
    await worker.dispose();
    await standIns.stop();
  }
}

async function talkTo(url: string) {
  const said = "book a table";
  const browser = await launchChromium();
  try {
    const page = await browser.newPage();
    // The stand-in hears only exact tones, which no browser's audio processing leaves whole. They replace the samples
    // in the microphone's frames on the way.
    let toSay = Buffer.from(tones(said).buffer);
    await page.routeWebSocket(/\/agents\//, (socket) => {
      const server = socket.connectToServer();
      socket.onMessage((frame) => {
        if (typeof frame === "string") return server.send(frame);
        server.send(Buffer.concat([toSay], frame.length));
        toSay = toSay.subarray(frame.length);
      });
    });
    await page.goto(url);
    await page.getByRole("button", { name: "Start Call" }).click();
    await page.getByText("Status: speaking").waitFor();
    await page.getByText(`user: ${said}`).waitFor();
    await page.getByText(`assistant: Hello! I heard you say: ${said}`).waitFor();
    await page.getByText("Status: listening").waitFor();
    await page.getByRole("button", { name: "End Call" }).click();
    await page.getByText("Status: idle").waitFor();
  } finally {
    await browser.close();
  }
}
