import type { Marker } from "../marker/marker.ts";
import type { Incompatibility } from "../pubgrub/incompatibility.ts";
import type { VersionRange } from "../version/range.ts";
import type { Candidate, Rejection } from "./candidate.ts";
import type { Dependency } from "./dependencies.ts";
import type { Part } from "./part.ts";

/** Who has a dependency: a part at a version. */
export interface Dependent {
  readonly part: Part;
  readonly candidate: Candidate;
}

/** Something that the resolver tells the solver. Each holds in the environments of its `marker`. */
export type Fact =
  & { readonly marker: Marker }
  & (
    /** A part needs `target`. With no `from`, the user does. */
    | { readonly kind: "dependency"; readonly from?: Dependent; readonly dependency: Dependency; readonly target: Part }
    | { readonly kind: "rejected"; readonly part: Part; readonly candidate: Candidate; readonly rejection: Rejection }
    | { readonly kind: "no-versions"; readonly part: Part; readonly range: VersionRange }
    /** An extra needs its package. */
    | { readonly kind: "extra"; readonly part: Part }
  );

/** An incompatibility of the resolver's. */
export type Clause = Incompatibility<VersionRange, Fact>;
