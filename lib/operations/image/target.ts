import { KraitError } from "../../diagnostic/error.ts";
import { targetPlatform } from "../../distribution/target_platform.ts";
import type { BaseFacts } from "../../image/base/facts.ts";
import type { ImageLibc, ImagePython } from "../../image/base/find_python.ts";
import { ENVIRONMENT } from "../../image/configuration.ts";
import { formatPlatform, machineOf } from "../../image/platform.ts";
import type { Image } from "../../image/source.ts";
import type { Workspace } from "../../project/workspace.ts";
import { keyArch } from "../../python/key.ts";
import type { PythonDownload } from "../../python/managed/download_list.ts";
import { buildOf, type DescribedMachine, describeMachine } from "../../session/packaging/described_machine.ts";
import { projectPythonRequest } from "../../session/packaging/python_request.ts";
import type { Session } from "../../session/session.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers, type Specifiers } from "../../version/specifier.ts";
import { parseVersion } from "../../version/version.ts";
import type { StatedBase } from "./options.ts";

/** What the settings state of a base. */
export type BaseOverrides = Pick<BaseFacts, "python" | "libc">;

/** The machine that one platform's image is, as far as packages care. */
export interface ImageTarget extends DescribedMachine {
  /** The Python to add, if the base has none. */
  readonly download?: PythonDownload;
}

/** Where a base with no Python gets one. */
export const MANAGED_HOME = "/opt/krait/python";

/** Checks the value of `base-facts`. */
export function parseStatedBase({ python: executable, pythonVersion, libc }: StatedBase): BaseOverrides {
  const [, version, threads] = /^(3\.\d+\.\d+(?:(?:a|b|rc)\d+)?)(t?)$/.exec(pythonVersion ?? "") ?? [];
  const [, name, release] = /^(glibc|musl)[ -]?(\d\.\d+)/.exec(libc ?? "") ?? [];
  if ((executable !== undefined || pythonVersion !== undefined) && !(executable?.startsWith("/") && version)) {
    throw new KraitError("`python` must be an absolute path, and go with a `python-version` such as `3.12.3`");
  }
  if (libc !== undefined && !name) throw new KraitError("`libc` must be as in `glibc 2.39` or `musl 1.2`");
  const implementation = /pypy[^/]*$/.test(executable ?? "") ? "pypy" : "cpython";
  return {
    ...executable && { python: { executable, version, implementation, gilDisabled: threads === "t" } },
    ...name && { libc: { name: name as ImageLibc["name"], version: release } },
  };
}

/** Describes a base as a target, and checks that the project can run on it. */
export async function targetOf(
  session: Session,
  { base, facts, workspace, requiresPython }: {
    base: Image;
    facts: BaseFacts;
    workspace: Workspace;
    requiresPython?: Specifiers;
  },
): Promise<ImageTarget> {
  const { label } = base.source, { libc } = facts;
  const machine = machineOf(formatPlatform(base.configuration));
  if (facts.hasEnvironment) {
    throw new KraitError(
      `The base \`${label}\` has a \`${ENVIRONMENT}\` already, whose packages would mix with the lock's`,
      {
        hints: ["Build on that image's own base, and pass the image as `--cache-from`"],
      },
    );
  }
  if (!libc) {
    throw new KraitError(`The base \`${label}\` has neither glibc nor musl, so no Python can run on it`, {
      hints: [
        "Use a base with a C library, such as `debian:stable-slim`, or state it in `tool.krait.image.base-facts`",
      ],
    });
  }
  const { python, download } = facts.python
    ? { ...facts, python: facts.python, download: undefined }
    : await managedFor(session, { workspace, requiresPython, machine, libc });
  if (requiresPython && !allowsPython(requiresPython, parseVersion(python.version))) {
    const subject = download ? "The image would get" : `The base \`${label}\` has`;
    throw new KraitError(
      `${subject} Python ${python.version}, which is outside the project's \`requires-python\`: \`${
        formatSpecifiers(requiresPython, ", ")
      }\``,
      {
        hints: [
          `Choose another with \`${download ? "--python" : "--base"}\`, or change \`requires-python\` and lock again`,
        ],
      },
    );
  }
  const platform = targetPlatform(
    `${libc.name === "glibc" ? "many" : "musl"}linux_${libc.version.replace(".", "_")}_${machine}`,
  );
  return { ...describeMachine(platform, python), download };
}

async function managedFor(
  session: Session,
  { workspace, requiresPython, machine, libc }: {
    workspace: Workspace;
    requiresPython?: Specifiers;
    machine: string;
    libc: ImageLibc;
  },
): Promise<{ python: ImagePython; download: PythonDownload }> {
  const { executableOf, findTargetPython } = await import("../../session/packaging/managed_python.ts");
  const platform = {
    os: "linux",
    arch: keyArch(machine),
    libc: (libc.name === "glibc" ? "gnu" : "musl") + (machine === "armv7l" ? "eabihf" : ""),
  };
  const download = await findTargetPython(session, {
    ...projectPythonRequest(session, workspace, requiresPython),
    ...platform,
  });
  const executable = `${MANAGED_HOME}/${executableOf(download.key)}`;
  return { download, python: { ...buildOf(download.key), executable } };
}
