import { targetPlatform } from "../../distribution/target_platform.ts";
import { value } from "../../project/settings/option.ts";
import { parsed } from "../../project/settings/value_types.ts";
import { parsePythonVersion } from "../../session/python/target_machine.ts";

function checkedBy(check: (text: string) => unknown, placeholder: string) {
  return parsed((text) => {
    check(text);
    return text;
  }, placeholder);
}

/** The flags that choose packages for another Python or platform. */
export const TARGET_FLAGS = {
  pythonVersion: value(checkedBy(parsePythonVersion, "VERSION"), "Choose packages for this Python, such as `3.12`", {
    pipKey: true,
  }),
  pythonPlatform: value(
    checkedBy(targetPlatform, "PLATFORM"),
    "Choose packages for this platform: `linux`, `macos`, `windows`, `aarch64-manylinux_2_28`…",
    { aliases: ["platform"], pipKey: true },
  ),
};
