/** What a refusal says, and what it counts for, against a loopback server that refuses as it is told. */
import { once } from "node:events";
import { createServer } from "node:http";
import { text } from "node:stream/consumers";
import { generateText } from "ai";
import { expect, onTestFinished, test } from "vitest";
import { Log } from "../../../src/log/log.ts";
import { providersFromBindings } from "../../../src/providers/from-bindings.ts";

async function refusing(answer) {
  const server = createServer(async (request, response) => {
    const [status, body] = answer(JSON.parse(await text(request)));
    response.writeHead(status, { "content-type": "application/json" }).end(JSON.stringify(body));
  });
  await once(server.listen(0, "127.0.0.1"), "listening");
  const stop = () => server.close().closeAllConnections();
  onTestFinished(stop);
  return { url: `http://127.0.0.1:${server.address().port}`, stop };
}

const KEYS = { ELEVENLABS_API_KEY: "key-1", DEEPGRAM_API_KEY: "key-2", OPENAI_API_KEY: "key-3" };
const logged = (work) => work.then(String, (error) => new Log({}, () => "").describe(error));
const ask = (model) => generateText({ model, prompt: "hi", maxRetries: 0 });
const VOICES = ["elevenlabs?voice=v", "deepgram", "workers-ai", "openai:tts-1", "openai-compatible:kokoro"];

test.each(VOICES)("a 422 from %s is logged without the words that it quotes", async (voice) => {
  const { url } = await refusing((body) => {
    const message = `cannot pronounce: ${body.text ?? body.input}`;
    return [422, { detail: [{ msg: "cannot pronounce", input: body }], error: { message } }];
  });
  const { tts } = providersFromBindings({ TTS: `${voice}@${url}`, ...KEYS });
  for (const phrase of ['Your PIN is "4471",\nMs Haddad.', "Haddad.", "哈达德女士的密码是4471"]) {
    expect(await logged(tts.synthesize(phrase))).toMatch(/^(?!.*(PIN|4471|Haddad|密码)).*cannot pronounce/);
  }
});

test.each([
  ["in part", (said) => `value='${said.slice(0, 19)}...${said.slice(-11)}' is too long`],
  ["by one word", () => "the word 'Haddad' is too long"],
  ["by a number", () => "4471 is too long"],
  ["in ASCII", (said) => `${said.replace("é", "\\u00e9").toUpperCase()} is too long`],
])("a model's error that quotes the caller %s is logged without the words", async (_name, quote) => {
  const { url } = await refusing(({ messages }) => [400, { error: { message: quote(messages[0].content) } }]);
  const { model } = providersFromBindings({ LLM: `openai-compatible:m@${url}` });
  const line = await logged(generateText({ model, prompt: "I am René Haddad and my secret is 4471", maxRetries: 0 }));
  expect(line).toMatch(/^(?!.*(Ren|Haddad|4471)).*is too long/i);
});

test("an error that only shares a word or two with the conversation is left whole", async () => {
  const message = "No such model in this region. Check the id.";
  const { url } = await refusing(() => [400, { error: { message } }]);
  const { model } = providersFromBindings({ LLM: `openai-compatible:m@${url}` });
  const prompt = ["No.", "Is it in this shop? Check the model."].map((content) => ({ role: "user", content }));
  expect(await logged(generateText({ model, prompt, maxRetries: 0 }))).toContain(message);
});

test("an AI SDK error from a model of the owner's own is logged without the words that it quotes", async () => {
  const requestBodyValues = { model: "big-one-2", messages: [{ role: "user", content: "my secret is 4471" }] };
  const error = Object.assign(new Error("big-one-2 refused the user: my secret is 4471"), { requestBodyValues });
  expect(await logged(Promise.reject(error))).toBe("Error: big-one-2 refused the user: […]");
});

test.each([
  [400, "first"],
  [413, "first"],
  [422, "first"],
  [401, "second"],
  [503, "second"],
])("after one caller's two %is, the next caller gets the %s provider", async (status, expected) => {
  let failing = true;
  const serve = (name) =>
    refusing(() => {
      if (name === "first" && failing) return [status, { error: { message: "no" } }];
      return [200, { choices: [{ message: { content: name } }] }];
    });
  const urls = [(await serve("first")).url, (await serve("second")).url];
  for (const service of ["openai-compatible:m", "workers-ai:@cf/a/b"]) {
    const { model } = providersFromBindings({ LLM: urls.map((url) => `${service}@${url}`).join() });
    failing = true;
    await ask(model);
    await ask(model);
    failing = false;
    expect((await ask(model)).text).toBe(expected);
  }
});

test("a server that is not running is named by its host, and by no more of its address", async () => {
  const { url, stop } = await refusing(() => []);
  stop();
  const address = `${url}/hidden/v1`;
  const { model, tts } = providersFromBindings({
    LLM: `openai-compatible:m@${address}`,
    TTS: `deepgram@${address}`,
    ...KEYS,
  });
  for (const line of [await logged(ask(model)), await logged(tts.synthesize("hello"))]) {
    expect(line).toContain(`nothing answers at ${new URL(url).host}`);
    expect(line).not.toContain("hidden");
  }
});
