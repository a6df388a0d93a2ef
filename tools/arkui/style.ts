// ArkUI's layout and paint attributes as CSS. browser/style.css has each component's defaults.

import type { Node } from './node.js';
import { refuse } from './project.js';
import type { Configuration } from './resources.js';
import { colourOf } from './resources.js';

type Style = Record<string, string>;
type Options = Record<string, unknown>;

const SIDES = ['top', 'right', 'bottom', 'left'];
const ALIGNMENTS: Style = { Start: 'flex-start', Top: 'flex-start', Center: 'center', End: 'flex-end', Bottom: 'flex-end', SpaceBetween: 'space-between' };
const WEIGHTS: Style = { Normal: '400', Medium: '500', Bold: '700' };
/** These take all the width that their parent may have. */
const FILLING = ['Divider', 'Flex', 'List', 'Progress', 'Slider', 'TextInput'];

function length(value: unknown): string {
  if (typeof value === 'number' && Number.isFinite(value)) {
    return `${value}px`;
  }
  return typeof value === 'string' && /^-?[\d.]+(%|vp)$/.test(value) ? value.replace('vp', 'px') : refuse(`${value} is no length`);
}

function edges(property: string, value: unknown): Style {
  const bySide = typeof value === 'object' ? (value as Options) : Object.fromEntries(SIDES.map((side) => [side, value]));
  return Object.fromEntries(Object.entries(bySide).map(([side, size]) => [SIDES.includes(side) ? property + side : refuse(`${side} is no side`), length(size)]));
}

function fontSize(node: Node, { fontScale }: Configuration): Style {
  const size = node.attribute('fontSize') ?? 16;
  // A plain number is in fp, which follow the system's text size.
  const scale = Math.min(fontScale, node.attribute<number>('maxFontScale') ?? Infinity);
  return { 'font-size': length(typeof size === 'number' ? size * scale : size) };
}

/** A shadow's lengths are in physical pixels. */
function textShadow({ offsetX = 0, offsetY = 0, radius, color }: Options, configuration: Configuration): string {
  return [...[offsetX, offsetY, radius].map((pixels) => length(Number(pixels) / configuration.density)), colourOf(color, configuration)].join(' ');
}

function attributeStyle(name: string, value: unknown, configuration: Configuration): Style {
  const [options, colour] = [value as Options, (of: unknown): string => colourOf(of, configuration)];
  switch (name) {
    case 'width':
      return { width: length(value), ...(typeof value === 'number' ? { 'max-width': 'none' } : {}) };
    case 'height':
    case 'borderRadius':
      return { [name.replace('R', '-r')]: length(value) };
    case 'layoutWeight':
      return { flex: `${value} 1 0`, 'min-height': '0' };
    case 'constraintSize':
      return Object.fromEntries(Object.entries(options).map(([key, size]) => [key.replace(/[WH]/, '-$&').toLowerCase(), length(size)]));
    case 'padding':
    case 'margin':
      return edges(`${name}-`, value);
    case 'position':
      return { position: 'absolute', ...edges('', 'x' in options ? { left: options.x, top: options.y } : options), ...('x' in options ? { width: 'max-content' } : {}) };
    case 'translate':
      return { translate: `${length(options.x)} ${length(options.y)}` };
    case 'scale':
      return { scale: `${options.x} ${options.y}` };
    case 'clip':
      return { overflow: value ? 'hidden' : 'visible' };
    case 'visibility':
      return value === 'Hidden' ? { visibility: 'hidden' } : {};
    case 'backgroundColor':
      return { 'background-color': colour(value) };
    case 'linearGradient': {
      const stops = (options.colors as [string, number][]).map(([stop, place]) => `${colour(stop)} ${100 * place}%`);
      return { 'background-image': `linear-gradient(${options.angle}deg, ${stops.join(', ')})` };
    }
    case 'alignItems':
      return { 'align-items': ALIGNMENTS[value as string] };
    case 'justifyContent':
      return { 'justify-content': ALIGNMENTS[value as string] };
    case 'align':
      return { '--child-margin': value === 'Top' ? '0 auto auto' : 'auto auto auto 0' };
    case 'scrollable':
      return { 'overflow-x': 'auto', 'overflow-y': 'hidden', 'touch-action': 'pan-x pan-y', '--child-max-width': 'none' };
    case 'contentEndOffset':
      return { '--end-offset': length(value) };
    case 'fontColor':
    case 'fillColor':
    case 'color':
    case 'selectedColor':
      return { color: colour(value) };
    case 'trackColor':
      return { '--track': colour(value) };
    case 'fontWeight':
      return { 'font-weight': WEIGHTS[value as string] };
    case 'fontStyle':
      return { 'font-style': (value as string).toLowerCase() };
    case 'textAlign':
      return { 'text-align': (value as string).toLowerCase() };
    case 'textShadow':
      return { 'text-shadow': [options].flat().map((shadow) => textShadow(shadow, configuration)).join(', ') };
    case 'maxLines':
      return { '--lines': `${value}`, ...(value === 1 ? { '--break': 'break-all' } : {}) };
    case 'objectFit':
      return { 'background-size': (value as string).toLowerCase() };
    default:
      return {};
  }
}

/** A share of the parent, in a parent without a size, is a share of the room that the parent has. So that parent fills it too. */
function fills(node: Node, side: 'width' | 'height'): boolean {
  if (node.attributes.has(side)) {
    return node.attribute(side) === '100%';
  }
  const isAlongMainAxis = node.type === (side === 'width' ? 'Row' : 'Column');
  const spreads = (child: Node): boolean => isAlongMainAxis && (child.type === 'Blank' || child.attributes.has('layoutWeight'));
  const fillsByDefault = side === 'width' ? FILLING.includes(node.type) : node.type === 'List';
  return fillsByDefault || node.laidOut().some((child) => spreads(child) || (!child.attributes.has('position') && fills(child, side)));
}

/** A Scroll is no larger than its room. */
function shrinks(node: Node): boolean {
  return !node.attributes.has('height') && (node.type === 'Scroll' || node.laidOut().some(shrinks));
}

export function styleOf(node: Node, configuration: Configuration): Style {
  const style: Style = {};
  for (const side of ['width', 'height'] as const) {
    if (fills(node, side)) {
      style[side] = '100%';
    }
  }
  if (shrinks(node) && node.type !== 'ListItem') {
    Object.assign(style, { 'flex-shrink': '1', 'min-height': '0' });
  }
  if (['Text', 'Span', 'TextInput'].includes(node.type)) {
    Object.assign(style, fontSize(node, configuration));
  }
  if (['Row', 'Column', 'List'].includes(node.type)) {
    style.gap = length(node.option('space') ?? 0);
  }
  if (node.type === 'Stack' && node.option('alignContent') === 'BottomStart') {
    style['place-items'] = 'end start';
  }
  if (node.type === 'Button' && node.option('type') === 'Circle') {
    style['border-radius'] = '50%';
  }
  for (const [name, [value]] of node.attributes) {
    Object.assign(style, attributeStyle(name, value, configuration));
  }
  return style;
}
