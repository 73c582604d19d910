import assert from "node:assert/strict";
import { isImageBuild, parsePipConfig, pipConfigFiles, readPipConfig } from "../../lib/project/settings/pip_config.ts";
import { fuzz } from "../support/fuzz.ts";
import { sandbox } from "../support/sandbox.ts";

const FILE = `; a comment
[install]
index_url: https://install.example/simple
target = vendor
[global]
index-url = https://global.example/simple
trusted-host =
    one.example
    two.example
timeout = 5
`;

Deno.test("a command's section wins over the global one, and a variable over both", async () => {
  await using box = sandbox();
  box.write({ "pip.conf": FILE });
  const env = { PIP_CONFIG_FILE: box.path("pip.conf"), PIP_DEFAULT_TIMEOUT: "8.5", PIP_NO_CACHE_DIR: "off" };
  const { indexUrl, insecureHosts, timeoutSeconds, noCache, target } = readPipConfig("install", env);
  assert.deepEqual([indexUrl, insecureHosts, timeoutSeconds, noCache, target].map(({ text }) => text), [
    "https://install.example/simple",
    "one.example\ntwo.example",
    "9",
    "true",
    "vendor",
  ]);
  assert.equal(readPipConfig("download", env).indexUrl.text, "https://global.example/simple");
  assert.equal(readPipConfig("sync", env).target, undefined);
  assert.deepEqual(
    readPipConfig("install", { PIP_CONFIG_FILE: Deno.build.os === "windows" ? "nul" : "/dev/null" }),
    {},
  );
});

Deno.test("any pip.conf gives its entries, or an error with the line", () => {
  assert.throws(() => parsePipConfig("[global]\nindex-url", "pip.conf"), /`pip.conf` at line 2/);
  fuzz([FILE], ["[", "]", "=", ":", "\n", " ", "#", "a"], (text) => parsePipConfig(text, "pip.conf"));
});

Deno.test("a step of an image's build is told from a running container", () => {
  const mount = (from: string) => `612 590 8:1 ${from} /etc/resolv.conf ro,nosuid - ext4 /dev/sda1 rw\n`;
  assert.ok(isImageBuild(mount("/var/lib/docker/buildkit/executor/resolv.conf")));
  assert.ok(isImageBuild(mount("/var/lib/buildkit/runc-overlayfs/executor/resolv.conf")));
  assert.ok(isImageBuild(mount("/var/tmp/buildah1834/resolv.conf")));
  assert.ok(!isImageBuild(mount("/var/lib/docker/containers/4f1c/resolv.conf")));
});

Deno.test("on macOS, pip's folder in Application Support takes the place of .config", async () => {
  await using box = sandbox();
  const files = () => pipConfigFiles({ HOME: box.home }, "darwin").map((path) => path.replace(box.home, "~"));
  assert.deepEqual(files(), ["/Library/Application Support/pip/pip.conf", "~/.pip/pip.conf", "~/.config/pip/pip.conf"]);
  box.write({ "../home/Library/Application Support/pip/pip.conf": "" });
  assert.deepEqual(files().slice(2), ["~/Library/Application Support/pip/pip.conf"]);
});
