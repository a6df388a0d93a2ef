import { TextRun } from 'libzeroplay.so';
import { Extent } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { CueGroup, cueTextSize, cueTop } from '../../model/SubtitleLayout';
import { SubtitleStyleView } from '../../model/SubtitleStyleModel';
import { app } from '../../system/App';

const ALIGNMENTS: TextAlign[] = [TextAlign.Start, TextAlign.Center, TextAlign.End];
/** A Span has no stroke, so a shadow to each corner stands for one. These are in pixels. */
const OUTLINE: ShadowOptions[] = [
  { radius: 2, color: Color.Black, offsetX: -2, offsetY: -2 },
  { radius: 2, color: Color.Black, offsetX: 2, offsetY: -2 },
  { radius: 2, color: Color.Black, offsetX: -2, offsetY: 2 },
  { radius: 2, color: Color.Black, offsetX: 2, offsetY: 2 },
];
const NO_OUTLINE: ShadowOptions = { radius: 0, color: Color.Transparent };

/** Subtitles as the system's text, for where the player does not draw them. */
@Component
export struct CueLayer {
  @Prop groups: CueGroup[];
  /** The part of the picture that can be seen. */
  @Prop picture: Extent;
  @Prop roomHeight: number;
  /** How much of the page's bottom and top the controls and the system cover. */
  @Prop covered: number;
  @Prop coveredTop: number = 0;
  /** The least size of text, before the user's scale. */
  @Prop smallest: number;
  @State look: SubtitleStyleView = app().subtitleStyle.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(app().subtitleStyle, (view: SubtitleStyleView) => {
      this.look = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Stack() {
      ForEach(this.groups, (group: CueGroup) => {
        Text() {
          ForEach(group.runs, (run: TextRun) => {
            Span(run.text)
              .fontColor(run.colour)
              .fontSize(`${cueTextSize(run, this.picture, this.smallest, this.look.scale)}vp`)
              .fontWeight(run.isBold ? FontWeight.Bold : FontWeight.Normal)
              .fontStyle(run.isItalic ? FontStyle.Italic : FontStyle.Normal)
              .textShadow(this.look.style.border === 'outline' ? OUTLINE : NO_OUTLINE)
          })
        }
        .textAlign(ALIGNMENTS[group.anchorX * 2])
        .padding({ left: 4, right: 4 })
        .backgroundColor(this.look.style.border === 'box' ? $r('app.color.badge') : Color.Transparent)
        .constraintSize({ maxWidth: this.picture.width * 0.92 })
        .position({ x: group.x * this.picture.width, y: cueTop(group, this.picture, this.roomHeight, this.covered, this.coveredTop) })
        .translate({ x: `${-100 * group.anchorX}%`, y: `${-100 * group.anchorY}%` })
      }, (group: CueGroup) => JSON.stringify(group))
    }
    .width(this.picture.width)
    .height(this.picture.height)
  }
}
