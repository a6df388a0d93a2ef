import { writeFileSync } from 'node:fs';
import jpeg from 'jpeg-js';
import { PNG } from 'pngjs';
import type { Picture, SimulatedComponent } from '../native.js';
import { named, refuse, strict } from '../project.js';
import { businessError } from '../system.js';

export class PixelMap {
  private picture: Picture | undefined;

  constructor(picture: Picture) {
    this.picture = picture;
  }

  async getImageInfo(): Promise<object> {
    return { size: { width: this.pixels().width, height: this.pixels().height } };
  }

  getPixelBytesNumber(): number {
    return this.pixels().rgba.length;
  }

  async readPixelsToBuffer(target: ArrayBuffer): Promise<void> {
    new Uint8Array(target).set(this.pixels().rgba);
  }

  async release(): Promise<void> {
    this.picture = undefined;
  }

  /** The stand-in's own. */
  encode(format: string, quality: number): Buffer {
    const { width, height, rgba } = this.pixels();
    if (format === 'image/jpeg') {
      return jpeg.encode({ width, height, data: rgba }, quality).data;
    }
    return format === 'image/png' ? PNG.sync.write(Object.assign(new PNG({ width, height }), { data: Buffer.from(rgba) }), { deflateLevel: 1 }) : refuse(`${format} is not known`);
  }

  private pixels(): Picture {
    return this.picture ?? refuse('a PixelMap is used after its release');
  }
}

interface Options {
  size: { width: number; height: number };
  srcPixelFormat?: string;
}

export function imageKit(surfaces: Map<string, SimulatedComponent>): object {
  return strict('image', {
    PixelMapFormat: named('PixelMapFormat', 'RGBA_8888'),
    async createPixelMap(bytes: ArrayBuffer, { size, srcPixelFormat }: Options): Promise<PixelMap> {
      // Without a source format, the system takes the bytes for BGRA.
      const isAsSaid = srcPixelFormat === 'RGBA_8888' && bytes.byteLength === 4 * size.width * size.height;
      return isAsSaid ? new PixelMap({ ...size, rgba: new Uint8Array(bytes).slice() }) : refuse('these are not RGBA pixels of that size');
    },
    async createPixelMapFromSurface(id: string): Promise<PixelMap> {
      const picture = surfaces.get(id)?.picture();
      if (!picture) {
        throw businessError(62980178, 'Failed to create the PixelMap');
      }
      return new PixelMap(picture);
    },
    createImagePacker: () => strict('ImagePacker', {
      packToFile: async (pixels: PixelMap, fd: number, { format, quality }: { format: string; quality: number }) => writeFileSync(fd, pixels.encode(format, quality)),
      release: async () => undefined,
    }),
  });
}
