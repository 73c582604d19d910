import { wheelhouseCommand } from "./wheelhouse.ts";

export default wheelhouseCommand({
  description: "Published wheels are downloaded, and the others are built.",
  folderFlag: { long: "wheel-dir", short: "w" },
  wheelsOnly: true,
});
