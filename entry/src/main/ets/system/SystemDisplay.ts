import { window } from '@kit.ArkUI';
import type { Display, Orientation } from '../model/Ports';
import { logFailure } from './Log';

const ORIENTATIONS: Record<Orientation, window.Orientation> = {
  automatic: window.Orientation.AUTO_ROTATION_RESTRICTED,
  portrait: window.Orientation.PORTRAIT,
  landscape: window.Orientation.AUTO_ROTATION_LANDSCAPE,
};

const SYSTEM_BRIGHTNESS = -1;

export class SystemDisplay implements Display {
  /** Set once the ability has a window. */
  window: window.Window | undefined = undefined;

  keepOn(isKeptOn: boolean): void {
    this.window?.setWindowKeepScreenOn(isKeptOn).catch(logFailure('keeping the screen on'));
  }

  setFullScreen(isFullScreen: boolean): void {
    this.window?.setWindowLayoutFullScreen(isFullScreen).catch(logFailure('full screen'));
    this.window?.setWindowSystemBarEnable(isFullScreen ? [] : ['status', 'navigation']).catch(logFailure('hiding the bars'));
  }

  setOrientation(orientation: Orientation): void {
    this.window?.setPreferredOrientation(ORIENTATIONS[orientation]).catch(logFailure('rotating'));
  }

  /** An app is not told the system's own level, so a first swipe starts from the middle. */
  brightness(): number {
    const level = this.window?.getWindowProperties().brightness ?? SYSTEM_BRIGHTNESS;
    return level < 0 ? 0.5 : level;
  }

  setBrightness(level: number | undefined): void {
    this.window?.setWindowBrightness(level ?? SYSTEM_BRIGHTNESS).catch(logFailure('setting the brightness'));
  }
}
