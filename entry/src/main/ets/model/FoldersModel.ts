import type { Folder } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import type { FileStamp, Files, VideoFile } from './Ports';
import { fileName, isUrl, plain } from './Format';
import { inNaturalOrder, isPlayable } from './MediaFiles';
import { Observable } from './Observable';

/** In one of the library's folders, at all depths together. */
export const MOST_FILES = 50_000;
const STAMPS_AT_ONCE = 200;

/** A folder that holds media itself, or one of the library's that holds none at any depth. */
export interface Directory extends VideoFile {
  /** The library's folder that it is in, or is. */
  root: Folder;
  /** The name of the folder that it is in. */
  parentName: string;
  /** In natural order. */
  files: VideoFile[];
  isUnreadable: boolean;
}

export interface FoldersView {
  directories: Directory[];
  /** By URI. It is filled only for an order that needs it. */
  stamps: Map<string, FileStamp>;
  isListing: boolean;
}

function directoriesOf(root: Folder, paths: string[], isUnreadable: boolean): Directory[] {
  const byUri = new Map<string, Directory>();
  const rootParent = fileName(root.key.slice(0, root.key.lastIndexOf('/')));
  for (const path of paths) {
    const parts = path.split('/').filter((part) => part !== '');
    const uri = [root.key, ...parts.slice(0, -1).map(encodeURIComponent)].join('/');
    const name = parts[parts.length - 1];
    const names = [rootParent, root.name, ...parts.slice(0, -1).map(plain)].slice(-2);
    const directory = byUri.get(uri) ?? { uri, name: names[1], parentName: names[0], root, files: [], isUnreadable };
    directory.files.push({ uri: `${uri}/${encodeURIComponent(name)}`, name: plain(name) });
    byUri.set(uri, directory);
  }
  const found = [...byUri.values()].map((directory) => ({ ...directory, files: inNaturalOrder(directory.files) }));
  return found.length > 0 ? found : [{ uri: root.key, name: root.name, parentName: rootParent, root, files: [], isUnreadable }];
}

/** Many series have a "Season 1". */
function toldApart(directories: Directory[]): Directory[] {
  const counts = new Map<string, number>();
  directories.forEach(({ name }) => counts.set(name, (counts.get(name) ?? 0) + 1));
  return directories.map((it) => (counts.get(it.name) === 1 ? it : { ...it, name: `${it.parentName} / ${it.name}` }));
}

/** What the library's folders hold. */
export class FoldersModel extends Observable<FoldersView> {
  private readonly library: LibraryModel;
  private readonly files: Files;
  private readonly onTooMany: (folder: string) => void;
  /** Counts listings, so that a slow one cannot overrule a later one. */
  private listing = 0;
  /** The listing whose stamps have been read, or are being. */
  private stamped: Directory[] | undefined = undefined;

  constructor(library: LibraryModel, files: Files, onTooMany: (folder: string) => void) {
    super({ directories: [], stamps: new Map(), isListing: true });
    this.library = library;
    this.files = files;
    this.onTooMany = onTooMany;
  }

  async refresh(): Promise<void> {
    const listing = ++this.listing;
    await this.library.settled();
    const lists = await Promise.all((this.library.view.folders ?? []).map((root) => this.list(root)));
    if (listing === this.listing) {
      // One of the library's folders may lie inside another.
      const byUri = new Map(lists.flat().map((directory) => [directory.uri, directory]));
      this.update({ directories: inNaturalOrder(toldApart([...byUri.values()])), isListing: false });
    }
  }

  /** Reads the size and date of each file, once for each listing. */
  async readStamps(): Promise<void> {
    const { directories } = this.view;
    if (this.stamped === directories) {
      return;
    }
    this.stamped = directories;
    const [all, stamps] = [directories.flatMap(({ files }) => files), new Map<string, FileStamp>()];
    for (let start = 0; start < all.length && this.stamped === directories; start += STAMPS_AT_ONCE) {
      await Promise.all(all.slice(start, start + STAMPS_AT_ONCE).map(async ({ uri }) => {
        stamps.set(uri, await this.files.stamp(uri).catch(() => ({ bytes: 0, modified: 0 })));
      }));
    }
    if (this.stamped === directories) {
      this.update({ stamps });
    }
  }

  /** The files of the folder that the file is in, if the library has that folder. */
  siblingsOf(uri: string): VideoFile[] | undefined {
    const files = this.view.directories.find((directory) => directory.uri === uri.slice(0, uri.lastIndexOf('/')))?.files;
    return files?.some((file) => file.uri === uri) ? files : undefined;
  }

  private async list(root: Folder): Promise<Directory[]> {
    // A server is listed only when it is entered.
    if (isUrl(root.key)) {
      return [{ uri: root.key, name: root.name, parentName: root.key.split('/')[2], root, files: [], isUnreadable: false }];
    }
    try {
      const paths = (await this.files.list(root.key)).filter((path) => isPlayable(path) && !path.includes('/.'));
      if (paths.length > MOST_FILES) {
        this.onTooMany(root.name);
      }
      return directoriesOf(root, paths.slice(0, MOST_FILES), false);
    } catch {
      return directoriesOf(root, [], true);
    }
  }
}
