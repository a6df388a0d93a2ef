import { Filter, Smooth } from 'libzeroplay.so';
import { EffectsModel, EffectsView } from '../../model/EffectsModel';
import { app } from '../../system/App';
import { filterName, smoothName } from '../common/Labels';
import { Caption, Chips } from '../common/OptionRows';

/** The menus for HDR, smooth motion and filters, each with the reason if it has nothing to offer. */
@Component
export struct EffectOptions {
  private model: EffectsModel = app().player!.effects;
  @State view: EffectsView = this.model.view;
  private unwatch: () => void = () => {};

  aboutToAppear(): void {
    this.unwatch = this.model.watch((view: EffectsView) => {
      this.view = view;
    });
    this.model.survey();
  }

  aboutToDisappear(): void {
    this.unwatch();
  }

  build() {
    Column({ space: 16 }) {
      Chips({
        title: $r('app.string.hdr_video'),
        labels: [$r('app.string.hdr_auto'), $r('app.string.hdr_tone_map')],
        chosen: this.view.hdr === 'auto' ? 0 : 1,
        choose: (at: number) => this.model.chooseHdr(at === 0 ? 'auto' : 'tone-map'),
      })
      Chips({
        title: $r('app.string.smooth_motion'),
        labels: this.view.smoothChoices.map((mode: Smooth): ResourceStr => smoothName(mode)),
        chosen: this.view.smoothChoices.indexOf(this.view.smooth),
        choose: (at: number) => this.model.chooseSmooth(this.view.smoothChoices[at]),
      })
      if (this.view.noSmooth !== undefined) {
        Caption({ text: $r('app.string.not_offered', this.view.noSmooth) })
      }
      Chips({
        title: $r('app.string.filter'),
        labels: this.view.filterChoices.map((filter: Filter): ResourceStr => filterName(filter)),
        chosen: this.view.filterChoices.indexOf(this.view.filter),
        choose: (at: number) => this.model.chooseFilter(this.view.filterChoices[at]),
      })
      if (this.view.smooth === 'system') {
        Caption({ text: $r('app.string.no_hdr') })
      }
      if (this.view.noFilters !== undefined) {
        Caption({ text: $r('app.string.not_offered', this.view.noFilters) })
      }
    }
    .width('100%')
  }
}
