/**
 * Builds krait as one binary: `dist/krait` for this machine, or with `--all` (or `--target`) the files of a release.
 * The code that goes into them is left in `dist/bundle`.
 * `--release-url` is where `self update` and the install scripts of that release look for later ones.
 *
 * @module
 */
import { join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { parseArgs } from "node:util";
import { RELEASE_URL_FILE } from "../lib/commands/self/release_url.ts";
import { KraitError, messageOf } from "../lib/diagnostic/error.ts";
import { KRAIT_VERSION } from "../lib/diagnostic/product.ts";
import { assetName } from "../lib/operations/self/update.ts";
import { hashFile } from "../lib/system/hash.ts";
import { executableName } from "../lib/system/platform.ts";
import { bundle } from "./bundle.ts";
import { RUNTIME_FLAGS } from "./bundle/runtime_flags.ts";

const REPOSITORY = fileURLToPath(new URL("..", import.meta.url));

const TARGETS = [
  "x86_64-unknown-linux-gnu",
  "aarch64-unknown-linux-gnu",
  "x86_64-apple-darwin",
  "aarch64-apple-darwin",
  "x86_64-pc-windows-msvc",
];

async function compile(folder: string, target: string, output: string): Promise<void> {
  // Deno cannot follow the bundle's imports, so the whole folder goes in.
  const args = ["compile", ...RUNTIME_FLAGS, "--include", "bundle", "--target", target];
  const { success } = await new Deno.Command(Deno.execPath(), {
    args: [...args, "--output", output, "bundle/cli.js"],
    cwd: folder,
  })
    .spawn().status;
  if (!success) throw new KraitError(`\`deno compile\` failed for ${target}`);
  console.log(output);
}

function writeReleaseFiles(folder: string, releaseUrl = ""): string[] {
  Deno.writeTextFileSync(join(folder, "VERSION"), `${KRAIT_VERSION}\n`);
  return ["install.sh", "install.ps1"].map((name) => {
    const script = Deno.readTextFileSync(join(REPOSITORY, "scripts", name));
    Deno.writeTextFileSync(
      join(folder, name),
      script.replace(/(built_?in_?url ?= ?)''/i, (_, start) => `${start}'${releaseUrl}'`),
    );
    return name;
  });
}

async function build(args: string[]): Promise<void> {
  const { values } = parseArgs({
    args,
    options: {
      all: { type: "boolean" },
      target: { type: "string", multiple: true },
      "release-url": { type: "string" },
      "out-dir": { type: "string" },
    },
  });
  const releaseUrl = values["release-url"];
  if (releaseUrl !== undefined && !/^https?:\/\/[^\s']+$/.test(releaseUrl)) {
    throw new KraitError(`\`--release-url\` must be an http or https URL, but is \`${releaseUrl}\``);
  }
  const targets = values.all ? TARGETS : values.target;
  const binaries = targets?.map((target) => [target, assetName(target)]) ??
    [[Deno.build.target, executableName("krait")]];
  const folder = resolve(values["out-dir"] ?? join(REPOSITORY, "dist"));
  Deno.mkdirSync(folder, { recursive: true });
  await bundle(join(folder, "bundle"));
  if (releaseUrl) Deno.writeTextFileSync(join(folder, "bundle", RELEASE_URL_FILE), releaseUrl);
  for (const [target, name] of binaries) await compile(folder, target, join(folder, name));
  let sums = "";
  for (const name of [...binaries.map(([, name]) => name), ...targets ? writeReleaseFiles(folder, releaseUrl) : []]) {
    sums += `${(await hashFile(join(folder, name)))[0].replace("sha256:", "")}  ${name}\n`;
  }
  Deno.writeTextFileSync(join(folder, "SHA256SUMS"), sums);
}

try {
  await build(Deno.args);
} catch (error) {
  console.error(`error: ${messageOf(error)}`);
  Deno.exit(1);
}
