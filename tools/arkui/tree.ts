// The tree of nodes, and the calls by which compiled structs build and update it.

import { checkAttribute, checkPlace } from './components.js';
import { Node } from './node.js';
import { refuse } from './project.js';
import type { Reader } from './state.js';
import { Struct, giveParameters, reading } from './state.js';

type Build = () => void;
type BuildItem = (item: unknown, index: number) => void;
type KeyOf = (item: unknown, index: number) => string;
type Recorder = Record<string, (...given: unknown[]) => Recorder>;

interface DataSource {
  totalCount(): number;
  getData(index: number): unknown;
  registerDataChangeListener(listener: object): void;
  unregisterDataChangeListener(listener: object): void;
}

/** The entries of a LazyForEach that exist now. */
export interface LazyRange {
  count: number;
  first: number;
  last: number;
  refresh(): void;
}

export interface TreeHost {
  requestFrame(): void;
  /** A component has been made, or its attributes have been evaluated again. */
  updated(node: Node): void;
}

export class Tree {
  readonly Struct = Struct;
  readonly root = new Node('Root', undefined);
  /** Picture in picture is a window of its own. */
  readonly smallWindowRoot = new Node('Root', undefined);
  /** By the List that holds the LazyForEach. */
  readonly lazyRanges = new WeakMap<Node, LazyRange>();
  private parent = this.root;
  private readonly invalid = new Set<Node>();
  private leaving: Node[] = [];
  private appearing: Node[] = [];

  constructor(private readonly host: TreeHost) {}

  /** Parents go first. What has been taken out hears of it last, and so after its successor has been made. */
  flush(): void {
    while (this.invalid.size > 0) {
      const [node] = [...this.invalid].sort((a, b) => a.id - b.id);
      this.invalid.delete(node);
      if (!node.isRemoved) {
        node.update();
      }
    }
    this.appearing.splice(0).filter((node) => !node.isRemoved).forEach((node) => node.call('onAppear'));
    this.leaving.splice(0).forEach((node) => node.onRemoval.forEach((action) => action()));
  }

  /** Makes a node, and builds its children. */
  add(type: string, parent: Node, build: (node: Node) => void): Node {
    const [node, outer] = [new Node(type, parent), this.parent];
    parent.children.push(node);
    this.parent = node;
    try {
      reading(undefined, () => build(node));
    } finally {
      this.parent = outer;
    }
    this.host.requestFrame();
    return node;
  }

  remove(node: Node): void {
    node.parent?.children.splice(node.parent.children.indexOf(node), 1);
    for (const each of node.all()) {
      each.isRemoved = true;
      this.leaving.push(each);
    }
    this.host.requestFrame();
  }

  element(type: string, configure: (recorder: Recorder) => void, children: Build): void {
    this.add(type, this.parent, (node) => {
      checkPlace(node);
      const record = (name: string) => (...given: unknown[]): Recorder => {
        if (name === 'create') {
          node.given = given;
        } else {
          checkAttribute(type, name);
          node.attributes.set(name, given);
        }
        return recorder;
      };
      const recorder: Recorder = new Proxy({}, { get: (_, name: string) => record(name) });
      this.follow(node, () => configure(recorder), () => this.host.updated(node));
      children();
      this.appearing.push(node);
    });
  }

  custom(Kind: typeof Struct, parameters: () => object): Struct {
    const struct = new Kind();
    this.add('Custom', this.parent, (node) => {
      let isFirst = true;
      this.follow(node, parameters, (given) => giveParameters(struct, given, isFirst));
      isFirst = false;
      struct.aboutToAppear?.();
      struct.build?.();
      node.onRemoval.push(() => struct.aboutToDisappear?.());
    });
    return struct;
  }

  /** A branch is built anew only when another is chosen. */
  branch(choose: () => number, bodies: Build[]): void {
    this.add('Branch', this.parent, (node) => {
      const items = new Map<string, Node>();
      this.follow(node, choose, (chosen) => this.reconcile(node, items, [[`${chosen}`, bodies[chosen]]]));
    });
  }

  forEach(read: () => unknown[], build: BuildItem, keyOf: KeyOf | undefined): void {
    // An item that uses its index gets that into its key, unless the key function takes it already.
    const key: KeyOf = (item, index) => {
      if (keyOf === undefined) {
        return `${index}__${JSON.stringify(item)}`;
      }
      return build.length > 1 && keyOf.length < 2 ? `${index}_${keyOf(item, index)}` : keyOf(item, index);
    };
    this.add('Loop', this.parent, (node) => {
      const items = new Map<string, Node>();
      const entries = (): [string, Build][] => read().map((item, index) => [key(item, index), (): void => build(item, index)]);
      this.follow(node, entries, (wanted) => this.reconcile(node, items, wanted));
    });
  }

  /** It follows its data source, and no state. The browser says which entries are in view. */
  lazyForEach(read: () => DataSource, build: BuildItem, keyOf: KeyOf): void {
    this.add('Loop', this.parent, (node) => {
      const [source, list, items] = [read(), node.layoutParent(), new Map<string, Node>()];
      const range: LazyRange = { count: 0, first: 0, last: -1, refresh: () => this.invalidate(node) };
      node.update = (): void => {
        range.count = source.totalCount();
        const wanted: [string, Build][] = [];
        for (let index = range.first; index <= Math.min(range.last, range.count - 1); index++) {
          const item = source.getData(index);
          wanted.push([keyOf(item, index), (): void => build(item, index)]);
        }
        this.reconcile(node, items, wanted);
      };
      const listener = { onDataReloaded: range.refresh };
      source.registerDataChangeListener(listener);
      node.onRemoval.push(() => source.unregisterDataChangeListener(listener));
      this.lazyRanges.set(list?.type === 'List' ? list : refuse('LazyForEach is lazy only in a List'), range);
      node.update();
    });
  }

  private invalidate(node: Node): void {
    this.invalid.add(node);
    this.host.requestFrame();
  }

  /** Gives `apply` the result of `read`, now and whenever a variable that it read has changed. */
  private follow<Value>(node: Node, read: () => Value, apply: (value: Value) => void): void {
    const reader: Reader = { invalidate: () => this.invalidate(node) };
    node.update = (): void => apply(reading(reader, read));
    node.update();
  }

  /** An item whose key is as it was is kept as it is, even if its data has changed. */
  private reconcile(node: Node, items: Map<string, Node>, wanted: [string, Build][]): void {
    const keys = new Set(wanted.map(([key]) => key));
    if (keys.size < wanted.length) {
      refuse('two items have the same key');
    }
    for (const [key, item] of [...items].filter(([key]) => !keys.has(key))) {
      items.delete(key);
      this.remove(item);
    }
    const ordered = wanted.map(([key, build]) => {
      const item = items.get(key) ?? this.add('Item', node, build);
      items.set(key, item);
      return item;
    });
    node.children = ordered;
  }
}
