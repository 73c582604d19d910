import { build, listBuild } from "../../operations/build/build.ts";
import { toggle, value } from "../../project/settings/option.ts";
import { NAME, PATH } from "../../project/settings/value_types.ts";
import { argument, defineCommand, LOCK_SETTINGS } from "../command.ts";
import { AFFECTED_FLAG, FILE_FLAGS } from "../shared_flags.ts";

export default defineCommand({
  description: "By default this builds a source distribution, then a wheel from that, which shows that the source " +
    "distribution is complete. Any PEP 517 backend works; a project that names `uv_build` is built without Python.",
  settings: LOCK_SETTINGS,
  arguments: {
    src: argument.optional(PATH, "A project's folder, or a source distribution to build a wheel from"),
  },
  flags: {
    package: value(NAME, "Build this member of the workspace", { conflicts: ["allPackages"] }),
    allPackages: toggle("Build every member of the workspace", { aliases: ["all"] }),
    affected: AFFECTED_FLAG,
    outDirectory: value(PATH, "Where the files go; by default, `dist` in the workspace's root", {
      long: "out-dir",
      short: "o",
    }),
    sdist: toggle("Build a source distribution"),
    wheel: toggle("Build a wheel straight from the source"),
    // `UV_LOCKED` only asks for a fresh lock, and must not change what a library's wheel requires.
    locked: toggle("Make the wheel require the exact versions in `uv.lock`, which must be up to date", {
      conflicts: ["list"],
    }),
    list: toggle("List what the built-in backend would pack, and build nothing", { conflicts: ["forcePep517"] }),
    noBuildLogs: toggle("Show the backend's output only if it fails", { negation: "build-logs" }),
    forcePep517: toggle("Run the `uv_build` package in place of the built-in backend", { long: "force-pep517" }),
    skipDependencyCheck: toggle("Do not check an unisolated build's requirements, which krait never does", {
      hidden: true,
    }),
    clear: toggle("Empty the output folder first"),
    noCreateGitignore: toggle("Put no `.gitignore` in the output folder", { negation: "create-gitignore" }),
    buildConstraints: FILE_FLAGS.buildConstraints,
    requireHashes: toggle("Demand a hash in the build constraints for each of the build's requirements", {
      negation: "no-require-hashes",
      variable: "UV_REQUIRE_HASHES",
    }),
    noVerifyHashes: toggle("Do not check the hashes in the build constraints", {
      negation: "verify-hashes",
      variable: "UV_NO_VERIFY_HASHES",
    }),
  },
  async run({ flags, args, session, print, verbosity }) {
    const options = {
      ...flags,
      source: args.src,
      buildLogs: !flags.noBuildLogs && verbosity >= 0,
      createGitignore: !flags.noCreateGitignore,
      verifyHashes: !flags.noVerifyHashes,
    };
    if (!flags.list) return void await build(session, options);
    for (const { filename, members } of await listBuild(session, options)) {
      print(`Building ${filename} will include the following files:`);
      for (const member of members) print(`${member.path} (${"source" in member ? member.source : "generated"})`);
    }
  },
});
