import { IconButton } from './IconButton';
import { Pill } from './Pill';

@Component
export struct Caption {
  @Prop text: ResourceStr;

  build() {
    Text(this.text).width('100%').fontSize(13).fontColor($r('app.color.text_dim'))
  }
}

/** One of several, side by side. */
@Component
export struct Chips {
  @Prop title: Resource;
  @Prop labels: ResourceStr[];
  @Prop chosen: number;
  choose: (at: number) => void = () => {};

  build() {
    Column() {
      Caption({ text: this.title })
      Flex({ wrap: FlexWrap.Wrap }) {
        ForEach(this.labels, (label: ResourceStr, at: number) => {
          Pill({ label: label, isChosen: this.chosen === at, gap: 8, action: () => this.choose(at) })
        }, (label: ResourceStr, at: number) => `${at} ${JSON.stringify(label)}`)
      }
    }
    .width('100%')
  }
}

/** A line of a menu. It has an icon if it does something, and a tick if it is the chosen one of several. */
@Component
export struct MenuRow {
  @Prop icon: Resource | undefined = undefined;
  @Prop label: ResourceStr;
  @Prop detail: ResourceStr = '';
  @Prop isChosen: boolean = false;
  action: () => void = () => {};

  build() {
    Row({ space: 16 }) {
      if (this.icon !== undefined) {
        Image(this.icon).width(24).height(24).fillColor($r('app.color.accent')).draggable(false)
      }
      Column({ space: 2 }) {
        Text(this.label).fontColor(this.isChosen ? $r('app.color.accent') : $r('app.color.text'))
        if (this.detail !== '') {
          Caption({ text: this.detail })
        }
      }
      .layoutWeight(1)
      .alignItems(HorizontalAlign.Start)

      if (this.isChosen) {
        Image($r('app.media.ic_check')).width(22).height(22).fillColor($r('app.color.accent')).draggable(false)
      }
    }
    .width('100%')
    .constraintSize({ minHeight: 48 })
    .padding({ top: 8, bottom: 8 })
    .accessibilityGroup(true)
    .accessibilitySelected(this.isChosen)
    .onClick(() => this.action())
  }
}

/** A number, moved by steps. */
@Component
export struct Adjuster {
  @Prop title: Resource;
  @Prop value: string;
  step: number = 0.1;
  nudge: (by: number) => void = () => {};

  build() {
    Row() {
      Text(this.title).fontColor($r('app.color.text')).layoutWeight(1)
      IconButton({ icon: $r('app.media.ic_less'), label: $r('app.string.less'), action: () => this.nudge(-this.step) })
      Text(this.value).constraintSize({ minWidth: 60 }).textAlign(TextAlign.Center).fontColor($r('app.color.text'))
      IconButton({ icon: $r('app.media.ic_more'), label: $r('app.string.more'), action: () => this.nudge(this.step) })
    }
    .width('100%')
    .padding({ top: 2, bottom: 2 })
  }
}

@Component
export struct Switcher {
  @Prop title: Resource;
  @Prop isOn: boolean;
  change: (isOn: boolean) => void = () => {};

  build() {
    Row({ space: 12 }) {
      Text(this.title).fontColor($r('app.color.text')).layoutWeight(1)
      Toggle({ type: ToggleType.Switch, isOn: this.isOn })
        .selectedColor($r('app.color.accent'))
        .accessibilityText(this.title)
        .onChange((isOn: boolean) => {
          // A toggle also reports the changes that the model made.
          if (isOn !== this.isOn) {
            this.change(isOn);
          }
        })
    }
    .width('100%')
    .constraintSize({ minHeight: 44 })
    .padding({ top: 6, bottom: 6 })
  }
}

/** A list of languages, as text. Its parent gives only the first text. */
@Component
export struct LanguageField {
  @Prop title: Resource;
  /** A TextInput is given its text again whenever it is drawn again, so this must follow what is typed. */
  @State text: string = '';
  change: (typed: string) => void = () => {};

  build() {
    Column({ space: 8 }) {
      Caption({ text: this.title })
      TextInput({ text: this.text, placeholder: $r('app.string.languages_hint') })
        .maxLength(100)
        .accessibilityText(this.title)
        .onChange((typed: string) => {
          if (typed !== this.text) {
            this.text = typed;
            this.change(typed);
          }
        })
    }
    .width('100%')
  }
}
