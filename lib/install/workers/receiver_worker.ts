// The thread that hashes and inflates large wheels while they arrive. `receivers.ts` sends it their bytes.
import { ArrivingZip } from "../../system/archive/zip/arriving_zip.ts";
import { createHasher, type Hasher } from "../../system/hash.ts";
import type { Delivery, Receipt } from "./receivers.ts";

const scope = globalThis as unknown as {
  onmessage: (event: MessageEvent<Delivery>) => void;
  postMessage(receipt: Receipt): void;
};
const wheels = new Map<string, { zip: ArrivingZip; hasher: Hasher }>();
let latest = Promise.resolve();

scope.onmessage = ({ data }) => {
  latest = latest.then(async () => {
    scope.postMessage(await take(data).catch(() => ({ failed: true })));
  });
};

async function take(delivery: Delivery): Promise<Receipt> {
  const { path } = delivery;
  if (delivery.step === "start") {
    const hasher = await createHasher(delivery.hashes);
    wheels.set(path, { hasher, zip: new ArrivingZip(path, (name) => !/\.dist-info[/\\]/i.test(name)) });
    return {};
  }
  const { zip, hasher } = wheels.get(path)!;
  try {
    if (delivery.step === "end") return { received: { hashes: hasher.digest(), inflated: zip.end() } };
    hasher.update(delivery.bytes);
    await zip.write(delivery.bytes);
    // This frees the bytes at once, since the garbage collector would let tens of megabytes pile up.
    delivery.bytes.buffer.transfer(0);
    return {};
  } finally {
    if (delivery.step === "end") {
      wheels.delete(path);
      zip[Symbol.dispose]();
    }
  }
}
