import type { Player } from 'libzeroplay.so';
import type { Extent } from './Layout';
import type { Send } from './Ports';
import type { SurfaceListener } from './SurfaceLink';

export type SubtitlePlace = 'page' | 'smallWindow';

interface Surface extends Extent {
  id: string;
}

/**
 * Gives the player the subtitle surface of the place where the video is. Both can exist at once, and in any order:
 * a page that is out of sight is not built again.
 */
export class SubtitleSurfaceLink {
  private readonly player: Player;
  private readonly send: Send;
  private readonly onShape: () => void;
  private readonly surfaces = new Map<SubtitlePlace | undefined, Surface>();
  private place: SubtitlePlace | undefined = undefined;
  private attached: Surface | undefined = undefined;

  constructor(player: Player, send: Send, onShape: () => void) {
    this.player = player;
    this.send = send;
    this.onShape = onShape;
  }

  /** In pixels, while the player has a surface. */
  get shape(): Extent | undefined {
    return this.attached;
  }

  listenerFor(place: SubtitlePlace): SurfaceListener {
    return {
      changed: (id, exactWidth, exactHeight): void => {
        const [width, height, before] = [Math.round(exactWidth), Math.round(exactHeight), this.surfaces.get(place)];
        if (width > 0 && height > 0 && (id !== before?.id || width !== before.width || height !== before.height)) {
          this.surfaces.set(place, { id, width, height });
          this.attach();
        }
      },
      destroyed: (id): void => {
        if (id === this.surfaces.get(place)?.id) {
          this.surfaces.delete(place);
          this.attach();
        }
      },
    };
  }

  use(place: SubtitlePlace | undefined): void {
    this.place = place;
    this.attach();
  }

  private attach(): void {
    const [wanted, before] = [this.surfaces.get(this.place), this.attached];
    if (wanted === before) {
      return;
    }
    this.attached = wanted;
    // The one before may be destroyed at any moment from now on.
    if (before !== undefined && before.id !== wanted?.id) {
      this.player.detachSubtitleSurface();
    }
    if (wanted !== undefined) {
      this.send(this.player.attachSubtitleSurface(wanted.id, wanted.width, wanted.height));
    }
    this.onShape();
  }
}
