import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { VersionList } from "../../../lib/resolver/candidates/version_list.ts";
import { parseSpecifiers, specifiersToRange } from "../../../lib/version/specifier.ts";
import { parseVersion } from "../../../lib/version/version.ts";

Deno.test("a search finds what a look at every version would, whatever was searched for before", () => {
  const clause = fc.tuple(fc.constantFrom("<", "<=", ">", ">=", "!=", "=="), fc.nat(12)).map((parts) => parts.join(""));
  const search = fc.tuple(fc.array(clause, { maxLength: 3 }), fc.boolean(), fc.nat(12));
  fc.assert(
    fc.property(fc.subarray([...Array(12).keys()]), fc.array(search), (numbers, searches) => {
      const versions = numbers.map((number) => parseVersion(`${number}`));
      const list = new VersionList([{ length: versions.length, versionAt: (position) => versions[position] }]);
      for (const [clauses, descending, number] of searches) {
        const range = specifiersToRange(parseSpecifiers(clauses.join(",")));
        const fitting = [...versions.keys()].filter((at) => range.contains(versions[at]) && numbers[at] !== number);
        assert.equal(list.find(range, descending, (at) => numbers[at] !== number), fitting.at(descending ? -1 : 0));
        assert.equal(list.positionOf(parseVersion(`${number}`)) ?? -1, numbers.indexOf(number));
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
