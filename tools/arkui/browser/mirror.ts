// An element for each of the page's nodes.

import type { Frame, NodeState } from '../protocol.js';
import { LazyList } from './lazy-list.js';
import { send, showSurface } from './link.js';

export interface Mirrored {
  state: NodeState;
  element: HTMLElement;
  /** Where its children go. */
  content: HTMLElement;
  lazyList?: LazyList;
}

export const nodes = new Map<number, Mirrored>();

const sizes = new ResizeObserver((entries) => {
  for (const { target, borderBoxSize: [size] } of entries.filter((entry) => entry.target.checkVisibility())) {
    send({ kind: 'size', node: Number((target as HTMLElement).dataset.id), width: size.inlineSize, height: size.blockSize });
  }
});

export function childrenOf({ state }: Mirrored): Mirrored[] {
  return state.children.flatMap((id) => nodes.get(id) ?? []);
}

export function make<Tag extends keyof HTMLElementTagNameMap>(tag: Tag, parent?: Element, text?: string): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  element.textContent = text ?? '';
  parent?.append(element);
  return element;
}

function makeSheet(element: HTMLElement, node: number): HTMLElement {
  const section = make('section', element);
  const header = make('header', section);
  make('h1', header);
  const close = make('button', header, '×');
  close.ariaLabel = 'Close the sheet';
  // A press, since the click that follows the tap which opened the sheet would land on its mask.
  element.addEventListener('pointerdown', ({ target }) => (target === element || target === close) && send({ kind: 'dismiss', node }));
  return make('main', section);
}

function create(state: NodeState): Mirrored {
  const { id, type } = state;
  const element = make(type === 'TextInput' ? 'input' : type === 'XComponent' ? 'canvas' : 'div');
  element.dataset.id = `${id}`;
  const mirrored: Mirrored = { state, element, content: type === 'Text' ? make('span', element) : type === 'Sheet' ? makeSheet(element, id) : element };
  if (element instanceof HTMLInputElement) {
    element.value = state.text ?? '';
    element.addEventListener('input', () => send({ kind: 'text', node: id, text: element.value }));
    element.addEventListener('keydown', ({ key }) => key === 'Enter' && send({ kind: 'submit', node: id }));
  }
  if (state.handlers.includes('onSizeChange')) {
    sizes.observe(element);
  }
  if (state.lazy !== undefined) {
    mirrored.lazyList = new LazyList(element, () => mirrored.state);
  }
  return mirrored;
}

function update(mirrored: Mirrored, state: NodeState): void {
  const { element, content } = mirrored;
  mirrored.state = state;
  element.className = ['node', state.type, state.takesTouches ? '' : 'untouchable', state.imageUrl?.endsWith('.svg') ? 'drawing' : ''].join(' ');
  // A lazy List's own properties stay, or it would lose its place.
  if (state.lazy === undefined) {
    element.style.cssText = '';
  }
  Object.entries(state.style).forEach(([property, value]) => element.style.setProperty(property, value));
  Object.entries(state.aria).forEach(([name, value]) => element.setAttribute(name, value));
  if (state.imageUrl !== undefined) {
    element.style.setProperty('--image', `url("${state.imageUrl}")`);
  }
  if (element instanceof HTMLInputElement) {
    Object.assign(element, { placeholder: state.placeholder, maxLength: state.maxLength ?? 100_000, type: state.isPassword ? 'password' : 'text' });
  } else if (element instanceof HTMLCanvasElement && state.surfaceId !== undefined && element.dataset.surface === undefined) {
    element.dataset.surface = state.surfaceId;
    void showSurface(element, state.surfaceId);
  } else if (state.type === 'Sheet') {
    element.querySelector('h1')?.replaceChildren(state.text ?? '');
  } else if (state.text !== undefined && state.children.length === 0) {
    content.textContent = state.text;
  }
}

/** Only what is out of place is moved, since a moved element loses its focus and its scroll position. */
function arrange(parent: Mirrored): void {
  childrenOf(parent).forEach(({ element }, at) => {
    if (parent.content.children[at] !== element) {
      parent.content.insertBefore(element, parent.content.children[at] ?? null);
    }
  });
}

function mount(root: number, holder: HTMLElement): void {
  const element = nodes.get(root)?.element;
  if (element !== undefined && element.parentElement !== holder) {
    holder.append(element);
  }
}

export function mirror({ root, smallWindowRoot, changed, removed, commands }: Frame, page: HTMLElement, smallPage: HTMLElement): void {
  for (const id of removed) {
    nodes.get(id)?.element.remove();
    nodes.delete(id);
  }
  const updated = changed.map((state) => {
    const mirrored = nodes.get(state.id) ?? create(state);
    nodes.set(state.id, mirrored);
    update(mirrored, state);
    return mirrored;
  });
  updated.forEach(arrange);
  mount(root, page);
  mount(smallWindowRoot, smallPage);
  for (const command of commands) {
    const target = nodes.get(command.node);
    if (command.kind === 'focus') {
      target?.element.focus();
    } else {
      target?.lazyList?.scrollTo(command.index);
    }
  }
  updated.forEach(({ lazyList }) => lazyList?.layOut());
}
