import { KraitError } from "../../diagnostic/error.ts";
import { type Platform, platformTags } from "../../distribution/platform.ts";
import { type TargetPlatform, targetPlatform } from "../../distribution/target_platform.ts";
import { selectUnchecked } from "../../project/selection.ts";
import { requiresPythonWith } from "../../project/workspace.ts";
import { keyArch, minorOf } from "../../python/key.ts";
import type { PythonDownload } from "../../python/managed/download_list.ts";
import { hostKey } from "../../python/managed/installations.ts";
import { type BuildRequest, excludesRequest, parsePythonRequest } from "../../python/request.ts";
import { buildOf, type DescribedMachine, describeMachine } from "../../session/packaging/described_machine.ts";
import { minorVersionsFor, projectPythonRequest, versionFor } from "../../session/packaging/python_request.ts";
import { findProjectInterpreter } from "../../session/python/project_python.ts";
import { parsePythonVersion } from "../../session/python/target_machine.ts";
import { lowestPython } from "../../version/requires_python.ts";
import { formatSpecifiers, parseSpecifiers } from "../../version/specifier.ts";
import { parseVersion, type Version } from "../../version/version.ts";
import { distributionsToSync } from "../sync/wanted_distributions.ts";
import { lambdaPlatform, USUAL_LAMBDA_PYTHON } from "./lambda_runtime.ts";
import { isForLambda } from "./options.ts";
import type { BundleSubject } from "./subject.ts";

/** The machine that a bundle is for. */
export interface BundleTarget extends DescribedMachine {
  /** The best wheel tag of its platform. */
  readonly platformName: string;
  /** The minor versions of Python that the bundle runs on, lowest first. */
  readonly minors: readonly string[];
  /** The Python that the bundle holds, if any. */
  readonly download?: PythonDownload;
}

/** The systems that bundles run on, as the keys of managed Pythons name them. */
const SYSTEMS: Partial<Record<Platform["os"], { os: string; libc: string }>> = {
  manylinux: { os: "linux", libc: "gnu" },
  musllinux: { os: "linux", libc: "musl" },
  macos: { os: "macos", libc: "none" },
  windows: { os: "windows", libc: "none" },
};

/** Chooses the Python and the platform. Which Pythons this machine has installed does not count. */
export async function chooseTarget(subject: BundleSubject): Promise<BundleTarget> {
  const { session, pythonPlatform } = subject, request = await pythonRequestOf(subject);
  const describe = (platform: TargetPlatform, build: Parameters<typeof buildOf>[0]) => ({
    // Where the interpreter lies is decided with the layout.
    ...describeMachine(platform, { ...buildOf(build), executable: "/python" }),
    platformName: platformTags(platform.platform).find((tag) => !tag.startsWith("linux_"))!,
    minors: [minorOf(build.version)],
  });
  if (isForLambda(subject.format)) {
    const usual = { ...request, range: [...request.range ?? [], ...parseSpecifiers(`>=${USUAL_LAMBDA_PYTHON}`)] };
    const wanted = excludesRequest([], usual) ? request : usual;
    const build = { ...request, version: lowestRelease(wanted, versionFor(wanted)) };
    return describe(lambdaPlatform(buildOf(build), pythonPlatform, session.reporter), build);
  }
  const platform = targetPlatform(pythonPlatform ?? hostPlatform(), session.env);
  const system = SYSTEMS[platform.platform.os];
  if (!system) {
    throw new KraitError(`A bundle cannot run on \`${pythonPlatform}\`: it needs Linux, macOS or Windows`, {
      hints: ["`krait pip install --target` fills a folder with packages for any platform"],
    });
  }
  if (!subject.noPython) {
    const { findTargetPython } = await import("../../session/packaging/managed_python.ts");
    // A request may name a level of the processor, such as `x86_64_v3`.
    const family = keyArch(platform.platform.arch), arch = request.arch?.startsWith(family) ? request.arch : family;
    const download = await findTargetPython(session, { ...request, ...system, arch });
    return { ...describe(platform, download.key), download };
  }
  const targetAt = (version: Version) => describe(platform, { ...request, version: lowestRelease(request, version) });
  const target = targetAt(versionFor(request));
  const others = subject.allowNativeBuilds ? [] : minorVersionsFor(request).map(targetAt);
  const files = filesFor(subject, target);
  const alike = others.filter((other) => files !== undefined && filesFor(subject, other) === files);
  return { ...target, minors: [...new Set([target, ...alike].flatMap(({ minors }) => minors))] };
}

async function pythonRequestOf({ session, workspace, selection, pythonVersion }: BundleSubject): Promise<BuildRequest> {
  const range = requiresPythonWith(workspace, selectUnchecked(workspace, selection)) ?? [];
  const { python } = session.settings;
  let request = projectPythonRequest(session, workspace, range);
  if (pythonVersion !== undefined) {
    const isFreeThreaded = /\dt$/.test(pythonVersion);
    const version = parsePythonVersion(isFreeThreaded ? pythonVersion.slice(0, -1) : pythonVersion);
    const variant = isFreeThreaded ? "freethreaded" : undefined;
    request = { kind: "build", text: pythonVersion, implementation: request.implementation, version, variant, range };
  } else if (python !== undefined && parsePythonRequest(python).kind !== "build") {
    const { markers, implementation, gilDisabled } = await findProjectInterpreter(session, workspace);
    const [version, variant] = [parseVersion(markers.python_version), gilDisabled ? "freethreaded" : undefined];
    request = { kind: "build", text: python, implementation, version, variant, range };
  }
  if (excludesRequest(range, request)) {
    const allowed = formatSpecifiers(range, ", ");
    throw new KraitError(`Python ${request.text} is outside the project's \`requires-python\`: \`${allowed}\``, {
      hints: ["Choose another with `--python-version`, or change `requires-python` and lock again"],
    });
  }
  return request;
}

/** The lowest release of a version that a request allows, for markers to be evaluated with. */
function lowestRelease({ range = [] }: BuildRequest, version: Version): Version {
  if (version.release.length > 2) return version;
  const lowest = lowestPython(range), minor = minorOf(version);
  return parseVersion(`${minor}.${lowest && minorOf(lowest) === minor ? lowest.release[2] ?? 0 : 0}`);
}

/** The kind of this machine, and not its own glibc or macOS, so that others of its kind make the same bundle. */
function hostPlatform(): string {
  const { os, arch, libc } = hostKey();
  return `${arch}-${os === "macos" ? "apple-darwin" : os === "windows" ? "pc-windows-msvc" : `unknown-linux-${libc}`}`;
}

/** Tells apart the sets of files that machines get. It is undefined for one that the lock has no answer for. */
function filesFor({ session, workspace, lock, selection }: BundleSubject, machine: DescribedMachine) {
  try {
    const quiet = { ...session, reporter: () => {} };
    return distributionsToSync(quiet, { ...machine, workspace, lock }, selection)
      .map((one) => one.kind === "registry" ? one.file.filename : JSON.stringify(one.source)).join();
  } catch (error) {
    if (!(error instanceof KraitError)) throw error;
  }
}
