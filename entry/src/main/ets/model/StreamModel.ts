import type { MediaInfo, Player, Quality } from 'libzeroplay.so';
import type { Send } from './Ports';
import { bitRateText } from './Format';
import { Observable } from './Observable';

export const AUTOMATIC = -1;

export interface StreamView {
  /** The lowest first. A file has none. */
  qualities: string[];
  /** An index of those, or `AUTOMATIC`. */
  chosen: number;
  isLive: boolean;
}

function qualityText({ height, bitRate }: Quality): string {
  return [height === undefined ? '' : `${height}p`, bitRateText(bitRate)].filter(Boolean).join(' · ');
}

/** What only an HLS or DASH stream has. */
export class StreamModel extends Observable<StreamView> {
  private readonly player: Player;
  private readonly send: Send;

  constructor(player: Player, send: Send) {
    super({ qualities: [], chosen: AUTOMATIC, isLive: false });
    this.player = player;
    this.send = send;
  }

  /** For a file that has just been opened, or with none while one is opening. */
  load(info?: MediaInfo): void {
    this.update({ qualities: info?.qualities?.map(qualityText) ?? [], chosen: AUTOMATIC, isLive: info?.isLive === true });
  }

  choose(chosen: number): void {
    this.update({ chosen });
    this.send(this.player.setQuality(chosen));
  }
}
