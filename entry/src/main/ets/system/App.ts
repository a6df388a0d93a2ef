import type { common } from '@kit.AbilityKit';
import type { window } from '@kit.ArkUI';
import { Player, Store } from 'libzeroplay.so';
import type { PlayerEvent } from 'libzeroplay.so';
import { AppModel } from '../model/AppModel';
import type { FloatingWindow } from '../model/Ports';
import { SystemSession } from './SystemSession';
import { SystemDisplay } from './SystemDisplay';
import { SystemFiles } from './SystemFiles';

const display = new SystemDisplay();
let model: AppModel | undefined = undefined;

/** Wires the models to the system. The ability calls it before any page is loaded. */
export function startApp(context: common.UIAbilityContext, floating: FloatingWindow): AppModel {
  const createPlayer = (onEvent: (event: PlayerEvent) => void): Player => new Player(onEvent, context.cacheDir);
  const store = new Store(`${context.filesDir}/state.json`);
  model = new AppModel({ createPlayer, files: new SystemFiles(context), display, session: new SystemSession(context), floating }, store);
  return model;
}

export function useWindow(mainWindow: window.Window | undefined): void {
  display.window = mainWindow;
}

export function app(): AppModel {
  if (model === undefined) {
    throw new Error('the ability has not started');
  }
  return model;
}
