/** How to draw a graph as a tree. An item is a package together with the edge that led to it. */
export interface TreeShape<Item> {
  label(item: Item): string;
  /** In the order to show them. */
  children(item: Item): readonly Item[];
  /** Equal for items that have the same children. */
  key(item: Item): unknown;
  /** Text after the label and any `(*)`, such as the latest version. */
  suffix?(item: Item): string;
  /** How many levels to show below the roots; all, unless given. */
  readonly depth?: number;
  /** Show an item's children each time it appears, except within itself. */
  readonly noDedupe?: boolean;
}

/** Draws each root with what lies below it. An item that was already expanded is marked `(*)`, and a last line says so. */
export function treeLines<Item>(roots: readonly Item[], shape: TreeShape<Item>): string[] {
  const lines: string[] = [];
  const expanded = new Set<unknown>();
  let abridged = false;

  function draw(item: Item, level: number, branch: string, trunk: string): void {
    const key = shape.key(item);
    const repeated = expanded.has(key);
    const children = !repeated && level < (shape.depth ?? Infinity) ? shape.children(item) : [];
    abridged ||= repeated;
    lines.push(`${branch}${shape.label(item)}${repeated ? " (*)" : ""}${shape.suffix?.(item) ?? ""}`);
    if (children.length === 0) return;
    expanded.add(key);
    children.forEach((child, position) => {
      const last = position === children.length - 1;
      draw(child, level + 1, trunk + (last ? "└── " : "├── "), trunk + (last ? "    " : "│   "));
    });
    if (shape.noDedupe) expanded.delete(key);
  }

  for (const root of roots) draw(root, 0, "", "");
  const note = shape.noDedupe ? "is a cycle and cannot be shown" : "already displayed";
  return abridged ? [...lines, `(*) Package tree ${note}`] : lines;
}
