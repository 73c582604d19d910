import assert from "node:assert/strict";
import { RecordLog } from "../../lib/cache/record_log.ts";
import { runs } from "../index/fixture.ts";

Deno.test("writers add to one log, and damage loses only the record that it hits", () => {
  using run = runs();
  const path = `${run.root}/folder/log`;
  const [one, other] = [new RecordLog(path), new RecordLog(path)];
  one.set("a", "first");
  other.set("b", "second\n\t");
  one.set("c", "third");
  Deno.writeTextFileSync(path, Deno.readTextFileSync(path).replace("first", "fixst").slice(0, -1));
  other.set("d", "fourth");
  const log = new RecordLog(path);
  assert.deepEqual([..."abcd"].map((key) => log.get(key)), [undefined, "second\n\t", undefined, "fourth"]);
  log.set("a", "again");
  assert.equal(new RecordLog(path).get("a"), "again");
});

Deno.test("superseded records do not pile up", () => {
  using run = runs();
  const path = `${run.root}/log`;
  new RecordLog(path).set("kept", true);
  for (let count = 1; count <= 200; count++) new RecordLog(path).set("count", count);
  assert.deepEqual([new RecordLog(path).get("kept"), new RecordLog(path).get("count")], [true, 200]);
  assert.ok(Deno.readTextFileSync(path).split("\n").length < 40);
});
