// One launch of the app: the real pages, models, system code and module, on stand-in kits and the simulator.

import { join } from 'node:path';
import { format } from 'node:util';
import { DEVICES } from './devices.js';
import { uiGlobals } from './globals.js';
import type { Ability, Want } from './kits/ability.js';
import { abilityKit, accepts, contextOf, manifest } from './kits/ability.js';
import { assetKit } from './kits/assets.js';
import { fileIoKit, fileShareKit, fileUriKit } from './kits/files.js';
import { FloatingWindows } from './kits/floating.js';
import { imageKit } from './kits/image.js';
import { KeyCode, keyCodeOf } from './kits/keys.js';
import { Media } from './kits/media.js';
import { BuilderNode, NodeController } from './kits/nodes.js';
import { galleryKit, pickerKit } from './kits/pickers.js';
import { Storage } from './kits/storage.js';
import { MainWindow, windowEnums } from './kits/window.js';
import { Loader } from './loader.js';
import type { SimulatedComponent, SimulatedDevice } from './native.js';
import { liteNative, native, simulator } from './native.js';
import { Page } from './page.js';
import { APP_SCOPE, MODULE, refuse, strict } from './project.js';
import type { Input, SystemButton, SystemState } from './protocol.js';
import type { Configuration } from './resources.js';
import { mostFontScale, readJson5 } from './resources.js';
import type { Struct } from './state.js';
import { System } from './system.js';

export interface Setup {
  /** One of `DEVICES`. */
  device: string;
  /** Physical pixels in a vp. */
  density: number;
  /** The simulator's. */
  profile: string;
  /** The host's folder that the device's pickers show. */
  videos: string;
  /** Where the device keeps what outlasts a launch. */
  stateFolder: string;
  /** Whether the module draws no subtitles, as in the lite build. */
  isLite?: boolean;
}

export class StandIn {
  readonly system: System;
  readonly storage: Storage;
  readonly window: MainWindow;
  readonly floating: FloatingWindows;
  readonly media: Media;
  readonly page: Page;
  readonly device: SimulatedDevice;
  readonly surfaces = new Map<string, SimulatedComponent>();
  readonly transparentSurfaces = new Set<string>();
  /** What the app has thrown, or the stand-in refused. On a device, each would be a crash or a wrong page. */
  readonly errors: string[] = [];
  /** The server's, since it is what the browser fetches from. */
  imageUrl: (source: string | object) => string = () => '';
  private readonly openFiles = new Set<number>();
  private readonly timers = new Set<NodeJS.Timeout>();
  private readonly mostFontScale = mostFontScale();
  private readonly native: object;
  private ability: Ability | undefined = undefined;
  private colourMode = 'COLOR_MODE_NOT_SET';
  private isLoaded = false;

  constructor({ device: name, density, profile, videos, stateFolder, isLite }: Setup) {
    const device = DEVICES[name] ?? refuse(`the devices are ${Object.keys(DEVICES).join(', ')}`);
    if (!manifest.deviceTypes.includes(device.type === 'phone' ? 'default' : device.type)) {
      refuse(`the app cannot be installed on a ${device.type}`);
    }
    this.system = new System(device, density);
    this.storage = new Storage(stateFolder, videos, readJson5<{ app: { bundleName: string } }>(join(APP_SCOPE, 'app.json5')).app.bundleName);
    this.window = new MainWindow(this.system);
    this.media = new Media(this.system);
    this.page = new Page({
      density,
      surfaces: this.surfaces,
      transparentSurfaces: this.transparentSurfaces,
      requestFrame: (): void => void this.system.emit('change'),
      configuration: (): Configuration => this.configuration(),
      imageUrl: (source): string => this.imageUrl(source),
    });
    this.floating = new FloatingWindows(this.system, this.page.tree);
    this.native = isLite ? liteNative : native;
    this.device = new simulator.Device(profile);
  }

  /** Starts the app, or hands the want to the one that runs. A file that another app sends is granted with it. */
  send(want: Want): void {
    if (!accepts(want)) {
      refuse(`no skill of the app takes ${JSON.stringify(want)}`);
    }
    const uris = [want.uri, ...Object.values(want.parameters ?? {})].flat().filter((uri) => `${uri}`.startsWith('file://'));
    uris.forEach((uri) => this.storage.granted.add(this.storage.pathOf(`${uri}`)));
    if (this.ability === undefined) {
      this.launch(want);
    } else {
      this.ability.onNewWant(want);
      this.setInBackground(false);
    }
  }

  setInBackground(isInBackground: boolean): void {
    if (isInBackground !== this.system.isInBackground) {
      this.system.isInBackground = isInBackground;
      this.system.emit('background', isInBackground);
      this.ability?.[isInBackground ? 'onBackground' : 'onForeground']();
      this.system.emit('change');
    }
  }

  handle(input: Input): void {
    this.guarded(() => {
      if (input.kind === 'button') {
        this.press(input.button);
      } else if (input.kind === 'answer') {
        this.system.dialog?.answer(input.chosen);
      } else if (input.kind === 'key') {
        const keyCode = keyCodeOf(input.code);
        if (keyCode !== undefined && !this.page.pressKey(keyCode, input.isDown) && input.code === 'Escape' && input.isDown) {
          this.page.pressBack();
        }
      } else {
        this.page.handle(input);
      }
    });
    this.system.emit('change');
  }

  guarded(work: () => void): void {
    try {
      work();
    } catch (error) {
      this.errors.push((error as Error).stack ?? `${error}`);
    }
  }

  state(): SystemState {
    const { language, isInBackground, dialog } = this.system;
    const { isDark } = this.configuration();
    return { ...this.window.geometry(), isDark, language, isInBackground, dialog, brightness: this.window.brightness, floating: this.floating.state(), errors: this.errors };
  }

  /** Ends the app as the system would. Resolves to all that went wrong, with what the simulator found and what has leaked. */
  async close(): Promise<string[]> {
    this.guarded(() => this.page.close());
    this.ability?.onWindowStageDestroy();
    await this.ability?.onDestroy();
    this.guarded(() => this.page.tree.flush());
    this.timers.forEach(clearTimeout);
    this.system.removeAllListeners();
    const refusals = this.system.log.filter((line) => line.includes('stand-in:'));
    // A thumbnail that was being made closes its file a moment later.
    for (let waited = 0; waited < 100 && this.openFiles.size > 0; waited++) {
      await new Promise((resolve) => setTimeout(resolve, 20));
    }
    return [...this.errors, ...refusals, ...[...this.openFiles].map((fd) => `file ${fd} is still open`), ...this.device.shutDown()];
  }

  private configuration(): Configuration {
    const isDark = this.colourMode === 'COLOR_MODE_NOT_SET' ? this.system.isDark : this.colourMode === 'COLOR_MODE_DARK';
    return { isDark, language: this.system.language, fontScale: Math.min(this.system.fontScale, this.mostFontScale), density: this.system.density };
  }

  private press(button: SystemButton): void {
    const { system } = this;
    if (button === 'turn') {
      this.window.turn();
    } else if (button === 'dark') {
      system.isDark = !system.isDark;
    } else if (button === 'language') {
      system.language = system.language === 'base' ? 'zh_CN' : 'base';
    } else if (button === 'text-size') {
      system.fontScale = system.fontScale === 1 ? 2 : 1;
    } else if (button === 'home' || !this.page.pressBack()) {
      this.setInBackground(!system.isInBackground);
    }
  }

  private launch(want: Want): void {
    const loader = new Loader(this.globals(), this.packages());
    const ability = new (loader.load(join(MODULE, manifest.abilities[0].srcEntry)).default as new () => Ability)();
    this.ability = ability;
    ability.context = contextOf(this.storage, (mode) => {
      this.colourMode = this.isLoaded ? mode : refuse('the colour mode is set before a page has been loaded');
      this.system.emit('change');
    });
    ability.onCreate(want);
    const mainWindow = this.window.api();
    const loadContent = async (name: string): Promise<void> => {
      await Promise.resolve();
      this.guarded(() => this.page.show(loader.load(join(MODULE, 'ets', `${name}.ets`)).default as typeof Struct));
      this.isLoaded = true;
    };
    ability.onWindowStageCreate(strict('WindowStage', { loadContent, getMainWindowSync: () => mainWindow }));
    ability.onForeground();
  }

  private globals(): Record<string, unknown> {
    return {
      ...uiGlobals((id) => this.page.requestFocus(id)),
      __ui: this.page.tree,
      canIUse: (capability: string) => this.system.has(capability),
      // The app's timers end with its process.
      setTimeout: (action: () => void, milliseconds: number): NodeJS.Timeout => {
        const timer = setTimeout(() => this.timers.delete(timer) && this.guarded(action), milliseconds);
        this.timers.add(timer);
        return timer;
      },
      clearTimeout: (timer: NodeJS.Timeout) => this.timers.delete(timer) && clearTimeout(timer),
    };
  }

  private packages(): Record<string, object> {
    const { system, storage, media } = this;
    const warn = (_: number, tag: string, text: string, ...given: unknown[]): number => system.log.push(format(`${tag}: ${text.replaceAll('{public}', '')}`, ...given));
    const kits = {
      AbilityKit: abilityKit,
      ArkTS: {
        util: strict('util', {
          TextDecoder: { create: () => ({ decodeToString: (bytes: Uint8Array): string => Buffer.from(bytes).toString() }) },
          TextEncoder: { create: () => ({ encodeInto: (text: string): Uint8Array => new TextEncoder().encode(text) }) },
        }),
      },
      ArkUI: { window: windowEnums, PiPWindow: this.floating.kit(), BuilderNode, NodeController },
      AssetStoreKit: { asset: assetKit(storage.assetsFile) },
      AudioKit: media.audioKit(this.page.tree),
      AVSessionKit: { avSession: media.sessionKit() },
      BackgroundTasksKit: { backgroundTaskManager: media.taskKit() },
      BasicServicesKit: { deviceInfo: strict('deviceInfo', { deviceType: system.device.type }) },
      CoreFileKit: { fileIo: fileIoKit(storage, this.openFiles), fileUri: fileUriKit(storage), fileShare: fileShareKit(system, storage), picker: pickerKit(system, storage) },
      ImageKit: { image: imageKit(this.surfaces) },
      InputKit: { KeyCode },
      LocalizationKit: { i18n: strict('i18n', { System: strict('System', { getSystemLanguage: () => (system.language === 'base' ? 'en-Latn-US' : 'zh-Hans') }) }) },
      MediaLibraryKit: { photoAccessHelper: galleryKit(system, storage) },
      PerformanceAnalysisKit: { hilog: strict('hilog', { warn }) },
    };
    return { 'libzeroplay.so': this.native, ...Object.fromEntries(Object.entries(kits).map(([name, kit]) => [`@kit.${name}`, strict(name, kit)])) };
  }
}
