// Each bar must be a child of the page's Stack itself. With a node between that lets touches through, a touch on the
// bar would reach the picture's gestures too.

import { ChromeModel, ChromeView } from '../../model/ChromeModel';
import { barMargin, BOTTOM_BAR_HEIGHT, Insets, isShort, isWide, padded } from '../../model/Layout';
import { titleOf } from '../../model/MediaFiles';
import { Watches } from '../../model/Observable';
import { PlayerModel, PlayerView } from '../../model/PlayerModel';
import { QueueView } from '../../model/QueueModel';
import { TransportView } from '../../model/TransportModel';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { pathName } from '../common/Labels';
import { PlayButtons } from './PlayButtons';
import { SeekBar } from './SeekBar';

/** From this width there is room for gaps between all the buttons. */
const ROOMY = 760;

/** The controls stay while a finger is on them, and for a while after. */
function keepControls(event: TouchEvent, chrome: ChromeModel): void {
  if (event.type !== TouchType.Move) {
    chrome.setTouched(event.type === TouchType.Down);
  }
}

function fading(): TransitionEffect {
  return TransitionEffect.OPACITY.animation({ duration: 200 });
}

/** A word where an icon would be. */
@Component
struct BarLabel {
  @Prop text: ResourceStr;
  @Prop label: Resource;
  fill: ResourceColor = Color.Transparent;
  action: () => void = () => {};

  build() {
    Button({ type: ButtonType.Normal }) {
      Text(this.text)
        .padding({ left: 8, right: 8, top: 4, bottom: 4 })
        .fontSize(13)
        .maxFontScale(1.2)
        .fontWeight(FontWeight.Bold)
        .fontColor($r('app.color.text'))
        .borderRadius(12)
        .backgroundColor(this.fill)
    }
    .height(44)
    .constraintSize({ minWidth: 44 })
    .borderRadius(22)
    .backgroundColor(Color.Transparent)
    .accessibilityText(this.label)
    .onClick(() => this.action())
  }
}

@Component
export struct TopBar {
  @Prop insets: Insets;
  private model: PlayerModel = app().player!;
  @State view: PlayerView = this.model.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: PlayerView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Row() {
      IconButton({ icon: $r('app.media.ic_back'), label: $r('app.string.back'), action: () => { app().closePlayer(); } })
      Text(titleOf(this.view.title))
        .layoutWeight(1)
        .padding({ right: 8 })
        .fontWeight(FontWeight.Medium)
        .fontColor($r('app.color.text'))
        .maxFontScale(1.3)
        .maxLines(1)
        .textOverflow({ overflow: TextOverflow.Ellipsis })
      BarLabel({ text: pathName(this.view.path), label: $r('app.string.path'), fill: $r('app.color.control'), action: () => this.model.chrome.showSheet('path') })
      if (this.view.hasVideo && this.model.presence.canFloat()) {
        IconButton({ icon: $r('app.media.ic_float'), label: $r('app.string.picture_in_picture'), action: () => this.model.presence.float() })
      }
      IconButton({ icon: $r('app.media.ic_menu'), label: $r('app.string.options'), action: () => this.model.chrome.showSheet('more') })
    }
    .width('100%')
    .position({ left: 0, top: 0 })
    .padding(padded(this.insets, 6, this.insets.top + 6, 14))
    .linearGradient({ angle: 180, colors: [['#CC000000', 0], ['#80000000', 0.65], ['#00000000', 1]] })
    .transition(fading())
    .onTouch((event: TouchEvent) => keepControls(event, this.model.chrome))
  }
}

@Component
export struct CentreBar {
  private model: PlayerModel = app().player!;

  build() {
    Row() {
      PlayButtons({ isLarge: true })
    }
    .transition(fading())
    .onTouch((event: TouchEvent) => keepControls(event, this.model.chrome))
  }
}

@Component
export struct BottomBar {
  @Prop insets: Insets;
  private model: PlayerModel = app().player!;
  @State view: PlayerView = this.model.view;
  @State chrome: ChromeView = this.model.chrome.view;
  @State queue: QueueView = this.model.queue.view;
  @State transport: TransportView = this.model.transport.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: PlayerView) => {
      this.view = view;
    });
    this.watches.add(this.model.chrome, (view: ChromeView) => {
      this.chrome = view;
    });
    this.watches.add(this.model.queue, (view: QueueView) => {
      this.queue = view;
    });
    this.watches.add(this.model.transport, (view: TransportView) => {
      this.transport = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  /** The queue is named, so that ArkUI draws the bar again when it changes. */
  private has(by: number, queue: QueueView): boolean {
    return queue.files.length > 1 && this.model.queue.neighbour(by) !== undefined;
  }

  build() {
    Column() {
      SeekBar()
      Row({ space: this.view.room.width >= ROOMY ? 8 : 0 }) {
        IconButton({ icon: $r('app.media.ic_unlocked'), label: $r('app.string.lock'), action: () => this.model.chrome.toggleLock() })
        if (isWide(this.view.room.width) && this.has(-1, this.queue)) {
          IconButton({ icon: $r('app.media.ic_previous'), label: $r('app.string.previous'), action: () => this.model.move(-1) })
        }
        if (isShort(this.view.room) && this.view.state !== 'opening') {
          PlayButtons()
        }
        if (this.has(1, this.queue)) {
          IconButton({ icon: $r('app.media.ic_next'), label: $r('app.string.next'), action: () => this.model.move(1) })
        }
        Blank()
        IconButton({ icon: $r('app.media.ic_subtitles'), label: $r('app.string.subtitles'), action: () => this.model.chrome.showSheet('subtitles') })
        IconButton({ icon: $r('app.media.ic_audio'), label: $r('app.string.audio'), action: () => this.model.chrome.showSheet('audio') })
        BarLabel({ text: `${this.transport.speed}×`, label: $r('app.string.speed'), action: () => this.model.chrome.showSheet('speed') })
        IconButton({ icon: $r('app.media.ic_playlist'), label: $r('app.string.playlist'), action: () => this.model.chrome.showSheet('playlist') })
        IconButton({
          icon: this.chrome.isFullScreen ? $r('app.media.ic_leave_full_screen') : $r('app.media.ic_full_screen'),
          label: this.chrome.isFullScreen ? $r('app.string.leave_full_screen') : $r('app.string.full_screen'),
          action: () => this.model.toggleFullScreen(),
        })
      }
      .width('100%')
    }
    .width('100%')
    .height(BOTTOM_BAR_HEIGHT + this.insets.bottom)
    .position({ left: 0, bottom: 0 })
    .padding(padded(this.insets, barMargin(this.view.room), 0, this.insets.bottom + 4))
    .justifyContent(FlexAlign.End)
    .linearGradient({ angle: 180, colors: [['#00000000', 0], ['#8C000000', 0.22], ['#D9000000', 1]] })
    .transition(fading())
    .onTouch((event: TouchEvent) => keepControls(event, this.model.chrome))
  }
}
