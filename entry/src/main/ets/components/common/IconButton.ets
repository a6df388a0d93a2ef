@Component
export struct IconButton {
  @Prop icon: Resource;
  @Prop label: Resource;
  @Prop diameter: number = 44;
  @Prop fill: ResourceColor = Color.Transparent;
  action: () => void = () => {};

  build() {
    Button({ type: ButtonType.Circle }) {
      Image(this.icon).width(this.diameter * 0.55).height(this.diameter * 0.55).fillColor($r('app.color.text')).draggable(false)
    }
    .width(this.diameter)
    .height(this.diameter)
    .backgroundColor(this.fill)
    .accessibilityText(this.label)
    .onClick(() => this.action())
  }
}
