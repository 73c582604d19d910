import assert from "node:assert/strict";
import { wheelRequestFor } from "../../../lib/install/store/wheel_store.ts";
import { wheelFileOf } from "../../../lib/install/wheel/wheel_file.ts";
import { openWheelStore } from "../../../lib/session/installing/open_wheel_store.ts";
import { makeWheel } from "../../support/wheel.ts";
import { installer } from "../installer.ts";

Deno.test("of three stores that want one wheel, each can stop without harm to the others", async () => {
  await using it = await installer();
  const [asked, finished] = [Promise.withResolvers<void>(), Promise.withResolvers<undefined>()];
  it.box.index.options.intercept = () => {
    it.box.index.options.intercept = undefined;
    asked.resolve();
    return finished.promise;
  };
  const distribution = it.publish(makeWheel("a 1.0"));
  const request = wheelRequestFor(distribution, wheelFileOf(distribution)!, () => it.session.loadIndexClient());
  await using downloading = openWheelStore(it.session);
  await using waiting = openWheelStore(it.session);
  await using staying = openWheelStore(it.session);
  const [first, second, third] = [downloading, waiting, staying].map((store) => store.obtain(request));
  try {
    await asked.promise;
    waiting.stop();
    await assert.rejects(second, { name: "AbortError" });
    downloading.stop();
    await assert.rejects(first, { name: "AbortError" });
    assert.deepEqual(await third, { status: "cached" });
  } finally {
    finished.resolve(undefined);
  }
});
