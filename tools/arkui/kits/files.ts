// fileIo, fileUri and fileShare, of the Core File Kit.

import * as fs from 'node:fs';
import { KEEPS_GRANTS } from '../devices.js';
import { refuse, strict } from '../project.js';
import type { System } from '../system.js';
import { businessError } from '../system.js';
import type { Storage } from './storage.js';
import { HOME } from './storage.js';

const OpenMode = { READ_ONLY: 0, READ_WRITE: fs.constants.O_RDWR, CREATE: fs.constants.O_CREAT, TRUNC: fs.constants.O_TRUNC };
const ERRORS: Record<string, [number, string]> = { ENOENT: [13900002, 'No such file or directory'], EEXIST: [13900015, 'File exists'] };

interface File {
  fd: number;
}

/** The host's errors name its paths, and have codes of another kind. */
function asOnDevice<Given extends unknown[], Result>(call: (...given: Given) => Result | Promise<Result>): (...given: Given) => Promise<Result> {
  return async (...given) => {
    try {
      return await call(...given);
    } catch (error) {
      const { code } = error as { code: unknown };
      throw typeof code === 'string' ? businessError(...(ERRORS[code] ?? [13900042, 'Unknown error'])) : error;
    }
  };
}

/** `openFiles` gets each descriptor that the app has not closed yet. */
export function fileIoKit(storage: Storage, openFiles: Set<number>): object {
  // Only `open` takes a URI.
  const reach = (path: string, toWrite = false): string => storage.reach(path.startsWith('/') ? path : refuse(`${path} is no path`), toWrite);
  const closeSync = ({ fd }: File): void => fs.closeSync(openFiles.delete(fd) ? fd : refuse('a file is closed twice'));
  return strict('fileIo', {
    OpenMode: strict('OpenMode', OpenMode),
    open: asOnDevice((target: string, mode: number): File => {
      const fd = fs.openSync(reach(target.startsWith('file://') ? storage.pathOf(target) : target, mode !== OpenMode.READ_ONLY), mode);
      openFiles.add(fd);
      return { fd };
    }),
    close: asOnDevice(closeSync),
    closeSync,
    stat: asOnDevice(async (target: string | number) => {
      const { size, mtimeMs } = typeof target === 'number' ? fs.fstatSync(target) : await fs.promises.stat(reach(target));
      return strict('Stat', { size, mtime: Math.floor(mtimeMs / 1000) });
    }),
    access: asOnDevice((path: string) => fs.existsSync(reach(path))),
    listFile: asOnDevice(async (path: string, options?: { recursion: boolean }) =>
      (options?.recursion ? (await storage.walk(reach(path), Infinity)).files : fs.promises.readdir(reach(path)))),
    mkdir: asOnDevice((path: string) => fs.mkdirSync(reach(path, true))),
    rename: asOnDevice((from: string, to: string) => fs.renameSync(reach(from, true), reach(to, true))),
    unlink: asOnDevice((path: string) => fs.unlinkSync(reach(path, true))),
    copyFile: asOnDevice((from: string, to: number) => fs.writeFileSync(to, fs.readFileSync(reach(from)))),
  });
}

export function fileUriKit(storage: Storage): object {
  class FileUri {
    readonly path: string;

    constructor(uri: string) {
      this.path = uri.startsWith('file://media/') ? refuse("the gallery's files have no path") : storage.pathOf(uri);
    }

    toString(): string {
      return storage.uriOf(this.path);
    }
  }
  return strict('fileUri', { FileUri, getUriFromPath: (path: string) => storage.uriOf(path) });
}

export function fileShareKit(system: System, storage: Storage): object {
  const forEachPath = (isAllowed: (path: string) => boolean, act: (path: string) => void) => async (policies: { uri: string }[]): Promise<void> => {
    system.require(KEEPS_GRANTS);
    const paths = policies.map(({ uri }) => storage.pathOf(uri));
    if (!paths.every((path) => path.startsWith(HOME) && isAllowed(path))) {
      throw businessError(13900001, 'Operation not permitted');
    }
    paths.forEach(act);
  };
  return strict('fileShare', {
    OperationMode: strict('OperationMode', { READ_MODE: 1 }),
    persistPermission: forEachPath((path) => storage.mayRead(path), (path) => storage.setGrant('persisted', path, true)),
    revokePermission: forEachPath((path) => storage.grants.persisted.includes(path), (path) => storage.setGrant('persisted', path, false)),
    activatePermission: forEachPath((path) => storage.isPersisted(path), (path) => storage.granted.add(path)),
  });
}
