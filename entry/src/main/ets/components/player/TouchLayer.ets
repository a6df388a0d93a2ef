import { GestureView } from '../../model/GestureModel';
import { Insets, padded } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { hintName } from '../common/Labels';

const FOCUS_ID = 'picture';

function isMouse(event: GestureEvent): boolean {
  return event.source === SourceType.Mouse;
}

/** Takes the touches, the mouse and the focus on the picture, and shows what they do. */
@Component
export struct TouchLayer {
  @Prop insets: Insets;
  private model: PlayerModel = app().player!;
  @State hint: GestureView = this.model.gestures.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.gestures, (view: GestureView) => {
      this.hint = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private across(x: number): number {
    return x / this.model.view.room.width;
  }

  private down(y: number): number {
    return y / this.model.view.room.height;
  }

  private fingerAcross(event: GestureEvent): number {
    return this.across(event.fingerList[0]?.localX ?? this.model.view.room.width / 2);
  }

  /** A mouse drags only a zoomed picture. Its wheel comes as a pan with no fingers, and as an axis event. */
  private beginPan(event: GestureEvent): void {
    if (!isMouse(event) || (event.fingerList.length > 0 && this.model.zoom.isZoomed())) {
      this.model.gestures.beginSwipe(this.fingerAcross(event), Math.abs(event.offsetX) > Math.abs(event.offsetY));
    }
  }

  build() {
    Column() {
      if (this.hint.kind !== undefined) {
        Row({ space: 8 }) {
          Text(hintName(this.hint.kind)).fontColor($r('app.color.text_dim'))
          Text(this.hint.text).fontSize(20).fontColor($r('app.color.text'))
        }
        .margin({ top: this.insets.top + 64 })
        .padding(12)
        .borderRadius(12)
        .backgroundColor($r('app.color.scrim'))
      }
    }
    .width('100%')
    .height('100%')
    // The tap gesture lets it have the focus. With `focusable(true)` it would need a child that can.
    .id(FOCUS_ID)
    .accessibilityText($r('app.string.video_hint'))
    .onAppear(() => focusControl.requestFocus(FOCUS_ID))
    .onAxisEvent((event: AxisEvent) => {
      // Turning the wheel away from the user gives a negative value.
      if (event.getVerticalAxisValue() !== 0) {
        this.model.gestures.stepVolume(-Math.sign(event.getVerticalAxisValue()));
      }
    })
    // The double tap comes first, or the single one would always win.
    .gesture(GestureGroup(
      GestureMode.Exclusive,
      TapGesture({ count: 2 }).onAction((event: GestureEvent) => {
        if (isMouse(event)) {
          this.model.toggleFullScreen();
        } else {
          this.model.gestures.doubleTap(this.fingerAcross(event));
        }
      }),
      TapGesture().onAction((event: GestureEvent) => {
        if (isMouse(event)) {
          this.model.togglePlay();
        } else {
          this.model.chrome.toggleControls();
        }
      }),
      LongPressGesture()
        .onAction(() => this.model.gestures.hold(true))
        .onActionEnd(() => this.model.gestures.hold(false))
        .onActionCancel(() => this.model.gestures.hold(false)),
      PinchGesture()
        .onActionStart((event: GestureEvent) => this.model.gestures.beginPinch(this.across(event.pinchCenterX), this.down(event.pinchCenterY)))
        .onActionUpdate((event: GestureEvent) => this.model.gestures.movePinch(event.scale, this.across(event.pinchCenterX), this.down(event.pinchCenterY)))
        .onActionEnd(() => this.model.gestures.endPinch())
        .onActionCancel(() => this.model.gestures.endPinch()),
      PanGesture({ distance: 12 })
        .onActionStart((event: GestureEvent) => this.beginPan(event))
        .onActionUpdate((event: GestureEvent) => this.model.gestures.moveSwipe(this.across(event.offsetX), this.down(event.offsetY)))
        .onActionEnd(() => this.model.gestures.endSwipe())
        .onActionCancel(() => this.model.gestures.endSwipe())
    ))
  }
}

/** Lies over the picture while it is locked. A touch only shows the way out. */
@Component
export struct LockLayer {
  private model: PlayerModel = app().player!;
  @Prop insets: Insets;
  @Prop showsButton: boolean;

  build() {
    Stack({ alignContent: Alignment.BottomStart }) {
      if (this.showsButton) {
        IconButton({ icon: $r('app.media.ic_locked'), label: $r('app.string.unlock'), diameter: 52, fill: $r('app.color.scrim'), action: () => this.model.chrome.toggleLock() })
      }
    }
    .width('100%')
    .height('100%')
    .padding(padded(this.insets, 16, 0, this.insets.bottom + 16))
    .onTouch(() => this.model.chrome.showControls())
  }
}
