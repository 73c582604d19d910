import type { SourceBuilder } from "../../build/source_builder.ts";
import { isWheel } from "../../distribution/filename.ts";
import type { TagRanking } from "../../distribution/tags.ts";
import type { Distribution } from "../../distribution/types.ts";
import { declaredHashes } from "../../install/wheel/wheel_file.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import { pathToUrl } from "../../requirement/portable_path.ts";
import { blameDependents, distributionsOf } from "../../resolver/resolution.ts";
import { createSourceBuilder } from "../../session/builds/lazy_builder.ts";
import { checkAllHashed, strongHashes } from "../../session/inputs/hash_policy.ts";
import type { RequirementSources } from "../../session/inputs/requirement_inputs.ts";
import { targetFor, type TargetMachineOptions } from "../../session/python/target_machine.ts";
import { resolveNeeds } from "../../session/resolving/resolve_needs.ts";
import type { Session } from "../../session/session.ts";
import { makeDirectory } from "../../system/files.ts";
import { resolve } from "../../system/path.ts";
import { allSaved, publishedFile, type SavedFile, saveFile, type Transfer } from "../download/save_file.ts";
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

interface Saving {
  readonly session: Session;
  readonly folder: string;
  readonly builder: SourceBuilder;
  readonly tags: TagRanking;
  readonly hashes: HashPolicy["hashes"];
  readonly wheelsOnly?: boolean;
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
  const resolution = pylock ? undefined : await resolveNeeds(session, inputs, resolving);
  const distributions = resolution
    ? distributionsOf(resolution)
    : await pylockDistributions(session, pylock!, { ...options, target });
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
  const saved = allSaved(distributions.map((one) => save(one, saving)));
  return await saved.catch(resolution && blameDependents(resolution));
}

async function save(distribution: Distribution, saving: Saving): Promise<SavedFile> {
  const published = publishedFile(distribution, saving.hashes.get(distribution.name));
  const transfer = published && (isWheel(published.filename) || !saving.wheelsOnly)
    ? published
    : await builtWheel(distribution, saving);
  return await saveFile(saving.session, { distribution, transfer, folder: saving.folder });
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
