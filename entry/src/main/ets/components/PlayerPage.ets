import { ChromeView } from '../model/ChromeModel';
import { Extent, surfaceExtent } from '../model/Layout';
import { PlayerModel, PlayerView } from '../model/PlayerModel';
import { app } from '../system/App';
import { Controls } from './Controls';
import { errorText } from './Labels';
import { StatsPanel } from './StatsPanel';
import { VideoSurface } from './VideoSurface';

@Component
export struct PlayerPage {
  // Not a parameter: ArkUI runs these initialisers before it assigns any.
  private model: PlayerModel = app().player!;
  @State view: PlayerView = this.model.view;
  @State chrome: ChromeView = this.model.chrome.view;
  @State room: Extent = { width: 0, height: 0 };
  private unwatchers: (() => void)[] = [];

  aboutToAppear(): void {
    this.unwatchers = [
      this.model.watch((view: PlayerView) => {
        this.view = view;
      }),
      this.model.chrome.watch((chrome: ChromeView) => {
        this.chrome = chrome;
      }),
    ];
  }

  aboutToDisappear(): void {
    this.unwatchers.forEach((unwatch: () => void) => unwatch());
  }

  @Builder
  picture() {
    Stack() {
      // A new key is the one thing that replaces the XComponent, and with it the surface.
      ForEach([this.view.surfaceGeneration], () => {
        VideoSurface({ link: this.model.surface })
      }, (generation: number) => generation.toString())
    }
    .width(surfaceExtent(this.room, this.view.video, this.view.path, this.view.fit).width)
    .height(surfaceExtent(this.room, this.view.video, this.view.path, this.view.fit).height)
  }

  @Builder
  errorCard() {
    Column({ space: 12 }) {
      Text(errorText(this.view.error?.code ?? 'internal')).fontSize(18).fontColor($r('app.color.text')).textAlign(TextAlign.Center)
      Text(this.view.error?.message).fontSize(13).fontColor($r('app.color.text_dim')).textAlign(TextAlign.Center)
      Button($r('app.string.retry')).onClick(() => this.model.retry())
    }
    .constraintSize({ maxWidth: 420 })
    .margin(24)
    .padding(20)
    .borderRadius(16)
    .backgroundColor($r('app.color.card'))
  }

  @Builder
  notices() {
    Column({ space: 8 }) {
      if (this.view.fallback !== undefined) {
        Column({ space: 4 }) {
          Text($r('app.string.fell_back')).fontSize(14).fontColor($r('app.color.text'))
          Text(this.view.fallback?.message).fontSize(12).fontColor($r('app.color.text_dim'))
        }
        .alignItems(HorizontalAlign.Start)
        .padding(12)
        .borderRadius(12)
        .backgroundColor($r('app.color.scrim'))
      }
      if (this.chrome.showsStats && this.view.stats !== undefined) {
        StatsPanel({ stats: this.view.stats })
      }
    }
    .width('100%')
    .height('100%')
    .padding({ left: 16, right: 16, top: 64 })
    .alignItems(HorizontalAlign.Start)
    .hitTestBehavior(HitTestMode.None)
  }

  build() {
    Stack() {
      this.picture()
      Row()
        .width('100%')
        .height('100%')
        .accessibilityText($r('app.string.video'))
        .onClick(() => this.model.chrome.toggleControls())
      this.notices()
      if (this.view.state === 'opening') {
        LoadingProgress().width(56).height(56).color($r('app.color.text'))
      }
      if (this.chrome.showsControls) {
        Controls({ model: this.model, view: this.view, room: this.room, isFullScreen: this.chrome.isFullScreen })
          .hitTestBehavior(HitTestMode.None)
          .transition(TransitionEffect.OPACITY.animation({ duration: 200 }))
      }
      if (this.view.error !== undefined) {
        this.errorCard()
      }
    }
    .width('100%')
    .height('100%')
    .clip(true)
    .onSizeChange((_: SizeOptions, now: SizeOptions) => {
      this.room = { width: now.width as number, height: now.height as number };
    })
  }
}
