import { KRAIT_VERSION, UV_VERSION } from "../../diagnostic/product.ts";
import { toggle } from "../../project/settings/option.ts";
import { defineCommand } from "../command.ts";
import { versionLine } from "../framework/help_text.ts";
import { outputFormatFlag } from "../shared_flags.ts";

export default defineCommand({
  flags: {
    short: toggle("Print the number alone"),
    outputFormat: outputFormatFlag("The form of the output"),
  },
  readsNoFiles: true,
  run({ flags, print }) {
    if (flags.outputFormat === "text") return print(flags.short ? KRAIT_VERSION : versionLine());
    const facts = {
      package_name: "krait",
      version: KRAIT_VERSION,
      commit_info: null,
      target_triple: Deno.build.target,
    };
    print(JSON.stringify({ ...facts, uv_version: UV_VERSION, deno_version: Deno.version.deno }, null, 2));
  },
});
