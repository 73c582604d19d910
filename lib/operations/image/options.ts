import type { SyncOptions } from "../sync/options.ts";

/** What a base holds, for one that is too large to read. Whatever is given replaces what a scan finds. */
export interface StatedBase {
  /** The absolute path of its Python. */
  readonly python?: string;
  /** As in `3.12.3`, or `3.13.1t` for a free-threaded one. */
  readonly pythonVersion?: string;
  /** As in `glibc 2.39` or `musl 1.2`. */
  readonly libc?: string;
}

/** How an image is made. Each can also stand in `[tool.krait.image]`, and takes precedence over that. */
export interface ImageSettings {
  /** An image in a registry, or the path of an OCI layout or an archive. Default: the official slim image of Python. */
  readonly base?: string;
  /** What the base holds. */
  readonly baseFacts?: StatedBase;
  /** The image's names, in which `{name}` and `{version}` stand for the project's. */
  readonly tags?: readonly string[];
  /** Such as `linux/arm64`. Default: `linux/amd64`, or the base's only one. */
  readonly platforms?: readonly string[];
  /** The program and its arguments. Default: the project's only script. */
  readonly command?: readonly string[];
  /** What the command is passed to. An empty one removes the base's. */
  readonly entrypoint?: readonly string[];
  /** Variables, in which `$NAME` stands for one that the image has so far. */
  readonly env?: Readonly<Record<string, string>>;
  /** Labels, besides the standard ones from `[project]`. */
  readonly labels?: Readonly<Record<string, string>>;
  /** As in `1000:1000`. Default: the base's user unless that is root, or else `65532:65532`. */
  readonly user?: string;
  /** Default: `/app`. */
  readonly workdir?: string;
  /** Ports, as in `8000` or `53/udp`. */
  readonly expose?: readonly string[];
  /** Files and folders to add, each as `SOURCE:DESTINATION`. */
  readonly copy?: readonly string[];
  /** Whether to attach a CycloneDX bill of materials. */
  readonly sbom?: boolean;
  /** Images whose layers may be reused, besides those that the tags name. */
  readonly cacheFrom?: readonly string[];
  /** Whether a source build that is not pure Python is taken, if it fits the target. */
  readonly allowNativeBuilds?: boolean;
  /** The most bytes to send in one request. Default: a whole layer. */
  readonly chunkSize?: number;
}

/** Where an image goes. At least one must be given. */
export interface ImageOutputs {
  /** Push it to each of its tags. */
  readonly push?: boolean;
  /** An OCI layout's folder, or a `.tar`. `{name}` and `{version}` stand for the project's. */
  readonly output?: string;
  /** Load it into Docker or Podman. */
  readonly load?: boolean;
  /** Which of the two. Default: the first that is installed. */
  readonly engine?: "docker" | "podman";
}

/** What to build. The lock must be up to date, unless `frozen`, and the `dev` group is left out unless it is named. */
export interface BuildImageOptions extends ImageSettings, ImageOutputs {
  readonly selection?: Omit<SyncOptions, "script" | "environment" | "pythonPlatform">;
  /** Build an image of each member that differs from the merge base with this git revision, and has a command. */
  readonly affected?: string;
}

/** One layer of an image that was built. */
export interface LayerReport {
  /** As in `linux/amd64`. */
  readonly platform: string;
  /** What it holds, such as `numpy==2.3.1`. */
  readonly contents: string;
  /** That of its compressed blob. */
  readonly digest: string;
  /** In bytes, compressed. */
  readonly size: number;
  /** Whether it was there already, was mounted from another repository, was uploaded, or without a push was made. */
  readonly status: "reused" | "mounted" | "sent" | "built";
}

/** An image that was built. */
export interface ImageResult {
  /** The member that it is of, if it is of one. */
  readonly package?: string;
  /** `NAME@sha256:…`, by its first tag. */
  readonly reference: string;
  /** That of its manifest, or for several platforms its index. */
  readonly digest: string;
  /** Its names. */
  readonly tags: readonly string[];
  /** The digest of each platform's manifest. */
  readonly platforms: Readonly<Record<string, string>>;
  /** The digest of its bill of materials' manifest. */
  readonly sbom?: string;
  /** Its layers, lowest first. */
  readonly layers: readonly LayerReport[];
}
