import { KraitError } from "../../diagnostic/error.ts";
import { updateBinary } from "../../operations/self/update.ts";
import { ignored, refused, toggle } from "../../project/settings/option.ts";
import { parsed, TEXT } from "../../project/settings/value_types.ts";
import { parseVersion } from "../../version/version.ts";
import { argument, defineCommand } from "../command.ts";
import { builtInReleaseUrl } from "./release_url.ts";

/** They are for uv's own installer, so other commands have nothing to say of them. */
const UV_INSTALLER_VARIABLES = [
  "UV_GITHUB_TOKEN",
  "UV_DOWNLOAD_URL",
  "UV_INSTALL_DIR",
  "UV_INSTALLER_GHE_BASE_URL",
  "UV_INSTALLER_GITHUB_BASE_URL",
];

export default defineCommand({
  description: "The download is checked against the release's checksums, and run once, before it takes this binary's " +
    "place. `KRAIT_RELEASE_URL` says where releases are, if not where this binary came from.",
  arguments: { version: argument.optional(parsed(parseVersion), "The release to move to; by default, the newest") },
  flags: {
    dryRun: toggle("Say what would happen, and change nothing"),
    token: refused("put the credentials in `KRAIT_RELEASE_URL` or in netrc", TEXT),
    ...Object.fromEntries(UV_INSTALLER_VARIABLES.map((variable) => [
      variable,
      ignored("`KRAIT_RELEASE_URL` says where releases are, and this binary is replaced", TEXT, {
        long: false,
        variable,
      }),
    ])),
  },
  // A project that is merely checked out must not be able to say where the binary comes from.
  scope: "tool",
  async run({ args, flags, session }) {
    if (!Deno.build.standalone) {
      throw new KraitError("`self update` replaces a compiled binary, but this krait runs from source under Deno", {
        hints: ["Pull the checkout, or run `deno run` or `deno install` with the URL of a newer release"],
      });
    }
    const releaseUrl = session.settings.releaseUrl ?? builtInReleaseUrl();
    if (releaseUrl === undefined) {
      throw new KraitError("This build of krait does not know where releases are published", {
        hints: ["Set `KRAIT_RELEASE_URL`, or `release-url` in your `krait.toml`"],
      });
    }
    await updateBinary(session, {
      releaseUrl,
      executable: Deno.execPath(),
      version: args.version,
      dryRun: flags.dryRun,
    });
  },
});
