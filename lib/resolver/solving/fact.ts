import type { Marker } from "../../marker/marker.ts";
import { type Incompatibility, premises } from "../../pubgrub/incompatibility.ts";
import type { VersionRange } from "../../version/range.ts";
import type { Candidate, Rejection } from "../candidates/candidate.ts";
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
    | {
      readonly kind: "dependency";
      /** Absent where the user gave the requirement to the resolver. */
      readonly from?: Dependent;
      readonly dependency: Dependency;
      readonly target: Part;
      /** The same dependency of other versions, for which the clause speaks too. */
      readonly earlier?: Fact;
    }
    | { readonly kind: "rejected"; readonly candidate: Candidate; readonly rejection: Rejection }
    | { readonly kind: "no-versions"; readonly part: Part }
    /** A proxy and what is behind it have one version. */
    | { readonly kind: "proxy" }
  );

/** An incompatibility of the resolver's. */
export type Clause = Incompatibility<VersionRange, Fact>;

/** The facts that a proof rests on, in a stable order. */
export function factsOf(proof: Clause): Fact[] {
  const facts = new Set(premises(proof).map(({ fact }) => fact!));
  for (const fact of facts) if (fact.kind === "dependency" && fact.earlier) facts.add(fact.earlier);
  return [...facts];
}
