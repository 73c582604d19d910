import type { PythonEnvironment } from "../python/environment.ts";
import { parseRequirement } from "../requirement/parse.ts";
import { distributionsOf } from "../resolver/resolution.ts";
import { installDistributions } from "./install.ts";
import { resolveRequirements, targetOf } from "./resolve_requirements.ts";
import type { Session } from "./session.ts";

const SEEDS = ["pip", "setuptools ; python_version < '3.12'", "wheel ; python_version < '3.12'"];

/** Installs pip, and before Python 3.12 setuptools and wheel too. */
export async function seedEnvironment(session: Session, environment: PythonEnvironment): Promise<void> {
  const { interpreter } = environment;
  const quiet = session.withReporter((event) => event.type === "summary" || session.reporter(event));
  const requirements = SEEDS.map((text) => parseRequirement(text));
  const resolution = await resolveRequirements(quiet, { interpreter, target: targetOf(interpreter), requirements });
  await installDistributions(quiet, { environment, distributions: distributionsOf(resolution), exact: false });
}
