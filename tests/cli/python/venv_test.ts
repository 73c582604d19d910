import assert from "node:assert/strict";
import { needs } from "../../support/machine.ts";
import { sandbox } from "../../support/sandbox.ts";

Deno.test("venv replaces or reuses a folder only when told to", async () => {
  await using box = sandbox();
  const { stderr } = await box.ok("venv");
  assert.match(
    stderr,
    /^Using CPython 3.* interpreter at: .*\nCreating virtual environment at: .venv\nActivate with: .*activate\n$/,
  );
  assert.equal(await box.python("import sys; print(sys.prefix)"), box.path(".venv"));
  box.write({ ".venv/note": "", "work/thesis.txt": "" });
  await box.fails(2, /A virtual environment already exists[^]*--clear/, "venv");
  await box.ok("venv --allow-existing --system-site-packages");
  assert.ok(box.exists(".venv/note"));
  assert.match(box.read(".venv/pyvenv.cfg"), /include-system-site-packages = true\nprompt = project\n/);
  await box.ok("venv --clear");
  assert.ok(!box.exists(".venv/note"));
  await box.fails(2, /will not clear a directory that is not a virtual environment/, "venv --clear work");
  assert.deepEqual(box.list("work"), ["thesis.txt"]);
  await box.ok("venv --clear --force work");
  assert.ok(!box.exists("work/thesis.txt"));
});

Deno.test(
  "activation works in an oddly named folder, and deactivation undoes it",
  needs("/bin/sh", "bash"),
  async () => {
    await using box = sandbox();
    const name = "it's $HOME `é` #1";
    await box.ok("venv", name, "--prompt", "a $(b)");
    const script =
      'set -u; old=$PATH; PS1=">"; . "$0/bin/activate"; command -v python; echo "$VIRTUAL_ENV_PROMPT|$PS1"; ' +
      'deactivate; [ "$PATH" = "$old" ] && echo "${VIRTUAL_ENV-unset}$PS1"';
    for (const shell of ["sh", "bash"]) {
      const { stdout, stderr } = await box.run(shell, "-c", script, `./${name}`);
      assert.equal(stdout + stderr, `${box.path(name)}/bin/python\na $(b)|(a _(b)) >\nunset>\n`);
    }
    const code = "import os, runpy, sys; runpy.run_path(sys.argv[1]); print(sys.path[0], os.environ['VIRTUAL_ENV'])";
    const { stdout } = await box.run("python3", "-I", "-c", code, `${name}/bin/activate_this.py`);
    assert.equal(stdout, `${box.sitePackages(name)} ${box.path(name)}\n`);
  },
);

Deno.test("a relocatable, seeded environment works after a move", async () => {
  await using box = sandbox({ "pip 25.0": { scripts: { pip: "pip:main" } }, "setuptools 80.0": [], "wheel 0.45": [] });
  await box.ok("venv --relocatable --seed before");
  Deno.renameSync(box.path("before"), box.path("after"));
  box.write({ "try.bat": "@call after\\Scripts\\activate.bat\r\n@echo %VIRTUAL_ENV%\r\n@pip\r\n" });
  const { stdout } = box.exists("after/Scripts")
    ? await box.run("cmd.exe", "/d /c try.bat")
    : await box.run("bash", "-c", 'source after/bin/activate; echo "$VIRTUAL_ENV"; pip');
  assert.equal(stdout, `${box.path("after")}\npip 25.0\n`);
});

Deno.test(
  "a project's environment is replaced when its Python is gone, but not when it merely fails",
  needs("/bin/sh", "symbolic links"),
  async () => {
    await using box = sandbox();
    box.project();
    await box.ok("venv");
    Deno.removeSync(box.path(".venv/bin/python"));
    box.write({ ".venv/bin/python": "#!/bin/sh\necho 'a library is missing' >&2; exit 127", ".venv/note": "" });
    await box.fails(2, /`.venv` cannot be used[^]*a library is missing/, "run true");
    assert.ok(box.exists(".venv/note"));
    Deno.removeSync(box.path(".venv/bin/python"));
    Deno.symlinkSync("/missing/python", box.path(".venv/bin/python"));
    assert.match(
      (await box.ok("run true")).stderr,
      /its Python interpreter was removed[^]*Removed virtual environment/,
    );
  },
);
