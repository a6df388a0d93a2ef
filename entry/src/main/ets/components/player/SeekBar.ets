import { Chapter } from 'libzeroplay.so';
import { ChaptersView } from '../../model/ChaptersModel';
import { clockTime } from '../../model/Format';
import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { SEEK_STEP, SeekBarView } from '../../model/SeekBarModel';
import { StreamView } from '../../model/StreamModel';
import { app } from '../../system/App';

/** ArkUI keeps this much of a Slider free at each end of its track. */
export const TRACK_INSET = 9;
/** More marks than this would hide the track. */
const MOST_MARKS = 100;

@Component
export struct SeekBar {
  private model: PlayerModel = app().player!;
  @State view: SeekBarView = this.model.seekBar.view;
  @State chapters: ChaptersView = this.model.chapters.view;
  @State isLive: boolean = false;
  @State trackWidth: number = 0;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.seekBar, (view: SeekBarView) => {
      this.view = view;
    });
    this.watches.add(this.model.chapters, (view: ChaptersView) => {
      this.chapters = view;
    });
    this.watches.add(this.model.stream, (view: StreamView) => {
      this.isLive = view.isLive;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private marks(): number[] {
    const starts = this.chapters.chapters.map((chapter: Chapter) => chapter.start);
    const inside = starts.filter((start: number) => start > 0 && start < this.view.duration);
    return inside.length > MOST_MARKS ? [] : inside;
  }

  build() {
    Column() {
      Row({ space: 8 }) {
        Text(this.isLive ? $r('app.string.live') : `${clockTime(this.view.position)} / ${clockTime(this.view.duration)}`)
          .fontSize(13)
          .maxFontScale(1.3)
          .fontColor($r('app.color.text'))
        Text(this.chapters.chapters[this.chapters.current]?.title ?? '')
          .layoutWeight(1)
          .fontSize(13)
          .maxFontScale(1.3)
          .fontColor($r('app.color.text_dim'))
          .maxLines(1)
          .textOverflow({ overflow: TextOverflow.Ellipsis })
      }
      .width('100%')
      .padding({ left: TRACK_INSET, right: TRACK_INSET })

      Stack() {
        if (this.view.cachedTo > this.view.cachedFrom) {
          Row()
            .accessibilityText($r('app.string.downloaded'))
            .width(this.trackWidth * (this.view.cachedTo - this.view.cachedFrom))
            .height(8)
            .borderRadius(4)
            .backgroundColor($r('app.color.track'))
            .position({ left: TRACK_INSET + this.trackWidth * this.view.cachedFrom, top: 16 })
            .hitTestBehavior(HitTestMode.None)
        }
        Slider({ value: this.view.value, max: this.view.max, step: SEEK_STEP })
          .enabled(this.view.isEnabled)
          .selectedColor($r('app.color.accent'))
          .trackColor($r('app.color.track'))
          .accessibilityText($r('app.string.position'))
          .onChange((value: number, mode: SliderChangeMode) => this.model.seekBar.onChange(value, mode))
        ForEach(this.marks(), (start: number, _: number) => {
          Row()
            .width(2)
            .height(8)
            .backgroundColor($r('app.color.text'))
            .position({ left: TRACK_INSET + this.trackWidth * start / this.view.max - 1, top: 16 })
            .hitTestBehavior(HitTestMode.None)
        }, (start: number, at: number) => `${at} ${start}`)
      }
      .width('100%')
      .height(40)
      .onSizeChange((_: SizeOptions, now: SizeOptions) => {
        this.trackWidth = (now.width as number) - 2 * TRACK_INSET;
      })
      .onMouse((event: MouseEvent) => this.model.seekBar.hover((event.x - TRACK_INSET) / this.trackWidth))
      .onHover((isOver: boolean) => {
        if (!isOver) {
          this.model.seekBar.hover(undefined);
        }
      })
    }
    .width('100%')
  }
}
