/** A button with a label. Unlike a plain Button, it grows with large text. */
@Component
export struct Pill {
  @Prop label: ResourceStr;
  @Prop isChosen: boolean = false;
  /** The gap to its neighbours in a Flex that wraps. */
  gap: number = 0;
  action: () => void = () => {};

  build() {
    Button({ type: ButtonType.Normal }) {
      Text(this.label).fontSize(14).fontColor(this.isChosen ? $r('app.color.on_accent') : $r('app.color.text')).textAlign(TextAlign.Center)
    }
    .constraintSize({ minWidth: 56, minHeight: 40 })
    .margin({ top: this.gap, right: this.gap })
    .padding({ left: 16, right: 16, top: 6, bottom: 6 })
    .borderRadius(20)
    .backgroundColor(this.isChosen ? $r('app.color.accent') : $r('app.color.control'))
    .accessibilitySelected(this.isChosen)
    .onClick(() => this.action())
  }
}
