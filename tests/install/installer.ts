import { parseWheelFilename } from "../../lib/distribution/filename.ts";
import type { Distribution } from "../../lib/distribution/types.ts";
import type { Settings } from "../../lib/project/settings/settings.ts";
import type { Interpreter } from "../../lib/python/interpreter.ts";
import { probeInterpreter } from "../../lib/python/probe.ts";
import { createVirtualEnvironment } from "../../lib/python/virtualenv.ts";
import { normalizeName } from "../../lib/requirement/name.ts";
import {
  installDistributions,
  type InstallOptions,
  uninstallPackages,
} from "../../lib/session/installing/install_distributions.ts";
import { recordProblems } from "../../scripts/check_records.ts";
import { defaultPython } from "../support/python.ts";
import { sandbox } from "../support/sandbox.ts";
import { openSession } from "../support/session.ts";
import type { Artifact } from "../support/wheel.ts";

let interpreter: Interpreter | undefined;

/** A sandbox with an empty environment, and the installer in this process. */
export async function installer({ folder = ".venv", relocatable = false, settings = {} as Partial<Settings> } = {}) {
  const box = sandbox();
  const warnings: string[] = [];
  const session = openSession({
    cwd: box.directory,
    env: box.env,
    settings,
    reporter: (event) => event.type === "warning" && warnings.push(event.message),
  });
  interpreter ??= await probeInterpreter(defaultPython().executable, session);
  const environment = createVirtualEnvironment(box.path(folder), interpreter, { relocatable });
  const site = environment.scheme.purelib;
  const publish = (wheel: Pick<Artifact, "filename" | "bytes">): Distribution => {
    const { name, version } = parseWheelFilename(wheel.filename)!;
    box.index.addFile(`${name} ${version}`, wheel);
    const { filename, url, sha256, bytes } = box.index.file(wheel.filename);
    const file = { filename, url, hashes: [`sha256:${sha256}`], size: bytes.length };
    return { kind: "registry", name, version, index: box.index.url, file };
  };
  const snapshot = (at = environment.root): string[] =>
    box.list(at).filter((name) => name !== ".lock").flatMap((name) => {
      const { isDirectory, size } = Deno.lstatSync(`${at}/${name}`);
      return isDirectory ? [`${at}/${name}/`, ...snapshot(`${at}/${name}`)] : [`${at}/${name} ${size}`];
    });
  return {
    box,
    session,
    environment,
    site,
    warnings,
    publish,
    /** Every path in the environment, with its size. */
    snapshot,
    problems: () => recordProblems(site),
    install: (wheels: Pick<Artifact, "filename" | "bytes">[], options: Partial<InstallOptions> = {}) =>
      installDistributions(session, { environment, distributions: wheels.map(publish), ...options }),
    uninstall: (...names: string[]) => uninstallPackages(session, { environment, packages: names.map(normalizeName) }),
    [Symbol.asyncDispose]: () => (session.close(), box[Symbol.asyncDispose]()),
  };
}
