import type { Gesture } from './globals.js';
import type { Node } from './node.js';
import { refuse } from './project.js';
import type { NodeState } from './protocol.js';
import type { Configuration, Resource } from './resources.js';
import { textOf } from './resources.js';
import { styleOf } from './style.js';

export function gesturesOf(node: Node): Gesture[] {
  return [node.attribute<Gesture | Gesture[]>('gesture') ?? []].flat();
}

function ariaOf(node: Node, configuration: Configuration): Record<string, string> {
  const aria: Record<string, string> = {};
  if (node.type === 'Button' || node.attributes.has('onClick')) {
    aria.role = 'button';
  } else if (node.type === 'LoadingProgress' || node.type === 'Progress') {
    aria.role = 'progressbar';
  }
  if (node.attributes.has('accessibilityText')) {
    aria['aria-label'] = textOf(node.attribute('accessibilityText'), configuration);
  }
  if (node.attributes.has('accessibilitySelected')) {
    aria['aria-pressed'] = `${node.attribute('accessibilitySelected')}`;
  }
  return aria;
}

/** What the browser must know of a node. `imageUrl` says where it can fetch an Image's source. */
export function describe(node: Node, configuration: Configuration, imageUrl: (source: Resource | string | object) => string): NodeState {
  const state: NodeState = {
    id: node.id,
    type: node.type,
    children: node.laidOut().map(({ id }) => id),
    style: styleOf(node, configuration),
    aria: ariaOf(node, configuration),
    isEnabled: node.attribute('enabled') ?? true,
    takesTouches: node.attribute('hitTestBehavior') !== 'None',
    handlers: [...node.attributes.keys()].filter((name) => name.startsWith('on')),
    gestures: gesturesOf(node).map((gesture) => gesture.state),
  };
  if (node.type === 'Text' || node.type === 'Span') {
    state.text = textOf(node.given[0], configuration);
  } else if (node.type === 'TextInput') {
    state.placeholder = textOf(node.option('placeholder'), configuration);
  } else if (node.type === 'Image') {
    state.imageUrl = imageUrl(node.given[0] ?? refuse('an Image has no source'));
  } else if (node.type === 'Progress') {
    state.style['--share'] = `${Math.min((node.option<number>('value') ?? 0) / (node.option<number>('total') ?? 100), 1)}`;
  }
  return state;
}
