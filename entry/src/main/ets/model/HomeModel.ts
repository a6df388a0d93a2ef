import type { Failure, Folder } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import type { Notice, NoticeKind } from './Notices';
import type { Files, Login, VideoFile } from './Ports';
import type { Servers } from './Servers';
import type { SortOrder } from './Settings';
import type { Shelf, Tile } from './Shelves';
import { BrowserModel } from './BrowserModel';
import { FoldersModel } from './FoldersModel';
import { fileName, isUrl, toFailure } from './Format';
import { NoticeBoard } from './Notices';
import { Observable } from './Observable';
import { shelvesOf } from './Shelves';

/** The least width of a tile, in vp. */
const TILE_WIDTH = 340;

export type HomeSheet = 'add' | 'server' | 'sort' | 'tile';

export interface HomeView {
  shelves: Shelf[];
  columns: number;
  /** The folder that is open. Both are empty at the top. */
  directory: string;
  directoryName: string;
  isSearching: boolean;
  query: string;
  sortOrder: SortOrder;
  isListing: boolean;
  /** Why the folder that is open on a server cannot be listed. */
  failure?: Failure;
  showsSheet: boolean;
  /** These stay while the sheet slides away. */
  sheet: HomeSheet;
  tile?: Tile;
  notice?: Notice;
}

/** The home page: where the user is in the library, and what they do to its entries. */
export class HomeModel extends Observable<HomeView> {
  readonly folders: FoldersModel;
  readonly browser: BrowserModel;
  private readonly servers: Servers;
  private readonly library: LibraryModel;
  private readonly files: Files;
  private readonly notices = new NoticeBoard((notice) => this.update({ notice }));

  constructor(library: LibraryModel, files: Files, servers: Servers) {
    super({ shelves: [], columns: 1, directory: '', directoryName: '', isSearching: false, query: '', sortOrder: 'name', isListing: true, showsSheet: false, sheet: 'add' });
    this.library = library;
    this.files = files;
    this.folders = new FoldersModel(library, files, (name) => this.tell('tooManyFiles', name));
    this.servers = servers;
    this.browser = new BrowserModel(servers, (server) => void this.keepServer(server));
    library.watch(() => this.arrange({}));
    this.browser.watch(({ path }) => {
      const { uri = '', name = '' } = path[path.length - 1] ?? {};
      this.arrange(uri === this.view.directory ? {} : { directory: uri, directoryName: name, isSearching: false, query: '' });
    });
    this.folders.watch(({ directories }) => {
      // If the open folder has gone, the top says what has become of it.
      const isThere = isUrl(this.view.directory) || directories.some(({ uri, isUnreadable }) => uri === this.view.directory && !isUnreadable);
      this.arrange(isThere ? {} : { directory: '', directoryName: '' });
    });
  }

  setWidth(width: number): void {
    const columns = Math.max(Math.floor(width / TILE_WIDTH), 1);
    if (columns !== this.view.columns) {
      this.arrange({ columns });
    }
  }

  /** A folder that cannot be read offers its ways on instead. */
  enter(folder: Tile): void {
    if (folder.isUnreadable) {
      this.showTile(folder);
    } else if (isUrl(folder.uri)) {
      void this.browser.enter(folder);
    } else {
      this.arrange({ directory: folder.uri, directoryName: folder.name });
    }
  }

  search(query: string): void {
    this.arrange({ isSearching: true, query });
  }

  sortBy(order: SortOrder): void {
    this.library.set('sortOrder', order);
    this.arrange({ showsSheet: false });
  }

  /** Ends the search, or else leaves the folder. Returns whether there was anything to leave. */
  back(): boolean {
    const { isSearching, directory } = this.view;
    if (!isSearching && isUrl(directory)) {
      void this.browser.leave();
      return true;
    }
    this.arrange(isSearching ? { isSearching: false, query: '' } : { directory: '', directoryName: '' });
    return isSearching || directory !== '';
  }

  showSheet(sheet: HomeSheet): void {
    this.update({ showsSheet: true, sheet });
  }

  showTile(tile: Tile): void {
    this.update({ showsSheet: true, sheet: 'tile', tile });
  }

  closeSheet(): void {
    this.update({ showsSheet: false });
  }

  canPickFolder(): boolean {
    return this.files.canPickFolder();
  }

  addPickedFolder(): Promise<void> {
    return this.addFolders(this.files.pickFolder());
  }

  /** It joins the library once it has been listed. Without a user's name, the user is a guest. */
  addServer(address: string, login: Login): Promise<void> {
    const uri = this.servers.adopt(address);
    if (login.user !== '') {
      this.servers.offer(uri, login);
    }
    this.closeSheet();
    return this.browser.enter({ uri, name: fileName(uri) });
  }

  addDownloadFolder(): Promise<void> {
    return this.addFolders(this.files.claimDownloadFolder());
  }

  /** For a folder that has moved, or whose grant has ended. */
  async chooseAgain(lost: Tile): Promise<void> {
    await this.addFolders(this.files.pickFolder().then((picked) => {
      if (picked.some(({ uri }) => uri !== lost.uri)) {
        this.library.removeFolder(lost.uri);
      }
      picked.forEach(({ uri }) => this.files.keepAccess(uri));
      return picked;
    }));
  }

  /** The name of the library's folder that a folder's tile belongs to. */
  rootName(tile: Tile): string {
    return this.rootOf(tile)?.name ?? tile.name;
  }

  /** Takes a recent file or a folder off the page. The files themselves stay. */
  async remove(tile: Tile): Promise<void> {
    this.closeSheet();
    const root = this.rootOf(tile);
    if (root === undefined) {
      this.library.forget(tile.uri);
    } else {
      this.library.removeFolder(root.key);
      await this.folders.refresh();
    }
  }

  toggleWatched({ uri, name, position, duration, isWatched }: Tile): void {
    this.closeSheet();
    this.library.setWatched(uri, !isWatched);
    if (!isWatched && position > 0) {
      this.library.remember({ key: uri, name, position: 0, duration });
    }
  }

  tell(kind: NoticeKind, message: string): void {
    this.notices.post(kind, message);
  }

  private rootOf(tile: Tile): Folder | undefined {
    return this.folders.view.directories.find(({ uri }) => uri === tile.uri)?.root;
  }

  private async keepServer({ uri, name }: VideoFile): Promise<void> {
    if (!this.library.view.folders?.some(({ key }) => key === uri)) {
      this.library.addFolder({ key: uri, name });
      await this.folders.refresh();
    }
  }

  private async addFolders(picking: Promise<VideoFile[]>): Promise<void> {
    this.closeSheet();
    try {
      (await picking).forEach(({ uri, name }) => this.library.addFolder({ key: uri, name }));
      await this.folders.refresh();
    } catch (error) {
      this.tell('refused', toFailure(error, 'unreadable').message);
    }
  }

  private arrange(change: Partial<HomeView>): void {
    const { sortOrder } = this.library.settings();
    const shelves = shelvesOf(this.library.view, this.folders.view, this.browser.view, { ...this.view, ...change, sortOrder });
    const { path, failure } = this.browser.view;
    this.update({ ...change, shelves, sortOrder, failure, isListing: (path.length > 0 ? this.browser : this.folders).view.isListing });
    if (sortOrder !== 'name') {
      void this.folders.readStamps();
    }
  }
}
