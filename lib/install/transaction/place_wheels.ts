import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { keepShadowedFiles } from "../installed/shared_files.ts";
import { readInstalled } from "../installed/site_packages.ts";
import { inInstallOrder } from "../layout/wheel_paths.ts";
import type { StagedWheel } from "../staging/stage_wheel.ts";
import type { Transaction } from "./transaction.ts";

/** Moves staged wheels into an environment. */
export async function placeWheels(
  wheels: readonly StagedWheel[],
  { environment, transaction, reporter }: {
    environment: PythonEnvironment;
    transaction: Transaction;
    reporter: Reporter;
  },
): Promise<void> {
  const { purelib, platlib, scripts, data } = environment.scheme;
  using _survey = transaction.survey(new Set([purelib, platlib, scripts, data]));
  for (const wheel of inInstallOrder(wheels)) {
    try {
      const displaced = new Map<string, string>();
      for (const [from, to] of wheel.moves) transaction.place(from, to, (path, former) => displaced.set(path, former));
      if (displaced.size > 0) {
        await keepShadowedFiles(wheel, displaced, { others: readInstalled(environment), reporter });
      }
      // `.dist-info` moves last, so that no tool takes a half-installed package for a complete one.
      transaction.place(...wheel.distInfo);
    } catch (cause) {
      const hints = cause instanceof KraitError ? cause.hints : [];
      throw new KraitError(`Failed to install \`${wheel.name}==${wheel.version}\``, { cause, hints });
    }
  }
}
