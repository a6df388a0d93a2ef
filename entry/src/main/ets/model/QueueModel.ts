import type { VideoFile } from './Ports';
import { Observable } from './Observable';

export interface QueueView {
  files: VideoFile[];
  /** Indices of `files`, in the order in which they play. */
  order: number[];
  /** The index of the open file. */
  current: number;
  isShuffled: boolean;
  repeatsAll: boolean;
}

/** The playlist. */
export class QueueModel extends Observable<QueueView> {
  private readonly random: () => number;

  constructor(random: () => number = Math.random) {
    super({ files: [], order: [], current: 0, isShuffled: false, repeatsAll: false });
    this.random = random;
  }

  load(files: VideoFile[], current: number): void {
    this.update({ files, current, order: this.ordered(files.length, current, this.view.isShuffled) });
  }

  select(current: number): void {
    this.update({ current });
  }

  /** The index of the file that plays `by` places after the open one, if there is one. */
  neighbour(by: number): number | undefined {
    const { order, current, repeatsAll } = this.view;
    const place = order.indexOf(current) + by;
    return order[repeatsAll ? (place + order.length) % order.length : place];
  }

  setShuffled(isShuffled: boolean): void {
    this.update({ isShuffled, order: this.ordered(this.view.files.length, this.view.current, isShuffled) });
  }

  setRepeatsAll(repeatsAll: boolean): void {
    this.update({ repeatsAll });
  }

  replaceCurrent(file: VideoFile): void {
    this.update({ files: this.view.files.map((other, index) => (index === this.view.current ? file : other)) });
  }

  /** Puts the entries of the list that is open in its place. The first of them is open then. */
  expandCurrent(entries: VideoFile[]): void {
    const { files, current } = this.view;
    this.load([...files.slice(0, current), ...entries, ...files.slice(current + 1)], current);
  }

  /** Any but the open one. */
  remove(index: number): void {
    const { files, order, current } = this.view;
    const closeGap = (other: number): number => (other > index ? other - 1 : other);
    if (index !== current) {
      this.update({ files: files.filter((_, at) => at !== index), order: order.filter((at) => at !== index).map(closeGap), current: closeGap(current) });
    }
  }

  /** A shuffled list starts with the open file, so that all the others are still to come. */
  private ordered(count: number, current: number, isShuffled: boolean): number[] {
    const order = Array.from({ length: count }, (_, index) => index);
    if (!isShuffled) {
      return order;
    }
    order.splice(current, 1);
    for (let last = order.length - 1; last > 0; last--) {
      const picked = Math.floor(this.random() * (last + 1));
      [order[last], order[picked]] = [order[picked], order[last]];
    }
    return [current, ...order];
  }
}
