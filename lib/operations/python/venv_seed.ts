import type { PythonEnvironment } from "../../python/environment.ts";
import { parseRequirement } from "../../requirement/parse.ts";
import { installResolved, resolveNeeds } from "../../session/installing/package_needs.ts";
import type { Session } from "../../session/session.ts";

const SEEDS = ["pip", "setuptools ; python_version < '3.12'", "wheel ; python_version < '3.12'"];

/** Installs pip, and before Python 3.12 setuptools and wheel too. */
export async function seedEnvironment(session: Session, environment: PythonEnvironment): Promise<void> {
  const quiet = session.withReporter((event) => event.type === "summary" || session.reporter(event));
  const needs = { requirements: SEEDS.map((text) => parseRequirement(text)) };
  const resolution = await resolveNeeds(quiet, environment.interpreter, needs);
  await installResolved(quiet, environment, { resolution, needs, exact: false });
}
