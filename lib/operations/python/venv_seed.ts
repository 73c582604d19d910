import type { PythonEnvironment } from "../../python/environment.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { installDistributions } from "../../session/installing/install_distributions.ts";
import { needsOf } from "../../session/resolving/needs.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";

const SEEDS = ["pip", "setuptools ; python_version < '3.12'", "wheel ; python_version < '3.12'"];

/** Installs pip, and before Python 3.12 setuptools and wheel too. */
export async function seedEnvironment(session: Session, environment: PythonEnvironment): Promise<void> {
  const quiet = session.withReporter((event) => event.type === "summary" || session.reporter(event));
  const needs = needsOf(session, { requirements: SEEDS.map((text) => parseRequirement(text)) });
  const resolution = await resolveNeeds(quiet, needs, { interpreter: environment.interpreter });
  await installDistributions(quiet, { environment, distributions: distributionsOf(resolution) });
}
