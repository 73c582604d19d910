import assert from "node:assert/strict";
import * as fc from "npm:fast-check@5.0.1";
import { KraitError } from "../../lib/diagnostic/error.ts";
import { parseCutoff } from "../../lib/project/settings/cutoff.ts";

const HOUR = 3_600_000;

Deno.test("a span is recorded as uv records it, and counts back from now", () => {
  const cases = [
    ["2 weeks", "P2W", 336],
    ["1 week, 3 days", "P1W3D", 240],
    ["36h", "PT36H", 36],
    ["p7d", "P7D", 168],
    ["PT90M", "PT90M", 1.5],
    ["1.5 hours", "PT1H30M", 1.5],
    ["3 days ago", "-P3D", 72],
    ["-P1D", "-P1D", 24],
    ["0 days", "PT0S", 0],
  ] as const;
  for (const [text, span, hours] of cases) {
    assert.deepEqual(parseCutoff(text, 1000 * HOUR), { recorded: { span }, time: (1000 - hours) * HOUR });
  }
});

Deno.test("a time is recorded in UTC, and a date runs to its end in local time", () => {
  assert.deepEqual(parseCutoff("2024-03-01T10:00:00.50+02:00"), {
    recorded: { timestamp: "2024-03-01T08:00:00.5Z" },
    time: Date.UTC(2024, 2, 1, 8, 0, 0, 500),
  });
  assert.deepEqual(parseCutoff("2024-03-01T00:00:00.000Z").recorded, { timestamp: "2024-03-01T00:00:00Z" });
  assert.equal(parseCutoff("2024-02-29").time, new Date(2024, 2, 1).getTime());
});

Deno.test("months, impossible dates and other text are refused", () => {
  assert.throws(() => parseCutoff("1 month"), /give days instead/);
  for (const text of ["", "P", "2023-02-29", "2024-13-01", "2024-01-01T25:00:00Z", "7", "soon", "1 day x"]) {
    assert.throws(() => parseCutoff(text), /expected a date/, text);
  }
});

Deno.test("any text gives a finite time or a clear error", () => {
  const unit = fc.constantFrom(..."PTWDHMS-+:.Z 019", "2024-01-31", "T10:00:00", "days", " ago", "9".repeat(20));
  fc.assert(
    fc.property(fc.string({ unit, maxLength: 7 }), (text) => {
      try {
        return Number.isFinite(parseCutoff(text).time);
      } catch (error) {
        return error instanceof KraitError;
      }
    }),
    { seed: 1, numRuns: 5000 },
  );
});
