import { Watches } from '../../model/Observable';
import { ASS_OVERRIDES, BORDERS, COLOURS, SubtitleStyleModel, SubtitleStyleView } from '../../model/SubtitleStyleModel';
import { app } from '../../system/App';
import { assOverrideName, borderName, colourName } from './Labels';
import { Adjuster, Chips, Switcher } from './OptionRows';

@Component
export struct SubtitleStyleOptions {
  private model: SubtitleStyleModel = app().subtitleStyle;
  /** Leaves out what the lite build has no use for. */
  isPlainOnly: boolean = false;
  @State view: SubtitleStyleView = this.model.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: SubtitleStyleView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Column({ space: 12 }) {
      Column() {
        Adjuster({
          title: $r('app.string.subtitle_size'),
          value: `${Math.round(this.view.scale * 100)}%`,
          nudge: (by: number) => this.model.nudgeScale(by),
        })
        Adjuster({
          title: $r('app.string.subtitle_position'),
          value: `${Math.round(this.view.style.position * 100)}%`,
          step: 0.05,
          nudge: (by: number) => this.model.nudgePosition(by),
        })
      }

      Chips({
        title: $r('app.string.subtitle_colour'),
        labels: COLOURS.map(colourName),
        chosen: COLOURS.indexOf(this.view.style.colour),
        choose: (at: number) => this.model.set('colour', COLOURS[at]),
      })
      Chips({
        title: $r('app.string.subtitle_border'),
        labels: BORDERS.map(borderName),
        chosen: BORDERS.indexOf(this.view.style.border),
        choose: (at: number) => this.model.set('border', BORDERS[at]),
      })
      if (!this.isPlainOnly) {
        Chips({
          title: $r('app.string.ass_override'),
          labels: ASS_OVERRIDES.map(assOverrideName),
          chosen: ASS_OVERRIDES.indexOf(this.view.style.assOverride),
          choose: (at: number) => this.model.set('assOverride', ASS_OVERRIDES[at]),
        })
        Switcher({ title: $r('app.string.forced_only'), isOn: this.view.style.forcedOnly, change: (isOn: boolean) => this.model.set('forcedOnly', isOn) })
      }
    }
    .width('100%')
  }
}
