import type { common } from '@kit.AbilityKit';
import { ConfigurationConstant } from '@kit.AbilityKit';
import { window } from '@kit.ArkUI';
import { deviceInfo } from '@kit.BasicServicesKit';
import type { Display, DisplayEvents, Orientation } from '../model/Ports';
import type { Theme } from '../model/Settings';
import { logFailure } from './Log';

const ORIENTATIONS: Record<Orientation, window.Orientation> = {
  automatic: window.Orientation.AUTO_ROTATION_RESTRICTED,
  portrait: window.Orientation.USER_ROTATION_PORTRAIT,
  landscape: window.Orientation.USER_ROTATION_LANDSCAPE,
};
/** For a system without the newer window manager, on which a turn holds until full screen or the player is left. */
const PLAIN_ORIENTATIONS: Record<Orientation, window.Orientation> = {
  automatic: window.Orientation.AUTO_ROTATION_RESTRICTED,
  portrait: window.Orientation.AUTO_ROTATION_PORTRAIT,
  landscape: window.Orientation.AUTO_ROTATION_LANDSCAPE,
};
const COLOUR_MODES: Record<Theme, ConfigurationConstant.ColorMode> = {
  system: ConfigurationConstant.ColorMode.COLOR_MODE_NOT_SET,
  light: ConfigurationConstant.ColorMode.COLOR_MODE_LIGHT,
  dark: ConfigurationConstant.ColorMode.COLOR_MODE_DARK,
};
const AVOIDED = [window.AvoidAreaType.TYPE_SYSTEM, window.AvoidAreaType.TYPE_CUTOUT, window.AvoidAreaType.TYPE_NAVIGATION_INDICATOR];
const SESSION_MANAGER = 'SystemCapability.Window.SessionManager';
const SYSTEM_BRIGHTNESS = -1;

export class SystemDisplay implements Display {
  private readonly context: common.UIAbilityContext;
  private window: window.Window | undefined = undefined;
  private events: DisplayEvents | undefined = undefined;
  private theme: Theme = 'system';
  private isKeptOn = false;
  /** How a free or a PC's window was, while it is maximised for full screen. */
  private statusBefore: window.WindowStatusType | undefined = undefined;

  constructor(context: common.UIAbilityContext) {
    this.context = context;
  }

  /** The page always lies under the system's bars and keeps clear of them itself, so that full screen moves nothing. */
  use(mainWindow: window.Window | undefined): void {
    this.window = mainWindow;
    if (mainWindow === undefined) {
      return;
    }
    mainWindow.setWindowLayoutFullScreen(true).then(() => this.reportInsets()).catch(logFailure('laying the page out'));
    mainWindow.on('avoidAreaChange', () => this.reportInsets());
    if (canIUse(SESSION_MANAGER)) {
      mainWindow.on('windowStatusChange', (status) => this.followStatus(status));
    }
    // A video that another app sent can have started before there was a window.
    this.setTheme(this.theme);
    this.keepOn(this.isKeptOn);
  }

  listen(events: DisplayEvents): void {
    this.events = events;
  }

  keepOn(isKeptOn: boolean): void {
    this.isKeptOn = isKeptOn;
    this.window?.setWindowKeepScreenOn(isKeptOn).catch(logFailure('keeping the screen on'));
  }

  setFullScreen(isFullScreen: boolean): void {
    const { statusBefore } = this;
    this.statusBefore = undefined;
    if (isFullScreen && !this.canTurn() && canIUse(SESSION_MANAGER)) {
      this.statusBefore = this.status();
      this.window?.maximize(window.MaximizePresentation.ENTER_IMMERSIVE).catch(logFailure('maximising'));
    } else if (statusBefore === window.WindowStatusType.FLOATING) {
      this.window?.recover().catch(logFailure('restoring the window'));
    } else if (statusBefore === window.WindowStatusType.MAXIMIZE) {
      this.window?.maximize(window.MaximizePresentation.EXIT_IMMERSIVE).catch(logFailure('restoring the window'));
    }
    this.window?.setWindowSystemBarEnable(isFullScreen ? [] : ['status', 'navigation']).catch(logFailure('hiding the bars'));
  }

  canTurn(): boolean {
    const status = this.status();
    const isFree = status === window.WindowStatusType.FLOATING || status === window.WindowStatusType.SPLIT_SCREEN;
    return deviceInfo.deviceType !== '2in1' && !isFree && this.statusBefore === undefined;
  }

  setOrientation(orientation: Orientation): void {
    const known = canIUse(SESSION_MANAGER) ? ORIENTATIONS : PLAIN_ORIENTATIONS;
    this.window?.setPreferredOrientation(known[orientation]).catch(logFailure('rotating'));
  }

  /** The system takes a colour mode only once a page has been loaded. */
  setTheme(theme: Theme): void {
    this.theme = theme;
    if (this.window !== undefined) {
      this.context.getApplicationContext().setColorMode(COLOUR_MODES[theme]);
    }
  }

  /** An app is not told the system's own level, so a first swipe starts from the middle. */
  pixelsPerVp(): number {
    return this.window?.getUIContext().vp2px(1) ?? 1;
  }

  brightness(): number {
    const level = this.window?.getWindowProperties().brightness ?? SYSTEM_BRIGHTNESS;
    return level < 0 ? 0.5 : level;
  }

  setBrightness(level: number | undefined): void {
    this.window?.setWindowBrightness(level ?? SYSTEM_BRIGHTNESS).catch(logFailure('setting the brightness'));
  }

  private status(): window.WindowStatusType | undefined {
    return canIUse(SESSION_MANAGER) ? this.window?.getWindowStatus() : undefined;
  }

  private followStatus(status: window.WindowStatusType): void {
    if (status === window.WindowStatusType.FLOATING && this.statusBefore !== undefined) {
      this.statusBefore = undefined;
      this.events?.leftFullScreen();
    }
  }

  /** A cut-out can begin a little way in from its edge. */
  private reportInsets(): void {
    const mainWindow = this.window;
    if (mainWindow === undefined) {
      return;
    }
    const { width, height } = mainWindow.getWindowProperties().windowRect;
    const areas = AVOIDED.map((type) => mainWindow.getWindowAvoidArea(type));
    const deepest = (rects: window.Rect[], depth: (rect: window.Rect) => number): number =>
      mainWindow.getUIContext().px2vp(Math.max(0, ...rects.filter((rect) => rect.width > 0 && rect.height > 0).map(depth)));
    this.events?.setInsets({
      top: deepest(areas.map((area) => area.topRect), (rect) => rect.top + rect.height),
      right: deepest(areas.map((area) => area.rightRect), (rect) => width - rect.left),
      bottom: deepest(areas.map((area) => area.bottomRect), (rect) => height - rect.top),
      left: deepest(areas.map((area) => area.leftRect), (rect) => rect.left + rect.width),
    });
  }
}
