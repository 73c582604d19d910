import { type InstalledPackage, readInstalled } from "../../install/installed/site_packages.ts";
import type { RequirementEntry } from "../../requirement/file/entry.ts";
import { parseRequirementsFile } from "../../requirement/file/read.ts";
import { sourceKey, sourceUrl } from "../../requirement/source.ts";
import { inputKind, inputReader } from "../../session/inputs/input_files.ts";
import { readArgument, readRequirementInputs } from "../../session/inputs/requirement_inputs.ts";
import { type InstallResult, uninstallPackages } from "../../session/installing/install_distributions.ts";
import type { Session } from "../../session/session.ts";
import { type EnvironmentOptions, environmentToChange } from "./environment.ts";

/** What to uninstall, and from where. */
export interface PipUninstallOptions extends EnvironmentOptions {
  /** Names, or the paths and URLs that packages were installed from. */
  readonly packages?: readonly string[];
  /** Files that list such packages. */
  readonly files?: readonly string[];
  /** Only say what would change. */
  readonly dryRun?: boolean;
}

type Request = RequirementEntry["requirement"];

/** Removes packages, leaving their dependencies. One that is not installed gets a warning. */
export async function pipUninstall(session: Session, options: PipUninstallOptions): Promise<InstallResult> {
  const requests = await readRequests(session, options);
  const environment = await environmentToChange(session, options);
  const installed = readInstalled(environment);
  const warn = (message: string) => session.reporter({ type: "warning", message });
  const packages = requests.flatMap((request) => {
    const found = installed.filter((one) => matches(one, request));
    if (found.length === 0) {
      warn(`Skipping ${"name" in request ? request.name : sourceUrl(request.source)} as it is not installed`);
    }
    return found;
  });
  if (packages.length > 0) return await uninstallPackages(session, { environment, packages, dryRun: options.dryRun });
  if (options.dryRun) session.reporter({ type: "status", message: "Would make no changes" });
  else warn("No packages to uninstall");
  return { changes: [], installed: [] };
}

/** A path or URL is left without a name: it may be gone by now, and what was installed from it tells the name. */
async function readRequests(session: Session, { packages = [], files = [] }: PipUninstallOptions): Promise<Request[]> {
  const reader = inputReader(session);
  let requests: Request[] = packages.map((text) => readArgument(text, reader).requirement);
  for (const file of files) {
    requests = requests.concat(
      inputKind(file) === "requirements"
        ? (await parseRequirementsFile(file, reader)).requirements.map(({ requirement }) => requirement)
        : (await readRequirementInputs(session, { files: [file] })).requirements,
    );
  }
  return requests;
}

function matches({ name, source }: InstalledPackage, request: Request): boolean {
  if ("name" in request) return name === request.name;
  return source !== undefined && sourceKey(source) === sourceKey(request.source);
}
