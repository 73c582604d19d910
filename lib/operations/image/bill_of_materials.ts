import type { Distribution } from "../../distribution/types.ts";
import { type Document, documentOf } from "../../image/manifest.ts";
import { formatCycloneDx } from "../../lock/export/cyclonedx.ts";
import { exportedPackages } from "../../lock/export/exported_packages.ts";
import { selectionIn } from "../lock/package_filter.ts";
import type { ImageSubject } from "./subject.ts";

/** The CycloneDX export of what an image installs. Its id and time follow from the image, so that it too is reproducible. */
export function billOfMaterials(
  { lock, workspace, selection: options }: ImageSubject,
  { installed, digest, created }: { installed: readonly Distribution[]; digest: string; created: string },
): Promise<Document> {
  const selection = selectionIn(lock, workspace, options);
  const packages = exportedPackages(lock, {
    ...selection,
    withVirtual: true,
    isKept: ({ name, version, source }) =>
      source.kind === "virtual" || installed.some((one) => one.name === name && `${one.version}` === `${version}`),
  });
  // This is a UUID of version 8, whose bits are its maker's choice.
  const id = digest.replace(/^\w+:(.{8})(.{4})(.{3})(.{3})(.{12}).*/, "$1-$2-8$3-8$4-$5");
  const bill = {
    members: selection.members,
    allPackages: options.allPackages ?? false,
    hashes: true,
    id,
    time: new Date(created),
  };
  return documentOf("application/vnd.cyclonedx+json", formatCycloneDx(lock, packages, bill));
}
