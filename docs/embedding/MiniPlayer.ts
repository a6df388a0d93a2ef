import { Player } from 'libzeroplay.so';

/** Plays one file on one XComponent. */
export class MiniPlayer {
  private readonly player: Player;
  private surfaceId = '';

  /** `needsSurface` must replace the XComponent with a new one. */
  constructor(showError: (message: string) => void, needsSurface: () => void) {
    this.player = new Player((event) => {
      if (event.type === 'error') {
        showError(event.error?.message ?? '');
      } else if (event.type === 'surfaceNeeded') {
        needsSurface();
      }
    });
  }

  /** The descriptor can be closed as soon as this is called. Playback waits for a surface. */
  async play(fd: number): Promise<void> {
    await this.player.open(fd, 0, -1);
    await this.player.play();
  }

  async surfaceChanged(surfaceId: string, exactWidth: number, exactHeight: number): Promise<void> {
    const width = Math.round(exactWidth);
    const height = Math.round(exactHeight);
    const isNew = surfaceId !== this.surfaceId;
    this.surfaceId = surfaceId;
    return isNew ? this.player.attachSurface(surfaceId, width, height) : this.player.resizeSurface(width, height);
  }

  /** An XComponent that has been replaced is destroyed after its successor has come. */
  surfaceDestroyed(surfaceId: string): void {
    if (surfaceId === this.surfaceId) {
      this.player.detachSurface();
    }
  }

  close(): Promise<void> {
    return this.player.close();
  }
}
