import assert from "node:assert/strict";
import { runtimeSettings } from "../../lib/image/configuration.ts";
import { type GroupedWheel, groupIntoLayers } from "../../lib/image/layers/grouping.ts";
import { parsePlatform } from "../../lib/image/platform.ts";
import { parseReference } from "../../lib/image/reference.ts";

Deno.test("a name's first part is a host only if it looks like one", () => {
  const digest = `sha256:${"a".repeat(64)}`;
  const cases = {
    "python:3.13-slim": "docker.io library/python 3.13-slim",
    "acme/api": "docker.io acme/api latest",
    "index.docker.io/python": "docker.io library/python latest",
    "localhost/api": "localhost api latest",
    "host:5000/a/b__c/d:v1.0": "host:5000 a/b__c/d v1.0",
    [`[::1]:5000/api@${digest}`]: `[::1]:5000 api ${digest}`,
  };
  for (const [text, expected] of Object.entries(cases)) {
    const { registry, repository, tag, digest } = parseReference(text);
    assert.equal([registry, repository, tag ?? digest].join(" "), expected);
  }
  for (
    const text of [
      "",
      "API",
      "a/../b",
      "api:1+local",
      "api:",
      "https://host.example/api",
      "api@sha256:abc",
      "h.example:99999/a",
    ]
  ) {
    assert.throws(() => parseReference(text), /not a valid name/, text);
  }
  assert.throws(
    () => parseReference("me:secret@host.example/api"),
    (error: Error) => !error.message.includes("secret"),
  );
});

Deno.test("each spelling of a platform gives one text", () => {
  const texts = ["linux/arm64/v8", "arm64", "linux/aarch64", "linux/arm", "x86_64", "linux/amd64/v3"];
  assert.deepEqual(texts.map(parsePlatform), [
    "linux/arm64",
    "linux/arm64",
    "linux/arm64",
    "linux/arm/v7",
    "linux/amd64",
    "linux/amd64/v3",
  ]);
  assert.throws(() => parsePlatform("windows/amd64"), /cannot build an image for/);
});

Deno.test("300 packages make about 50 layers, and one more or one upgrade changes only one of them", () => {
  const wheels: GroupedWheel[] = Array.from(
    { length: 300 },
    (_, n) => ({ name: `package-${n}`, size: Math.round(1e9 / (n + 1) ** 1.7), origin: "remote" }),
  );
  const own: GroupedWheel[] = [{ name: "app", size: 0, origin: "project" }, { name: "core", size: 0, origin: "local" }];
  const layersOf = (all: GroupedWheel[]) =>
    groupIntoLayers([...own, ...all], 99).map((layer) => layer.map(({ name }) => name).join());
  const layers = layersOf(wheels);
  assert.deepEqual([layers.length, layers[0], ...layers.slice(-2)], [46, "package-0", "core", "app"]);
  assert.deepEqual(layersOf(wheels.toReversed()), layers);
  assert.deepEqual(layersOf(wheels.map((wheel, n) => n === 200 ? { ...wheel, size: 2 * wheel.size } : wheel)), layers);
  assert.equal(
    layersOf([...wheels, { name: "new", size: 1, origin: "remote" }]).filter((layer) => !layers.includes(layer)).length,
    1,
  );
  assert.ok(groupIntoLayers(wheels, 30).length <= 30);
});

Deno.test("a base's entry point stays, unless it is Python itself or is replaced", () => {
  const started = (base: string[], changes: object) => {
    const { Entrypoint, Cmd } = runtimeSettings({ Entrypoint: base, Cmd: ["old"] }, changes);
    return [Entrypoint, Cmd];
  };
  assert.deepEqual(started(["/opt/nvidia/start.sh"], { command: ["api"] }), [["/opt/nvidia/start.sh"], ["api"]]);
  assert.deepEqual(started(["/usr/bin/python3.11"], { command: ["api"] }), [undefined, ["api"]]);
  assert.deepEqual(started(["/usr/bin/python3.11"], { command: ["main.py"] }), [["/app/.venv/bin/python"], [
    "main.py",
  ]]);
  assert.deepEqual(started(["/start"], { entrypoint: ["tini"] }), [["tini"], undefined]);
  assert.deepEqual(started(["/start"], { entrypoint: [], command: ["api"] }), [undefined, ["api"]]);
});
