import assert from "node:assert/strict";
import type { Name } from "../../../lib/requirement/name.ts";
import { needs } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";
import { snapshot, workspaceIn } from "../../support/workspace_operations.ts";
import { RandomWorkspace } from "./random_workspace.ts";

const SEEDS = Number(Deno.env.get("KRAIT_TEST_SEEDS") ?? 10);

/** A member's plain export, then those with its extra and with neither. An extra may conflict with a group. */
function exportsOf(workspace: ReturnType<typeof workspaceIn>, member: string): Promise<string[]> {
  const bare = { noDefaultGroups: true };
  return Promise.all([{}, { ...bare, extras: ["x" as Name] }, bare].map((choice) => workspace.export(member, choice)));
}

async function tryWorkspace(seed: number): Promise<{ affected: number; stable: number }> {
  const random = new RandomWorkspace(seed);
  const { members } = random;
  await using box = sandbox(random.releases(1));
  const whole = workspaceIn(box);
  const survey = async () => {
    const entries = [];
    for (const { name } of members) {
      const output = box.path("../pruned", name);
      const { members: kept } = await whole.prune(name, output);
      const [exports, pruned] = [await exportsOf(whole, name), workspaceIn(box, output)];
      await pruned.check();
      assert.deepEqual(await exportsOf(pruned, name), exports, `the exports of ${name}`);
      entries.push([name, { exports, kept, files: snapshot(output) }] as const);
    }
    return new Map(entries);
  };
  box.write(random.files());
  await whole.lock();
  await box.commit(".", {});
  const before = await survey();

  const [kind, member] = [random.below(4), random.pick(members)];
  if (kind === 0) box.write({ [`${member.folder}/new.py`]: "" });
  if (kind === 1) random.pick([member.dependencies, member.extra, member.dev]).push(random.requirement(member));
  box.write(random.files());
  box.index.add(random.releases(2));
  await whole.lock(kind > 1 ? `p${random.below(7)}` : undefined);
  const after = await survey();

  const differs = (name: string, count: number) =>
    (kind < 2 && name === member.name) ||
    `${before.get(name)!.exports.slice(0, count)}` !== `${after.get(name)!.exports.slice(0, count)}`;
  const usedBy = (name: string) =>
    members.filter(({ folder }) => {
      const line = folder === "." ? "-e ." : `-e ${folder.includes(" ") ? "file:" : ""}./${folder.replace(" ", "%20")}`;
      return after.get(name)!.exports.some((text) => text.split("\n").some((one) => one.split(" ;")[0] === line));
    });
  const expected = members.map(({ name }) => name)
    .filter((name) => differs(name, 3) || usedBy(name).some((used) => differs(used.name, 1)));
  assert.deepEqual(await whole.affected(), expected);

  const untouched = [...after].filter(([, { kept }]) => !kept.some((name) => differs(name, 3)));
  for (const [name, { files }] of untouched) assert.deepEqual(files, before.get(name)!.files, `the files of ${name}`);
  return { affected: expected.length, stable: untouched.length };
}

Deno.test("in random workspaces, affected members and pruned locks agree with export", needs("git"), async () => {
  const outcomes = [];
  for (let seed = 1; seed <= SEEDS; seed++) {
    outcomes.push(
      await tryWorkspace(seed).catch((cause) => Promise.reject(new Error(`Seed ${seed} failed`, { cause }))),
    );
  }
  const partial = outcomes.filter(({ affected, stable }) => affected > 0 && stable > 0);
  assert.ok(partial.length >= SEEDS / 4, "too few changes affect only some members");
});
