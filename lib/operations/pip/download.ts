import type { SourceBuilder } from "../../build/source_builder.ts";
import { KraitError } from "../../diagnostic/error.ts";
import { isWheel } from "../../distribution/filename.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import type { Distribution } from "../../distribution/types.ts";
import { declaredHashes, describeDistribution } from "../../install/wheel/wheel_file.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { Name } from "../../requirement/name.ts";
import { pathToUrl, percentDecode } from "../../requirement/portable_path.ts";
import { distributionsOf } from "../../resolver/resolution.ts";
import { createSourceBuilder } from "../../session/builds/lazy_builder.ts";
import { indexClientOf } from "../../session/index_access.ts";
import { checkAllHashed, strongHashes } from "../../session/inputs/hash_policy.ts";
import { fileNameOf } from "../../session/inputs/input_files.ts";
import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import { makeDirectory, onFile, removeTree, statIfExists, temporarySibling } from "../../system/files.ts";
import { createHasher, hashesMatch, hashFile, verifyHashes } from "../../system/hash.ts";
import { downloadToFile } from "../../system/http/reported_download.ts";
import { join, resolve } from "../../system/path.ts";
import { rename } from "../../system/rename.ts";
import { buildInterpreter } from "./build_interpreter.ts";
import { readPipInputs } from "./configured_inputs.ts";
import { type HashOptions, type HashPolicy, hashPolicyOf } from "./hash_options.ts";
import { pylockAmong, pylockDistributions } from "./pylock_input.ts";

/** What to put into a folder, from which `--no-index --find-links` can then install. */
export interface PipDownloadOptions extends RequirementSources, TargetMachineOptions, HashOptions {
  /** Default: the working directory. */
  readonly destination?: string;
  /** Take the requirements alone, without their dependencies. */
  readonly noDeps?: boolean;
  /** Build source archives into wheels. Folders and git repositories are built in any case. */
  readonly wheelsOnly?: boolean;
  /** Pass over virtual environments when looking for a Python. */
  readonly system?: boolean;
}

/** A file in the destination. */
export interface SavedFile {
  readonly name: Name;
  /** Absolute. */
  readonly path: string;
  /** False if it was already there, with the right hash. */
  readonly isNew: boolean;
}

interface Saving {
  readonly session: Session;
  readonly folder: string;
  readonly builder: SourceBuilder;
  readonly tags: TagRanking;
  readonly hashes: HashPolicy["hashes"];
  readonly wheelsOnly?: boolean;
}

/** A file to copy into the destination. */
interface Transfer {
  readonly filename: string;
  readonly url: string;
  /** It must have a hash from each list that is not empty. */
  readonly expected: readonly (readonly string[])[];
}

/** Resolves requirements, for this or another platform, and saves a file of each package. */
export async function pipDownload(given: Session, options: PipDownloadOptions): Promise<SavedFile[]> {
  let found: Promise<Interpreter> | undefined;
  const find = () => found ??= buildInterpreter(given, options);
  const pylock = pylockAmong(options);
  const inputs = await readPipInputs(given, pylock ? { buildConstraints: options.buildConstraints } : options, {
    interpreter: find,
  });
  const interpreter = await find();
  const target = targetFor(interpreter, options, given.env);
  const { hashes, required } = hashPolicyOf(inputs, target.environment, options);
  const { session, buildConstraints } = inputs;
  const resolving = { interpreter, target, hashes, noDeps: options.noDeps, suggestsFixes: hashes.size === 0 };
  const distributions = pylock
    ? await pylockDistributions(session, pylock, { ...options, target })
    : distributionsOf(await resolveNeeds(session, inputs, resolving));
  if (required) {
    checkAllHashed(
      distributions.filter((one) => !pylock || strongHashes(one.name, declaredHashes(one)).length === 0),
      hashes,
    );
  }
  const folder = resolve(session.cwd, options.destination ?? ".");
  const builder = createSourceBuilder(session, { interpreter, buildConstraints, runtime: distributions });
  const saving = { session, folder, builder, hashes, tags: target.tags, wheelsOnly: options.wheelsOnly };
  makeDirectory(folder);
  // Every transfer ends before a failure is reported, so that none leaves a part of a file behind.
  const outcomes = await Promise.allSettled(distributions.map((one) => save(one, saving)));
  return outcomes.map((outcome) => {
    if (outcome.status === "rejected") throw outcome.reason;
    return outcome.value;
  });
}

async function save(distribution: Distribution, saving: Saving): Promise<SavedFile> {
  const published = await publishedFile(distribution, saving);
  const transfer = published && (isWheel(published.filename) || !saving.wheelsOnly)
    ? published
    : await builtWheel(distribution, saving);
  if (/[/\\]|^\.*$/.test(transfer.filename)) {
    throw new KraitError(`\`${transfer.filename}\` cannot be used as a file name`);
  }
  const { name } = distribution;
  const path = join(saving.folder, transfer.filename);
  const expected = transfer.expected.filter((list) => list.length > 0);
  if (expected.length > 0 && statIfExists(path)?.isFile) {
    const present = await hashFile(path, expected.flat());
    if (expected.every((list) => hashesMatch(list, present))) return { name, path, isNew: false };
  }
  await copyVerified(transfer, { path, subject: describeDistribution(distribution) }, saving.session);
  return { name, path, isNew: true };
}

async function publishedFile(distribution: Distribution, { session, hashes }: Saving): Promise<Transfer | undefined> {
  const expected = [hashes.get(distribution.name) ?? [], declaredHashes(distribution)];
  if (distribution.kind === "registry") {
    return { filename: distribution.file.filename, url: await indexClientOf(session).locate(distribution), expected };
  }
  const { source } = distribution;
  if (source.kind === "path") return { filename: fileNameOf(source.path), url: pathToUrl(source.path), expected };
  if (source.kind !== "url" || source.subdirectory) return undefined;
  return { filename: percentDecode(fileNameOf(source.url)), url: source.url, expected };
}

async function builtWheel(distribution: Distribution, { builder, hashes, tags }: Saving): Promise<Transfer> {
  // An editable wheel would only point at a folder on this machine.
  const local = distribution.kind === "direct" && distribution.source.kind === "directory"
    ? { ...distribution, source: { ...distribution.source, mode: "regular" as const } }
    : undefined;
  const { path, filename } = await builder.buildWheel(local ?? distribution, {
    target: tags,
    hashes: hashes.get(distribution.name),
    rebuild: local !== undefined,
  });
  return { filename, url: pathToUrl(path), expected: [] };
}

async function copyVerified(
  { url, filename, expected }: Transfer,
  { path, subject }: { path: string; subject: string },
  session: Session,
): Promise<void> {
  const [hasher, partial] = [await createHasher(expected.flat()), temporarySibling(path)];
  try {
    await downloadToFile(partial, { ...session, http: session.http(), url, hasher, subject: filename });
    const computed = hasher.digest();
    for (const list of expected) verifyHashes(subject, list, computed);
    onFile("write", path, () => rename(partial, path));
  } finally {
    removeTree(partial);
  }
}
