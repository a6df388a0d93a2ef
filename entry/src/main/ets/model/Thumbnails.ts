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

interface Request {
  uri: string;
  key: string;
  show: (thumbnail: Thumbnail) => void;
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
  private readonly waiting = new Set<Request>();
  private isPaused = false;
  private isWorking = false;

  constructor(ports: AppPorts) {
    this.ports = ports;
    this.cache = new ThumbnailCache(ports.thumbnails);
  }

  /** Calls `listener` with what is known, and again when more is. The returned function withdraws the wish. */
  watch(uri: string, listener: (thumbnail: Thumbnail) => void): () => void {
    let isWanted = uri !== '' && !isUrl(uri);
    const show = (thumbnail: Thumbnail): void => {
      this.shown.set(uri, thumbnail);
      if (isWanted) {
        listener(thumbnail);
      }
    };
    const request = { uri, key: '', show };
    const lookUp = async (): Promise<void> => {
      request.key = thumbnailKey(uri, await this.ports.files.stamp(uri));
      const cached = await this.cache.find(request.key);
      if (cached !== undefined) {
        show(cached);
      } else if (isWanted) {
        this.waiting.add(request);
        void this.work();
      }
    };
    listener(this.shown.get(uri) ?? NO_THUMBNAIL);
    if (isWanted) {
      lookUp().catch(() => show({ ...NO_THUMBNAIL, isUnreadable: true }));
    }
    return (): void => {
      isWanted = false;
      this.waiting.delete(request);
    };
  }

  setPaused(isPaused: boolean): void {
    this.isPaused = isPaused;
    void this.work();
  }

  private async work(): Promise<void> {
    if (this.isWorking) {
      return;
    }
    this.isWorking = true;
    while (this.waiting.size > 0 && !this.isPaused) {
      const [request] = this.waiting;
      this.waiting.delete(request);
      request.show((await this.cache.find(request.key)) ?? (await this.make(request).catch(() => ({ ...NO_THUMBNAIL, isUnreadable: true }))));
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
