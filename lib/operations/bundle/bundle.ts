/**
 * From a lock to a folder or an archive that runs without krait. Start at {@link bundleProject}: `target.ts` describes
 * the machine, `contents.ts` gathers the files, `application.ts` or `lambda.ts` arranges them, and `output.ts` writes.
 *
 * @module
 */
import { KraitError } from "../../diagnostic/error.ts";
import type { Session } from "../../session/session.ts";
import { openWorkspaceSession } from "../../session/workspace/workspace_session.ts";
import { ContentReader, totalSize } from "../../system/archive/packed_entry.ts";
import { resolve } from "../../system/path.ts";
import { lockProject } from "../lock/lock.ts";
import { productionSelection } from "../sync/production_selection.ts";
import { withTorchSelection } from "../sync/torch_selection.ts";
import { applicationContents } from "./application.ts";
import { lambdaContents, warnOfLambdaLimits } from "./lambda.ts";
import { type BundleRequest, type BundleResult, isForLambda } from "./options.ts";
import { checkOutput, formatOf, writeOutput } from "./output.ts";
import { chooseTarget } from "./target.ts";

/** Writes a bundle. If that fails, whatever was at the output is left as it was. */
export async function bundleProject(base: Session, request: BundleRequest): Promise<BundleResult> {
  const format = formatOf(request), path = resolve(base.cwd, request.output);
  checkOutput(path, format);
  const { session, workspace } = openWorkspaceSession(base);
  const given = productionSelection(request.selection ?? {});
  const mode = given.frozen ? "frozen" : "locked";
  const { lock } = await lockProject(session, { workspace, mode, neededBy: "a bundle" });
  const selection = await withTorchSelection(session, workspace, given, { forThisMachine: false });
  const subject = { ...request, session, workspace, lock, selection, format, output: path };
  const target = await chooseTarget(subject);

  // The first failure stops the other downloads.
  const stopper = new AbortController(), signal = AbortSignal.any([session.signal, stopper.signal]);
  using scratch = session.cache.scratchFolder();
  using reader = new ContentReader();
  const arrange = isForLambda(format) ? lambdaContents : applicationContents;
  const { entries, packages, commands } = await arrange({ ...subject, target, reader, signal, scratch: scratch.path })
    .finally(() => stopper.abort(new KraitError("The bundle was given up")));
  const size = await writeOutput(path, { format, entries, signal: session.signal });
  const result = {
    path,
    format,
    python: target.download ? [`${target.download.key.version}`] : target.minors,
    platform: target.platformName,
    size,
    unpackedSize: totalSize(entries),
    commands,
    packages: packages.toSorted((left, right) => right.size - left.size),
  };
  if (isForLambda(format)) warnOfLambdaLimits(result, session.reporter);
  return result;
}
