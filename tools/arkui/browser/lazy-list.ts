import type { NodeState } from '../protocol.js';
import { send } from './link.js';

const FIRST_GUESS = 64;

/** Tells Node which entries of a lazy List are in view, and leaves room for those that have not been made. */
export class LazyList {
  private readonly heights = new Map<number, number>();
  /** The height of an entry that has not been seen. It is settled once, so that the list does not move under a finger. */
  private guess: number | undefined = undefined;
  private asked = '';
  /** The entry that is to come to the top, once it has been measured. */
  private target: number | undefined;

  constructor(private readonly element: HTMLElement, private readonly state: () => NodeState) {
    this.target = state().lazy?.initial;
    element.addEventListener('scroll', () => this.layOut());
    new ResizeObserver(() => this.layOut()).observe(element);
  }

  scrollTo(index: number): void {
    this.target = index;
    this.layOut();
  }

  layOut(): void {
    const { id, lazy } = this.state();
    if (lazy === undefined || this.element.clientHeight === 0) {
      return;
    }
    const made = [...this.element.children].map((child) => child.getBoundingClientRect().height);
    made.forEach((height, at) => this.heights.set(lazy.first + at, height));
    this.guess ??= made.at(-1);
    const tops = [0];
    for (let index = 0; index < lazy.count; index++) {
      tops.push(tops[index] + (this.heights.get(index) ?? this.guess ?? FIRST_GUESS));
    }
    const topOf = (index: number): number => tops[Math.min(index, lazy.count)];
    this.element.style.setProperty('--before', `${topOf(lazy.first)}px`);
    this.element.style.setProperty('--after', `${topOf(lazy.count) - topOf(lazy.first + made.length)}px`);
    if (this.target !== undefined) {
      this.element.scrollTop = topOf(this.target);
      this.target = made.length > 0 ? undefined : this.target;
    }
    const indexAt = (offset: number): number => tops.filter((top) => top <= offset).length - 1;
    const first = Math.max(indexAt(this.element.scrollTop) - lazy.cached, 0);
    const last = indexAt(this.element.scrollTop + this.element.clientHeight) + lazy.cached;
    if (this.asked !== `${first} ${last}`) {
      this.asked = `${first} ${last}`;
      send({ kind: 'range', node: id, first, last });
    }
  }
}
