// The device's files as an app sees them: its own sandbox, and the user's files as far as they have been granted.

import * as fs from 'node:fs';
import { join, posix } from 'node:path';
import { refuse } from '../project.js';
import { businessError } from '../system.js';

export const HOME = '/storage/Users/currentUser';
export const VIDEOS = `${HOME}/Videos`;
export const DOWNLOAD = `${HOME}/Download`;
export const GALLERY = '/Photo';

interface Grants {
  /** Those that an app has asked to keep. Each must be activated again after a launch. */
  persisted: string[];
  /** The gallery's, and that of the app's own download folder. */
  permanent: string[];
}

function isIn(path: string, folder: string): boolean {
  return path === folder || path.startsWith(`${folder}/`);
}

export class Storage {
  readonly filesDir: string;
  readonly cacheDir: string;
  /** Where the system keeps the Asset Store. */
  readonly assetsFile: string;
  readonly grants: Grants;
  /** These end with the process. */
  readonly granted = new Set<string>();
  private readonly mounts: [string, string][];

  /** The user's `videos` are only ever read. All that is written goes into `stateFolder`, which outlasts a launch. */
  constructor(private readonly stateFolder: string, videos: string, readonly bundleName: string) {
    [this.filesDir, this.cacheDir] = [join(stateFolder, 'files'), join(stateFolder, 'cache')];
    this.assetsFile = join(stateFolder, 'assets.json');
    this.mounts = [[VIDEOS, videos], [`${GALLERY}/Videos`, videos], [DOWNLOAD, join(stateFolder, 'Download')], [`${GALLERY}/Saved`, join(stateFolder, 'Gallery')]];
    ['files', 'cache', 'Download', 'Gallery'].forEach((name) => fs.mkdirSync(join(stateFolder, name), { recursive: true }));
    const path = join(stateFolder, 'grants.json');
    this.grants = fs.existsSync(path) ? JSON.parse(fs.readFileSync(path, 'utf8')) : { persisted: [], permanent: [] };
  }

  uriOf(path: string): string {
    const authority = isIn(path, HOME) ? 'docs' : isIn(path, GALLERY) ? 'media' : this.bundleName;
    return `file://${authority}${path.split('/').map(encodeURIComponent).join('/')}`;
  }

  pathOf(uri: string): string {
    return posix.normalize(decodeURIComponent(/^file:\/\/[^/]+(\/.*)$/.exec(uri)?.[1] ?? refuse(`${uri} is no file's URI`)));
  }

  setGrant(kind: keyof Grants, path: string, isGranted: boolean): void {
    this.grants[kind] = [...this.grants[kind].filter((other) => other !== path), ...(isGranted ? [path] : [])];
    fs.writeFileSync(join(this.stateFolder, 'grants.json'), JSON.stringify(this.grants));
  }

  isPersisted(path: string): boolean {
    return this.grants.persisted.some((folder) => isIn(path, folder));
  }

  mayRead(path: string): boolean {
    return [this.filesDir, this.cacheDir, ...this.granted, ...this.grants.permanent].some((folder) => isIn(path, folder));
  }

  /** Where on the host a path is, for the system itself. */
  hostPath(path: string): string {
    const mount = this.mounts.find(([folder]) => isIn(path, folder));
    return mount === undefined ? path : join(mount[1], path.slice(mount[0].length));
  }

  /** The same for the app, which is refused what it has no grant for. */
  reach(path: string, toWrite: boolean): string {
    const normal = posix.normalize(path);
    if (!this.mayRead(normal) || (toWrite && (isIn(normal, VIDEOS) || isIn(normal, `${GALLERY}/Videos`)))) {
      throw businessError(13900001, 'Operation not permitted');
    }
    return this.hostPath(normal);
  }

  /** What lies in a folder at any depth up to `depth`, each path with a slash in front. Links are not followed into folders. */
  async walk(hostFolder: string, depth: number): Promise<{ files: string[]; folders: string[] }> {
    const found = { files: [] as string[], folders: [] as string[] };
    for (const entry of await fs.promises.readdir(hostFolder, { withFileTypes: true })) {
      const path = `/${entry.name}`;
      (entry.isDirectory() ? found.folders : found.files).push(path);
      if (entry.isDirectory() && depth > 1) {
        const below = await this.walk(hostFolder + path, depth - 1).catch(() => ({ files: [], folders: [] }));
        found.files = found.files.concat(below.files.map((file) => path + file));
        found.folders = found.folders.concat(below.folders.map((folder) => path + folder));
      }
    }
    return found;
  }
}
