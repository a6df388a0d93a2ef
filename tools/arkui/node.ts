/** The types of node that only group others, and take no part in layout. */
const GROUPS = ['Branch', 'Loop', 'Item', 'Custom'];

let nextId = 1;

export class Node {
  readonly id = nextId++;
  children: Node[] = [];
  /** What the component was called with, and each attribute's arguments. */
  given: unknown[] = [];
  attributes = new Map<string, unknown[]>();
  isRemoved = false;
  /** Evaluates its arguments again. */
  update: () => void = () => undefined;
  readonly onRemoval: (() => void)[] = [];

  constructor(readonly type: string, readonly parent: Node | undefined) {}

  /** The children as layout sees them. */
  laidOut(): Node[] {
    return this.children.flatMap((child) => (GROUPS.includes(child.type) ? child.laidOut() : [child]));
  }

  layoutParent(): Node | undefined {
    return this.parent !== undefined && GROUPS.includes(this.parent.type) ? this.parent.layoutParent() : this.parent;
  }

  /** Itself and all below it. */
  all(): Node[] {
    return [this, ...this.children.flatMap((child) => child.all())];
  }

  attribute<Value>(name: string): Value | undefined {
    return this.attributes.get(name)?.[0] as Value | undefined;
  }

  /** One of the options in its first argument. */
  option<Value>(name: string): Value | undefined {
    return (this.given[0] as Record<string, Value> | undefined)?.[name];
  }

  call(handler: string, ...given: unknown[]): unknown {
    return this.attribute<(...given: unknown[]) => unknown>(handler)?.(...given);
  }
}
