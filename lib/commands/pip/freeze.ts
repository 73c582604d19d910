import { warnOfIncompatibilities } from "../../operations/pip/check.ts";
import { environmentToRead } from "../../operations/pip/environment.ts";
import { frozenRequirement, listPackages } from "../../operations/pip/inventory.ts";
import { list, toggle } from "../../project/settings/option.ts";
import { PATH } from "../../project/settings/value_types.ts";
import { targetEnvironment } from "../../python/environment.ts";
import { compareText } from "../../requirement/name.ts";
import { defineCommand } from "../command.ts";
import { ENVIRONMENT_FLAGS, STRICT_FLAG } from "./environment_flags.ts";
import { LISTING_FLAGS } from "./listing_flags.ts";

export default defineCommand({
  settings: ["python", "certificate"],
  flags: {
    ...LISTING_FLAGS,
    path: list(PATH, "List the packages in this folder alone", { conflicts: ["target", "prefix"] }),
    ...ENVIRONMENT_FLAGS,
    ...STRICT_FLAG,
    all: toggle("pip's way to include `pip` and `setuptools`, which are always listed", { hidden: true }),
  },
  async run({ flags, session, print }) {
    const found = await environmentToRead(session, flags);
    const environments = flags.path.length > 0
      ? flags.path.map((path) => targetEnvironment(found.interpreter, path))
      : [found];
    const filter = { exclude: flags.exclude, editable: flags.excludeEditable ? false : undefined };
    const packages = environments.flatMap((environment) => listPackages(environment, filter));
    packages.sort((a, b) => compareText(a.name, b.name));
    for (const line of new Set(packages.map(frozenRequirement))) print(line);
    for (const environment of flags.strict ? environments : []) warnOfIncompatibilities(session, environment);
  },
});
