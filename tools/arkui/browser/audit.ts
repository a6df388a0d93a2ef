// Finds text and buttons that are cut off, that overlap, or that lie under the system's bars.

import type { Mirrored } from './mirror.js';
import { nodes } from './mirror.js';
import { part } from './system-ui.js';

/** Rounding may cost this much. */
const SLACK = 1;

interface Box {
  left: number;
  top: number;
  right: number;
  bottom: number;
}

function common(a: Box, b: Box): Box {
  return { left: Math.max(a.left, b.left), top: Math.max(a.top, b.top), right: Math.min(a.right, b.right), bottom: Math.min(a.bottom, b.bottom) };
}

function isEmpty({ left, top, right, bottom }: Box): boolean {
  return right - left <= SLACK || bottom - top <= SLACK;
}

function nameOf({ state, element }: Mirrored): string {
  return `${state.type} "${element.ariaLabel ?? element.textContent?.slice(0, 40)}"`;
}

/** The part of an element that shows, and along which axes the user can scroll to the rest. */
function view(element: HTMLElement): { box: Box; scrollsAcross: boolean; scrollsDown: boolean } {
  const seen = { box: element.getBoundingClientRect() as Box, scrollsAcross: false, scrollsDown: false };
  for (let outer = element.parentElement; outer !== null; outer = outer.parentElement) {
    const { overflowX, overflowY } = getComputedStyle(outer);
    seen.box = overflowX === 'visible' ? seen.box : common(seen.box, outer.getBoundingClientRect());
    seen.scrollsAcross ||= overflowX === 'auto';
    seen.scrollsDown ||= overflowY === 'auto';
  }
  return seen;
}

/** Where a sheet is open, only that is looked at. */
export function audit(): string[] {
  const layer = document.querySelector('.Sheet') ?? part('page');
  const matters = ({ state }: Mirrored): boolean => ['Text', 'Button', 'TextInput', 'Toggle', 'Slider'].includes(state.type);
  const shown = [...nodes.values()].filter((node) => matters(node) && layer.contains(node.element) && node.element.checkVisibility({ visibilityProperty: true }));
  const faults: string[] = [];
  shown.forEach((node, at) => {
    const [whole, { box, scrollsAcross, scrollsDown }] = [node.element.getBoundingClientRect(), view(node.element)];
    const isCut = (!scrollsAcross && box.right - box.left < whole.width - SLACK) || (!scrollsDown && box.bottom - box.top < whole.height - SLACK);
    if (isCut || node.element.scrollHeight > node.element.offsetHeight + 2 * SLACK) {
      faults.push(`${nameOf(node)} is cut off`);
    }
    for (const bar of part('bars').children) {
      const mayPassUnder = bar.className === 'indicator' ? scrollsDown : scrollsAcross;
      if (!mayPassUnder && !isEmpty(common(box, bar.getBoundingClientRect()))) {
        faults.push(`${nameOf(node)} is under the ${bar.className}`);
      }
    }
    for (const other of shown.slice(at + 1).filter(({ element }) => !element.contains(node.element) && !node.element.contains(element))) {
      if (!isEmpty(common(box, view(other.element).box))) {
        faults.push(`${nameOf(node)} overlaps ${nameOf(other)}`);
      }
    }
  });
  return faults;
}
