// BuilderNode and NodeController, by which an app gives content to a window that is not its own.

import type { Node } from '../node.js';
import { refuse } from '../project.js';
import type { Tree } from '../tree.js';

/** The stand-in's UIContext: the window that nodes are built for. */
export interface UiContext {
  tree: Tree;
  root: Node;
}

export abstract class NodeController {
  abstract makeNode(context: UiContext): Node | null;
  aboutToDisappear?(): void;
}

/** Its content lives until it is disposed of, even if its window has gone. */
export class BuilderNode {
  private node: Node | null = null;

  constructor(private readonly context: UiContext) {}

  build({ builder }: { builder?: () => void }): void {
    this.node = this.context.tree.add('Item', this.context.root, builder ?? refuse('a BuilderNode takes what wrapBuilder gives'));
  }

  getFrameNode(): Node | null {
    return this.node;
  }

  dispose(): void {
    if (this.node !== null) {
      this.context.tree.remove(this.node);
      this.node = null;
    }
  }
}
