import { PictureSettings } from 'libzeroplay.so';
import { Watches } from '../../model/Observable';
import { ADJUSTMENT_STEP, DEINTERLACE_MODES, isAdjusted, PictureModel, SCALES } from '../../model/PictureModel';
import { app } from '../../system/App';
import { deinterlaceName, scaleName } from './Labels';
import { Adjuster, Chips } from './OptionRows';
import { Pill } from './Pill';

@Component
export struct PictureOptions {
  private model: PictureModel = app().picture;
  @State view: PictureSettings = this.model.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: PictureSettings) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Column({ space: 16 }) {
      Chips({
        title: $r('app.string.scaling'),
        labels: SCALES.map(scaleName),
        chosen: SCALES.indexOf(this.view.scale),
        choose: (at: number) => this.model.chooseScale(SCALES[at]),
      })
      Chips({
        title: $r('app.string.deinterlace'),
        labels: DEINTERLACE_MODES.map(deinterlaceName),
        chosen: DEINTERLACE_MODES.indexOf(this.view.deinterlace),
        choose: (at: number) => this.model.chooseDeinterlace(DEINTERLACE_MODES[at]),
      })
      Column() {
        Adjuster({
          title: $r('app.string.brightness'),
          value: `${this.view.brightness}`,
          step: ADJUSTMENT_STEP,
          nudge: (by: number) => this.model.nudge('brightness', by),
        })
        Adjuster({
          title: $r('app.string.contrast'),
          value: `${this.view.contrast}`,
          step: ADJUSTMENT_STEP,
          nudge: (by: number) => this.model.nudge('contrast', by),
        })
        Adjuster({
          title: $r('app.string.saturation'),
          value: `${this.view.saturation}`,
          step: ADJUSTMENT_STEP,
          nudge: (by: number) => this.model.nudge('saturation', by),
        })
        if (isAdjusted(this.view)) {
          Pill({ label: $r('app.string.reset_adjustments'), action: () => this.model.resetAdjustments() })
        }
      }
      .alignItems(HorizontalAlign.Start)
    }
    .width('100%')
  }
}
