import { publish } from "../../operations/publish/publish.ts";
import { refused, toggle, value } from "../../project/settings/option.ts";
import { TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand } from "../command.ts";
import { formatBytes } from "../framework/quantities.ts";
import { credentialPrompt } from "../framework/question.ts";

export default defineCommand({
  description: "Files go to PyPI, unless `--index` or `--publish-url` names another place.",
  settings: ["publish", "keyring"],
  arguments: { files: argument.many(TEXT, "The files to upload, as paths or globs; `dist/*` by default") },
  flags: {
    index: value(TEXT, "The name of a configured index that has a `publish-url`; files that it has are skipped", {
      variable: "UV_PUBLISH_INDEX",
      conflicts: ["publishUrl", "checkUrl"],
    }),
    username: value(TEXT, "The user to upload as", { short: "u", variable: "UV_PUBLISH_USERNAME" }),
    password: value(TEXT, "That user's password", { short: "p", variable: "UV_PUBLISH_PASSWORD" }),
    token: value(TEXT, "An API token, in place of a user and a password", {
      short: "t",
      variable: "UV_PUBLISH_TOKEN",
      conflicts: ["username", "password"],
    }),
    dryRun: toggle("Check the files, and upload nothing"),
    noAttestations: toggle("Do not upload the `.attestation` files beside the distributions", {
      variable: "UV_PUBLISH_NO_ATTESTATIONS",
    }),
    makeAttestations: refused(
      "make them with `pypi-attestations`; those beside a file are uploaded with it",
      undefined,
      {
        long: "attestations",
        variable: "UV_PUBLISH_ATTESTATIONS",
      },
    ),
    direct: refused("krait uploads only as PyPI's upload API takes files"),
    skipExisting: refused(
      "Indexes do not say reliably that a file exists already. Pass `--check-url` with the index's URL instead",
    ),
  },
  async run({ flags, args, session, print }) {
    const verb = flags.dryRun ? "Checking" : "Uploading";
    await publish(session, {
      ...flags,
      files: args.files,
      attestations: !flags.noAttestations,
      ask: credentialPrompt(),
      onToken: (token) => session.env.GITHUB_ACTIONS === "true" && print(`::add-mask::${token}`),
      onFile: ({ filename, size }) =>
        session.reporter({ type: "status", message: `${verb} ${filename} (${formatBytes(size)})` }),
    });
  },
});
