// Which nodes a touch reaches, by the rules of `FrameNode::TouchTest` in arkui_ace_engine.

import type { Mirrored } from './mirror.js';
import { childrenOf } from './mirror.js';

export interface Point {
  x: number;
  y: number;
}

/** The nodes that are hit, the innermost and topmost first. */
export function hitTest(root: Mirrored, point: Point): Mirrored[] {
  const hit: Mirrored[] = [];
  test(root, point, hit);
  return hit;
}

/** Returns whether the node has taken the touch, itself or by a child that ended the search among its children. */
function test(node: Mirrored, point: Point, hit: Mirrored[]): boolean {
  const { left, top, right, bottom } = node.element.getBoundingClientRect();
  const isInside = point.x >= left && point.x < right && point.y >= top && point.y < bottom;
  const { visibility, overflowX } = getComputedStyle(node.element);
  if (!node.state.isEnabled || visibility === 'hidden' || (!isInside && overflowX !== 'visible')) {
    return false;
  }
  // A child that lets touches through hides its siblings only in a Stack, even if something inside it was hit.
  const isTakenByChild = childrenOf(node).reverse().some((child) => test(child, point, hit) && (child.state.takesTouches || node.state.type === 'Stack'));
  if (isInside && node.state.takesTouches) {
    hit.push(node);
    return true;
  }
  return isTakenByChild;
}
