import type { Reporter } from "../../diagnostic/reporter.ts";
import type { PythonChange } from "../../operations/python/install.ts";
import { formatKey } from "../../python/key.ts";
import { formatDuration } from "../framework/quantities.ts";

const SIGNS = { add: "+", reinstall: "~", remove: "-" } as const;

/** Reports the managed Pythons that were installed or removed since the `performance.now()` of `started`. */
export function reportPythonChanges(reporter: Reporter, changes: readonly PythonChange[], started: number): void {
  const [{ action, python: { key } }] = changes;
  const what = changes.length === 1 ? `Python ${key.version}` : `${changes.length} versions`;
  const lines = changes.map(({ action, python, executables }) =>
    ` ${SIGNS[action]} ${formatKey(python.key)}${executables.length > 0 ? ` (${executables.join(", ")})` : ""}`
  );
  const summary = `${action === "remove" ? "Uninstalled" : "Installed"} ${what} in ${
    formatDuration(performance.now() - started)
  }`;
  for (const message of [summary, ...lines]) reporter({ type: "status", message });
}
