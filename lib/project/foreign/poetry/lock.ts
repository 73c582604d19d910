import { withoutExtras } from "../../../marker/extras.ts";
import { Marker } from "../../../marker/marker.ts";
import { parseMarker } from "../../../marker/parse.ts";
import { parseName } from "../../../requirement/name.ts";
import { resolvePath } from "../../../requirement/portable_path.ts";
import { readTextFileIfExists } from "../../../system/text.ts";
import { readToml, type TableReader } from "../../../toml/table_reader.ts";
import { parseVersion } from "../../../version/version.ts";
import type { Conversion, ForeignCommit, ForeignPin } from "../conversion.ts";
import { repositoryUrl } from "../git_source.ts";
import { indexName } from "../project_writer.ts";

const FILE = "poetry.lock";

/** The versions and commits in a folder's `poetry.lock`, of any format; none if there is no such file. */
export function readPoetryLock(directory: string): Pick<Conversion, "pins" | "commits"> {
  const path = resolvePath(directory, FILE);
  const packages = readToml(readTextFileIfExists(path) ?? "", path).tables("package") ?? [];
  const pins: ForeignPin[] = [], commits: ForeignCommit[] = [];
  for (const entry of packages) {
    const [name, version] = [entry.require("name").parsed(parseName), entry.require("version").parsed(parseVersion)];
    const source = entry.table("source");
    const [type, reference] = [source?.string("type"), source?.string("reference")];
    if (type === "git") {
      const repository = repositoryUrl(source!.require("url").string());
      const commit = source!.string("resolved_reference") ?? source!.require("reference").string();
      commits.push({ repository, reference: reference === "HEAD" ? undefined : reference, commit });
    } else if (type === undefined || type === "legacy") {
      pins.push({ name, version, marker: markerOf(entry), index: reference && indexName(reference), file: FILE });
    }
  }
  // Of two versions that fit an environment, Poetry installs the higher.
  return { pins: pins.sort((left, right) => right.version.compare(left.version)), commits };
}

/** Since format 2.1, a package has a marker, or one for each group. */
function markerOf(entry: TableReader): Marker | undefined {
  const markers = entry.get("markers");
  if (!markers) return undefined;
  if (typeof markers.raw === "string") return withoutExtras(markers.parsed(parseMarker));
  const groups = entry.strings("groups") ?? markers.table().keys();
  return withoutExtras(Marker.any(groups.map((group) => markers.table().parsed(group, parseMarker) ?? Marker.TRUE)));
}
