import type { Picture, Stills } from 'libzeroplay.so';
import type { AppPorts } from './Ports';
import { isUrl } from './Format';
import { Observable } from './Observable';
import { openStills } from './Thumbnails';

const WIDTH = 384;
const HEIGHT = 216;

export interface PreviewView {
  /** Set while a finger or the pointer is on the seek bar. */
  position?: number;
  picture?: Picture;
}

/** The small picture above the seek bar. */
export class PreviewModel extends Observable<PreviewView> {
  private readonly ports: AppPorts;
  private uri: string | undefined = undefined;
  /** Opened at the first preview, since most films are never scrubbed. */
  private stills: Promise<Stills> | undefined = undefined;
  private isReading = false;

  constructor(ports: AppPorts) {
    super({});
    this.ports = ports;
  }

  /** Resolves when the file before has been closed. */
  async load(uri: string | undefined): Promise<void> {
    const { stills } = this;
    this.uri = uri;
    this.stills = undefined;
    this.hide();
    await stills?.then((reader) => reader.close()).catch(() => undefined);
  }

  show(position: number): void {
    this.update({ position });
    void this.read();
  }

  hide(): void {
    this.update({ position: undefined, picture: undefined });
  }

  /** One picture at a time, and always of the newest place. A file that gives none has only the time shown. */
  private async read(): Promise<void> {
    const { uri } = this;
    const { position } = this.view;
    if (this.isReading || uri === undefined || isUrl(uri) || position === undefined) {
      return;
    }
    this.isReading = true;
    this.stills ??= openStills(this.ports, uri);
    const picture = await this.stills.then((reader) => reader.read(position, WIDTH, HEIGHT)).catch(() => undefined);
    this.isReading = false;
    if (uri === this.uri && this.view.position !== undefined) {
      this.update({ picture });
    }
    if (this.view.position !== position) {
      await this.read();
    }
  }
}
