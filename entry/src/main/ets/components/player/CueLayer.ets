import { TextRun } from 'libzeroplay.so';
import { CueGroup, Extent } from '../../model/Layout';
import { TracksView } from '../../model/TracksModel';
import { app } from '../../system/App';

const ALIGNMENTS: TextAlign[] = [TextAlign.Start, TextAlign.Center, TextAlign.End];

/** The subtitles. The system draws them, so they have its fonts and show on every path. */
@Component
export struct CueLayer {
  /** The part of the picture that can be seen. */
  @Prop picture: Extent;
  @Prop roomHeight: number;
  /** How much of the page's bottom the controls and the system cover. */
  @Prop covered: number;
  @State groups: CueGroup[] = [];
  @State textScale: number = 1;
  private unwatch: () => void = () => {};

  aboutToAppear(): void {
    this.unwatch = app().player!.tracks.watch((view: TracksView) => {
      this.groups = view.cueGroups;
      this.textScale = view.subtitleScale;
    });
  }

  aboutToDisappear(): void {
    this.unwatch();
  }

  build() {
    Stack() {
      ForEach(this.groups, (group: CueGroup) => {
        Text() {
          ForEach(group.runs, (run: TextRun) => {
            Span(run.text)
              .fontColor(run.colour)
              .fontSize(`${Math.max(run.size * this.picture.height, 14) * this.textScale}vp`)
              .fontWeight(run.isBold ? FontWeight.Bold : FontWeight.Normal)
              .fontStyle(run.isItalic ? FontStyle.Italic : FontStyle.Normal)
              .textShadow({ radius: 6, color: Color.Black })
          })
        }
        .textAlign(ALIGNMENTS[group.anchorX * 2])
        .constraintSize({ maxWidth: this.picture.width * 0.92 })
        .position({ x: group.x * this.picture.width, y: Math.min(group.y * this.picture.height, (this.roomHeight + this.picture.height) / 2 - this.covered) })
        .translate({ x: `${-100 * group.anchorX}%`, y: `${-100 * group.anchorY}%` })
      }, (group: CueGroup) => JSON.stringify(group))
    }
    .width(this.picture.width)
    .height(this.picture.height)
  }
}
