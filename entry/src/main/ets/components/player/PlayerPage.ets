import { ChromeView } from '../../model/ChromeModel';
import { Insets, isShort, padded, pictureExtent, surfaceExtent, TOP_BAR_HEIGHT } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { PlayerModel, PlayerView } from '../../model/PlayerModel';
import { PreviewView } from '../../model/PreviewModel';
import { SubtitleLayerView } from '../../model/SubtitleLayerModel';
import { SMALLEST_TEXT } from '../../model/SubtitleLayout';
import { ZoomView } from '../../model/ZoomModel';
import { app } from '../../system/App';
import { NoticeCard } from '../common/NoticeCard';
import { PlayerSheetContent, sheetName } from '../sheets/PlayerSheetContent';
import { BottomBar, CentreBar, TopBar } from './Bars';
import { CueLayer } from './CueLayer';
import { ErrorCard } from './ErrorCard';
import { handleKey } from './Keys';
import { ScrubPreview } from './ScrubPreview';
import { StatsPanel } from './StatsPanel';
import { SubtitleSurface } from './SubtitleSurface';
import { LockLayer, TouchLayer } from './TouchLayer';
import { VideoSurface } from './VideoSurface';

@Component
export struct PlayerPage {
  @Prop insets: Insets;
  // The model is no parameter: ArkUI runs these initialisers before it assigns any.
  private model: PlayerModel = app().player!;
  @State view: PlayerView = this.model.view;
  @State chrome: ChromeView = this.model.chrome.view;
  @State zoom: ZoomView = this.model.zoom.view;
  @State subtitles: SubtitleLayerView = this.model.subtitleLayer.view;
  /** A preview takes the place of the cues. */
  @State isPreviewing: boolean = false;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: PlayerView) => {
      this.view = view;
    });
    this.watches.add(this.model.chrome, (view: ChromeView) => {
      this.chrome = view;
    });
    this.watches.add(this.model.zoom, (view: ZoomView) => {
      this.zoom = view;
    });
    this.watches.add(this.model.subtitleLayer, (view: SubtitleLayerView) => {
      this.subtitles = view;
    });
    this.watches.add(this.model.preview, (view: PreviewView) => {
      this.isPreviewing = view.position !== undefined;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  private showsBars(): boolean {
    return this.chrome.showsControls && !this.chrome.isLocked;
  }

  private isWaiting(): boolean {
    return this.view.state === 'opening' || (this.view.state === 'buffering' && !this.showsBars());
  }

  @Builder
  picture() {
    Stack() {
      // A new key is the one thing that replaces the XComponent, and with it the surface.
      ForEach([this.view.surfaceGeneration], (_: number) => {
        VideoSurface({ link: this.model.surface })
      }, (generation: number) => generation.toString())
      if (this.subtitles.surfacePlace === 'page') {
        SubtitleSurface({ listener: this.model.subtitleLayer.surface.listenerFor('page') })
      }
    }
    .width(surfaceExtent(this.view.room, this.view.video, this.view.path, this.view.fit).width)
    .height(surfaceExtent(this.view.room, this.view.video, this.view.path, this.view.fit).height)
    .scale({ x: this.zoom.scale, y: this.zoom.scale })
    .translate({ x: this.zoom.x, y: this.zoom.y })
  }

  /** It is opaque, since the surface may still show the last file's picture. */
  @Builder
  curtain() {
    Column() {
      if (this.view.error === undefined) {
        Image($r('app.media.ic_music')).width(72).height(72).margin({ bottom: 180 }).fillColor($r('app.color.track')).draggable(false)
      }
    }
    .width('100%')
    .height('100%')
    .justifyContent(FlexAlign.Center)
    .backgroundColor(Color.Black)
  }

  @Builder
  notices() {
    Column({ space: 8 }) {
      if (this.view.notice !== undefined) {
        NoticeCard({ notice: this.view.notice })
      } else if (this.chrome.showsStats && this.view.stats !== undefined && this.view.error === undefined) {
        StatsPanel({ stats: this.view.stats, hasTwoColumns: isShort(this.view.room) })
      }
    }
    .width('100%')
    .height('100%')
    .padding(padded(this.insets, 16, this.insets.top + TOP_BAR_HEIGHT, 0))
    .alignItems(HorizontalAlign.Start)
  }

  @Builder
  sheet() {
    Column() {
      PlayerSheetContent({ sheet: this.chrome.sheet, bottom: this.insets.bottom })
    }
  }

  build() {
    Stack() {
      this.picture()
      if (this.view.isPictureless || this.view.error !== undefined) {
        this.curtain()
      }
      if (this.subtitles.textPlace === 'page' && this.view.error === undefined && !this.isPreviewing) {
        CueLayer({
          groups: this.subtitles.cueGroups,
          picture: pictureExtent(this.view.room, this.view.video, this.view.fit),
          roomHeight: this.view.room.height,
          covered: this.subtitles.covered,
          coveredTop: this.subtitles.coveredTop,
          smallest: SMALLEST_TEXT,
        })
      }
      if (this.isWaiting()) {
        LoadingProgress().width(56).height(56).color($r('app.color.text'))
      }
      this.notices()
      TouchLayer({ insets: this.insets })
      if (this.chrome.isLocked) {
        LockLayer({ insets: this.insets, showsButton: this.chrome.showsControls })
      } else if (this.view.error !== undefined) {
        TopBar({ insets: this.insets })
        ErrorCard()
      } else if (this.chrome.showsControls) {
        TopBar({ insets: this.insets })
        if (this.view.state !== 'opening' && !isShort(this.view.room)) {
          CentreBar()
        }
        BottomBar({ insets: this.insets })
        ScrubPreview({ insets: this.insets })
      }
    }
    .width('100%')
    .height('100%')
    .clip(true)
    .backgroundColor(Color.Black)
    .bindSheet(this.chrome.showsSheet, this.sheet(), {
      height: this.chrome.sheet === 'playlist' ? SheetSize.LARGE : SheetSize.FIT_CONTENT,
      preferType: SheetType.CENTER,
      backgroundColor: $r('app.color.card'),
      title: { title: sheetName(this.chrome.sheet) },
      onWillDisappear: () => this.model.chrome.closeSheet(),
    })
    .onKeyEvent((event: KeyEvent): boolean => handleKey(event, this.model))
    .onMouse((event: MouseEvent) => {
      if (event.action === MouseAction.Move && event.button === MouseButton.None) {
        this.model.chrome.showControls();
      }
    })
    .onSizeChange((_: SizeOptions, now: SizeOptions) => this.model.setRoom({ width: now.width as number, height: now.height as number }))
  }
}
