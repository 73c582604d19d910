import { detectBackends } from "../../index/torch/detect.ts";
import type { Accelerator } from "../../index/torch/probes.ts";
import { defineCommand } from "../command.ts";
import { outputFormatFlag } from "../shared_flags.ts";

export default defineCommand({
  description: "The backends are those that `--torch-backend auto` tries, in that order.",
  flags: { outputFormat: outputFormatFlag("How to print the result") },
  async run({ flags, session, print }) {
    const { accelerator, backends, skipped } = await detectBackends(session);
    if (flags.outputFormat === "json") {
      return print(
        JSON.stringify({ accelerator: accelerator ? toJson(accelerator) : null, backends, skipped }, null, 2),
      );
    }
    print(`Detected: ${accelerator ? describe(accelerator) : "no GPU"}`);
    if (accelerator) print(`Probe: ${accelerator.probe}`);
    print(`Backends: ${backends.join(", ")}`);
    for (const [reason, builds] of Map.groupBy(skipped, ({ reason }) => reason)) {
      print(`Skipped: ${builds.map(({ backend }) => backend).join(", ")} (${reason})`);
    }
  },
});

function describe(accelerator: Accelerator): string {
  if (accelerator.vendor === "intel") return "Intel GPU";
  if (accelerator.vendor === "amd") return `AMD GPU, architecture ${accelerator.architecture}`;
  const capability = accelerator.computeCapabilities.join(" and ") || "unknown";
  return `NVIDIA GPU, driver ${accelerator.driverVersion}, compute capability ${capability}`;
}

function toJson(accelerator: Accelerator): object {
  if (accelerator.vendor !== "nvidia") return accelerator;
  const { vendor, probe, driverVersion, computeCapabilities } = accelerator;
  return { vendor, probe, driver_version: driverVersion, compute_capabilities: computeCapabilities };
}
