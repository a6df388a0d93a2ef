import { GestureView } from '../model/GestureModel';
import { Extent } from '../model/Layout';
import { PlayerModel } from '../model/PlayerModel';
import { app } from '../system/App';
import { hintName } from './Labels';

/** Takes the gestures on the picture, and shows what they do. */
@Component
export struct TouchLayer {
  private model: PlayerModel = app().player!;
  @Prop room: Extent;
  @State hint: GestureView = this.model.gestures.view;
  private unwatch: () => void = () => {};

  aboutToAppear(): void {
    this.unwatch = this.model.gestures.watch((view: GestureView) => {
      this.hint = view;
    });
  }

  aboutToDisappear(): void {
    this.unwatch();
  }

  private across(event: GestureEvent): number {
    return (event.fingerList[0]?.localX ?? this.room.width / 2) / this.room.width;
  }

  build() {
    Column() {
      if (this.hint.kind !== undefined) {
        Row({ space: 8 }) {
          Text(hintName(this.hint.kind)).fontColor($r('app.color.text_dim'))
          Text(this.hint.text).fontSize(20).fontColor($r('app.color.text'))
        }
        .margin({ top: 72 })
        .padding(12)
        .borderRadius(12)
        .backgroundColor($r('app.color.scrim'))
      }
    }
    .width('100%')
    .height('100%')
    .accessibilityText($r('app.string.video'))
    // The double tap comes first, or the single one would always win.
    .gesture(GestureGroup(
      GestureMode.Exclusive,
      TapGesture({ count: 2 }).onAction((event: GestureEvent) => this.model.gestures.doubleTap(this.across(event))),
      TapGesture().onAction(() => this.model.chrome.toggleControls()),
      LongPressGesture()
        .onAction(() => this.model.gestures.hold(true))
        .onActionEnd(() => this.model.gestures.hold(false))
        .onActionCancel(() => this.model.gestures.hold(false)),
      PanGesture({ distance: 12 })
        .onActionStart((event: GestureEvent) => {
          this.model.gestures.beginSwipe(this.across(event), Math.abs(event.offsetX) > Math.abs(event.offsetY));
        })
        .onActionUpdate((event: GestureEvent) => {
          this.model.gestures.moveSwipe(event.offsetX / this.room.width, event.offsetY / this.room.height);
        })
        .onActionEnd(() => this.model.gestures.endSwipe())
        .onActionCancel(() => this.model.gestures.endSwipe())
    ))
  }
}
