import assert from "node:assert/strict";
import { randomBytes } from "node:crypto";
import { LARGE_WHEEL_BYTES } from "../../../lib/install/store/wheel_downloads.ts";
import { installDistributions } from "../../../lib/session/installing/install_distributions.ts";
import { type OddEntry, oddZip } from "../../system/odd_zip.ts";
import { installer } from "../installer.ts";

const LIBRARY = randomBytes(2 ** 20).toString("hex");

/** A large wheel whose RECORD has no hashes, so that each file is read again. */
function largeWheel(...odd: OddEntry[]) {
  const bytes = oddZip([
    { name: "a/library.so", content: LIBRARY },
    ...odd,
    { name: "a/padding", content: new Uint8Array(LARGE_WHEEL_BYTES), stored: true },
    { name: "a-1.0.dist-info/METADATA", content: "Metadata-Version: 2.1\nName: a\nVersion: 1.0\n" },
    { name: "a-1.0.dist-info/WHEEL", content: "Wheel-Version: 1.0\nRoot-Is-Purelib: true\nTag: py3-none-any\n" },
  ]);
  return { filename: "a-1.0-py3-none-any.whl", bytes };
}

const WHEEL = largeWheel();

type Installer = Awaited<ReturnType<typeof installer>>;

const downloads = ({ box }: Installer) => box.index.requests.filter((line) => line.endsWith(".whl")).length;

/** The files of the cache that belong to a wheel, or to one under way. */
function cached({ session, snapshot }: Installer): string[] {
  return snapshot(session.cache.root).filter((line) => /\.whl|library|manifest\.json/.test(line));
}

async function assertInstalled(it: Installer) {
  assert.ok(Deno.readTextFileSync(`${it.site}/a/library.so`) === LIBRARY);
  assert.deepEqual(await it.problems(), []);
}

/** Answers with the wheel up to `end`, and fails once `held` has resolved. */
function cutShort(end: number, held: () => Promise<unknown>): Response {
  const body = new ReadableStream({
    start: (controller) => controller.enqueue(WHEEL.bytes.slice(0, end)),
    pull: async (controller) => (await held(), controller.error(new Error("cut on purpose"))),
  });
  return new Response(body, { headers: { "content-length": `${WHEEL.bytes.length}` } });
}

/** Waits until the library is being inflated. */
async function inflating(it: Installer): Promise<void> {
  for (let tries = 0; !cached(it).some((line) => /\.whl\.0 [1-9]/.test(line)); tries++) {
    assert.ok(tries < 3000, "nothing was inflated during the download");
    await new Promise((resolve) => setTimeout(resolve, 10));
  }
}

Deno.test("a large wheel is inflated as it arrives, and resumed within an entry, even without a size", async () => {
  await using it = await installer();
  let seen: Promise<void> | undefined;
  it.box.index.options.intercept = () => downloads(it) > 1 ? undefined : cutShort(1e6, () => seen ??= inflating(it));
  const published = it.publish(WHEEL);
  assert.ok(published.kind === "registry");
  await it.install([], { distributions: [{ ...published, file: { ...published.file, size: undefined } }] });
  await seen;
  await assertInstalled(it);
  assert.equal(downloads(it), 2);
  assert.deepEqual(cached(it).filter((line) => line.includes(".whl")), []);
});

Deno.test("a large wheel that is cut short, stopped or has a wrong hash leaves nothing behind", async () => {
  await using it = await installer();
  const before = it.snapshot();
  const { options } = it.box.index;
  options.intercept = () => downloads(it) > 1 ? new Response("", { status: 404 }) : cutShort(1e6, () => inflating(it));
  await assert.rejects(it.install([WHEEL]), /Failed to download/);
  assert.deepEqual([cached(it), it.snapshot()], [[], before]);

  const stopper = new AbortController();
  options.intercept = () => cutShort(1e6, () => inflating(it).then(() => stopper.abort()));
  const stoppable = Object.create(it.session, { signal: { value: stopper.signal } });
  const stopped = installDistributions(stoppable, { environment: it.environment, distributions: [it.publish(WHEEL)] });
  await assert.rejects(stopped, { name: "AbortError" });
  assert.deepEqual([cached(it), it.snapshot()], [[], before]);

  options.intercept = undefined;
  it.box.index.requests.length = 0;
  const hashes = new Map([[it.publish(WHEEL).name, [`sha256:${"0".repeat(64)}`]]]);
  await assert.rejects(it.install([WHEEL], { hashes }), ({ cause }: Error) => /Hash mismatch/.test(`${cause}`));
  assert.deepEqual([cached(it), it.snapshot(), downloads(it)], [[], before, 1]);
});

Deno.test("an odd large wheel is downloaded whole, and then installed or refused as a small one is", async () => {
  await using it = await installer();
  const lying = largeWheel({ name: "a/b", content: LIBRARY, size: LIBRARY.length + 1 });
  await assert.rejects(it.install([lying]), ({ cause }: Error) => /"a\/b" does not have the/.test(`${cause}`));
  assert.deepEqual(cached(it), []);
  await it.install([largeWheel({ name: "a/library.so", content: LIBRARY })]);
  await assertInstalled(it);
});
