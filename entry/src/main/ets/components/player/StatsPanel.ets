import { StatsText } from '../../model/Format';
import { scaleName } from '../common/Labels';

const COLUMN_WIDTH = 300;

@Component
struct StatRow {
  @Prop label: Resource;
  @Prop value: ResourceStr;

  build() {
    Row({ space: 16 }) {
      Text(this.label).fontSize(12).maxFontScale(1).fontColor($r('app.color.text_dim'))
      Text(this.value).fontSize(12).maxFontScale(1).fontColor($r('app.color.text')).layoutWeight(1).textAlign(TextAlign.End)
    }
    .width('100%')
    .accessibilityGroup(true)
  }
}

@Component
export struct StatsPanel {
  @Prop stats: StatsText;
  /** For a page on which one column would reach down to the bottom bar. */
  @Prop hasTwoColumns: boolean;

  build() {
    Flex({ wrap: FlexWrap.Wrap }) {
      Column({ space: 4 }) {
        StatRow({ label: $r('app.string.stat_driver'), value: this.stats.driver })
        StatRow({ label: $r('app.string.stat_video'), value: this.stats.video })
        StatRow({ label: $r('app.string.stat_decoders'), value: this.stats.decoders })
        StatRow({ label: $r('app.string.stat_presented'), value: this.stats.presented })
        StatRow({ label: $r('app.string.stat_dropped'), value: this.stats.dropped })
        if (this.stats.network !== '') {
          StatRow({ label: $r('app.string.stat_network'), value: this.stats.network })
        }
      }
      .width(COLUMN_WIDTH)
      .padding({ left: 12, right: 12, bottom: 4 })

      Column({ space: 4 }) {
        StatRow({ label: $r('app.string.stat_copied'), value: this.stats.copied })
        StatRow({ label: $r('app.string.stat_imports'), value: this.stats.imports })
        StatRow({ label: $r('app.string.stat_first_frame'), value: this.stats.firstFrame })
        StatRow({ label: $r('app.string.stat_offset'), value: this.stats.offset })
        StatRow({ label: $r('app.string.stat_gpu'), value: this.stats.gpu })
        if (this.stats.scale !== undefined) {
          StatRow({ label: this.stats.isScaleLowered ? $r('app.string.stat_scale_lowered') : $r('app.string.scaling'), value: scaleName(this.stats.scale) })
        }
      }
      .width(COLUMN_WIDTH)
      .padding({ left: 12, right: 12, bottom: 4 })
    }
    .width((this.hasTwoColumns ? 2 : 1) * COLUMN_WIDTH)
    .padding({ top: 10, bottom: 6 })
    .borderRadius(12)
    .backgroundColor($r('app.color.scrim'))
  }
}
