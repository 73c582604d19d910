import assert from "node:assert/strict";
import { decodeStyledText, decodeText, encodeText } from "../../lib/system/text.ts";

const TEXT = "# café\nflask\n";

for (const encoding of ["utf-8", "utf-16le", "utf-16be", "latin1"] as const) {
  Deno.test(`text saved as ${encoding} reads the same and is written back as it was`, () => {
    for (const bom of encoding === "latin1" ? [false] : [false, true]) {
      for (const lineEnd of ["\n", "\r\n", "\r"] as const) {
        const style = { encoding, bom, lineEnd };
        assert.deepEqual(decodeStyledText(encodeText(TEXT, style), "file"), { text: TEXT, style });
      }
    }
  });
}

Deno.test("PowerShell's UTF-16 is read", () => {
  assert.equal(decodeText(Uint8Array.of(0xff, 0xfe, 0x33, 0, 0x0d, 0, 0x0a, 0), "file"), "3\n");
});

Deno.test("bytes that are not text are refused by name", () => {
  assert.throws(() => decodeText(Uint8Array.of(0x7f, 0x45, 0x4c, 0, 0), "pins.txt"), /`pins.txt`: it is not text/);
});
