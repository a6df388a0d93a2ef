import { window } from '@kit.ArkUI';
import type { Display, Orientation } from '../model/Ports';
import { logFailure } from './Log';

const ORIENTATIONS: Record<Orientation, window.Orientation> = {
  automatic: window.Orientation.AUTO_ROTATION_RESTRICTED,
  portrait: window.Orientation.PORTRAIT,
  landscape: window.Orientation.AUTO_ROTATION_LANDSCAPE,
};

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
}
