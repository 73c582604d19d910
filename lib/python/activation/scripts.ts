import type { ActivationPlace } from "./place.ts";
import { nushellScript, pythonScript, xonshScript } from "./structured.ts";
import { cshScript, fishScript, shScript } from "./unix.ts";
import { batchScripts, powerShellScript } from "./windows.ts";

/** The name and text of each script that activates an environment. Editors look for these names. */
export function activationScripts(place: ActivationPlace): [name: string, text: string][] {
  const scripts: [string, string][] = [
    ["activate", shScript(place)],
    ["activate.fish", fishScript(place)],
    ["activate.nu", nushellScript(place)],
    ["activate.ps1", powerShellScript(place)],
    ["activate.xsh", xonshScript(place)],
    ["activate_this.py", pythonScript(place)],
    ...batchScripts(place),
  ];
  // A script that csh sources cannot learn its own path.
  return place.relocatable ? scripts : [...scripts, ["activate.csh", cshScript(place)]];
}
