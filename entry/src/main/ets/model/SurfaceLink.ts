import type { Player } from 'libzeroplay.so';
import type { Extent } from './Layout';
import type { Send } from './Ports';

/** Takes an XComponent's callbacks. Sizes are in pixels. */
export interface SurfaceListener {
  /** For both creation and a new size. */
  changed(id: string, width: number, height: number): void;
  destroyed(id: string): void;
}

/** Ties the video's XComponent to a player. An old component's callbacks can come after its successor's. */
export class SurfaceLink implements SurfaceListener {
  private readonly player: Player;
  private readonly send: Send;
  private readonly onShape: () => void;
  /** In pixels. */
  shape: Extent = { width: 0, height: 0 };
  private attachedId: string | undefined = undefined;
  private readonly retiredIds = new Set<string>();

  constructor(player: Player, send: Send, onShape: () => void) {
    this.player = player;
    this.send = send;
    this.onShape = onShape;
  }

  /** Empty while there is no surface. */
  get id(): string {
    return this.attachedId ?? '';
  }

  changed(id: string, width: number, height: number): void {
    const [across, down] = [Math.round(width), Math.round(height)];
    if (this.retiredIds.has(id) || !(across > 0 && down > 0)) {
      return;
    }
    if (id === this.attachedId) {
      this.send(this.player.resizeSurface(across, down));
    } else {
      this.retire();
      this.attachedId = id;
      this.send(this.player.attachSurface(id, across, down));
    }
    this.shape = { width: across, height: down };
    this.onShape();
  }

  destroyed(id: string): void {
    if (id === this.attachedId) {
      this.attachedId = undefined;
      this.player.detachSurface();
    }
    this.retiredIds.delete(id);
  }

  /** The player has let go of the surface, and must not be given it again. */
  retire(): void {
    if (this.attachedId !== undefined) {
      this.retiredIds.add(this.attachedId);
      this.attachedId = undefined;
    }
  }
}
