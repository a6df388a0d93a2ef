// The document picker and the gallery. Each shows a plain dialog, and grants what the user chooses.

import * as fs from 'node:fs';
import { PICKS_FOLDERS } from '../devices.js';
import { named, refuse, strict } from '../project.js';
import type { System } from '../system.js';
import { businessError } from '../system.js';
import type { Storage } from './storage.js';
import { DOWNLOAD, GALLERY, HOME, VIDEOS } from './storage.js';

/** How much of the user's folder a dialog lists. */
const DEPTH = 3;
const MOST_CHOICES = 500;

class Options {
  selectMode?: string;
  pickerMode?: string;
  MIMEType?: string;
  maxSelectNumber?: number;
  fileSuffixFilters?: string[];
  newFileNames?: string[];

  constructor() {
    Object.assign(this, { selectMode: 'FILE', pickerMode: 'DEFAULT', MIMEType: '', maxSelectNumber: 1, fileSuffixFilters: [], newFileNames: [] });
    Object.seal(this);
  }
}

async function choose(system: System, storage: Storage, title: string, options: Options, suffixes: string[]): Promise<string[]> {
  const { files, folders } = await storage.walk(storage.hostPath(VIDEOS), DEPTH);
  const paths = options.selectMode === 'FOLDER' ? ['', ...folders] : files.filter((path) => suffixes.some((suffix) => path.toLowerCase().endsWith(suffix)));
  const choices = paths.map((path) => `Videos${path}`).sort().slice(0, MOST_CHOICES);
  return (await system.ask({ title, choices, isMultiple: options.maxSelectNumber !== 1 })).slice(0, options.maxSelectNumber);
}

/** Asks whether to save, and makes the empty file. */
async function create(system: System, storage: Storage, title: string, folder: string, name: string): Promise<string[]> {
  return (await system.ask({ title, choices: [name], isMultiple: false })).map(() => {
    storage.granted.add(`${folder}/${name}`);
    fs.writeFileSync(storage.hostPath(`${folder}/${name}`), '');
    return storage.uriOf(`${folder}/${name}`);
  });
}

export function pickerKit(system: System, storage: Storage): object {
  class DocumentViewPicker {
    async select(options: Options): Promise<string[]> {
      if (options.selectMode === 'FOLDER') {
        system.require(PICKS_FOLDERS);
      }
      const suffixes = options.fileSuffixFilters?.flatMap((filter) => filter.split(',')) ?? [];
      const paths = (await choose(system, storage, 'Files', options, suffixes)).map((choice) => `${HOME}/${choice}`);
      paths.forEach((path) => storage.granted.add(path));
      return paths.map((path) => storage.uriOf(path));
    }

    async save(options: Options): Promise<string[]> {
      if (options.pickerMode !== 'DOWNLOAD') {
        return create(system, storage, 'Save to Download', DOWNLOAD, options.newFileNames?.[0] ?? refuse('the file has no name'));
      }
      const folder = `${DOWNLOAD}/${storage.bundleName}`;
      fs.mkdirSync(storage.hostPath(folder), { recursive: true });
      storage.setGrant('permanent', folder, true);
      return [storage.uriOf(folder)];
    }
  }
  return strict('picker', {
    DocumentViewPicker,
    DocumentSelectOptions: Options,
    DocumentSaveOptions: Options,
    DocumentSelectMode: named('DocumentSelectMode', 'FILE FOLDER'),
    DocumentPickerMode: named('DocumentPickerMode', 'DEFAULT DOWNLOAD'),
  });
}

export function galleryKit(system: System, storage: Storage): object {
  class PhotoViewPicker {
    async select(options: Options): Promise<{ photoUris: string[] }> {
      const paths = (await choose(system, storage, 'Gallery', options, ['.mp4', '.mov', '.mkv', '.webm'])).map((choice) => `${GALLERY}/${choice}`);
      paths.forEach((path) => storage.setGrant('permanent', path, true));
      return { photoUris: paths.map((path) => storage.uriOf(path)) };
    }
  }
  async function showAssetsCreationDialog([draft]: string[], [{ title, fileNameExtension }]: Record<string, string>[]): Promise<string[]> {
    const name = `${title}.${fileNameExtension}`;
    if (!system.device.hasVendorApps) {
      throw businessError(14000011, 'Internal system error');
    }
    if (/[.\\/:*?"'`<>|{}[\]]/.test(title) || Buffer.byteLength(name) > 255 || !fs.existsSync(storage.reach(storage.pathOf(draft), false))) {
      refuse(`the gallery would not take ${name}`);
    }
    return create(system, storage, 'Save to Gallery', `${GALLERY}/Saved`, name);
  }
  return strict('photoAccessHelper', {
    PhotoViewPicker,
    PhotoSelectOptions: Options,
    PhotoViewMIMETypes: named('PhotoViewMIMETypes', 'VIDEO_TYPE'),
    PhotoType: named('PhotoType', 'IMAGE'),
    getPhotoAccessHelper: () => strict('PhotoAccessHelper', { showAssetsCreationDialog }),
  });
}
