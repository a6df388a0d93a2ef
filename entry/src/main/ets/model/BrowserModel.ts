import type { Failure, FolderEntry, Remote } from 'libzeroplay.so';
import type { FileStamp, VideoFile } from './Ports';
import type { Servers } from './Servers';
import { plain, toFailure } from './Format';
import { inNaturalOrder, isList, isPlayable } from './MediaFiles';
import { Observable } from './Observable';

const HOUSEKEEPING = ['@eaDir', '#recycle', '@Recycle', '$RECYCLE.BIN'];

export interface BrowserView {
  /** From the server down to the folder that is open. Empty while none is. */
  path: VideoFile[];
  /** Both in natural order. */
  folders: VideoFile[];
  files: VideoFile[];
  /** By URI. */
  stamps: Map<string, FileStamp>;
  isListing: boolean;
  failure?: Failure;
}

/** What people type for a server, as an address. Without a scheme it is SMB, and a web address is WebDAV. */
export function serverAddress(typed: string): string | undefined {
  const text = typed.trim().replace(/^\\\\(.*)/, (_, rest: string) => rest.replace(/\\/g, '/'));
  const address = (text.includes('://') ? text : `smb://${text}`).replace(/^(http|webdav)/i, 'dav').replace(/\/+$/, '');
  return /^(smb|davs?):\/\/[^/]/i.test(address) ? address : undefined;
}

/** Without what is hidden, and without the folders that a NAS keeps for itself. */
function named(entries: FolderEntry[]): VideoFile[] {
  const shown = entries.filter(({ name }) => !name.startsWith('.') && !HOUSEKEEPING.includes(name));
  return inNaturalOrder(shown.map(({ url, name }) => ({ uri: url, name: plain(name) })));
}

/** One folder of a server at a time. A NAS is too large to be listed whole, as the device's folders are. */
export class BrowserModel extends Observable<BrowserView> {
  private readonly servers: Servers;
  private readonly onReached: (server: VideoFile) => void;
  private remote: Remote | undefined = undefined;
  /** Counts listings, so that a slow one cannot overrule a later one. */
  private listing = 0;

  /** `onReached` is told of each server that has been listed. */
  constructor(servers: Servers, onReached: (server: VideoFile) => void) {
    super({ path: [], folders: [], files: [], stamps: new Map(), isListing: false });
    this.servers = servers;
    this.onReached = onReached;
  }

  enter({ uri, name }: VideoFile): Promise<void> {
    return this.show([...this.view.path, { uri, name }]);
  }

  leave(): Promise<void> {
    return this.show(this.view.path.slice(0, -1));
  }

  retry(): Promise<void> {
    return this.show(this.view.path);
  }

  /** The videos and the music in the folder that a file is in, if it is among them. */
  async siblingsOf(uri: string): Promise<VideoFile[] | undefined> {
    const isAmong = (files: VideoFile[]): boolean => files.some((file) => file.uri === uri);
    const list = async (): Promise<VideoFile[]> => named((await this.servers.listFolder(uri.slice(0, uri.lastIndexOf('/')))).filter(({ isFolder }) => !isFolder));
    const files = (isAmong(this.view.files) ? this.view.files : await list().catch(() => [])).filter(({ name }) => isPlayable(name));
    return isAmong(files) ? files : undefined;
  }

  private async show(path: VideoFile[]): Promise<void> {
    const listing = ++this.listing;
    this.remote?.cancel();
    this.update({ path, folders: [], files: [], stamps: new Map(), isListing: path.length > 0, failure: undefined });
    if (path.length === 0) {
      return;
    }
    try {
      const entries = await this.servers.listFolder(path[path.length - 1].uri, (remote) => (this.remote = remote));
      if (listing === this.listing) {
        this.update({
          folders: named(entries.filter(({ isFolder }) => isFolder)),
          files: named(entries.filter(({ isFolder, name }) => !isFolder && (isPlayable(name) || isList(name)))),
          stamps: new Map(entries.map(({ url, bytes = 0, modified = 0 }) => [url, { bytes, modified }])),
          isListing: false,
        });
        this.onReached(path[0]);
      }
    } catch (error) {
      if (listing === this.listing) {
        this.update({ isListing: false, failure: toFailure(error, 'network') });
      }
    }
  }
}
