import { RenderPath } from 'libzeroplay.so';
import { PlayerSheet } from '../../model/ChromeModel';
import { PlayerModel } from '../../model/PlayerModel';
import { SPEEDS } from '../../model/TransportModel';
import { app } from '../../system/App';
import { PathChoice } from '../common/PathChoice';
import { Pill } from '../common/Pill';
import { AudioSheet } from './AudioSheet';
import { MoreSheet } from './MoreSheet';
import { PlaylistSheet } from './PlaylistSheet';
import { SubtitleSheet } from './SubtitleSheet';

export function sheetName(sheet: PlayerSheet): Resource {
  switch (sheet) {
    case 'subtitles':
      return $r('app.string.subtitles');
    case 'audio':
      return $r('app.string.audio');
    case 'speed':
      return $r('app.string.speed');
    case 'playlist':
      return $r('app.string.playlist');
    case 'path':
      return $r('app.string.path');
    default:
      return $r('app.string.options');
  }
}

/** What the player's one sheet holds. Speed and path take one tap, and close it. */
@Component
export struct PlayerSheetContent {
  private model: PlayerModel = app().player!;
  @Prop sheet: PlayerSheet;
  /** What the system covers at the bottom. */
  @Prop bottom: number;

  @Builder
  speeds() {
    Flex({ wrap: FlexWrap.Wrap }) {
      ForEach(SPEEDS, (speed: number) => {
        Pill({
          label: `${speed}×`,
          isChosen: this.model.transport.view.speed === speed,
          gap: 8,
          action: () => {
            this.model.transport.setSpeed(speed);
            this.model.chrome.closeSheet();
          },
        })
      }, (speed: number) => speed.toString())
    }
  }

  @Builder
  paths() {
    PathChoice({
      chosen: this.model.view.path,
      choose: (path: RenderPath) => {
        this.model.choosePath(path);
        this.model.chrome.closeSheet();
      },
    })
  }

  build() {
    if (this.sheet === 'playlist') {
      PlaylistSheet({ bottom: this.bottom })
    } else {
      Scroll() {
        Column() {
          if (this.sheet === 'subtitles') {
            SubtitleSheet()
          } else if (this.sheet === 'audio') {
            AudioSheet()
          } else if (this.sheet === 'speed') {
            this.speeds()
          } else if (this.sheet === 'path') {
            this.paths()
          } else {
            MoreSheet()
          }
        }
        .width('100%')
        .padding({ left: 16, right: 16, bottom: 16 + this.bottom })
      }
      .align(Alignment.Top)
      .nestedScroll({ scrollForward: NestedScrollMode.PARENT_FIRST, scrollBackward: NestedScrollMode.SELF_FIRST })
    }
  }
}
