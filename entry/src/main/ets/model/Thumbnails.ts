import type { Picture, Stills } from 'libzeroplay.so';
import type { AppPorts } from './Ports';
import type { Thumbnail } from './ThumbnailCache';
import { isUrl } from './Format';
import { ThumbnailCache, thumbnailKey } from './ThumbnailCache';

const WIDTH = 480;
const HEIGHT = 270;
/** Shares of the length at which to look. The later ones are for a film that is still dark at the first. */
const PLACES = [0.1, 0.3, 0.5];
const DARK = 24;

export const NO_THUMBNAIL: Thumbnail = { imageUri: '', duration: 0, isUnreadable: false };
const UNREADABLE: Thumbnail = { ...NO_THUMBNAIL, isUnreadable: true };

interface Request {
  uri: string;
  key: string;
  listener: (thumbnail: Thumbnail) => void;
}

export async function openStills(ports: AppPorts, uri: string): Promise<Stills> {
  const file = await ports.files.open(uri);
  try {
    return ports.createStills(file.fd);
  } finally {
    file.close();
  }
}

function isDark({ rgba }: Picture): boolean {
  let [sum, count] = [0, 0];
  for (let green = 1; green < rgba.length; green += 4 * 61) {
    sum += rgba[green];
    count++;
  }
  return sum < DARK * count;
}

/** Makes thumbnails for the tiles that are on screen, one at a time, and never while a video plays. */
export class Thumbnails {
  private readonly ports: AppPorts;
  private readonly cache: ThumbnailCache;
  /** What each file last showed, so that a tile that is drawn again does not flicker. */
  private readonly shown = new Map<string, Thumbnail>();
  private readonly wanted = new Set<Request>();
  /** Those of the wanted that have yet to be made. */
  private readonly waiting = new Set<Request>();
  private isPaused = false;
  private isWorking = false;

  constructor(ports: AppPorts) {
    this.ports = ports;
    this.cache = new ThumbnailCache(ports.thumbnails);
  }

  /** Calls `listener` with what is known, and again when more is. The returned function withdraws the wish. */
  watch(uri: string, listener: (thumbnail: Thumbnail) => void): () => void {
    const request = { uri, key: '', listener };
    listener(this.shown.get(uri) ?? NO_THUMBNAIL);
    if (uri !== '' && !isUrl(uri)) {
      this.wanted.add(request);
      void this.lookUp(request);
    }
    return (): void => {
      this.wanted.delete(request);
      this.waiting.delete(request);
    };
  }

  /** For when files may have changed, come or gone. */
  recheck(): void {
    this.wanted.forEach((request) => void this.lookUp(request));
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    void this.work();
  }

  private async lookUp(request: Request): Promise<void> {
    const stamp = await this.ports.files.stamp(request.uri).catch(() => undefined);
    request.key = stamp === undefined ? '' : thumbnailKey(request.uri, stamp);
    const known = stamp === undefined ? UNREADABLE : await this.cache.find(request.key);
    if (known !== undefined) {
      this.show(request, known);
    } else if (this.wanted.has(request)) {
      this.waiting.add(request);
      await this.work();
    }
  }

  private show(request: Request, thumbnail: Thumbnail): void {
    this.shown.set(request.uri, thumbnail);
    if (this.wanted.has(request)) {
      request.listener(thumbnail);
    }
  }

  private async work(): Promise<void> {
    if (this.isWorking) {
      return;
    }
    this.isWorking = true;
    while (this.waiting.size > 0 && !this.isPaused) {
      const [request] = this.waiting;
      this.waiting.delete(request);
      this.show(request, (await this.cache.find(request.key)) ?? (await this.make(request).catch(() => UNREADABLE)));
    }
    this.isWorking = false;
  }

  private async make({ uri, key }: Request): Promise<Thumbnail> {
    const stills = await openStills(this.ports, uri);
    try {
      const duration = await stills.getDuration();
      let picture: Picture | undefined = undefined;
      for (const share of PLACES) {
        picture = await stills.read(share * duration, WIDTH, HEIGHT).catch(() => picture);
        if (picture === undefined || !isDark(picture)) {
          break;
        }
      }
      // On a full disk the length is still worth showing.
      await this.cache.add(key, duration, picture).catch(() => undefined);
      return (await this.cache.find(key)) ?? { ...NO_THUMBNAIL, duration };
    } finally {
      await stills.close();
    }
  }
}
