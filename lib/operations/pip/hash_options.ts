import type { MarkerEnvironment } from "../../marker/environment.ts";
import type { Name } from "../../requirement/name.ts";
import { allowedHashes } from "../../session/inputs/hash_policy.ts";
import type { RequirementInputs } from "../../session/inputs/requirement_inputs.ts";

/** What to do about the hashes in requirements files. */
export interface HashOptions {
  /** Every package must be pinned and have a hash. */
  readonly requireHashes?: boolean;
  /** Whether the hashes that are there are checked. True unless given. */
  readonly verifyHashes?: boolean;
}

/** The hashes that each package's file may have, and whether every package must have some. */
export interface HashPolicy {
  readonly hashes: ReadonlyMap<Name, readonly string[]>;
  readonly required: boolean;
}

/** The hashes that some inputs demand in one environment. */
export function hashPolicyOf(
  inputs: RequirementInputs,
  environment: MarkerEnvironment,
  options: HashOptions,
): HashPolicy {
  const required = Boolean(options.requireHashes || inputs.options.requireHashes);
  const ignored = options.verifyHashes === false && !required;
  return { hashes: ignored ? new Map() : allowedHashes(inputs, environment, required), required };
}
