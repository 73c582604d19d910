import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { concatenate } from "../../lib/system/bytes.ts";
import { PieceReader } from "../../lib/system/http/piece_reader.ts";
import { sha256 } from "../support/archive.ts";

Deno.test("a body comes in few pieces with buffers of their own, and all of it before its failure", async () => {
  const bytes = new Uint8Array(randomBytes(2_000_000));
  for (const [type, step] of [["bytes", 10_000], [undefined, 10_000], [undefined, 1_500_000]] as const) {
    let at = 0;
    const pull = (controller: ReadableStreamDefaultController) =>
      at < bytes.length ? controller.enqueue(bytes.slice(at, at += step)) : controller.error(new Error("cut"));
    const reader = new PieceReader(
      new ReadableStream({ type: type as undefined, pull }, { highWaterMark: 0 }),
      () => {},
    );
    const pieces: Uint8Array[] = [];
    await assert.rejects(async () => {
      for (let piece; (piece = await reader.read());) pieces.push(piece);
    }, /cut/);
    assert.equal(sha256(concatenate(pieces)), sha256(bytes));
    assert.ok(pieces.length < 100 && pieces.every((piece) => piece.length === piece.buffer.byteLength));
  }
});
