import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import type { MarkerEnvironment } from "../../lib/marker/environment.ts";
import { assignExtras, withoutExtras } from "../../lib/marker/extras.ts";
import type { Marker } from "../../lib/marker/marker.ts";
import { parseMarker } from "../../lib/marker/parse.ts";
import { pythonRangeOf, simplifyPython } from "../../lib/marker/python.ts";
import { restrict } from "../../lib/marker/rewrite.ts";
import { findWitness } from "../../lib/marker/witness.ts";
import { allowsPython } from "../../lib/version/requires_python.ts";
import { parseSpecifiers } from "../../lib/version/specifier.ts";
import { parseVersion } from "../../lib/version/version.ts";
import { machine } from "../resolver/scenario.ts";

interface World {
  environment: MarkerEnvironment;
  extras: ReadonlySet<string>;
}

/** A marker's text, and its meaning worked out by hand. */
type Formula = [text: string, holds: (world: World) => boolean];

/** 3.10.2 as 31002. */
const python = ({ environment }: World) =>
  environment.python_full_version.split(".").slice(0, 3).reduce((sum, number) => sum * 100 + Number(number), 0);

const ATOMS: Formula[] = [
  ["python_version < '3.10'", (world) => python(world) < 31000],
  ["python_version <= '3.10'", (world) => python(world) < 31100],
  ["python_version == '3.10'", ({ environment }) => environment.python_version === "3.10"],
  ["python_version not in '3.9 3.11'", ({ environment }) => !["3.9", "3.11"].includes(environment.python_version)],
  ["'3.10.2' <= python_full_version", (world) => python(world) >= 31002],
  ["python_full_version != '3.10.2'", ({ environment }) => environment.python_full_version !== "3.10.2"],
  ["sys_platform == 'linux'", ({ environment }) => environment.sys_platform === "linux"],
  ["sys_platform != 'darwin'", ({ environment }) => environment.sys_platform !== "darwin"],
  ["platform_system == 'Windows'", ({ environment }) => environment.sys_platform === "win32"],
  ["os_name == 'nt'", ({ environment }) => environment.os_name === "nt"],
  ["os_name != 'posix'", ({ environment }) => environment.os_name !== "posix"],
  ["platform_system == 'FreeBSD'", ({ environment }) => environment.platform_system === "FreeBSD"],
  ["platform_machine != 'x86_64'", ({ environment }) => environment.platform_machine !== "x86_64"],
  ["'arm' in platform_machine", ({ environment }) => environment.platform_machine.includes("arm")],
  ["extra == 'x'", ({ extras }) => extras.has("x")],
  ["extra != 'y'", ({ extras }) => !extras.has("y")],
];

const WORLDS: World[] = ["linux", "darwin", "win32", "freebsd14"].flatMap((platform) =>
  ["3.8.0", "3.9.0", "3.10.0", "3.10.2", "3.10.3", "3.11.0", "3.12.0"].flatMap((python_full_version) =>
    ["x86_64", "arm64", "s390x"].flatMap((platform_machine) =>
      ["", "x", "y", "xy"].map((extras) => ({
        environment: { ...machine(platform, python_full_version.slice(0, -2)), python_full_version, platform_machine },
        extras: new Set(extras),
      }))
    )
  )
);

function formulas(depth: number): fc.Arbitrary<Formula> {
  if (depth === 0) return fc.constantFrom(...ATOMS);
  const smaller = fc.oneof(formulas(0), formulas(depth - 1), formulas(depth - 1));
  return fc.tuple(smaller, smaller, fc.boolean()).map(([[left, a], [right, b], isAnd]) => [
    `(${left} ${isAnd ? "and" : "or"} ${right})`,
    (world) => isAnd ? a(world) && b(world) : a(world) || b(world),
  ]);
}

function forPairs(check: (first: Formula, second: Formula) => void) {
  fc.assert(fc.property(formulas(3), formulas(2), check), { seed: 508, numRuns: 300 });
}

const holds = (marker: Marker, { environment, extras }: World) => marker.evaluate(environment, extras);

function agree(marker: Marker, truth: (world: World) => boolean, worlds = WORLDS) {
  assert.equal(worlds.find((world) => holds(marker, world) !== truth(world)), undefined);
}

Deno.test("property: and, or, not, disjointness and implication agree with direct evaluation", () => {
  forPairs(([first, a], [second, b]) => {
    const [left, right] = [first, second].map(parseMarker);
    agree(left, a);
    agree(left.not(), (world) => !a(world));
    agree(left.and(right), (world) => a(world) && b(world));
    agree(left.or(right), (world) => a(world) || b(world));
    if (left.isDisjoint(right)) assert.ok(!WORLDS.some((world) => a(world) && b(world)));
    if (left.implies(right)) assert.ok(!WORLDS.some((world) => a(world) && !b(world)));
    assert.ok(left.and(right).implies(left) && left.implies(left.or(right)) && left.isDisjoint(left.not()));
    assert.ok(left.and(right) === right.and(left));
    assert.ok(left.plainAnd(right).plainOr(left.plainAnd(right.not())) === left);
  });
});

Deno.test("property: a printed marker reads back with the same meaning", () => {
  forPairs(([text, truth]) => {
    const marker = parseMarker(text);
    if (marker.isTrue) return;
    agree(parseMarker(`${marker}`), truth);
    assert.ok(parseMarker(`${marker}`).implies(marker) && marker.implies(parseMarker(`${marker}`)));
  });
});

Deno.test("property: restriction keeps the meaning within the context", () => {
  forPairs(([first, a], [second, b]) => {
    const marker = parseMarker(first);
    agree(restrict(marker, parseMarker(second)), a, WORLDS.filter(b));
    const version = ({ environment }: World) => parseVersion(environment.python_full_version);
    for (const bounds of [">=3.10", ">3.10.2", ">=3.9,<=3.10.2", "==3.10.*"].map(parseSpecifiers)) {
      agree(simplifyPython(marker, bounds), a, WORLDS.filter((world) => allowsPython(bounds, version(world))));
    }
    assert.ok(WORLDS.filter(a).every((world) => pythonRangeOf(marker).contains(version(world))));
  });
});

Deno.test("property: extras can be decided or forgotten", () => {
  forPairs(([text, truth]) => {
    const marker = parseMarker(text);
    agree(assignExtras(marker, (extra) => extra === "x"), (world) => truth({ ...world, extras: new Set("x") }));
    agree(
      withoutExtras(marker),
      (world) => ["", "x", "y", "xy"].some((on) => truth({ ...world, extras: new Set(on) })),
    );
  });
});

Deno.test("property: a witness is found if there is one, and the marker holds for it", () => {
  forPairs(([first, a], [second, b]) => {
    const marker = parseMarker(first).and(parseMarker(second).not());
    const witness = findWitness(marker);
    if (witness) assert.ok(holds(marker, witness));
    else assert.ok(!WORLDS.some((world) => a(world) && !b(world)));
  });
});
