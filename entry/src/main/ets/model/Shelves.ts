// The rows of the home page, as a pure function of the library and of where the user is in it.

import type { RecentFile, Saved } from 'libzeroplay.so';
import type { BrowserView } from './BrowserModel';
import type { Directory, FoldersView } from './FoldersModel';
import type { FileStamp, VideoFile } from './Ports';
import type { SortOrder } from './Settings';

const MOST_UNFINISHED = 10;
const MOST_RECENT = 30;

export interface Tile {
  uri: string;
  name: string;
  isFolder: boolean;
  /** For a folder that is not itself one of the library's. */
  isInsideServer?: boolean;
  /** The file whose thumbnail it shows. Empty for a folder with none. */
  coverUri: string;
  /** Of a folder. */
  count: number;
  isUnreadable: boolean;
  /** Both are 0 for a file that has not been played. */
  position: number;
  duration: number;
  /** A folder is watched when all its files are. */
  isWatched: boolean;
  isRecent: boolean;
}

export type Heading = 'unfinished' | 'folders' | 'recent';

export interface Shelf {
  /** A shelf with a heading has no tiles. */
  heading?: Heading;
  /** Whether its tiles are large, and scroll sideways. */
  isCarousel: boolean;
  tiles: Tile[];
}

export interface Place {
  /** The URI of the folder that is open, or empty at the top. */
  directory: string;
  query: string;
  sortOrder: SortOrder;
  columns: number;
}

/** Near enough to the end that only the credits are left. */
export function isFinished(position: number, duration: number): boolean {
  return duration > 0 && position >= Math.max(0.95 * duration, duration - 300);
}

/** ArkUI redraws a shelf only when its key changes, so the key holds all that the shelf shows. */
export function shelfKey(shelf: Shelf): string {
  return JSON.stringify(shelf);
}

export function shelvesOf(saved: Saved, folders: FoldersView, browser: BrowserView, place: Place): Shelf[] {
  const tiles = new Tiles(saved);
  const rows = (all: Tile[]): Shelf[] => inRows(all, place.columns);
  const listed = (files: VideoFile[]): Shelf[] => rows(sorted(files, place.sortOrder, folders.stamps).map((file) => tiles.ofFile(file)));
  const recent = saved.recent.map(({ key, name }) => ({ uri: key, name }));
  const words = place.query.toLowerCase().trim().split(/\s+/);
  const matching = (files: VideoFile[]): VideoFile[] => files.filter(({ name }) => words.every((word) => name.toLowerCase().includes(word)));

  if (browser.path.length > 0) {
    const [inner, files] = [browser.folders, browser.files].map((all) => sorted(matching(all), place.sortOrder, browser.stamps));
    return rows([...inner.map((folder) => tiles.ofRemoteFolder(folder)), ...files.map((file) => tiles.ofFile(file))]);
  }
  if (place.query.trim() !== '') {
    const inFolders = folders.directories.filter(({ uri }) => place.directory === '' || uri === place.directory).flatMap(({ files }) => files);
    const byUri = new Map([...inFolders, ...(place.directory === '' ? recent : [])].map((file) => [file.uri, file]));
    return listed(matching([...byUri.values()]));
  }
  if (place.directory !== '') {
    return listed(folders.directories.find(({ uri }) => uri === place.directory)?.files ?? []);
  }
  const played = recent.map((file) => tiles.ofFile(file));
  const unfinished = played.filter(({ position }) => position > 0).slice(0, MOST_UNFINISHED);
  return [
    ...headed('unfinished', unfinished.length > 0 ? [{ isCarousel: true, tiles: unfinished }] : []),
    ...headed('folders', rows(folders.directories.map((directory) => tiles.ofDirectory(directory)))),
    ...headed('recent', rows(played.filter((tile) => !unfinished.includes(tile)).slice(0, MOST_RECENT))),
  ];
}

class Tiles {
  private readonly recent: Map<string, RecentFile>;
  private readonly watched: Set<string>;

  constructor(saved: Saved) {
    this.recent = new Map(saved.recent.map((file) => [file.key, file]));
    this.watched = new Set(saved.watched);
  }

  ofFile({ uri, name }: VideoFile): Tile {
    const { position = 0, duration = 0 } = this.recent.get(uri) ?? {};
    return {
      uri, name, isFolder: false, coverUri: uri, count: 0, isUnreadable: false,
      position: isFinished(position, duration) ? 0 : position, duration, isWatched: this.watched.has(uri), isRecent: this.recent.has(uri),
    };
  }

  ofRemoteFolder({ uri, name }: VideoFile): Tile {
    return { ...this.ofFile({ uri, name }), isFolder: true, isInsideServer: true, coverUri: '' };
  }

  ofDirectory({ uri, name, files, isUnreadable }: Directory): Tile {
    const isWatched = files.length > 0 && files.every((file) => this.watched.has(file.uri));
    return { uri, name, isFolder: true, coverUri: files[0]?.uri ?? '', count: files.length, isUnreadable, position: 0, duration: 0, isWatched, isRecent: false };
  }
}

/** `files` are in natural order already. */
function sorted(files: VideoFile[], order: SortOrder, stamps: Map<string, FileStamp>): VideoFile[] {
  if (order === 'name') {
    return files;
  }
  const rank = ({ uri }: VideoFile): number => stamps.get(uri)?.[order === 'newest' ? 'modified' : 'bytes'] ?? 0;
  return [...files].sort((a, b) => rank(b) - rank(a));
}

function inRows(tiles: Tile[], columns: number): Shelf[] {
  const shelves: Shelf[] = [];
  for (let start = 0; start < tiles.length; start += columns) {
    shelves.push({ isCarousel: false, tiles: tiles.slice(start, start + columns) });
  }
  return shelves;
}

function headed(heading: Heading, shelves: Shelf[]): Shelf[] {
  return shelves.length === 0 ? [] : [{ heading, isCarousel: false, tiles: [] }, ...shelves];
}
