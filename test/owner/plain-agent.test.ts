import { convertV4MiniflareOptions, Miniflare } from "miniflare";
import { expect, onTestFinished, test } from "vitest";
import { workerOptions } from "../support/workerd.ts";

// Not in the test pool: it imitates RPC, and a call to a missing method now and then leaves it an unhandled rejection.
test("an agent without the mixin is still routed and renewed", async () => {
  const vars = { SIGNING_SECRET: "a-signing-secret-of-ample-length-for-tests" };
  const options = await workerOptions(new URL("plain-worker.ts", import.meta.url), ["Chat"], vars);
  const workerd = new Miniflare(convertV4MiniflareOptions(options));
  onTestFinished(() => workerd.dispose());
  const send = (path, init) => workerd.dispatchFetch(`http://localhost${path}`, init);

  const { name, token } = await (await send("/api/calls", { method: "POST" })).json();
  const upgraded = await send(`/agents/chat/${name}?token=${token}`, { headers: { Upgrade: "websocket" } });
  upgraded.webSocket.accept();
  upgraded.webSocket.close();
  const headers = { Authorization: `Bearer ${token}` };
  const renewed = await send(`/api/calls/chat/${name}/token`, { method: "POST", headers });
  expect([upgraded.status, renewed.status]).toEqual([101, 200]);
});
