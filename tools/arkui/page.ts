// A loaded page: its tree, its focus, and the user's input on its way to the app's callbacks.

import { checkOptions } from './components.js';
import { describe, gesturesOf } from './describe.js';
import type { Scroller } from './globals.js';
import type { Node } from './node.js';
import { refuse } from './project.js';
import type { Command, GestureProgress, NodeInput, NodeState } from './protocol.js';
import type { Configuration } from './resources.js';
import { Sheets } from './sheets.js';
import type { Struct } from './state.js';
import { Tree } from './tree.js';
import type { Widget, WidgetHost } from './widgets.js';
import { WIDGETS } from './widgets.js';

export interface PageHost extends WidgetHost {
  requestFrame(): void;
  configuration(): Configuration;
  imageUrl(source: string | object): string;
}

function gestureEvent({ x, y, isMouse, fingers, offsetX, offsetY, scale }: GestureProgress): object {
  const fingerList = Array.from({ length: fingers }, () => ({ localX: x, localY: y }));
  return { source: isMouse ? 'Mouse' : 'TouchScreen', fingerList, offsetX, offsetY, scale, pinchCenterX: x, pinchCenterY: y };
}

export class Page {
  readonly tree: Tree;
  /** For the browser, at the next frame. */
  readonly commands: Command[] = [];
  private readonly sheets: Sheets;
  private readonly widgets = new WeakMap<Node, Widget>();
  private entry: Struct | undefined = undefined;
  private focused: Node | undefined = undefined;

  constructor(private readonly host: PageHost) {
    this.tree = new Tree({ requestFrame: (): void => host.requestFrame(), updated: (node): void => this.updated(node) });
    this.sheets = new Sheets(this.tree);
  }

  show(Entry: typeof Struct): void {
    this.entry = this.tree.custom(Entry, () => ({}));
  }

  close(): void {
    [...this.tree.root.children].forEach((node) => this.tree.remove(node));
    this.tree.flush();
  }

  /** Returns whether the page has used it. */
  pressBack(): boolean {
    return this.sheets.dismiss() || (this.entry?.onBackPress?.() ?? false);
  }

  /** A key goes to the node that has the focus, and then up. Returns whether one has used it. */
  pressKey(keyCode: number, isDown: boolean): boolean {
    const event = { keyCode, type: isDown ? 'Down' : 'Up' };
    const start = this.sheets.isOpen() || this.focused?.isRemoved ? undefined : this.focused;
    for (let node = start; node !== undefined; node = node.parent) {
      if (node.call('onKeyEvent', event) === true) {
        return true;
      }
    }
    return false;
  }

  /** A container can have the focus by being tappable, unless `focusable` has been set, which makes it ask its children. */
  requestFocus(id: string): boolean {
    const node = this.tree.root.all().find((each) => each.attribute('id') === id) ?? refuse(`no node has the id ${id}`);
    const isTappable = node.attributes.has('onClick') || gesturesOf(node).some(({ state }) => state.kind === 'tap' && state.count === 1);
    this.focused = node.type === 'TextInput' || (isTappable && !node.attributes.has('focusable')) ? node : refuse(`${id} cannot have the focus`);
    this.commands.push({ kind: 'focus', node: node.id });
    this.host.requestFrame();
    return true;
  }

  /** Input for a node that has gone meanwhile is dropped. */
  handle(input: NodeInput): void {
    const node = this.roots().flatMap((root) => root.all()).find(({ id }) => id === input.node);
    if (node === undefined) {
      return;
    }
    this.widgets.get(node)?.handle(input);
    switch (input.kind) {
      case 'size':
        return void node.call('onSizeChange', {}, { width: input.width, height: input.height });
      case 'range':
        return Object.assign(this.tree.lazyRanges.get(node) ?? refuse('this List is not lazy'), { first: input.first, last: input.last }).refresh();
      case 'click':
        return void node.call('onClick', {});
      case 'touch':
        return void node.call('onTouch', { type: input.phase });
      case 'gesture':
        return gesturesOf(node)[input.index].callbacks[input.phase]?.(gestureEvent(input.progress));
      case 'mouse':
        return void node.call('onMouse', { action: 'Move', button: 'None', x: input.pointer.x, y: input.pointer.y });
      case 'hover':
        return void node.call('onHover', input.isOver);
      case 'wheel':
        return void node.call('onAxisEvent', { getVerticalAxisValue: () => input.degrees });
      case 'dismiss':
        return void this.sheets.dismiss();
      default:
    }
  }

  /** Every node that takes part in layout. */
  describe(): NodeState[] {
    const configuration = this.host.configuration();
    const below = (node: Node): NodeState[] => {
      const state = describe(node, configuration, (source) => this.host.imageUrl(source));
      const range = this.tree.lazyRanges.get(node);
      if (range !== undefined) {
        state.lazy = { count: range.count, first: range.first, cached: node.attribute('cachedCount') ?? 1, initial: node.option('initialIndex') ?? 0 };
      }
      this.widgets.get(node)?.describe(state);
      this.sheets.describe(node, state, configuration);
      return [state, ...node.laidOut().flatMap(below)];
    };
    return this.roots().flatMap(below);
  }

  private roots(): Node[] {
    const { root, smallWindowRoot } = this.tree;
    return smallWindowRoot.children.length > 0 ? [root, smallWindowRoot] : [root];
  }

  private updated(node: Node): void {
    checkOptions(node);
    const widget = this.widgets.get(node) ?? WIDGETS[node.type]?.(node, this.host);
    if (widget !== undefined) {
      this.widgets.set(node, widget);
      widget.update();
    }
    const scroller = node.type === 'List' ? node.option<Scroller>('scroller') : undefined;
    if (scroller !== undefined) {
      scroller.scrollToIndex = (index): void => void this.commands.push({ kind: 'scroll', node: node.id, index });
    }
    this.sheets.follow(node);
  }
}
