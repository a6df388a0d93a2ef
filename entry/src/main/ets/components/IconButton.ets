@Component
export struct IconButton {
  @Prop icon: Resource;
  @Prop label: Resource;
  @Prop diameter: number = 44;
  action: () => void = () => {};

  build() {
    Button({ type: ButtonType.Circle }) {
      Image(this.icon).width('55%').height('55%').draggable(false)
    }
    .width(this.diameter)
    .height(this.diameter)
    .backgroundColor(Color.Transparent)
    .accessibilityText(this.label)
    .onClick(() => this.action())
  }
}
