import assert from "node:assert/strict";
import { withRollback } from "../../lib/project/edit/rollback.ts";
import { writeUserFile } from "../../lib/system/user_file.ts";
import { needs } from "../support/machine.ts";
import { sandbox } from "../support/sandbox.ts";

Deno.test(
  "a user's file keeps its owner, its mode and both kinds of link",
  needs("symbolic links", "file modes"),
  async () => {
    await using box = sandbox();
    box.write({ alone: "old text", shared: "old text" });
    Deno.linkSync(box.path("shared"), box.path("twin"));
    for (const name of ["alone", "shared"]) {
      Deno.symlinkSync(name, box.path("link"));
      // Only root can give a file away.
      if (Deno.uid() === 0) Deno.chownSync(box.path(name), 4321, 4321);
      Deno.chmodSync(box.path(name), 0o660);
      const before = Deno.statSync(box.path(name));
      for (const text of ["a longer text", "short"]) {
        writeUserFile(box.path("link"), text);
        const { uid, gid, mode } = Deno.statSync(box.path(name));
        assert.deepEqual([box.read(name), uid, gid, mode], [text, before.uid, before.gid, before.mode]);
      }
      Deno.removeSync(box.path("link"));
    }
    assert.deepEqual([box.read("twin"), box.list()], ["short", ["alone", "shared", "twin"]]);
  },
);

Deno.test(
  "a link that leads nowhere yet is written through, and outlasts a rollback",
  needs("symbolic links"),
  async () => {
    await using box = sandbox();
    const link = box.path("link");
    Deno.symlinkSync("later", link, { type: "file" });
    await assert.rejects(
      withRollback([link], () => {
        writeUserFile(link, "text");
        return Promise.reject(new Error(box.read("later")));
      }),
      /^Error: text$/,
    );
    assert.deepEqual(box.list(), ["link"]);
  },
);
