// bindSheet. A sheet lies over the whole page, and is built from its host's builder when it opens.

import type { Node } from './node.js';
import { refuse } from './project.js';
import type { NodeState } from './protocol.js';
import type { Configuration } from './resources.js';
import { colourOf, textOf } from './resources.js';
import type { Tree } from './tree.js';

interface SheetOptions {
  height?: string;
  preferType?: string;
  backgroundColor: unknown;
  title: { title: unknown };
  onWillDisappear(): void;
}

/** `onDisappear` is left out: it comes after the animation, and until then a redraw of the host would open the sheet again. */
const OPTIONS = ['height', 'preferType', 'backgroundColor', 'title', 'onWillDisappear'];

export class Sheets {
  /** Each open sheet, by its host. */
  private readonly open = new Map<Node, Node>();

  constructor(private readonly tree: Tree) {}

  /** For a node whose attributes have been evaluated. */
  follow(host: Node): void {
    const [isShown, build, options] = (host.attributes.get('bindSheet') ?? [false]) as [boolean, () => void, SheetOptions];
    if (isShown && !this.open.has(host)) {
      Object.keys(options).filter((key) => !OPTIONS.includes(key)).forEach((key) => refuse(`a sheet has no option ${key}`));
      if (options.preferType !== 'CENTER') {
        refuse('from 840 vp on, a sheet without preferType is a pop-up that points at its host');
      }
      this.open.set(host, this.tree.add('Sheet', this.tree.root, build));
      host.onRemoval.push(() => this.close(host));
    } else if (!isShown) {
      this.close(host);
    }
  }

  /** For the close button, the mask and Back. Returns whether a sheet was open. */
  dismiss(): boolean {
    const host = [...this.open.keys()].at(-1);
    if (host !== undefined) {
      this.close(host);
    }
    return host !== undefined;
  }

  isOpen(): boolean {
    return this.open.size > 0;
  }

  describe(sheet: Node, state: NodeState, configuration: Configuration): void {
    for (const [host] of [...this.open].filter(([, node]) => node === sheet)) {
      const options = this.optionsOf(host);
      state.text = textOf(options.title.title, configuration);
      state.aria = { role: 'dialog', 'aria-label': state.text, 'data-height': options.height ?? 'LARGE' };
      state.style = { '--sheet': colourOf(options.backgroundColor, configuration) };
    }
  }

  private optionsOf(host: Node): SheetOptions {
    return host.attributes.get('bindSheet')?.[2] as SheetOptions;
  }

  private close(host: Node): void {
    const sheet = this.open.get(host);
    if (sheet !== undefined) {
      this.open.delete(host);
      this.optionsOf(host).onWillDisappear();
      this.tree.remove(sheet);
    }
  }
}
