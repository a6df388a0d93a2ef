// The components and attributes that the stand-in knows. Any other is an error.

import type { Node } from './node.js';
import { refuse } from './project.js';

const COMMON = `width height layoutWeight constraintSize padding margin position translate scale backgroundColor borderRadius clip
  linearGradient visibility transition enabled hitTestBehavior id focusable gesture bindSheet
  accessibilityText accessibilityGroup accessibilitySelected
  onAppear onSizeChange onClick onTouch onMouse onHover onAxisEvent onKeyEvent`.split(/\s+/);

const FONT = 'fontSize fontColor fontWeight';

interface Rules {
  attributes: string;
  /** The keys of its first argument, if that is a set of options. */
  options?: string;
  /** The types of child that it takes, and how many. With neither, it takes none. */
  children?: string;
  mostChildren?: number;
}

const ANY = { mostChildren: Infinity };

const COMPONENTS: Record<string, Rules> = {
  Blank: { attributes: '' },
  Button: { attributes: '', options: 'type', mostChildren: 1 },
  Column: { attributes: 'alignItems justifyContent', options: 'space', ...ANY },
  Divider: { attributes: '' },
  Flex: { attributes: '', options: 'wrap', ...ANY },
  Image: { attributes: 'fillColor draggable objectFit' },
  List: { attributes: 'cachedCount contentEndOffset', options: 'space scroller initialIndex', children: 'ListItem', ...ANY },
  ListItem: { attributes: '', mostChildren: 1 },
  LoadingProgress: { attributes: 'color' },
  Progress: { attributes: 'color', options: 'value total' },
  Row: { attributes: 'alignItems justifyContent', options: 'space', ...ANY },
  Scroll: { attributes: 'align scrollable scrollBar nestedScroll', mostChildren: 1 },
  Slider: { attributes: 'selectedColor trackColor onChange', options: 'value max step' },
  Span: { attributes: `${FONT} fontStyle textShadow` },
  Stack: { attributes: '', options: 'alignContent', ...ANY },
  Text: { attributes: `${FONT} maxFontScale maxLines textOverflow textAlign copyOption`, children: 'Span', ...ANY },
  TextInput: { attributes: 'type maxLength onChange onSubmit', options: 'text placeholder' },
  Toggle: { attributes: 'selectedColor onChange', options: 'type isOn' },
  XComponent: { attributes: 'hdrBrightness', options: 'type controller' },
};

export const COMPONENT_NAMES = Object.keys(COMPONENTS);

export function checkAttribute(type: string, name: string): void {
  const isCommon = type !== 'Span' && COMMON.includes(name);
  if (!isCommon && !COMPONENTS[type]?.attributes.split(' ').includes(name)) {
    refuse(`${type} has no attribute ${name}`);
  }
}

export function checkOptions(node: Node): void {
  const known = COMPONENTS[node.type]?.options?.split(' ');
  const unknown = known && Object.keys(node.given[0] ?? {}).find((key) => !known.includes(key));
  if (unknown !== undefined) {
    refuse(`${node.type} has no option ${unknown}`);
  }
}

export function checkPlace(node: Node): void {
  const parent = node.layoutParent();
  const rules = parent && COMPONENTS[parent.type];
  const needsParent = node.type === 'Span' || node.type === 'ListItem';
  if ((needsParent || rules?.children !== undefined) && rules?.children !== node.type) {
    refuse(`a ${node.type} cannot be in a ${parent?.type}`);
  }
  if (parent !== undefined && rules !== undefined && parent.laidOut().length > (rules.mostChildren ?? 0)) {
    refuse(`a ${parent.type} has too many children`);
  }
}
