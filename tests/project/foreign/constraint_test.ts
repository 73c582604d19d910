import assert from "node:assert/strict";
import {
  joinAlternatives,
  parseConstraint,
  platformConstraintMarker,
  pythonConstraintMarker,
} from "../../../lib/project/foreign/poetry/constraint.ts";
import { parseMarker } from "../../../lib/marker/parse.ts";

const convert = (text: string) => joinAlternatives(parseConstraint(text));

Deno.test("each of Poetry's constraints becomes the specifiers that mean the same", () => {
  const expected = {
    "^1.2.3": ">=1.2.3,<2.0.0",
    "^0.2.3": ">=0.2.3,<0.3.0",
    "^0.0.3": ">=0.0.3,<0.0.4",
    "^0.0": ">=0.0,<0.1",
    "^0": ">=0,<1",
    "^2.0b1": ">=2.0b1,<3.0",
    "~1.2.3": ">=1.2.3,<1.3.0",
    "~1": ">=1,<2",
    "~= 1.2": "~=1.2",
    "1.2": "==1.2",
    "=v1.2": "==1.2",
    "1.2.x": "==1.2.*",
    "*": "",
    ">= 1.2 < 1.5": ">=1.2,<1.5",
    ">=1.2, <>1.3": ">=1.2,!=1.3",
    "^1.0 || ^2.0": ">=1.0,<3.0",
    "^1.5 | ^3.2": ">=1.5,!=2.*,!=3.0.*,!=3.1.*,<4.0",
    "<2 || >2": "!=2",
    ">=1,<2,!=1.4 || >=2": ">=1,!=1.4",
  };
  for (const [text, specifiers] of Object.entries(expected)) {
    assert.deepEqual(convert(text), { text: specifiers, isExact: true }, text);
  }
});

Deno.test("a gap that no specifier can spell is left in, and owned up to", () => {
  assert.deepEqual(convert("1.0 || 1.2"), { text: ">=1.0,!=1.1.*,<=1.2", isExact: false });
  assert.throws(() => convert("^one"), /`\^one` is not a valid version constraint/);
});

Deno.test("the keys for Python and the platform become markers", () => {
  assert.equal(
    pythonConstraintMarker("3.9 || >=3.12"),
    parseMarker("python_version == '3.9' or python_version >= '3.12'"),
  );
  assert.equal(
    platformConstraintMarker("linux || darwin"),
    parseMarker("sys_platform == 'linux' or sys_platform == 'darwin'"),
  );
  assert.equal(platformConstraintMarker("!=win32"), parseMarker("sys_platform != 'win32'"));
});
