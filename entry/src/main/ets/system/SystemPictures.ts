import type { common } from '@kit.AbilityKit';
import { fileIo, fileUri, picker } from '@kit.CoreFileKit';
import { image } from '@kit.ImageKit';
import { photoAccessHelper } from '@kit.MediaLibraryKit';
import type { Picture } from 'libzeroplay.so';
import type { Pictures, ThumbnailFolder } from '../model/Ports';
import { logFailure } from './Log';

const PNG: image.PackingOption = { format: 'image/png', quality: 100 };
const JPEG: image.PackingOption = { format: 'image/jpeg', quality: 80 };
const TO_WRITE = fileIo.OpenMode.READ_WRITE | fileIo.OpenMode.TRUNC;
/** The gallery takes 255 bytes of title and suffix, and none of these characters. */
const LONGEST_TITLE = 60;
const NOT_IN_TITLES = /[.\\/:*?"'`<>|{}[\]]/g;

export function toPixelMap({ width, height, rgba }: Picture): Promise<image.PixelMap> {
  const format = image.PixelMapFormat.RGBA_8888;
  return image.createPixelMap(rgba.buffer, { size: { width, height }, srcPixelFormat: format, pixelFormat: format });
}

async function withFile(target: string, mode: number, use: (fd: number) => Promise<void>): Promise<void> {
  const file = await fileIo.open(target, mode);
  try {
    await use(file.fd);
  } finally {
    await fileIo.close(file);
  }
}

async function pack(picture: Picture, fd: number, packing: image.PackingOption): Promise<void> {
  const [pixels, packer] = [await toPixelMap(picture), image.createImagePacker()];
  try {
    await packer.packToFile(pixels, fd, packing);
  } finally {
    await Promise.all([packer.release(), pixels.release()]);
  }
}

export class SystemPictures implements Pictures {
  private readonly context: common.UIAbilityContext;
  private drafts = 0;

  constructor(context: common.UIAbilityContext) {
    this.context = context;
  }

  async captureSurface(surfaceId: string): Promise<Picture> {
    const pixels = await image.createPixelMapFromSurface(surfaceId);
    try {
      const { size } = await pixels.getImageInfo();
      const rgba = new ArrayBuffer(pixels.getPixelBytesNumber());
      await pixels.readPixelsToBuffer(rgba);
      return { width: size.width, height: size.height, rgba: new Uint8Array(rgba) };
    } finally {
      await pixels.release();
    }
  }

  /** The gallery's dialog shows a draft, and gives a place to copy it to. It needs no permission. */
  async save(picture: Picture, title: string): Promise<boolean> {
    const draft = `${this.context.cacheDir}/frame-${this.drafts++}.png`;
    try {
      await withFile(draft, TO_WRITE | fileIo.OpenMode.CREATE, (fd) => pack(picture, fd, PNG));
      const [target] = await this.askWhere(draft, [...title.replace(NOT_IN_TITLES, ' ')].slice(-LONGEST_TITLE).join('').trim());
      if (target !== undefined) {
        await withFile(target, TO_WRITE, (fd) => fileIo.copyFile(draft, fd));
      }
      return target !== undefined;
    } finally {
      await fileIo.unlink(draft).catch(logFailure('removing the draft'));
    }
  }

  /** A system without that dialog has the document picker. */
  private async askWhere(draft: string, title: string): Promise<string[]> {
    try {
      const config = { title, fileNameExtension: 'png', photoType: photoAccessHelper.PhotoType.IMAGE };
      return await photoAccessHelper.getPhotoAccessHelper(this.context).showAssetsCreationDialog([fileUri.getUriFromPath(draft)], [config]);
    } catch (error) {
      logFailure("the gallery's dialog")(error as Error);
      const options = new picker.DocumentSaveOptions();
      options.newFileNames = [`${title}.png`];
      return new picker.DocumentViewPicker(this.context).save(options);
    }
  }
}

export class SystemThumbnailFolder implements ThumbnailFolder {
  private readonly path: string;

  constructor(path: string) {
    this.path = path;
  }

  list(): Promise<string[]> {
    return fileIo.listFile(this.path).catch(() => []);
  }

  /** A file gets its name only when it is whole. */
  async write(name: string, picture: Picture | undefined): Promise<void> {
    if (!(await fileIo.access(this.path))) {
      await fileIo.mkdir(this.path);
    }
    const draft = `${this.path}/draft`;
    await withFile(draft, TO_WRITE | fileIo.OpenMode.CREATE, async (fd) => picture && pack(picture, fd, JPEG));
    await fileIo.rename(draft, `${this.path}/${name}`);
  }

  remove(name: string): Promise<void> {
    return fileIo.unlink(`${this.path}/${name}`);
  }

  uriOf(name: string): string {
    return fileUri.getUriFromPath(`${this.path}/${name}`);
  }
}
