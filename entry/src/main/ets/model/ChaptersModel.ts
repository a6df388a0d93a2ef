import type { Chapter, Player } from 'libzeroplay.so';
import type { Send } from './Ports';
import { clockTime } from './Format';
import { Observable } from './Observable';

/** A seek to a chapter can land on a frame that begins this many seconds before it. */
const TOLERANCE = 0.1;

export interface ChaptersView {
  chapters: Chapter[];
  /** -1 before the first. */
  current: number;
}

export function chapterLabel({ start, title }: Chapter): string {
  return `${clockTime(start)} ${title}`.trim();
}

/** The open file's chapters, and the one that is playing. */
export class ChaptersModel extends Observable<ChaptersView> {
  private readonly player: Player;
  private readonly send: Send;
  private readonly seek: (position: number) => void;

  constructor(player: Player, send: Send, seek: (position: number) => void) {
    super({ chapters: [], current: -1 });
    this.player = player;
    this.send = send;
    this.seek = seek;
  }

  load(chapters: Chapter[]): void {
    this.update({ chapters, current: -1 });
  }

  follow(position: number): void {
    const current = this.indexAt(position);
    if (current !== this.view.current) {
      this.update({ current });
    }
  }

  /** Empty before the first, and if the file gives none. */
  titleAt(position: number): string {
    return this.view.chapters[this.indexAt(position)]?.title ?? '';
  }

  goTo(index: number): void {
    this.seek(this.view.chapters[index].start);
  }

  skip(count: number): void {
    this.send(this.player.skipChapters(count));
  }

  private indexAt(position: number): number {
    return this.view.chapters.filter(({ start }) => start <= position + TOLERANCE).length - 1;
  }
}
