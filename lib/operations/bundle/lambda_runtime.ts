// AWS Lambda's managed Python runtimes. Those before 3.12 run on Amazon Linux 2, and later ones on Amazon Linux 2023.
import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import { type TargetPlatform, targetPlatform } from "../../distribution/target_platform.ts";
import type { PythonBuild } from "../../session/packaging/described_machine.ts";
import { parseVersion } from "../../version/version.ts";

/** The oldest Python on Amazon Linux 2023, whose glibc takes today's wheels. */
export const USUAL_LAMBDA_PYTHON = "3.12";

const OLDEST_MINOR = 8;
const GLIBC_MINORS = { "Amazon Linux 2": 26, "Amazon Linux 2023": 34 };

/** The platform of a Python's runtime, on the processor that `given` names. Only a glibc that it spells out is kept. */
export function lambdaPlatform(build: PythonBuild, given: string | undefined, reporter: Reporter): TargetPlatform {
  const [major, minor] = parseVersion(build.version).release;
  if (major !== 3 || minor < OLDEST_MINOR || build.implementation === "pypy" || build.gilDisabled) {
    const kind = build.implementation === "pypy" ? "PyPy" : build.gilDisabled ? "free-threaded Python" : "Python";
    throw new KraitError(`AWS Lambda has no runtime for ${kind} ${major}.${minor}`, {
      hints: [`Choose an ordinary CPython, as with \`--python-version ${USUAL_LAMBDA_PYTHON}\``],
    });
  }
  const named = targetPlatform(given ?? "linux"), { os, arch, minor: asked = 0 } = named.platform;
  if (os !== "manylinux" || !["x86_64", "aarch64"].includes(arch)) {
    throw new KraitError(`AWS Lambda does not run on \`${given}\`: it has Linux with glibc, on x86-64 or Arm`, {
      hints: ["Leave out `--python-platform` for x86-64, or pass `aarch64-unknown-linux-gnu`"],
    });
  }
  const system = minor < 12 ? "Amazon Linux 2" : "Amazon Linux 2023", glibc = GLIBC_MINORS[system];
  if (!given?.includes("manylinux")) return targetPlatform(`manylinux_2_${glibc}_${arch}`);
  if (asked > glibc) {
    const message = `Lambda's \`python3.${minor}\` runs on ${system}, with glibc 2.${glibc}, ` +
      `so wheels for \`${given}\` may fail to load there`;
    reporter({ type: "warning", message });
  }
  return named;
}
