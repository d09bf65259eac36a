import { existsSync, readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { checkDeployment } from "../../src/cli/deploy/checks.ts";
import { folderWith, repartee, standInWrangler } from "./run.ts";

const config = (vars = {}) => ({ ai: { binding: "AI" }, vars });

async function deploy(account, { vars = {}, env = {}, build = "true" } = {}) {
  const cwd = folderWith({ ...standInWrangler({ vars }, account), "package.json": { scripts: { build } } });
  const { code, stdout, stderr } = await repartee(["deploy"], { cwd, env });
  const path = join(cwd, "deploys.json");
  const deployed = existsSync(path) ? JSON.parse(readFileSync(path, "utf8")) : undefined;
  return { code, printed: stdout + stderr, deployed, cwd };
}

test("a new Worker gets both secrets through a private file, and its owner sees the access key once", async () => {
  const { code, printed, deployed } = await deploy({});
  const { ACCESS_KEY, SIGNING_SECRET } = deployed.secrets;
  expect([code, deployed.mode, existsSync(deployed.file)]).toEqual([0, 0o600, false]);
  expect(`${ACCESS_KEY} ${SIGNING_SECRET}`).toMatch(/^(\w{64}) (?!\1)\w{64}$/);
  expect(printed.split(ACCESS_KEY)).toHaveLength(2);
  expect(printed).not.toContain(SIGNING_SECRET);
});

test("only a missing secret is made", async () => {
  const { deployed, printed } = await deploy({ secrets: ["ACCESS_KEY"] });
  expect([Object.keys(deployed.secrets), printed]).toEqual([["SIGNING_SECRET"], ""]);
});

test("the key is shown if a failed deploy has set it, and only then", async () => {
  expect(await deploy({ fails: "after" })).toMatchObject({ code: 1, printed: expect.stringMatching(/\w{64}/) });
  expect(await deploy({ fails: "before" })).toMatchObject({ code: 1, printed: expect.not.stringMatching(/\w{64}/) });
});

test("a declined prompt, on which Wrangler exits 0, is no deploy and hands over no key", async () => {
  const { code, printed, deployed } = await deploy({ declines: true });
  expect([code, deployed]).toEqual([1, undefined]);
  expect(printed).toMatch(/^(?!.*\w{64}).*Nothing was deployed: .*declined/s);
});

test("a build system that reads Wrangler's report still gets it, and its earlier lines are not taken for ours", async () => {
  const reports = folderWith({ "report.json": '{"type":"deploy","version_id":"earlier"}\n' });
  const path = join(reports, "report.json");
  expect((await deploy({ declines: true }, { env: { WRANGLER_OUTPUT_FILE_PATH: path } })).code).toBe(1);
  expect((await deploy({}, { env: { WRANGLER_OUTPUT_FILE_DIRECTORY: reports } })).code).toBe(0);
  expect(readdirSync(reports).map((name) => readFileSync(join(reports, name), "utf8"))).toEqual([
    expect.stringMatching(/earlier.*null/s),
    expect.stringContaining("version-1"),
  ]);
});

test("a login with several accounts is told how to choose before the build, unless the choice is made", async () => {
  const accounts = [
    { name: "Home", id: "1111" },
    { name: "Shop", id: "2222" },
  ];
  const printed = expect.stringMatching(/Home: 1111\n.*Shop: 2222\n.*"account_id".*CLOUDFLARE_ACCOUNT_ID/);
  expect(await deploy({ accounts }, { build: "false" })).toMatchObject({ code: 3, printed, deployed: undefined });
  expect((await deploy({ accounts }, { env: { CI: "true" } })).printed).not.toContain("Home");
  expect((await deploy({ accounts }, { env: { CLOUDFLARE_ACCOUNT_ID: "2222" } })).code).toBe(0);
  expect((await deploy({ accounts, remembered: "2222" })).code).toBe(0);
});

test("a model that is ending is a warning, and the deploy goes on", async () => {
  const { code, printed } = await deploy({}, { vars: { LLM: "workers-ai:@cf/meta/llama-3.2-3b-instruct" } });
  expect([code, printed]).toEqual([0, expect.stringMatching(/^Warning: LLM .*llama-3.2-3b-instruct.* 2026-11-20/m)]);
});

test("the key stays out of a CI log", async () => {
  const { printed, deployed, cwd } = await deploy({}, { env: { CI: "true" } });
  expect(printed).not.toContain(deployed.secrets.ACCESS_KEY);
  expect(readFileSync(join(cwd, ".wrangler/access-key"), "utf8").trim()).toBe(deployed.secrets.ACCESS_KEY);
});

test("a --dry-run that npm took for its own still deploys nothing", async () => {
  const { deployed } = await deploy({ loggedOut: true }, { env: { npm_config_dry_run: "true" } });
  expect(deployed.args).toEqual(["deploy", "--dry-run"]);
});

test.each([
  [{ listError: "Account not found. [code: 7003]" }, {}, 3, "could not be listed"],
  [{ secrets: [], listOutput: "<html>" }, {}, 3, "could not be listed"],
  [{ loggedOut: true }, {}, 3, "npx wrangler login"],
  [{}, { build: "false" }, 1, "the build failed"],
  [{}, { vars: { TTS: "workers-ai,elevenlabs" } }, 2, "npx wrangler secret put ELEVENLABS_API_KEY"],
])("nothing is deployed with %j and %j", async (account, options, code, message) => {
  const printed = expect.stringContaining(message);
  expect(await deploy(account, options)).toMatchObject({ code, printed, deployed: undefined });
});

test.each([
  [{ ACCESS: " Open " }, 'ACCESS is "open"'],
  [{ ACCESS: "demo" }, "CALL_RATE_LIMIT"],
  [{ STT: "workers-ai, Local:moonshine" }, 'STT names "local"'],
  [{ LLM: "local" }, 'LLM names "local"'],
  [{ LLM: "openai-compatible:llama@http://localhost:11434/v1" }, "an address on this machine"],
  [{ TTS: "deepgram", DEEPGRAM_BASE_URL: "http://127.0.0.1:8788" }, "an address on this machine"],
  [{ TTS: "service:VOICE" }, '"binding": "VOICE"'],
  [{ llm: "openai:gpt-6-luna" }, "Rename it to LLM"],
  [{ STT: "whisperer" }, "unknown service"],
])("%j is refused", (vars, message) => {
  expect(() => checkDeployment(config(vars))).toThrow(message);
});

test("a provider's key and address may both be secrets", () => {
  const settings = config({ LLM: "openai-compatible:llama", TTS: "elevenlabs" });
  expect(() => checkDeployment(settings, ["ELEVENLABS_API_KEY"])).toThrow("has no address");
  expect(() => checkDeployment(settings, ["ELEVENLABS_API_KEY", "OPENAI_COMPATIBLE_BASE_URL"])).not.toThrow();
});
