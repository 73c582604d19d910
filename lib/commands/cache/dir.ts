import { defineCommand } from "../command.ts";

export default defineCommand({
  description: "It is a `krait` folder within `--cache-dir` or `UV_CACHE_DIR`, or else within the user's cache folder.",
  run: ({ session, print }) => print(session.settings.cacheDirectory),
});
