import { wheelhouseCommand } from "./wheelhouse.ts";

export default wheelhouseCommand({
  description: "Files are saved as published. A folder or a git repository is built, and saved as a wheel.",
  folderFlag: { long: "dest", short: "d", aliases: ["destination-dir", "destination-directory"] },
  wheelsOnly: false,
});
