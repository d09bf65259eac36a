import { mkdtempSync, rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { expect, onTestFinished, test, vi } from "vitest";
import {
  keptSecret,
  localDefaults,
  needsEngine,
  varsFromEnvironment,
  varsFromFile,
} from "../../src/local/dev-server/dev-vars.ts";
import { localDev } from "../../src/local/dev-server/local-dev.ts";
import { settingOf } from "../../src/providers/settings/parse.ts";

function folder() {
  const path = mkdtempSync(join(tmpdir(), "repartee-"));
  onTestFinished(() => rmSync(path, { recursive: true }));
  return path;
}

test("only settings, provider keys and named variables reach the Worker", () => {
  const wanted = { LLM: "openai:x", OPENAI_API_KEY: "k", GREETING: "hi", SHOP: "tea" };
  const others = { HOME: "/home", CLOUDFLARE_API_KEY: "k", GITHUB_TOKEN: "t", STT: "", REPARTEE_VARS: "A, SHOP" };
  expect(varsFromEnvironment({ ...wanted, ...others }, ["GREETING"])).toEqual(wanted);
});

test.each([
  ["stt", "STT", "deepgram"],
  ["Tts", "TTS", "elevenlabs"],
  ["llm", "LLM", "openai:x"],
  ["s2s", "S2S", "openai"],
] as const)("%s on the command line is named as a mistake for %s", (name, kind, value) => {
  const chosen = varsFromEnvironment({ [name]: value, llm_home: "/models" });
  expect(chosen).toEqual({ [name]: value });
  expect(() => settingOf({ ...localDefaults(chosen), ...chosen }, kind)).toThrow(`Rename it to ${kind}.`);
});

test.each(["utf8", "utf16le"] as const)(".dev.vars is read as Windows saves it in %s", (encoding) => {
  const path = folder();
  expect(varsFromFile(path)).toBeUndefined();
  writeFileSync(join(path, ".dev.vars"), '\ufeffLLM="a b"\r\n# note\r\nTTS = local:slt\r\n', encoding);
  expect(varsFromFile(path)).toEqual({ LLM: "a b", TTS: "local:slt" });
});

test("each state folder keeps a signing secret of its own", () => {
  const state = join(folder(), "state");
  expect(keptSecret(state, "signing-secret")).toMatch(/^[0-9a-f]{64}$/);
  expect(keptSecret(state, "signing-secret")).toBe(keptSecret(state, "signing-secret"));
  expect(keptSecret(folder(), "signing-secret")).not.toBe(keptSecret(state, "signing-secret"));
});

test("the engine is started only if a speech provider needs it and none is named", () => {
  expect(needsEngine({ STT: "deepgram:nova-3, Local:moonshine" })).toBe(true);
  expect(needsEngine({ STT: "deepgram", TTS: "elevenlabs", LLM: "local:rules" })).toBe(false);
  expect(needsEngine({ TTS: "local:flite", LOCAL_ENGINE_URL: "http://127.0.0.1:8788" })).toBe(false);
});

test("Flite's voices are offered only while Flite speaks", () => {
  expect(localDefaults({ LLM: "openai:x" })).toMatchObject({ VOICES: "awb,rms,slt,kal16,kal", LANGUAGES: "en" });
  expect(localDefaults({ TTS: "local:slt" }).VOICES).toBe("slt,awb,rms,kal16,kal");
  expect(localDefaults({ TTS: "elevenlabs" })).not.toHaveProperty("VOICES");
});

test("the console's link is printed only for a project that has the page", async () => {
  const root = folder();
  vi.stubEnv("REPARTEE_STATE_DIR", join(root, "state"));
  vi.stubEnv("LOCAL_ENGINE_URL", "http://127.0.0.1:8788");
  onTestFinished(() => vi.unstubAllEnvs());
  const [plugin] = await localDev({ command: "serve", mode: "development" }, () => []);
  const lines = [];
  const server = { printUrls() {}, config: { root, logger: { info: (line) => lines.push(line) } } };
  plugin.configureServer(server);
  server.printUrls();
  expect(lines).toEqual([]);
  writeFileSync(join(root, "console.html"), "");
  server.printUrls();
  expect(lines).toEqual([expect.stringContaining("Console: /console")]);
});

test("a build gets no development settings", async () => {
  const received = [];
  await localDev({ command: "build", mode: "production" }, (options) => {
    received.push(options);
    return [];
  });
  expect(received).toEqual([undefined]);
});
