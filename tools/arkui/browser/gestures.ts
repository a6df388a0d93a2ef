// From the first finger down to the last one up. The gestures of all the nodes that were hit compete, and the first to
// be recognised wins. A node's touch callback hears everything, whichever wins.

import type { GesturePhase, GestureProgress, GestureState, TouchPhase } from '../protocol.js';
import type { Point } from './hit-test.js';
import { send } from './link.js';
import type { Mirrored } from './mirror.js';

const LONG_PRESS_MS = 500;
const DOUBLE_TAP_MS = 300;
const TAP_SLOP = 15;
const SLIDER_INSET = 9;

interface Contender {
  node: Mirrored;
  gesture: GestureState;
  /** Among the node's gestures. A click, and a Slider's own pan, have none. */
  index?: number;
}

/** A tap that waits to see whether a second follows. */
let firstTap: { node: Mirrored; timer: number } | undefined = undefined;

export function contendersOf(hit: Mirrored[]): Contender[] {
  return hit.flatMap((node) => {
    const own = (kind: GestureState['kind']): Contender => ({ node, gesture: { kind, count: 1, distance: 5 } });
    const builtIn = node.state.type === 'Slider' ? [own('tap'), own('pan')] : node.state.handlers.includes('onClick') ? [own('tap')] : [];
    return [...builtIn, ...node.state.gestures.map((gesture, index) => ({ node, gesture, index }))];
  });
}

export function inNode({ element }: Mirrored, { x, y }: Point): Point {
  const { left, top } = element.getBoundingClientRect();
  return { x: x - left, y: y - top };
}

function distance(a: Point, b: Point): number {
  return Math.hypot(a.x - b.x, a.y - b.y);
}

export class Touch {
  private readonly fingers = new Map<number, Point>();
  private readonly contenders: Contender[];
  private readonly longPress: number;
  private winner: Contender | undefined = undefined;
  private mayTap = true;
  private firstSpan = 0;
  private last: GestureProgress & Point;

  constructor(private readonly hit: Mirrored[], finger: number, private readonly start: Point, isMouse: boolean) {
    this.contenders = contendersOf(hit);
    this.fingers.set(finger, start);
    this.last = { ...start, isMouse, fingers: 1, offsetX: 0, offsetY: 0, scale: 1 };
    this.tell('Down');
    this.slide('down');
    this.longPress = setTimeout(() => this.begin(this.first('long-press'), 'onAction'), LONG_PRESS_MS);
    clearTimeout(firstTap?.timer);
  }

  add(finger: number, point: Point): void {
    this.fingers.set(finger, point);
    this.firstSpan = distance(point, [...this.fingers.values()][0]);
    this.giveUpTap();
  }

  move(finger: number, point: Point): void {
    if (!this.fingers.has(finger)) {
      return;
    }
    this.fingers.set(finger, point);
    const [one, other] = this.fingers.values();
    const span = other === undefined ? 0 : distance(one, other);
    const centre = other === undefined ? one : { x: (one.x + other.x) / 2, y: (one.y + other.y) / 2 };
    this.last = { ...this.last, ...centre, offsetX: one.x - this.start.x, offsetY: one.y - this.start.y, scale: other === undefined ? 1 : span / this.firstSpan };
    this.tell('Move');
    if (this.winner !== undefined) {
      this.fire(this.winner, 'onActionUpdate');
    } else if (other !== undefined) {
      this.begin(this.first('pinch', Math.abs(span - this.firstSpan)), 'onActionStart');
    } else {
      this.begin(this.first('pan', distance(one, this.start)), 'onActionStart');
    }
    if (distance(one, this.start) > TAP_SLOP) {
      this.giveUpTap();
    }
  }

  /** Any finger's lifting ends it. */
  end(isCancelled: boolean): void {
    const isTap = this.mayTap && !isCancelled;
    this.giveUpTap();
    this.slide('up');
    this.tell(isCancelled ? 'Cancel' : 'Up');
    if (this.winner !== undefined) {
      this.fire(this.winner, isCancelled ? 'onActionCancel' : 'onActionEnd');
    }
    const before = firstTap;
    firstTap = undefined;
    if (isTap) {
      this.tap(before?.node);
    }
  }

  private tap(tappedBefore: Mirrored | undefined): void {
    const best = this.first('tap');
    const single = this.contenders.find(({ gesture }) => gesture.kind === 'tap' && gesture.count === 1);
    if (best !== undefined && (best.gesture.count === 1 || best.node === tappedBefore)) {
      this.fire(best, 'onAction');
    } else if (best !== undefined) {
      const giveUpSecond = (): void => {
        firstTap = undefined;
        this.fire(single, 'onAction');
      };
      firstTap = { node: best.node, timer: setTimeout(giveUpSecond, DOUBLE_TAP_MS) };
    }
  }

  private first(kind: GestureState['kind'], moved = Infinity): Contender | undefined {
    return this.contenders.find(({ gesture }) => gesture.kind === kind && moved >= gesture.distance);
  }

  private begin(winner: Contender | undefined, phase: GesturePhase): void {
    if (winner !== undefined) {
      this.giveUpTap();
      this.winner = winner;
      this.fire(winner, phase);
    }
  }

  private giveUpTap(): void {
    this.mayTap = false;
    clearTimeout(this.longPress);
  }

  private fire(contender: Contender | undefined, phase: GesturePhase): void {
    if (contender === undefined) {
      return;
    }
    const { node, gesture, index } = contender;
    if (index !== undefined) {
      send({ kind: 'gesture', node: node.state.id, index, phase, progress: { ...this.last, ...inNode(node, this.last) } });
    } else if (gesture.kind === 'tap') {
      send({ kind: 'click', node: node.state.id });
    } else if (phase === 'onActionStart' || phase === 'onActionUpdate') {
      this.slide('pan');
    }
  }

  private slide(phase: 'down' | 'pan' | 'up'): void {
    for (const node of this.hit.filter(({ state }) => state.type === 'Slider')) {
      const share = (inNode(node, this.last).x - SLIDER_INSET) / (node.element.offsetWidth - 2 * SLIDER_INSET);
      send({ kind: 'slide', node: node.state.id, phase, share: Math.min(Math.max(share, 0), 1) });
    }
  }

  private tell(phase: TouchPhase): void {
    this.hit.filter(({ state }) => state.handlers.includes('onTouch')).forEach(({ state }) => send({ kind: 'touch', node: state.id, phase }));
  }
}
