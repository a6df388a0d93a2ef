import type { Display } from './Ports';
import { Observable } from './Observable';
import { Timer } from './Timer';

const HIDE_AFTER_MS = 3500;

export interface ChromeView {
  showsControls: boolean;
  showsStats: boolean;
  showsOptions: boolean;
  isFullScreen: boolean;
}

/** All that surrounds the picture: the controls that hide themselves, full screen and rotation. */
export class ChromeModel extends Observable<ChromeView> {
  private readonly display: Display;
  private readonly hideTimer = new Timer();
  private isPlaying = false;

  constructor(display: Display) {
    super({ showsControls: true, showsStats: false, showsOptions: false, isFullScreen: false });
    this.display = display;
  }

  setPlaying(isPlaying: boolean): void {
    if (isPlaying !== this.isPlaying) {
      this.isPlaying = isPlaying;
      this.display.keepOn(isPlaying);
      this.showControls();
    }
  }

  /** Call it at each touch of a control. They stay while paused. */
  showControls(): void {
    this.update({ showsControls: true });
    this.hideTimer.stop();
    if (this.isPlaying) {
      this.hideTimer.start(HIDE_AFTER_MS, () => this.update({ showsControls: false }));
    }
  }

  toggleControls(): void {
    if (this.view.showsControls) {
      this.update({ showsControls: false });
    } else {
      this.showControls();
    }
  }

  showOptions(showsOptions: boolean): void {
    this.update({ showsOptions });
  }

  toggleStats(): void {
    this.update({ showsStats: !this.view.showsStats });
  }

  /** A wide video turns the screen as well. */
  toggleFullScreen(isVideoWide: boolean): void {
    const isFullScreen = !this.view.isFullScreen;
    this.display.setFullScreen(isFullScreen);
    this.display.setOrientation(isFullScreen && isVideoWide ? 'landscape' : 'automatic');
    this.update({ isFullScreen });
  }

  rotate(isLandscapeNow: boolean): void {
    this.display.setOrientation(isLandscapeNow ? 'portrait' : 'landscape');
  }

  /** Gives the display back as it was. */
  close(): void {
    this.setPlaying(false);
    this.display.setBrightness(undefined);
    this.display.setFullScreen(false);
    this.display.setOrientation('automatic');
  }
}
