import type { Reporter } from "../../diagnostic/reporter.ts";
import { describeTarget } from "../../install/layout/target.ts";
import { packedEntryOf } from "../../install/packing/pack_wheels.ts";
import { completeTree } from "../../system/archive/packed_entry.ts";
import { type BundleContents, type BundleJob, memberContents, packageContents } from "./contents.ts";
import type { BundleResult } from "./options.ts";

const MEBIBYTE = 2 ** 20;
/** The most that Lambda takes in a request, and the most that a function and its layers may unpack to. */
const [ZIPPED_LIMIT, UNZIPPED_LIMIT] = [50 * MEBIBYTE, 250 * MEBIBYTE];
const LARGEST_SHOWN = 5;
/** Packages work without these, which only patch the interpreter or prepare namespaces. */
const NEEDLESS_PATH_FILE = /^distutils-precedence\.pth$|-nspkg\.pth$|^\w*coverage\.pth$/;

/** A function's zip has the packages and the project at its root. A layer's has the packages alone, in `python`. */
export async function lambdaContents(given: BundleJob): Promise<BundleContents> {
  const isLayer = given.format === "lambda-layer", { selection, target: { python, minors }, session } = given;
  const job = isLayer
    ? { ...given, selection: { ...selection, noInstall: { ...selection.noInstall, project: true } } }
    : given;
  const install = describeTarget({ ...python, baseExecutable: `/var/lang/bin/python${minors[0]}` }, {
    kind: "target",
    root: isLayer ? "/opt/python" : "/var/task",
  });
  const own = await memberContents(job, ".");
  const { laidOut, packages } = await packageContents(job, install);
  const warn = (message: string) => session.reporter({ type: "warning", message });
  const ownPaths = new Set(own.entries.map(({ path }) => path));
  for (const { kind, path, owner } of laidOut) {
    if (kind === "folder") continue;
    if (ownPaths.has(path)) warn(`The project's \`${path}\` takes the place of that of \`${owner}\``);
    if (/^[^/]+\.pth$/.test(path) && !NEEDLESS_PATH_FILE.test(path)) {
      warn(
        `Lambda does not read \`${path}\`, which \`${owner}\` installs. ` +
          `If the function needs it, call \`site.addsitedir("${install.root}")\` first`,
      );
    }
  }
  const installed = laidOut.map((entry) => packedEntryOf(entry, isLayer ? "python" : ""));
  // Lambda refuses a zip with no entries.
  const top = isLayer ? [{ kind: "folder", path: "python", mode: 0o755 } as const] : [];
  const entries = completeTree([...top, ...installed, ...own.entries]);
  return { entries, packages: [...packages, ...own.packages], commands: [] };
}

/** Says so if a zip is past one of Lambda's limits. It is written anyway, since an image or a file system can hold it. */
export function warnOfLambdaLimits({ size, unpackedSize, packages }: BundleResult, reporter: Reporter): void {
  const show = (bytes: number) => `${(bytes / MEBIBYTE).toFixed(1)} MiB`;
  const faults = [
    unpackedSize >= UNZIPPED_LIMIT &&
    `The zip unpacks to ${show(unpackedSize)}, past Lambda's limit of 250 MiB for a function with its layers, ` +
      "so Lambda will refuse it. Leave packages out, or use `krait image build`.",
    size > ZIPPED_LIMIT &&
    `The zip is ${show(size)}, past Lambda's limit of 50 MiB for a direct upload. A larger one must go through S3.`,
  ].filter(Boolean);
  if (faults.length === 0) return;
  const largest = packages.slice(0, LARGEST_SHOWN).map(({ name, size }) => `  ${show(size).padStart(10)}  ${name}`);
  reporter({ type: "warning", message: [...faults, "The largest packages, unpacked:", ...largest].join("\n") });
}
