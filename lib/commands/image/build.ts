import { ENGINES } from "../../image/local/load.ts";
import { buildImages } from "../../operations/image/build_image.ts";
import type { ImageResult } from "../../operations/image/options.ts";
import { parsePair, parseWords } from "../../operations/image/setting_values.ts";
import { list, toggle, value } from "../../project/settings/option.ts";
import { choice, parsed, SIZE, TEXT } from "../../project/settings/value_types.ts";
import { argument, defineCommand, SYNC_SETTINGS } from "../command.ts";
import { formatBytes } from "../framework/quantities.ts";
import { lockModeFrom } from "../lock/flags.ts";
import { AFFECTED_FLAG, outputFormatFlag } from "../shared_flags.ts";
import { installChoicesFrom, PRODUCTION_FLAGS } from "../sync/flags.ts";
import { selectionFrom } from "../sync/selection_flags.ts";

const PAIR = parsed(parsePair, "NAME=VALUE");
const LONGEST_CONTENTS = 64;

const FLAGS = {
  base: value(TEXT, "The image to build on: a name, an OCI layout or an archive; by default `python:3.X-slim`", {
    placeholder: "IMAGE",
  }),
  tag: list(TEXT, "A name for the image, in which `{name}` and `{version}` are the project's", {
    short: "t",
    placeholder: "NAME",
  }),
  push: toggle("Push the image to each tag"),
  output: value(TEXT, "Write the image to an OCI layout's folder, or to a `.tar`", { short: "o", placeholder: "PATH" }),
  load: toggle("Load the image into Docker or Podman"),
  engine: value(choice(ENGINES), "Which of the two to load into; by default the first that is installed", {
    requires: ["load"],
  }),
  platform: list(TEXT, "A platform to build for; by default `linux/amd64`", {
    placeholder: "PLATFORM",
    separator: ",",
  }),
  entrypoint: value(
    parsed(parseWords, "COMMAND"),
    "The program that the command is passed to, as words or a JSON array",
  ),
  env: list(PAIR, "Set a variable in the image", { short: "e" }),
  label: list(PAIR, "Set a label"),
  user: value(TEXT, "The user to run as; by default `65532:65532`", { placeholder: "UID[:GID]" }),
  workdir: value(TEXT, "The folder to start in; by default `/app`", { placeholder: "PATH" }),
  expose: list(TEXT, "Declare a port, such as `8000` or `53/udp`", { placeholder: "PORT", separator: "," }),
  copy: list(TEXT, "Add a file or a folder", { placeholder: "SRC:DEST" }),
  sbom: toggle("Attach a CycloneDX bill of materials", { negation: "no-sbom" }),
  cacheFrom: list(TEXT, "Reuse the layers of this image, besides those that the tags name", { placeholder: "IMAGE" }),
  allowNativeBuilds: toggle("Take a source build that is not pure Python, if it fits the image"),
  chunkSize: value(SIZE, "Upload layers in parts of this size, for a proxy that limits requests", {
    variable: "KRAIT_IMAGE_CHUNK_SIZE",
  }),
  affected: {
    ...AFFECTED_FLAG,
    help: "Build an image of each member that differs from the merge base with a git revision",
  },
  ...PRODUCTION_FLAGS,
  outputFormat: outputFormatFlag("With `json`, print the image's digest, tags and layers"),
};

export default defineCommand({
  description: "Puts what `sync --locked --no-dev --no-editable` would install on a base image, at `/app/.venv`. It " +
    "needs no daemon and no root, and runs nothing of the image. Each setting can stand in `[tool.krait.image]`.",
  settings: [...SYNC_SETTINGS, "systemPackages"],
  flags: FLAGS,
  arguments: { command: argument.rest("The image's command, after `--`; by default the project's only script") },

  async run({ flags, args, argv, session, print }) {
    const { mode } = lockModeFrom(flags, argv);
    const isJson = flags.outputFormat === "json";
    const results = await buildImages(session, {
      ...flags,
      command: args.command,
      tags: flags.tag,
      platforms: flags.platform,
      env: Object.fromEntries(flags.env),
      labels: Object.fromEntries(flags.label),
      selection: { ...selectionFrom(flags), ...installChoicesFrom(flags), frozen: mode === "frozen" },
    }, (result) => {
      session.reporter({ type: "status", message: layerTable(result) });
      if (!isJson) print(result.reference);
    });
    if (isJson) print(JSON.stringify(flags.affected === undefined ? results[0] : results, null, 2));
  },
});

function layerTable({ layers, platforms }: ImageResult): string {
  const lines = Object.keys(platforms).flatMap((platform) => {
    const own = layers.filter((layer) => layer.platform === platform);
    const total = (some: typeof own) => formatBytes(some.reduce((sum, { size }) => sum + size, 0));
    const fresh = own.filter(({ status }) => status === "sent" || status === "built");
    return [
      ...own.map(({ status, size, contents }) =>
        `  ${status.padEnd(7)} ${formatBytes(size).padStart(9)}  ${shorten(contents)}`
      ),
      `${platform}: ${own.length} layers, ${total(own)}${
        fresh.length > 0 ? `, of which ${total(fresh)} ${fresh[0].status}` : ""
      }`,
    ];
  });
  return lines.join("\n");
}

/** A layer's packages, without their versions or some of their names if the list is long. */
function shorten(contents: string): string {
  if (contents.length <= LONGEST_CONTENTS) return contents;
  const names = contents.split(", ").map((one) => one.split("==")[0]);
  const count = Math.max(
    1,
    names.findLastIndex((_, last) => names.slice(0, last + 1).join(", ").length <= LONGEST_CONTENTS) + 1,
  );
  return names.slice(0, count).join(", ") + (count < names.length ? ` and ${names.length - count} more` : "");
}
