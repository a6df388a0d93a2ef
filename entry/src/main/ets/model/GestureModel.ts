import type { Point } from './Layout';
import type { PlayerModel } from './PlayerModel';
import type { Display } from './Ports';
import type { VolumeModel } from './VolumeModel';
import { clockTime } from './Format';
import { Observable } from './Observable';
import { Timer } from './Timer';
import { SPEEDS } from './TransportModel';

export const SKIP_SECONDS = 10;
/** What a swipe across the whole width covers, in a film that is at least as long. */
const SWIPE_SECONDS = 120;
const OWN_VOLUME_STEP = 0.05;
const HINT_MS = 700;

export type HintKind = 'seek' | 'volume' | 'brightness' | 'speed' | 'zoom';

export interface GestureView {
  /** What the gesture is changing, and to what. */
  kind?: HintKind;
  text: string;
}

interface Swipe {
  kind: HintKind;
  from: number;
}

function percent(share: number): string {
  return `${Math.round(share * 100)}%`;
}

function clamped(share: number): number {
  return Math.min(Math.max(share, 0), 1);
}

/** Touches on the picture, and the keys that do the same. Places and distances are shares of the page, with y down. */
export class GestureModel extends Observable<GestureView> {
  private readonly player: PlayerModel;
  private readonly display: Display;
  private readonly systemVolume: VolumeModel;
  private readonly hintTimer = new Timer();
  private swipe: Swipe | undefined = undefined;

  constructor(player: PlayerModel, display: Display, systemVolume: VolumeModel) {
    super({ text: '' });
    this.player = player;
    this.display = display;
    this.systemVolume = systemVolume;
  }

  /** The outer thirds skip, and the middle one pauses or plays. */
  doubleTap(x: number): void {
    const direction = Math.round((x - 0.5) * 3);
    if (direction === 0) {
      this.player.togglePlay();
    } else {
      this.skip(Math.sign(direction) * SKIP_SECONDS);
    }
  }

  skip(seconds: number): void {
    this.player.skip(seconds);
    this.hintBriefly('seek', `${seconds > 0 ? '+' : '−'}${Math.abs(seconds)} s`);
  }

  hold(isHeld: boolean): void {
    this.player.transport.hurry(isHeld);
    this.hint(isHeld ? 'speed' : undefined, '2×');
  }

  stepSpeed(steps: number): void {
    const { transport } = this.player;
    transport.setSpeed(SPEEDS[SPEEDS.findIndex((speed) => speed >= transport.view.speed) + steps] ?? transport.view.speed);
    this.hintBriefly('speed', `${transport.view.speed}×`);
  }

  stepVolume(steps: number): void {
    const step = this.systemVolume.isAdjustable() ? this.systemVolume.step() : OWN_VOLUME_STEP;
    this.setVolume(clamped(this.volume() + steps * step));
    this.keepVolume();
    this.hintBriefly('volume', percent(this.volume()));
  }

  toggleMute(): void {
    this.player.transport.toggleMute();
    this.hintBriefly('volume', percent(this.player.transport.view.isMuted ? 0 : this.volume()));
  }

  /** Sideways seeks. Up and down sets the brightness on the left, and the volume on the right. A zoomed picture pans. */
  beginSwipe(x: number, isSideways: boolean): void {
    if (this.player.zoom.isZoomed()) {
      this.swipe = { kind: 'zoom', from: 0 };
      this.player.zoom.begin({ x: 0, y: 0 });
    } else if (isSideways) {
      const { duration, position } = this.player.view;
      this.swipe = duration > 0 ? { kind: 'seek', from: position } : undefined;
    } else if (x < 0.5) {
      this.swipe = { kind: 'brightness', from: this.display.brightness() };
    } else {
      this.swipe = { kind: 'volume', from: this.volume() };
    }
  }

  moveSwipe(across: number, down: number): void {
    if (this.swipe === undefined) {
      return;
    }
    const { kind, from } = this.swipe;
    const { duration, room } = this.player.view;
    const level = clamped(from - down * 1.5);
    if (kind === 'zoom') {
      this.player.zoom.move(1, { x: across * room.width, y: down * room.height });
    } else if (kind === 'seek') {
      this.player.scrub(Math.min(Math.max(from + across * Math.min(duration, SWIPE_SECONDS), 0), duration), false);
      this.hint(kind, clockTime(this.player.view.position));
    } else if (kind === 'volume') {
      this.setVolume(level);
      this.hint(kind, percent(this.volume()));
    } else {
      this.display.setBrightness(level);
      this.hint(kind, percent(level));
    }
  }

  endSwipe(): void {
    if (this.swipe?.kind === 'seek') {
      this.player.scrub(this.player.view.position, true);
    } else if (this.swipe?.kind === 'volume') {
      this.keepVolume();
    }
    this.swipe = undefined;
    this.hint(undefined, '');
  }

  beginPinch(x: number, y: number): void {
    this.player.zoom.begin(this.fromCentre(x, y));
  }

  movePinch(factor: number, x: number, y: number): void {
    this.player.zoom.move(factor, this.fromCentre(x, y));
    this.hint('zoom', percent(this.player.zoom.view.scale));
  }

  endPinch(): void {
    this.player.zoom.end();
    this.hint(undefined, '');
  }

  private fromCentre(x: number, y: number): Point {
    const { width, height } = this.player.view.room;
    return { x: (x - 0.5) * width, y: (y - 0.5) * height };
  }

  /** The system's, where an app can set that, and otherwise the player's own. */
  private volume(): number {
    return this.systemVolume.isAdjustable() ? this.systemVolume.share() : this.player.transport.view.volume;
  }

  private setVolume(share: number): void {
    const { transport } = this.player;
    if (!this.systemVolume.isAdjustable()) {
      transport.setVolume(share);
      return;
    }
    this.systemVolume.setShare(share);
    if (transport.view.isMuted) {
      transport.toggleMute();
    }
  }

  private keepVolume(): void {
    if (!this.systemVolume.isAdjustable()) {
      this.player.transport.keepVolume();
    }
  }

  private hint(kind: HintKind | undefined, text: string): void {
    this.hintTimer.stop();
    this.update({ kind, text });
  }

  private hintBriefly(kind: HintKind, text: string): void {
    this.hint(kind, text);
    this.hintTimer.start(HINT_MS, () => this.update({ kind: undefined }));
  }
}
