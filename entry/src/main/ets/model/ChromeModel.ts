import type { Extent } from './Layout';
import type { Display } from './Ports';
import { isWide } from './Layout';
import { Observable } from './Observable';
import { Timer } from './Timer';

const HIDE_AFTER_MS = 3500;

export type PlayerSheet = 'subtitles' | 'audio' | 'speed' | 'playlist' | 'path' | 'more';

export interface ChromeView {
  /** While locked, the only control is the one that unlocks. */
  showsControls: boolean;
  isLocked: boolean;
  showsStats: boolean;
  showsSheet: boolean;
  /** It stays while the sheet slides away. */
  sheet: PlayerSheet;
  isFullScreen: boolean;
}

/** All that surrounds the picture: the controls that hide themselves, the sheets, full screen and rotation. */
export class ChromeModel extends Observable<ChromeView> {
  private readonly display: Display;
  private readonly fillsScreenOnTurning: boolean;
  private readonly hideTimer = new Timer();
  private isPlaying = false;
  private isTouched = false;
  /** Not known until the page has a size. */
  private isLandscape: boolean | undefined = undefined;

  constructor(display: Display, fillsScreenOnTurning: boolean) {
    super({ showsControls: true, isLocked: false, showsStats: false, showsSheet: false, sheet: 'more', isFullScreen: false });
    this.display = display;
    this.fillsScreenOnTurning = fillsScreenOnTurning;
  }

  setPlaying(isPlaying: boolean): void {
    if (isPlaying !== this.isPlaying) {
      this.isPlaying = isPlaying;
      this.display.keepOn(isPlaying);
      this.showControls();
    }
  }

  /** They stay while paused. */
  showControls(): void {
    this.hideTimer.stop();
    if (!this.view.showsControls) {
      this.update({ showsControls: true });
    }
    if (this.isPlaying && !this.isTouched) {
      this.hideTimer.start(HIDE_AFTER_MS, () => this.update({ showsControls: false }));
    }
  }

  /** They also stay while a finger is on one of them. */
  setTouched(isTouched: boolean): void {
    this.isTouched = isTouched;
    this.showControls();
  }

  toggleControls(): void {
    // A bar that went from under a finger has not told of its lifting.
    this.isTouched = false;
    if (this.view.showsControls) {
      this.update({ showsControls: false });
    } else {
      this.showControls();
    }
  }

  toggleLock(): void {
    this.update({ isLocked: !this.view.isLocked });
    this.showControls();
  }

  showSheet(sheet: PlayerSheet): void {
    this.update({ showsSheet: true, sheet });
  }

  closeSheet(): void {
    this.update({ showsSheet: false });
  }

  toggleStats(): void {
    this.update({ showsStats: !this.view.showsStats });
  }

  /** A phone on its side shows full screen. A tablet is usually held that way, so there only a turn counts. */
  followRoom({ width, height }: Extent): void {
    const [isLandscape, wasLandscape] = [width > height, this.isLandscape];
    this.isLandscape = isLandscape;
    const hasTurned = wasLandscape === undefined ? isLandscape && !isWide(height) : isLandscape !== wasLandscape;
    if (hasTurned && this.fillsScreenOnTurning && this.display.canTurn()) {
      this.setFullScreen(isLandscape);
    }
  }

  /** A wide video turns the screen as well. */
  toggleFullScreen(isVideoWide: boolean): void {
    const isFullScreen = !this.view.isFullScreen;
    if (this.display.canTurn()) {
      this.display.setOrientation(isFullScreen && isVideoWide ? 'landscape' : 'automatic');
    }
    this.setFullScreen(isFullScreen);
  }

  noteWindowed(): void {
    this.setFullScreen(false);
  }

  canRotate(): boolean {
    return this.display.canTurn();
  }

  rotate(): void {
    this.display.setOrientation(this.isLandscape ? 'portrait' : 'landscape');
  }

  /** Gives the display back as it was. */
  close(): void {
    this.setPlaying(false);
    this.display.setBrightness(undefined);
    this.setFullScreen(false);
    this.display.setOrientation('automatic');
  }

  private setFullScreen(isFullScreen: boolean): void {
    if (isFullScreen !== this.view.isFullScreen) {
      this.update({ isFullScreen });
      this.display.setFullScreen(isFullScreen);
    }
  }
}
