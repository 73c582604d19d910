// The one module that names the tar library.
export { createTarDecoder, createTarPacker, type ParsedTarEntry } from "npm:modern-tar@0.8.7";
