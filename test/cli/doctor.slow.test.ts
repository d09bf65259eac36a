import { expect, onTestFinished, test } from "vitest";
import { encodeWav } from "../../src/audio/wav.ts";
import { PersonaPlexStage } from "../speech-models/stand-ins/personaplex.ts";
import { controlOf, KEY } from "../stand-ins/control.ts";
import { startStandIns } from "../stand-ins/server.ts";
import { tones } from "../stand-ins/tones.ts";
import { standInVars } from "../stand-ins/vars.ts";
import { folderWith, repartee, standInWrangler } from "./run.ts";

test("tries each provider by itself, once, and names what is wrong", { timeout: 90_000 }, async (context) => {
  const stage = await new PersonaPlexStage().open(context);
  const standIns = await startStandIns();
  onTestFinished(standIns.stop);
  const vars = {
    STT: "deepgram:flux,assemblyai,cartesia,gladia,workers-ai:whisper?turn=silence",
    TTS: "cartesia,elevenlabs,openai,service:VOICE",
    LLM: "workers-ai,local",
    S2S: `personaplex@${stage.url}`,
    ACCESS: "demo",
  };
  const { GLADIA_API_KEY: _, ...keys } = standInVars(standIns.url);
  const devVars = { ...keys, WORKERS_AI_BASE_URL: `${standIns.url}/workers-ai`, WORKERS_AI_API_TOKEN: KEY };
  const cwd = folderWith(
    {
      "wrangler.jsonc": {
        name: "agent",
        compatibility_date: "2026-08-15",
        compatibility_flags: ["nodejs_compat"],
        durable_objects: { bindings: [{ name: "Assistant", class_name: "Assistant" }] },
        vars,
      },
      ".dev.vars": Object.entries(devVars)
        .map((entry) => `${entry.join("=")}\r\n`)
        .join(""),
      "hello.wav": encodeWav(tones("hello"), 16_000),
    },
    { packages: ["wrangler", "@evan/opus"] },
  );
  const env = { ELEVENLABS_API_KEY: "a-key-that-was-revoked" };
  const { code, stdout } = await repartee(["doctor", "--audio", "hello.wav", "--json"], { cwd, env });

  const found = JSON.parse(stdout).findings.map(({ check, ok, detail }) => `${ok ? "ok" : "FAIL"} ${check}: ${detail}`);
  for (const line of [
    /^FAIL Durable Objects: .*new_sqlite_classes/,
    /^FAIL Access: .*CALL_RATE_LIMIT/,
    /^ok STT deepgram:flux: heard "hello"/,
    /^ok STT assemblyai:universal-3-6-pro: heard "hello"/,
    /^ok STT cartesia:ink-2: heard "hello"/,
    /^FAIL STT gladia.*GLADIA_API_KEY is not set/,
    /^ok STT workers-ai:whisper: heard "hello"/,
    /^ok TTS cartesia:sonic-3.5: spoke/,
    /^FAIL TTS elevenlabs.*401/,
    /^ok TTS openai/,
    /^FAIL TTS service:VOICE: .*"services"/,
    /^ok LLM workers-ai.*called a tool.*second turn/,
    /^ok LLM local.*called a tool.*second turn/,
    /^ok S2S personaplex/,
  ]) {
    expect(found).toContainEqual(expect.stringMatching(line));
  }
  expect(code).toBe(1);
  expect(stdout).not.toMatch(new RegExp(`${KEY}|${env.ELEVENLABS_API_KEY}`));
  expect(await controlOf(standIns.url).requests()).toHaveLength(10);
});

test("says how to choose among a login's accounts, and warns without failing the check", async () => {
  const config = {
    ...{ compatibility_flags: [], durable_objects: { bindings: [] }, migrations: [], vars: {} },
    observability: { enabled: true },
  };
  const accounts = [
    { name: "Home", id: "1111" },
    { name: "Shop", id: "2222" },
  ];
  const cwd = folderWith({ ...standInWrangler(config, { accounts }), ".dev.vars": "" });
  const { stdout } = await repartee(["doctor"], { cwd });
  expect(stdout).toMatch(/^FAIL {2}LLM workers-ai.*several accounts.*\n.*Home: 1111/m);
  expect(stdout).toMatch(/^warn {2}Logs: .*invocation_logs/m);
});

test("says that Workers AI needs a login, without trying it", async () => {
  const config = { compatibility_flags: [], durable_objects: { bindings: [] }, migrations: [], vars: {} };
  const cwd = folderWith({ ...standInWrangler(config, { loggedOut: true }), ".dev.vars": "" });
  const { code, stdout } = await repartee(["doctor"], { cwd });
  expect([code, stdout.match(/^FAIL {2}\w+ workers-ai.*npx wrangler login/gm)?.length]).toEqual([1, 3]);
});
