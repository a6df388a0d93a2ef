import { Picture } from 'libzeroplay.so';
import { clockTime } from '../../model/Format';
import { barMargin, BOTTOM_BAR_HEIGHT, Insets } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { PreviewView } from '../../model/PreviewModel';
import { app } from '../../system/App';
import { logFailure } from '../../system/Log';
import { toPixelMap } from '../../system/SystemPictures';
import { TRACK_INSET } from './SeekBar';

const WIDTH = 168;

/** The picture, time and chapter of the place that the seek bar is touched or pointed at. */
@Component
export struct ScrubPreview {
  private model: PlayerModel = app().player!;
  @Prop insets: Insets;
  @State place: number | undefined = undefined;
  @State pixels: PixelMap | undefined = undefined;
  private picture: Picture | undefined = undefined;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.preview, (view: PreviewView) => {
      this.place = view.position;
      this.show(view.picture);
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private show(picture: Picture | undefined): void {
    if (picture === this.picture) {
      return;
    }
    this.picture = picture;
    if (picture === undefined) {
      this.pixels = undefined;
      return;
    }
    toPixelMap(picture).then((pixels: PixelMap) => {
      this.pixels = picture === this.picture ? pixels : this.pixels;
    }).catch(logFailure('showing a preview'));
  }

  /** Above the place, as far as the page's edges allow. */
  private left(place: number): number {
    const room = this.model.view.room;
    const start = this.insets.left + barMargin(room) + TRACK_INSET;
    const end = room.width - this.insets.right - barMargin(room) - TRACK_INSET;
    const centre = start + (end - start) * place / this.model.seekBar.view.max;
    return Math.min(Math.max(centre - WIDTH / 2, start), end - WIDTH);
  }

  build() {
    if (this.place !== undefined) {
      Column() {
        if (this.pixels !== undefined) {
          Image(this.pixels)
            .width('100%')
            .height(WIDTH * 9 / 16)
            .borderRadius(7)
            .objectFit(ImageFit.Contain)
            .accessibilityText($r('app.string.preview'))
        }
        Text(`${clockTime(this.place)}  ${this.model.chapters.titleAt(this.place)}`.trim())
          .padding(6)
          .fontSize(13)
          .maxFontScale(1.3)
          .fontColor($r('app.color.text'))
          .maxLines(1)
          .textOverflow({ overflow: TextOverflow.Ellipsis })
      }
      .width(WIDTH)
      .position({ left: this.left(this.place), bottom: BOTTOM_BAR_HEIGHT + this.insets.bottom })
      .padding(3)
      .borderRadius(10)
      .backgroundColor($r('app.color.card'))
    }
  }
}
