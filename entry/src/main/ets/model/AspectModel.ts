import type { Player } from 'libzeroplay.so';
import type { Extent } from './Layout';
import type { Send } from './Ports';
import { Observable } from './Observable';

export interface Aspect {
  name: string;
  ratio: number;
}

export const ASPECTS: Aspect[] = [
  { name: '16:9', ratio: 16 / 9 },
  { name: '4:3', ratio: 4 / 3 },
  { name: '2.35:1', ratio: 2.35 },
  { name: '1:1', ratio: 1 },
];
export const FILES_OWN = -1;

export interface AspectView {
  /** A place in `ASPECTS`, or `FILES_OWN`. */
  chosen: number;
  /** The picture's size by its file. */
  original: Extent;
}

/** Another shape for a picture whose file has the wrong one. It lasts through the playlist, and is not stored. */
export class AspectModel extends Observable<AspectView> {
  private readonly player: Player;
  private readonly send: Send;

  constructor(player: Player, send: Send) {
    super({ chosen: FILES_OWN, original: { width: 0, height: 0 } });
    this.player = player;
    this.send = send;
  }

  choose(chosen: number): void {
    this.update({ chosen });
    this.send(this.player.setFraming(chosen === FILES_OWN ? {} : { aspect: ASPECTS[chosen].ratio }));
  }

  setOriginal(original: Extent): void {
    this.update({ original });
  }

  shape(): Extent {
    const { chosen, original } = this.view;
    return chosen === FILES_OWN ? original : { width: Math.round(original.height * ASPECTS[chosen].ratio), height: original.height };
  }
}
