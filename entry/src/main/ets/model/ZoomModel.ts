import type { Extent, Point } from './Layout';
import { Observable } from './Observable';

const MOST_SCALE = 5;
/** A pinch that ends below this has gone back to the whole picture. */
const LEAST_SCALE = 1.05;

/** The picture is scaled about its centre, and then moved by `x` and `y`, in vp. */
export interface ZoomView {
  scale: number;
  x: number;
  y: number;
}

const WHOLE: ZoomView = { scale: 1, x: 0, y: 0 };

/** Pinching and panning. The system's compositor does the scaling. Points are in vp from the centre of the page. */
export class ZoomModel extends Observable<ZoomView> {
  private room: Extent = { width: 0, height: 0 };
  private picture: Extent = { width: 0, height: 0 };
  private before = WHOLE;
  private anchor: Point = { x: 0, y: 0 };

  constructor() {
    super(WHOLE);
  }

  isZoomed(): boolean {
    return this.view.scale > 1;
  }

  /** Another page or picture starts whole. */
  setLayout(room: Extent, picture: Extent): void {
    if (JSON.stringify([room, picture]) !== JSON.stringify([this.room, this.picture])) {
      this.room = room;
      this.picture = picture;
      this.reset();
    }
  }

  begin(anchor: Point): void {
    this.before = this.view;
    this.anchor = anchor;
  }

  /** The part of the picture that was under the anchor stays under `point`. */
  move(factor: number, point: Point): void {
    const scale = Math.min(Math.max(this.before.scale * factor, 1), MOST_SCALE);
    const shift = (axis: 'x' | 'y', side: 'width' | 'height'): number => {
      const wanted = point[axis] - ((this.anchor[axis] - this.before[axis]) * scale) / this.before.scale;
      const slack = Math.max(this.picture[side] * scale - this.room[side], 0) / 2;
      return Math.min(Math.max(wanted, -slack), slack);
    };
    this.update({ scale, x: shift('x', 'width'), y: shift('y', 'height') });
  }

  end(): void {
    if (this.view.scale < LEAST_SCALE) {
      this.reset();
    }
  }

  reset(): void {
    this.update(WHOLE);
  }
}
