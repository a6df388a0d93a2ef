import type { common } from '@kit.AbilityKit';
import { util } from '@kit.ArkTS';
import type { window } from '@kit.ArkUI';
import { i18n } from '@kit.LocalizationKit';
import { findSubtitleFiles, Player, readFileList, Remote, splitAddress, Stills, Store } from 'libzeroplay.so';
import { AppModel } from '../model/AppModel';
import type { AppPorts, FloatingWindow } from '../model/Ports';
import { SystemDisplay } from './SystemDisplay';
import { SystemFiles } from './SystemFiles';
import { SystemPasswords } from './SystemPasswords';
import { SystemPictures, SystemThumbnailFolder } from './SystemPictures';
import { SystemSession } from './SystemSession';
import { SystemVolumeLevel } from './SystemVolumeLevel';

let display: SystemDisplay | undefined = undefined;
let model: AppModel | undefined = undefined;

/** Wires the models to the system. The ability calls it before any page is loaded. */
export function startApp(context: common.UIAbilityContext, floating: FloatingWindow): AppModel {
  display = new SystemDisplay(context);
  const ports: AppPorts = {
    createPlayer: (onEvent) => new Player(onEvent, context.cacheDir),
    createStills: (fd) => new Stills(fd),
    findSubtitleFiles,
    systemLanguage: () => i18n.System.getSystemLanguage(),
    // The build writes this file beside the libraries that it packs.
    readLicences: async () => util.TextDecoder.create().decodeToString(await context.resourceManager.getRawFileContent('licences.txt')),
    files: new SystemFiles(context),
    network: { splitAddress, createRemote: (url, access) => new Remote(url, access), readFileList, passwords: new SystemPasswords() },
    pictures: new SystemPictures(context),
    thumbnails: new SystemThumbnailFolder(`${context.cacheDir}/thumbnails`),
    display,
    volume: new SystemVolumeLevel(),
    session: new SystemSession(context),
    floating,
  };
  model = new AppModel(ports, new Store(`${context.filesDir}/state.json`));
  return model;
}

/** For a window whose page has been loaded, or none. */
export function useWindow(mainWindow: window.Window | undefined): void {
  display?.use(mainWindow);
}

export function app(): AppModel {
  if (model === undefined) {
    throw new Error('the ability has not started');
  }
  return model;
}
