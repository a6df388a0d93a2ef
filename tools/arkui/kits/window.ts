// The main window: its size, its orientation, and the areas that the system covers.

import { EventEmitter } from 'node:events';
import { SESSION_MANAGER } from '../devices.js';
import { named, refuse, strict } from '../project.js';
import type { Rect, SystemState } from '../protocol.js';
import type { System } from '../system.js';
import { businessError } from '../system.js';

const STATUS_BAR = 36;
const INDICATOR = 28;
const CUTOUT = { inset: 6, depth: 26, length: 64 };
const NO_RECT: Rect = { left: 0, top: 0, width: 0, height: 0 };
const BAR_TYPES = { status: 'TYPE_SYSTEM', cutout: 'TYPE_CUTOUT', indicator: 'TYPE_NAVIGATION_INDICATOR' };

export const windowEnums = strict('window', {
  Orientation: named('Orientation', 'AUTO_ROTATION_RESTRICTED AUTO_ROTATION_PORTRAIT AUTO_ROTATION_LANDSCAPE USER_ROTATION_PORTRAIT USER_ROTATION_LANDSCAPE'),
  AvoidAreaType: named('AvoidAreaType', Object.values(BAR_TYPES).join(' ')),
  WindowStatusType: named('WindowStatusType', 'FULL_SCREEN MAXIMIZE FLOATING SPLIT_SCREEN'),
  MaximizePresentation: named('MaximizePresentation', 'ENTER_IMMERSIVE EXIT_IMMERSIVE'),
});

export class MainWindow {
  isKeptOn = false;
  showsBars = true;
  brightness = -1;
  status: string;
  isLandscape: boolean;
  private isHeldLandscape: boolean;
  private orientation = 'AUTO_ROTATION_RESTRICTED';
  private liesUnderBars = false;
  private readonly events = new EventEmitter();

  constructor(private readonly system: System) {
    this.isLandscape = this.isHeldLandscape = system.device.width > system.device.height;
    this.status = system.device.type === '2in1' ? 'FLOATING' : 'FULL_SCREEN';
  }

  /** The user turns the device. Only some of an app's wishes hold against that. */
  turn(): void {
    this.isHeldLandscape = !this.isHeldLandscape;
    if (!/^AUTO_ROTATION_(PORTRAIT|LANDSCAPE)/.test(this.orientation)) {
      this.rotate(this.isHeldLandscape);
    }
  }

  /** The user restores a PC's window by the system's own button. */
  restore(): void {
    this.setStatus('FLOATING');
  }

  geometry(): Pick<SystemState, 'screen' | 'window' | 'page' | 'bars'> {
    const sides = [this.system.device.width, this.system.device.height].sort((a, b) => (this.isLandscape ? b - a : a - b));
    const screen = { ...NO_RECT, width: sides[0], height: sides[1] };
    const window = this.status === 'FLOATING' ? { left: 120, top: 70, width: screen.width - 240, height: screen.height - 140 } : screen;
    const { width, height } = window;
    const bars: SystemState['bars'] = [];
    if (this.system.device.type !== '2in1') {
      bars.push({ kind: 'indicator', rect: { left: 0, top: height - INDICATOR, width, height: INDICATOR } });
      bars.push(...(this.showsBars ? [{ kind: 'status' as const, rect: { ...NO_RECT, width, height: STATUS_BAR } }] : []));
    }
    if (this.system.device.hasCutout) {
      const { inset, depth, length } = CUTOUT;
      const onTop = { left: (width - length) / 2, top: inset, width: length, height: depth };
      bars.push({ kind: 'cutout', rect: this.isLandscape ? { left: inset, top: (height - length) / 2, width: depth, height: length } : onTop });
    }
    const isInset = !this.liesUnderBars && bars.length > 0;
    return { screen, window, bars, page: isInset ? { left: 0, top: STATUS_BAR, width, height: height - STATUS_BAR - INDICATOR } : { ...NO_RECT, width, height } };
  }

  /** The `window.Window` that the app gets. */
  api(): object {
    const set = (change: object): Promise<void> => Promise.resolve().then(() => this.change(() => Object.assign(this, change)));
    return strict('Window', {
      on: (name: string, listener: () => void): void => {
        if (name === 'windowStatusChange') {
          this.system.require(SESSION_MANAGER);
        }
        this.events.on(['avoidAreaChange', 'windowStatusChange'].includes(name) ? name : refuse(`a window has no event ${name}`), listener);
      },
      getUIContext: () => strict('UIContext', { px2vp: (pixels: number) => pixels / this.system.density, vp2px: (vp: number) => vp * this.system.density }),
      getWindowProperties: () => strict('WindowProperties', { brightness: this.brightness, windowRect: this.inPixels(this.geometry().window) }),
      getWindowAvoidArea: (type: string) => this.avoidArea(type),
      getWindowStatus: () => {
        this.system.require(SESSION_MANAGER);
        return this.status;
      },
      setWindowKeepScreenOn: (isKeptOn: boolean) => set({ isKeptOn }),
      setWindowBrightness: (brightness: number) => set({ brightness }),
      setWindowLayoutFullScreen: (liesUnderBars: boolean) => set({ liesUnderBars }),
      setWindowSystemBarEnable: (names: string[]) => set({ showsBars: names.includes('status') }),
      setPreferredOrientation: async (orientation: string) => this.prefer(orientation),
      maximize: async (presentation: string) => this.setStatus(presentation === 'ENTER_IMMERSIVE' ? 'FULL_SCREEN' : 'MAXIMIZE'),
      recover: async () => this.setStatus('FLOATING'),
    });
  }

  private prefer(orientation: string): void {
    if (orientation.startsWith('USER_')) {
      this.system.require(SESSION_MANAGER);
    }
    this.orientation = orientation;
    this.rotate(orientation === 'AUTO_ROTATION_RESTRICTED' ? this.isHeldLandscape : orientation.endsWith('LANDSCAPE'));
  }

  private rotate(isLandscape: boolean): void {
    if (this.system.device.type !== '2in1') {
      this.change(() => (this.isLandscape = isLandscape));
    }
  }

  private setStatus(status: string): void {
    if (this.system.device.type !== '2in1' || status === this.status) {
      throw businessError(status === this.status ? 1300001 : 801, 'This window cannot be changed that way');
    }
    this.change(() => (this.status = status));
    this.events.emit('windowStatusChange', status);
  }

  private change(apply: () => void): void {
    const before = JSON.stringify(this.geometry().bars);
    apply();
    if (JSON.stringify(this.geometry().bars) !== before) {
      this.events.emit('avoidAreaChange');
    }
    this.system.emit('change');
  }

  private avoidArea(type: string): Record<string, Rect> {
    const area: Record<string, Rect> = { topRect: NO_RECT, rightRect: NO_RECT, bottomRect: NO_RECT, leftRect: NO_RECT };
    for (const { kind, rect } of this.geometry().bars.filter((bar) => BAR_TYPES[bar.kind] === type)) {
      area[kind === 'indicator' ? 'bottomRect' : kind === 'cutout' && this.isLandscape ? 'leftRect' : 'topRect'] = this.inPixels(rect);
    }
    return area;
  }

  private inPixels({ left, top, width, height }: Rect): Rect {
    const { density } = this.system;
    return { left: left * density, top: top * density, width: width * density, height: height * density };
  }
}
