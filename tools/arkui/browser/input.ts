// The browser's pointers and keys, as the page's input. Scrolling and typing are left to the browser.

import { Touch, contendersOf, inNode } from './gestures.js';
import type { Point } from './hit-test.js';
import { hitTest } from './hit-test.js';
import { send } from './link.js';
import type { Mirrored } from './mirror.js';

/** One notch of a wheel, and how far it pans. */
const NOTCH_DEGREES = 15;
const NOTCH_VP = 64;

function having(hit: Mirrored[], handler: string): Mirrored[] {
  return hit.filter(({ state }) => state.handlers.includes(handler));
}

/** A wheel is an axis event, and also a pan that has no fingers. */
function turnWheel(hit: Mirrored[], point: Point, notches: number): void {
  for (const { state } of having(hit, 'onAxisEvent')) {
    [notches * NOTCH_DEGREES, 0].forEach((degrees) => send({ kind: 'wheel', node: state.id, degrees }));
  }
  const pan = contendersOf(hit).find(({ gesture }) => gesture.kind === 'pan');
  if (pan?.index !== undefined) {
    const progress = { ...inNode(pan.node, point), isMouse: true, fingers: 0, offsetX: 0, offsetY: -notches * NOTCH_VP, scale: 1 };
    for (const phase of ['onActionStart', 'onActionUpdate', 'onActionEnd'] as const) {
      send({ kind: 'gesture', node: pan.node.state.id, index: pan.index, phase, progress });
    }
  }
}

export function listen(page: HTMLElement, root: () => Mirrored | undefined, isMouseAFinger: () => boolean): void {
  let touch: Touch | undefined = undefined;
  let hovered: Mirrored[] = [];
  const hitAt = (point: Point): Mirrored[] => [root() ?? []].flat().flatMap((node) => hitTest(node, point));
  const isMouse = (event: PointerEvent): boolean => event.pointerType === 'mouse' && !isMouseAFinger();

  const hover = (point: Point): void => {
    const hit = hitAt(point);
    const over = having(hit, 'onHover');
    hovered.filter((node) => !over.includes(node)).forEach(({ state }) => send({ kind: 'hover', node: state.id, isOver: false }));
    over.filter((node) => !hovered.includes(node)).forEach(({ state }) => send({ kind: 'hover', node: state.id, isOver: true }));
    hovered = over;
    having(hit, 'onMouse').forEach((node) => send({ kind: 'mouse', node: node.state.id, pointer: { ...inNode(node, point), isMouse: true } }));
  };

  page.addEventListener('pointerdown', (event) => {
    const point = { x: event.x, y: event.y };
    if (touch !== undefined) {
      touch.add(event.pointerId, point);
    } else if (event.button === 0) {
      touch = new Touch(hitAt(point), event.pointerId, point, isMouse(event));
    }
  });
  addEventListener('pointermove', (event) => {
    const point = { x: event.x, y: event.y };
    if (touch !== undefined) {
      touch.move(event.pointerId, point);
    } else if (isMouse(event)) {
      hover(point);
    }
  });
  for (const name of ['pointerup', 'pointercancel', 'pagehide']) {
    addEventListener(name, () => {
      touch?.end(name !== 'pointerup');
      touch = undefined;
    });
  }
  page.addEventListener('wheel', ({ x, y, deltaY }) => turnWheel(hitAt({ x, y }), { x, y }, Math.sign(deltaY)), { passive: true });
  page.addEventListener('contextmenu', (event) => event.preventDefault());
  for (const name of ['keydown', 'keyup'] as const) {
    addEventListener(name, (event) => {
      const isTyping = event.target instanceof HTMLInputElement && event.code !== 'Escape';
      if (!isTyping && !event.ctrlKey && !event.metaKey && !/^F\d/.test(event.code)) {
        event.preventDefault();
        send({ kind: 'key', code: event.code, isDown: name === 'keydown' });
      }
    });
  }
}
