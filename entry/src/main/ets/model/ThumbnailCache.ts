import type { Picture } from 'libzeroplay.so';
import type { FileStamp, ThumbnailFolder } from './Ports';

/** At about 20 KB each, that is 40 MB. */
export const MOST_THUMBNAILS = 2000;

/** A file's name holds all that is known of it, so the folder's listing is the index: key, length in ms, time made. */
const NAME = /^([0-9a-z]+)-(\d+)-(\d+)\.(jpg|none)$/;

export interface Thumbnail {
  /** Empty if there is no picture. */
  imageUri: string;
  /** 0 if it is not known. */
  duration: number;
  isUnreadable: boolean;
}

/** Two FNV-1a hashes. A file that changes gets another key. */
export function thumbnailKey(uri: string, { bytes, modified }: FileStamp): string {
  const text = `${bytes} ${modified} ${uri}`;
  return [0x811c9dc5, 0x2f693b51].map((seed) => {
    let hash = seed;
    for (let at = 0; at < text.length; at++) {
      hash = Math.imul(hash ^ text.charCodeAt(at), 0x01000193);
    }
    return (hash >>> 0).toString(36).padStart(7, '0');
  }).join('');
}

/** Thumbnails on disk. When it is full, the one that was shown or made longest ago goes. */
export class ThumbnailCache {
  private readonly folder: ThumbnailFolder;
  private readonly capacity: number;
  /** File names by key, the next to go first. */
  private readonly names = new Map<string, string>();
  private readonly loading: Promise<void>;

  constructor(folder: ThumbnailFolder, capacity: number = MOST_THUMBNAILS) {
    this.folder = folder;
    this.capacity = capacity;
    this.loading = this.load().catch(() => undefined);
  }

  async find(key: string): Promise<Thumbnail | undefined> {
    await this.loading;
    const name = this.names.get(key);
    if (name === undefined) {
      return undefined;
    }
    this.names.delete(key);
    this.names.set(key, name);
    return { imageUri: name.endsWith('.jpg') ? this.folder.uriOf(name) : '', duration: Number(name.split('-')[1]) / 1000, isUnreadable: false };
  }

  async add(key: string, duration: number, picture: Picture | undefined): Promise<void> {
    await this.loading;
    const name = `${key}-${Math.round(duration * 1000)}-${Date.now()}.${picture === undefined ? 'none' : 'jpg'}`;
    await this.shrinkTo(this.capacity - 1);
    await this.folder.write(name, picture);
    this.names.set(key, name);
  }

  private async load(): Promise<void> {
    const madeAt = (name: string): number => Number(NAME.exec(name)?.[3] ?? 0);
    for (const name of (await this.folder.list()).sort((a, b) => madeAt(a) - madeAt(b))) {
      const key = NAME.exec(name)?.[1];
      if (key === undefined || this.names.has(key)) {
        await this.folder.remove(name);
      } else {
        this.names.set(key, name);
      }
    }
  }

  private async shrinkTo(count: number): Promise<void> {
    for (const [key, name] of [...this.names].slice(0, Math.max(this.names.size - count, 0))) {
      this.names.delete(key);
      // The system empties an app's cache when it likes.
      await this.folder.remove(name).catch(() => undefined);
    }
  }
}
