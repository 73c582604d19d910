import { readStaticRequirements } from "../../project/static_metadata.ts";
import type { Workspace } from "../../project/workspace.ts";
import type { Interpreter } from "../../python/interpreter.ts";
import type { MetadataProvider } from "../../resolver/provider.ts";
import { createMetadataProvider } from "../../session/metadata/create_provider.ts";
import type { Session } from "../../session/session.ts";

/** The provider for a workspace whose edits are not on disk. */
export function providerForEdited(
  session: Session,
  { workspace, interpreter }: { workspace: Workspace; interpreter: Interpreter },
): MetadataProvider {
  const inner = createMetadataProvider(session, { interpreter, workspace });
  return {
    ...inner,
    async direct(name, source) {
      // A backend that is asked for a member's dynamic version reads the requirements that are still on disk.
      const [found, member] = [await inner.direct(name, source), workspace.members.get(name)];
      const declared = member && readStaticRequirements(member.root, { workspace });
      return declared ? { ...found, metadata: { ...declared, version: found.metadata.version } } : found;
    },
  };
}
