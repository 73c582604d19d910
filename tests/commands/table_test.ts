import assert from "node:assert/strict";
import { flagsOf } from "../../lib/commands/framework/flag_table.ts";
import { formatHelp } from "../../lib/commands/framework/help_text.ts";
import { createStyle } from "../../lib/commands/framework/style.ts";
import { routesUnder } from "../../lib/commands/framework/route.ts";
import { ROOT } from "../../lib/commands/table.ts";
import { ALL_SETTINGS } from "../../lib/project/settings/groups.ts";
import { PIP_COMMAND_KEYS } from "../../lib/project/settings/known_keys.ts";
import { keyOf } from "../../lib/project/settings/option.ts";
import { formatReference, REFERENCE_PAGE } from "../../scripts/reference.ts";

const routes = await routesUnder(ROOT);

Deno.test("every command has help, in which each visible flag is explained", () => {
  for (const route of routes) {
    const help = formatHelp(route, createStyle(false));
    assert.ok(help.includes(`Usage: ${["krait", ...route.path].join(" ")} [OPTIONS]`));
    for (const { name, option } of flagsOf(route.command)) {
      assert.ok(option.hidden || (option.help && help.includes(`--${name}`)), `${route.path} --${name}`);
    }
  }
});

Deno.test("no two flags of a command share a spelling", () => {
  const clashes = routes.flatMap(({ path, command }) => {
    const spellings = flagsOf(command).flatMap(({ name, option }) =>
      [name, option.negation ?? [], option.aliases ?? []].flat()
    );
    return spellings.filter((name, position) => spellings.indexOf(name) !== position).map((name) =>
      `${path} --${name}`
    );
  });
  assert.deepEqual(clashes, []);
});

Deno.test("each key of [tool.uv.pip] that is accepted is read by some command", () => {
  const read = routes.flatMap(({ command }) => Object.entries(command?.flags ?? {}))
    .flatMap(([property, option]) => keyOf(property, option, "pipKey") ?? []);
  const shared = Object.entries(ALL_SETTINGS).map(([property, option]) => keyOf(property, option, "pipKey"));
  assert.deepEqual(new Set(read.filter((key) => !shared.includes(key))), new Set(PIP_COMMAND_KEYS));
});

Deno.test("docs/reference.md is current", async () => {
  const isCurrent = Deno.readTextFileSync(REFERENCE_PAGE).replaceAll("\r\n", "\n") === await formatReference();
  assert.ok(isCurrent, "Run `deno task reference`");
});
