import type { PlayerModel } from './PlayerModel';
import type { Display } from './Ports';
import { clockTime } from './Format';
import { Observable } from './Observable';
import { Timer } from './Timer';

const SKIP_SECONDS = 10;
/** What a swipe across the whole width covers, in a film that is at least as long. */
const SWIPE_SECONDS = 120;
const HINT_MS = 700;

export type HintKind = 'seek' | 'volume' | 'brightness' | 'speed';

export interface GestureView {
  /** What the gesture is changing, and to what. */
  kind?: HintKind;
  text: string;
}

interface Swipe {
  kind: HintKind;
  from: number;
}

/** Touches on the picture. Places and distances are shares of its width and height, with y down. */
export class GestureModel extends Observable<GestureView> {
  private readonly player: PlayerModel;
  private readonly display: Display;
  private readonly hintTimer = new Timer();
  private swipe: Swipe | undefined = undefined;

  constructor(player: PlayerModel, display: Display) {
    super({ text: '' });
    this.player = player;
    this.display = display;
  }

  /** The outer thirds skip, and the middle one pauses or plays. */
  doubleTap(x: number): void {
    const direction = Math.round((x - 0.5) * 3);
    if (direction === 0) {
      this.player.togglePlay();
    } else {
      this.player.skip(Math.sign(direction) * SKIP_SECONDS);
      this.update({ kind: 'seek', text: `${direction > 0 ? '+' : '−'}${SKIP_SECONDS} s` });
      this.hintTimer.start(HINT_MS, () => this.update({ kind: undefined }));
    }
  }

  hold(isHeld: boolean): void {
    this.player.transport.hurry(isHeld);
    this.hint(isHeld ? 'speed' : undefined, '2×');
  }

  /** Sideways seeks. Up and down sets the brightness on the left, and the volume on the right. */
  beginSwipe(x: number, isSideways: boolean): void {
    if (isSideways) {
      const { duration, position } = this.player.view;
      this.swipe = duration > 0 ? { kind: 'seek', from: position } : undefined;
    } else if (x < 0.5) {
      this.swipe = { kind: 'brightness', from: this.display.brightness() };
    } else {
      this.swipe = { kind: 'volume', from: this.player.transport.view.volume };
    }
  }

  moveSwipe(across: number, down: number): void {
    if (this.swipe === undefined) {
      return;
    }
    const { kind, from } = this.swipe;
    const { duration } = this.player.view;
    const level = Math.min(Math.max(from - down * 1.5, 0), 1);
    if (kind === 'seek') {
      this.player.scrub(Math.min(Math.max(from + across * Math.min(duration, SWIPE_SECONDS), 0), duration), false);
    } else if (kind === 'volume') {
      this.player.transport.setVolume(level);
    } else {
      this.display.setBrightness(level);
    }
    this.hint(kind, kind === 'seek' ? clockTime(this.player.view.position) : `${Math.round(level * 100)}%`);
  }

  endSwipe(): void {
    if (this.swipe?.kind === 'seek') {
      this.player.scrub(this.player.view.position, true);
    } else if (this.swipe?.kind === 'volume') {
      this.player.transport.keepVolume();
    }
    this.swipe = undefined;
    this.hint(undefined, '');
  }

  private hint(kind: HintKind | undefined, text: string): void {
    this.hintTimer.stop();
    this.update({ kind, text });
  }
}
