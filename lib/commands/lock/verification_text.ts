import type { MissingWheel } from "../../lock/selection/missing_wheels.ts";
import type { LockFault } from "../../lock/verify/faults.ts";
import type { Verification } from "../../operations/lock/verify.ts";
import { counted } from "../framework/quantities.ts";

/** What `lock --verify` prints for the lock called `file`. */
export function describeVerification({ faults, packages, target, missingWheels }: Verification, file: string): string {
  const paragraphs = faults.length > 0
    ? [`\`${file}\` has ${counted(faults.length, "fault")}:`, ...faults.map(describeFault)]
    : [
      `Verified ${counted(packages, "package")} in \`${file}\`: in every environment, each requirement is met and no ` +
      "package is installed twice.",
    ];
  if (faults.length > 0) paragraphs.push("To lock again, keeping the versions that fit, run `krait lock --refresh`.");
  if (target) {
    const place = `${target.abi} on ${target.platform}`;
    paragraphs.push(
      missingWheels.length === 0 ? `Every package has a wheel for ${place}.` : [
        `No wheel for ${place} (${counted(missingWheels.length, "package")}):`,
        ...missingWheels.map(describeMissing),
      ].join("\n"),
    );
  }
  return `${paragraphs.join("\n\n")}\n`;
}

function describeFault({ message, environment, selection, paths }: LockFault): string {
  const values = Object.entries(environment)
    .filter(([name, value]) => value !== "" && name !== "python_version")
    .filter(([name, value]) => name !== "implementation_version" || value !== environment.python_full_version)
    .map(([name, value]) => `${name} = '${value}'`);
  return [
    message,
    `  where: ${values.join(", ")}`,
    ...selection.length > 0 ? [`  with: ${selection.join(", ")}`] : [],
    ...paths.map((path) => `  via: ${path.join(" -> ")}`),
  ].join("\n");
}

function describeMissing({ name, version, hasSource, available }: MissingWheel): string {
  const wheels = available.length > 0 ? `has wheels for ${available.join(", ")}` : "has no wheels";
  return `  ${name}${version && `==${version}`} ${
    hasSource ? "would be built from source" : "cannot be installed"
  } (${wheels})`;
}
