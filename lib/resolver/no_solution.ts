import { KraitError } from "../diagnostic/error.ts";
import type { Marker } from "../marker/marker.ts";
import type { Name } from "../requirement/name.ts";
import type { ConflictItem, Requirement } from "../requirement/types.ts";

/** One of the user's own requirements that a failure rests on. */
export interface BlamedRequirement {
  /** The requirement. */
  readonly requirement: Requirement;
  /** The member, extra or group that has it; absent for one that was given to the resolver directly. */
  readonly owner?: ConflictItem;
  /** Set where it is a constraint or an override. */
  readonly imposed?: "constraint" | "override";
}

/** Why there is no solution. */
export interface Explanation {
  /** The derivation in plain sentences, one a line. */
  readonly derivation: readonly string[];
  /** The environments in which it holds, less what `requires-python` implies. */
  readonly environments: Marker;
  /** The user's own requirements that it rests on. */
  readonly blamed: readonly BlamedRequirement[];
  /** The packages that it mentions. */
  readonly packages: readonly Name[];
  /** Those of them with a version that was passed over because its metadata could not be used. */
  readonly unreadable?: readonly Name[];
  /** What might help. */
  readonly hints: readonly string[];
}

/** The requirements cannot all be met. */
export class NoSolutionError extends KraitError {
  /** The class's name. */
  override readonly name: string = "NoSolutionError";
  /** The reasons, for a program to read. */
  readonly explanation: Explanation;

  /** Creates the error. `advice` follows the explanation's own hints. */
  constructor(explanation: Explanation, advice: readonly string[] = []) {
    const { environments, derivation, hints } = explanation;
    const where = environments.isTrue ? "" : ` for environments where \`${environments}\``;
    super(
      `No solution found when resolving dependencies${where}:\n${
        derivation.map((line) => `  ${line}`.trimEnd()).join("\n")
      }`,
      {
        hints: [...hints, ...advice],
        exitCode: 1,
      },
    );
    this.explanation = explanation;
  }
}
