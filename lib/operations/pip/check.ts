import { readImportable } from "../../install/installed/borrowed.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { formatRequirement } from "../../requirement/format.ts";
import type { Name } from "../../requirement/name.ts";
import { readableMetadata } from "../../session/installing/satisfaction.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import type { Session } from "../../session/session.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers, satisfies } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";

/** Something wrong with an installed package. */
export interface Incompatibility {
  readonly name: Name;
  /** A whole sentence. */
  readonly message: string;
}

/** What is wrong in an environment, and how many packages it has. */
export interface CheckResult {
  readonly checked: number;
  readonly incompatibilities: readonly Incompatibility[];
}

/** Finds the installed packages that lack a dependency, are broken or doubled, or are for another Python or platform. */
export function checkEnvironment(
  session: Session,
  environment: PythonEnvironment,
  options: TargetMachineOptions = {},
): CheckResult {
  const { environment: markers, tags } = targetFor(environment.interpreter, options, session.env);
  const python = parseVersion(markers.python_full_version);
  const present = Map.groupBy(readImportable(environment), ({ name }) => name);

  function* faultsOf([installed, ...others]: readonly InstalledPackage[]): Generator<string> {
    if (others.length > 0) {
      return yield `has multiple installed distributions:${
        [installed, ...others].map(({ path }) => `\n  - ${path}`).join("")
      }`;
    }
    const metadata = readableMetadata(session, installed);
    if (!metadata) {
      return yield `is broken or incomplete (unable to read \`METADATA\`). Install it again, or remove: ${installed.path}`;
    }
    const { requiresPython = [], requiresDist } = metadata;
    if (!allowsPython(requiresPython, python)) {
      yield `requires Python ${formatSpecifiers(requiresPython, ", ")}, but \`${python}\` is installed`;
    }
    if (!installed.runsOn(tags)) yield "was built for a different platform";
    for (const requirement of requiresDist.filter(({ marker }) => marker.evaluate(markers))) {
      const found = present.get(requirement.name)?.[0].version;
      if (found && satisfies(found, requirement.specifiers)) continue;
      yield `requires \`${formatRequirement(requirement)}\`, but ${found ? `\`${found}\` is` : "it's not"} installed`;
    }
  }

  const incompatibilities = [...present].flatMap(([name, copies]) =>
    [...faultsOf(copies)].map((fault) => ({ name, message: `The package \`${name}\` ${fault}` }))
  );
  return { checked: present.size, incompatibilities };
}

/** Warns of each incompatibility, as `--strict` asks. */
export function warnOfIncompatibilities(
  session: Session,
  environment: PythonEnvironment,
  options?: TargetMachineOptions,
): void {
  for (const { message } of checkEnvironment(session, environment, options).incompatibilities) {
    session.reporter({ type: "warning", message });
  }
}
