import type { Event } from "../../diagnostic/reporter.ts";
import { selects } from "../../distribution/types.ts";
import { readImportable } from "../../install/installed/borrowed.ts";
import type { InstalledPackage } from "../../install/installed/site_packages.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { type Interpreter, tagsOf } from "../../python/interpreter.ts";
import { emptyOptions } from "../../requirement/file/options.ts";
import type { Name } from "../../requirement/name.ts";
import type { Requirement } from "../../requirement/types.ts";
import { distributionsOf, type Resolution } from "../../resolver/resolution.ts";
import { createSourceBuilder } from "../builds/lazy_builder.ts";
import { createMetadataProvider } from "../metadata/create_provider.ts";
import type { Session } from "../session.ts";
import { installDistributions, type InstallResult } from "./install_distributions.ts";
import { alreadySatisfied } from "./satisfaction.ts";

/** What an environment that has no lock must hold, as for a script, a tool or `--with`. */
export interface PackageNeeds {
  readonly requirements: readonly Requirement[];
  readonly constraints?: readonly Requirement[];
  readonly overrides?: readonly Requirement[];
  readonly excludes?: readonly Name[];
  readonly buildConstraints?: readonly Requirement[];
  /** Packages that the environment will see anyway, and so need not hold where they fit. */
  readonly provided?: readonly InstalledPackage[];
}

/** Whether what is installed meets the needs already, so that no index must be asked. */
export function needsAreMet(session: Session, environment: PythonEnvironment, needs: PackageNeeds): boolean {
  const { interpreter } = environment;
  const { requirements, constraints = [], overrides = [], excludes = [], buildConstraints = [] } = needs;
  const inputs = { session, requirements, constraints, overrides, excludes, buildConstraints, options: emptyOptions() };
  const builder = createSourceBuilder(session, { interpreter });
  const target = { environment, markers: interpreter.markers, tags: tagsOf(interpreter), builder, env: session.env };
  return alreadySatisfied(inputs, readImportable(environment), target);
}

/** Resolves for one interpreter, keeping the versions of `preferred` where they fit. */
export async function resolveNeeds(
  session: Session,
  interpreter: Interpreter,
  needs: PackageNeeds,
  preferred: readonly Pick<InstalledPackage, "name" | "version">[] = [],
): Promise<Resolution> {
  const { resolveRequirements, targetOf } = await import("../resolving/resolve_requirements.ts");
  const { requirements, constraints, overrides, excludes, buildConstraints } = needs;
  const started = performance.now();
  const resolution = await resolveRequirements(session, {
    interpreter,
    provider: createMetadataProvider(session, { interpreter, buildConstraints, hashWheels: false }),
    target: targetOf(interpreter),
    requirements,
    constraints,
    overrides,
    excludes,
    installed: needs.provided,
    preferences: preferred.filter(({ name }) => !selects(session.settings.upgrade, name)).map(({ name, version }) => ({
      name,
      version,
    })),
  });
  const milliseconds = performance.now() - started;
  session.reporter({ type: "summary", action: "Resolved", count: resolution.packages.length, milliseconds });
  return resolution;
}

/** Makes an environment hold a resolution of {@link resolveNeeds}, and by default nothing else. */
export function installResolved(
  session: Session,
  environment: PythonEnvironment,
  options: {
    readonly resolution: Resolution;
    readonly needs: PackageNeeds;
    readonly dryRun?: boolean;
    readonly exact?: boolean;
  },
): Promise<InstallResult> {
  const { resolution, needs: { buildConstraints }, dryRun, exact = true } = options;
  const distributions = distributionsOf(resolution);
  const { interpreter } = environment;
  const builder = createSourceBuilder(session, { interpreter, environment, runtime: distributions, buildConstraints });
  return installDistributions(session, { environment, distributions, builder, exact, dryRun });
}

/** A session that keeps out of a program's way: of what is resolved and installed, it tells only the totals. */
export function unobtrusive(session: Session): Session {
  const isDetail = (event: Event) =>
    event.type === "changes" ||
    (event.type === "summary" && event.action !== "Installed" && event.action !== "Uninstalled");
  return session.withReporter((event) => isDetail(event) || session.reporter(event));
}
