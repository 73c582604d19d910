import { KraitError, messageOf } from "../../diagnostic/error.ts";
import { canonicalRequest, excludesRequest, parsePythonRequest } from "../../python/request.ts";
import { globalVersionFiles, readVersionFile, VERSION_FILE } from "../../python/version_file.ts";
import { findInterpreter } from "../../session/python/find_python.ts";
import type { Session } from "../../session/session.ts";
import { readBytesIfExists } from "../../system/files.ts";
import { writeUserFile } from "../../system/user_file.ts";
import { join } from "../../system/path.ts";
import { decodeStyledText, encodeText, PLAIN_TEXT } from "../../system/text.ts";
import { allowsPython } from "../../version/requires_python.ts";
import { formatSpecifiers, type Specifiers } from "../../version/specifier.ts";
import { optionalWorkspace } from "./find.ts";

/** What to pin, and where. */
export interface PinOptions {
  readonly request: string;
  /** Whether to write the interpreter's path instead of the request. */
  readonly resolved?: boolean;
  /** Whether to set the pin for every folder that has none. */
  readonly global?: boolean;
  /** Whether to skip the check against the project's `requires-python`. */
  readonly noProject?: boolean;
}

/** Writes a version file. `previous` is the pin that it replaced. */
export async function pinPython(
  session: Session,
  options: PinOptions,
): Promise<{ path: string; pin: string; previous?: string }> {
  const request = parsePythonRequest(options.request);
  if (request.kind === "name") {
    throw new KraitError(
      `Requests for arbitrary names (e.g., \`${request.text}\`) are not supported in version files`,
      {
        hints: ["Pin a version, such as `3.12`, or the path of an interpreter"],
      },
    );
  }
  const requiresPython = optionalWorkspace(session, options.noProject || options.global)?.requiresPython;
  if (requiresPython && excludesRequest(requiresPython, request)) {
    throw conflict(`The requested Python version \`${canonicalRequest(request)}\``, requiresPython);
  }
  const search = { request, requiresPython, environments: "never", download: options.resolved ?? false } as const;
  const interpreter = await findInterpreter(session, search).catch((error: unknown) => {
    if (options.resolved || request.kind === "path" || !(error instanceof KraitError)) throw error;
    session.reporter({ type: "warning", message: messageOf(error) });
  });
  if (interpreter && requiresPython && !allowsPython(requiresPython, interpreter.version)) {
    const error = conflict(
      `The request \`${request.text}\` resolves to Python ${interpreter.version}, which`,
      requiresPython,
    );
    if (options.resolved || request.kind === "path") throw error;
    session.reporter({ type: "warning", message: error.message });
  }
  const pin = interpreter && options.resolved ? interpreter.executable : canonicalRequest(request);
  const path = options.global
    ? globalVersionFiles(session.env)[0]
    : join(session.settings.projectDirectory, VERSION_FILE);
  const { previous, style } = existingPin(session, path);
  writeUserFile(path, encodeText(`${pin}\n`, { ...PLAIN_TEXT, lineEnd: style.lineEnd }));
  return { path, pin, previous };
}

function conflict(subject: string, requiresPython: Specifiers): KraitError {
  return new KraitError(
    `${subject} is incompatible with the project \`requires-python\` value of \`${
      formatSpecifiers(requiresPython, ", ")
    }\`.`,
  );
}

/** A file that cannot be understood is simply replaced: that is how a user mends it. */
function existingPin(session: Session, path: string) {
  const bytes = readBytesIfExists(path);
  try {
    const [first] = bytes ? readVersionFile(path, session) : [];
    return {
      previous: first && canonicalRequest(first),
      style: bytes ? decodeStyledText(bytes, path).style : PLAIN_TEXT,
    };
  } catch {
    return { style: PLAIN_TEXT };
  }
}
