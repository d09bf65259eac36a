/** The console against the dev stack. The tests share one log, which is empty at first, and run in order. */
import { readFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";
import type { Browser, Page } from "playwright-core";
import { afterAll, beforeAll, expect, test } from "vitest";
import { logOf } from "../../src/routes/owner/call-list.ts";
import { refusalResponse } from "../../src/routes/refusals.ts";
import { launchChromium } from "../support/chromium.ts";
import { type DevServer, startDevServer } from "../support/dev-server.ts";
import { synthesizeSpeech } from "../support/speech.ts";
import { WireCaller } from "../support/wire-caller.ts";
import { button, expectAccessible, PATIENCE, said, type, untilStatus, visit } from "../ui/visit.ts";
import { pastCall, writeToLog } from "./past-calls.ts";

const KEY = "the+owner's/access=key";
const HOSTILE = `<img src=x onerror="document.title='run'"><script>throw 1</script>${"W".repeat(120)}`;
const NOW = Date.now();
const PAST = Array.from({ length: 60 }, (_, number) => pastCall(number, NOW - 3_600_000));
let server: DevServer;
let browser: Browser;

beforeAll(async () => {
  [server, browser] = await Promise.all([
    startDevServer({ vars: { ACCESS_KEY: KEY, RECORD: "true" } }),
    launchChromium(),
  ]);
}, 200_000);
afterAll(() => Promise.all([browser?.close(), server?.stop()]));

const open = (query = "", options = {}) =>
  visit(browser, `${server.url}/console${query}#key=${KEY}`, { locale: "en-US", ...options });
const api = (path: string, method = "GET", key = KEY) =>
  fetch(`${server.url}/api/calls${path}`, { method, headers: { Authorization: `Bearer ${key}` } });
const link = (page: Page, name: string | RegExp) => page.getByRole("link", { name });
const rows = (page: Page) => page.getByRole("table", { name: "Finished calls" }).locator("tbody tr");
const untilRows = (page: Page, count: number) => expect.poll(() => rows(page).count(), PATIENCE).toBe(count);
const shown = (page: Page, text: string | RegExp) => page.getByText(text).first().waitFor();

async function confirm(page: Page, name: string) {
  await button(page, name).click();
  await page.getByRole("dialog").getByRole("button", { name }).click();
}

async function expectOnlyText(page: Page) {
  expect(await page.locator("main :is(img, script)").count()).toBe(0);
  expect(await page.evaluate(() => document.documentElement.scrollWidth - innerWidth)).toBe(0);
}

test("a wrong key is refused, and the right one leaves the address and lasts as long as the tab", async () => {
  const page = await visit(browser, `${server.url}/console#key=ключ`);
  await shown(page, "only ASCII");
  await page.getByLabel("Access key").fill("not-the-right-key");
  await page.keyboard.press("Enter");
  await shown(page, "That access key is wrong.");
  await expectAccessible(page);

  await page.goto(`${server.url}/console#key=${KEY}`);
  await shown(page, "No calls yet");
  expect(page.url()).toBe(`${server.url}/console`);
  await page.reload();
  await shown(page, "No calls yet");
  await expectAccessible(page);
  await link(page, "Trends").click();
  await shown(page, "Nothing to plot");
  expect(await page.context().storageState()).toEqual({ cookies: [], origins: [] });
  await button(page, "Lock").click();
  await page.getByLabel("Access key").waitFor();
  expect(await page.evaluate(() => sessionStorage.length)).toBe(0);
});

test("it says that there is no log in the server's words, and outlasts a lost connection", async () => {
  const page = await open();
  const refusal = await Promise.try(() => logOf({})).catch(refusalResponse);
  const answer = { status: refusal.status, body: await refusal.text() };
  await page.route(/\/api\/calls/, (route) => route.fulfill(answer));
  await page.reload();
  await shown(page, /There is no call log.*CALL_LOG/);
  await page.route(/\/api\/calls/, (route) => route.abort());
  await button(page, "Try again").click();
  await shown(page, "The server cannot be reached.");
  await page.unrouteAll();
  await shown(page, "No calls yet");
});

test("a spoken call has its tool call, cut-off words and waterfall, in step with its recording", async () => {
  const [first, second] = [await synthesizeSpeech("What can you do?"), await synthesizeSpeech("What time is it?")];
  const caller = await WireCaller.call(server.url);
  await caller.say(first);
  await caller.until(() => caller.status === "speaking");
  await sleep(1000);
  await caller.say(second);
  await caller.until(() => /It's \d/.test(JSON.stringify(caller.messages)) && caller.status === "listening");
  caller.hangUp();

  const page = await open();
  await rows(page).click();
  const [question, cut, reply] = [
    said(page, "user", /what time is it/i),
    said(page, "assistant", "cut off"),
    said(page, "assistant", /It's \d/),
  ];
  expect(await cut.locator("s").textContent()).toMatch(/light mode\.$/);
  await reply.locator(".rp-tool summary", { hasText: "get_time" }).click();
  await reply.getByText(/"time": "\d/).waitFor();
  await reply.getByText(/Wait [\d,]+ ms/).click();
  expect(await reply.getByRole("table", { name: "The whole turn" }).getByRole("rowheader").allTextContents()).toEqual(
    expect.arrayContaining(["Transcription", "Model", "get_time", "Synthesis", "Playback"]),
  );

  const audio = page.locator("audio");
  const playedFrom = () =>
    audio.evaluate(({ played }: HTMLAudioElement) => (played.length ? played.start(0) * 1000 : -1));
  expect(await playedFrom()).toBe(-1);
  await question.locator(".rp-text").click();
  await reply.and(page.locator("[aria-current]")).waitFor();
  await button(page, "Pause").click();
  const [{ agent, name }] = (await (await api("")).json()).calls;
  const { messages } = await (await api(`/${agent}/${name}/report`)).json();
  expect(await playedFrom()).toBeCloseTo(messages.at(-2).call.startMs, -2);
  await page.getByRole("slider").fill(String(messages[0].call.startMs + 200));
  await expect.poll(() => page.locator("li[aria-current] .rp-text").allTextContents()).toEqual([messages[0].text]);
  await expectAccessible(page);

  const { token } = await (await api(`/${agent}/${name}/token`, "POST")).json();
  const renewal = async () => (await api(`/${agent}/${name}/token`, "POST", token)).status;
  await button(page, "Revoke tokens").click();
  await expectAccessible(page);
  await button(page, "Cancel").click();
  expect(await renewal()).toBe(200);
  await confirm(page, "Revoke tokens");
  await shown(page, "Its tokens have been revoked.");
  expect(await renewal()).toBe(401);
  await expect
    .poll(async () => (await fetch(server.url + (await audio.getAttribute("src")))).status, PATIENCE)
    .toBe(200);

  const address = page.url();
  await confirm(page, "Delete conversation");
  await shown(page, "No calls yet");
  await page.goto(address);
  await shown(page, "The call log has no such report.");
});

test("a live call is followed, spoken into and ended, and becomes its report", async () => {
  const [page, caller] = await Promise.all([open(), visit(browser, server.url)]);
  await button(caller, "Start call").click();
  await link(page, /^Live/).click();
  await untilStatus(caller, "listening");
  await type(caller, HOSTILE);
  await said(page, "user", HOSTILE).waitFor();
  const inProgress = page.locator(".interim").getByText("You said");
  await inProgress.waitFor();
  // The echo is long, and the owner's words wait for it.
  await button(caller, "Stop speaking").click();
  await inProgress.waitFor({ state: "detached" });
  expect(await said(page, "assistant", HOSTILE).count()).toBe(1);
  await expectOnlyText(page);
  await expectAccessible(page);

  // As across a restart.
  await page.route(/\/live$/, (route) => route.fulfill({ json: { calls: [] } }));
  await shown(page, "ended or is reconnecting");
  expect(await said(page, "user", HOSTILE).count()).toBe(1);
  await page.unrouteAll();

  const words = page.getByLabel("Words for the agent to say");
  await words.fill("One <b>moment</b>.");
  await words.press("Enter");
  await said(caller, "assistant", "moment").waitFor();
  await said(page, "assistant", "moment").first().waitFor();
  expect(await words.inputValue()).toBe("");
  await confirm(page, "End call");
  await button(caller, "Start call").waitFor();
  await shown(page, "Agent hung up");
  await button(page, "Play").waitFor();
  await said(page, "user", HOSTILE).waitFor();
});

test("the log is paged, filtered and exported, and Back and reload keep the place", async () => {
  await writeToLog(server.stateDir, PAST);
  const page = await open("?period=30");
  await untilRows(page, 50);
  await link(page, "Older").click();
  await untilRows(page, (await (await api("?limit=200")).json()).calls.length - 50);
  await link(page, "Newer").click();
  await untilRows(page, 50);
  await rows(page).last().scrollIntoViewIfNeeded();
  const scrolled = await page.evaluate(() => scrollY);
  await rows(page).last().click();
  await shown(page, "Usage and cost");
  await page.goBack();
  await expect.poll(() => page.evaluate(() => scrollY)).toBe(scrolled);

  await page.getByLabel("Search transcripts").pressSequentially("parcel");
  await untilRows(page, 20);
  await page.getByRole("textbox", { name: "Agent" }).fill("dictation");
  await untilRows(page, 4);
  await page.getByRole("combobox", { name: "Outcome" }).selectOption("Failed");
  await shown(page, "No calls match");
  await page.goBack();
  await untilRows(page, 4);
  expect(await page.getByRole("combobox", { name: "Outcome" }).inputValue()).toBe("");
  await page.reload();
  await untilRows(page, 4);
  expect(await page.getByLabel("Search transcripts").inputValue()).toBe("parcel");
  await expectAccessible(page);

  const [download] = await Promise.all([page.waitForEvent("download"), button(page, "Export CSV").click()]);
  expect(readFileSync(await download.path(), "utf8").match(/call-\d+/g)).toEqual([
    "call-4",
    "call-19",
    "call-34",
    "call-49",
  ]);

  await link(page, "Clear filters").click();
  await page.getByRole("textbox", { name: "Caller" }).fill("+12025550101");
  await untilRows(page, 2);
  await page.getByRole("combobox", { name: "Time" }).selectOption("Last 24 hours");
  await untilRows(page, 1);
});

test("the plots and their table agree with the calls", async () => {
  const calls = PAST.filter(({ agent }) => agent === "dictation");
  const sum = (of) => calls.reduce((total, call) => total + of(call), 0);
  const page = await open("?view=trends&agent=dictation");
  await page.getByText("as a table").click();
  const waits = calls.map(({ medianWaitMs }) => Math.round(medianWaitMs / 10) * 10).sort((a, b) => a - b);
  expect(await page.locator(".readout strong").allTextContents()).toEqual([
    "12",
    ...[waits[5], waits[11]].map((ms) => `${ms.toLocaleString("en-US")} ms`),
    String(sum((call) => call.interruptions)),
    "0",
    `$${sum((call) => call.cost.usd).toFixed(2)}`,
  ]);
  const daily = (await page.locator("tbody td:first-of-type").allTextContents()).map(Number);
  expect([daily.length, daily.reduce((a, b) => a + b)]).toEqual([30, 12]);
  const plot = page.getByRole("img", { name: new RegExp(`^Calls, each day .* Highest: ${Math.max(...daily)},`) });
  expect((await plot.locator(".bars").getAttribute("d")).match(/M/g)).toHaveLength(daily.filter(Boolean).length);
  await expectAccessible(page);
});

test("hostile text stays text in every part of a report, and fits a phone", async () => {
  const call = pastCall(0, NOW);
  const data = { [HOSTILE]: HOSTILE, nested: { list: [HOSTILE] } };
  const tools = [{ id: "t", name: HOSTILE, state: "failed", input: data, output: HOSTILE }];
  const messages = call.messages.map((message) => ({ ...message, text: HOSTILE, tools }));
  const turns = [...call.turns, { turnId: "lost", source: "text", outcome: "model_error", startMs: 9000, spans: [] }];
  const texts = { callerId: HOSTILE, summary: HOSTILE, data, clientData: data, fields: data, messages, turns };
  await writeToLog(server.stateDir, [{ ...call, id: "hostile", ...texts }]);
  const page = await open(`?callerId=${encodeURIComponent(HOSTILE)}`, { viewport: { width: 360, height: 740 } });
  await untilRows(page, 1);
  await expectOnlyText(page);
  await expectAccessible(page);
  await rows(page).click();
  await shown(page, "No price is known for the model");
  await shown(page, "Typed turn · the model failed");
  for (const summary of await page.locator("summary").all()) await summary.click();
  for (const title of ["Summary", "Fields", "Caller’s data", "Sent by the client", "Conversation"])
    expect(await page.getByRole("heading", { name: title, exact: true }).locator("..").textContent()).toContain(
      HOSTILE,
    );
  await expectOnlyText(page);
  await expectAccessible(page);
});
