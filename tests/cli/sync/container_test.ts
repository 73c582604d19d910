import assert from "node:assert/strict";
import { dockerExample } from "../../support/docker_example.ts";
import { needs } from "../../support/machine.ts";
import { kraitCommand, type Sandbox } from "../../support/sandbox.ts";

/** The Dockerfile as a shell script, in which `$IMAGE` stands for the root and `$STAGE` for the stage before. */
function asScript(dockerfile: string): string {
  const steps = dockerfile.replace(/\\\n/g, "").split("\n").filter((line) => /^[A-Z]/.test(line));
  return steps.map((step) => {
    const [, verb, rest] = /^(\w+) (.*)/.exec(step)!;
    const text = rest.replace(/--mount=\S+/, "").replace(/(?<=[ =]|^)\/(?=app|cache|usr)/g, "$IMAGE/");
    if (verb === "FROM") return "cd /; rm -rf $STAGE; mv $IMAGE $STAGE; mkdir -p $IMAGE/usr/local/bin $IMAGE/app";
    if (verb === "ARG") return `: \${${text.replace("=", ":=")}}`;
    if (verb === "ENV") return `export ${text}`;
    if (verb === "WORKDIR") return `cd ${text}`;
    if (verb === "RUN") return text;
    if (verb === "CMD") return JSON.parse(text).join(" ");
    assert.equal(verb, "COPY");
    if (/^--from=(?!krait)/.test(text)) return `cp -a ${text.replace(/--from=\w+ \$IMAGE/, "$STAGE")}`;
    return `cp -a ${text.replace("--from=krait ", "").replace(/\S+ /g, "$CONTEXT/$&")}`;
  }).join("\n");
}

function build(box: Sandbox, backend: string) {
  const image = `${box.root}/image`;
  Deno.mkdirSync(image, { recursive: true });
  return box.run("sh", "-ec", asScript(box.read("Dockerfile")), {
    env: {
      IMAGE: image,
      STAGE: `${box.root}/stage`,
      CONTEXT: box.directory,
      TORCH_BACKEND: backend,
      PATH: `${image}/usr/local/bin:${box.env.PATH}`,
    },
  });
}

Deno.test(
  "the steps of examples/docker build an image that runs",
  needs("/bin/sh"),
  async () => {
    await using box = dockerExample();
    box.write({
      "krait": `#!/bin/sh\nexec ${kraitCommand().map((word) => `'${word}'`).join(" ")} "$@"\n`,
    });
    await box.ok("lock");

    const { stdout, stderr } = await build(box, "cu128");
    assert.equal(stdout, "torch 2.9.0+cu128, numpy 2.0\n", stderr);
    assert.deepEqual(stderr.match(/^ \+ \w+|^Installed \d/gm), [
      "Installed 2",
      " + numpy",
      " + torch",
      "Installed 1",
      " + service",
    ]);
    assert.deepEqual(box.installed("../image/app/.venv"), ["numpy 2.0", "service 0.1.0", "torch 2.9.0+cu128"]);
    assert.ok(box.exists(`${box.sitePackages("../image/app/.venv")}/service/__pycache__`));
    const notes = box.list(`${box.sitePackages("../image/app/.venv")}/service-0.1.0.dist-info`);
    assert.deepEqual(notes, ["METADATA", "RECORD", "WHEEL", "entry_points.txt"]);

    box.write({ "pyproject.toml": box.read("pyproject.toml").replace('["numpy"]', '["numpy", "pytest"]') });
    assert.match((await build(box, "cpu")).stderr, /\+ torch==2\.9\.0\+cpu[^]*needs to be updated/);
  },
);
