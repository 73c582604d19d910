import { KraitError } from "../../diagnostic/error.ts";
import type { Reporter } from "../../diagnostic/reporter.ts";
import type { PythonEnvironment } from "../../python/environment.ts";
import { readInstalled } from "../installed/site_packages.ts";
import type { StagedWheel } from "../staging/stage_wheel.ts";
import type { Transaction } from "./transaction.ts";

/** Moves staged wheels into an environment, in order. */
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
  for (const wheel of wheels) {
    try {
      const displaced = new Map<string, string>();
      for (const [from, to] of wheel.moves) transaction.place(from, to, (path, former) => displaced.set(path, former));
      if (displaced.size > 0) {
        const { keepShadowedFiles } = await import("../installed/shared_files.ts");
        await keepShadowedFiles(wheel, displaced, { others: readInstalled(environment), reporter });
      }
      // Last, so that no tool takes a part of the package for the whole.
      transaction.place(...wheel.distInfo);
    } catch (cause) {
      const hints = cause instanceof KraitError ? cause.hints : [];
      throw new KraitError(`Failed to install \`${wheel.name}==${wheel.version}\``, { cause, hints });
    }
  }
}
