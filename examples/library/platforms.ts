// Locks a project, then lists what each platform would install:
//   deno run -A examples/library/platforms.ts <project folder> [Python version]
import { KraitError, lock, markerEnvironment, selectPackages } from "../../mod.ts";

const [project = ".", python = "3.13"] = Deno.args;

try {
  const result = await lock({
    project,
    dryRun: true,
    signal: AbortSignal.timeout(120_000),
    reporter: (event) => event.type === "warning" && console.error(event.message),
  });
  for (const platform of ["linux", "macos", "windows"]) {
    const packages = selectPackages(result.lock, { environment: markerEnvironment({ python, platform }) });
    console.log(`${platform}: ${packages.map(({ name, version }) => `${name} ${version ?? "(dynamic)"}`).join(", ")}`);
  }
} catch (error) {
  if (!(error instanceof KraitError)) throw error;
  console.error([error.message, ...error.hints].join("\n"));
  Deno.exit(error.exitCode);
}
