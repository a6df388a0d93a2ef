import type { Deinterlace, PictureSettings, Scale } from 'libzeroplay.so';
import type { LibraryModel } from './LibraryModel';
import { Observable } from './Observable';

export const SCALES: Scale[] = ['fast', 'good', 'best'];
export const DEINTERLACE_MODES: Deinterlace[] = ['auto', 'on', 'off'];
export const ADJUSTMENT_STEP = 5;

const MOST_ADJUSTMENT = 100;
const USUAL: PictureSettings = { scale: 'good', deinterlace: 'auto', brightness: 0, contrast: 0, saturation: 0 };

export type Adjustment = 'brightness' | 'contrast' | 'saturation';

/** How the user wants the picture scaled, deinterlaced and adjusted, for the settings page and the player alike. */
export class PictureModel extends Observable<PictureSettings> {
  private readonly library: LibraryModel;

  constructor(library: LibraryModel) {
    super(library.preferences().picture ?? USUAL);
    this.library = library;
    library.watch(() => this.refresh());
  }

  chooseScale(scale: Scale): void {
    this.change({ scale });
  }

  chooseDeinterlace(deinterlace: Deinterlace): void {
    this.change({ deinterlace });
  }

  nudge(name: Adjustment, by: number): void {
    this.change({ [name]: Math.min(Math.max(this.view[name] + by, -MOST_ADJUSTMENT), MOST_ADJUSTMENT) });
  }

  resetAdjustments(): void {
    this.change({ brightness: 0, contrast: 0, saturation: 0 });
  }

  private change(changes: Partial<PictureSettings>): void {
    this.library.prefer({ picture: { ...this.view, ...changes } });
    this.refresh();
  }

  private refresh(): void {
    this.updateIfChanged(this.library.preferences().picture ?? USUAL);
  }
}

export function isAdjusted({ brightness, contrast, saturation }: PictureSettings): boolean {
  return brightness !== 0 || contrast !== 0 || saturation !== 0;
}
