import { Chapter } from 'libzeroplay.so';
import { chapterLabel, ChaptersView } from '../../model/ChaptersModel';
import { ChromeView } from '../../model/ChromeModel';
import { clockTime } from '../../model/Format';
import { Watches } from '../../model/Observable';
import { PlayerModel, PlayerView } from '../../model/PlayerModel';
import { SLEEP_CHOICES, SleepView } from '../../model/SleepModel';
import { StreamView } from '../../model/StreamModel';
import { DECODERS, TracksView } from '../../model/TracksModel';
import { TransportView } from '../../model/TransportModel';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { decoderName, sleepName } from '../common/Labels';
import { Caption, Chips, MenuRow } from '../common/OptionRows';
import { Pill } from '../common/Pill';
import { EffectOptions } from './EffectOptions';
import { PictureMenu } from './PictureMenu';
import { TrackList } from './TrackList';

function repeatText(view: TransportView): ResourceStr {
  if (view.repeatFrom === undefined) {
    return $r('app.string.repeat_mark');
  }
  return `${clockTime(view.repeatFrom)} – ${view.repeatTo === undefined ? '…' : clockTime(view.repeatTo)}`;
}

function qualityLabels(view: StreamView): ResourceStr[] {
  const automatic: ResourceStr[] = [$r('app.string.quality_auto')];
  return automatic.concat(view.qualities);
}

/** What the bars have no room for. */
@Component
export struct MoreSheet {
  @State showsEffects: boolean = false;
  @State showsPicture: boolean = false;
  private model: PlayerModel = app().player!;
  @State view: PlayerView = this.model.view;
  @State chrome: ChromeView = this.model.chrome.view;
  @State transport: TransportView = this.model.transport.view;
  @State tracks: TracksView = this.model.tracks.view;
  @State chapters: ChaptersView = this.model.chapters.view;
  @State sleep: SleepView = this.model.sleep.view;
  @State stream: StreamView = this.model.stream.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: PlayerView) => {
      this.view = view;
    });
    this.watches.add(this.model.chrome, (view: ChromeView) => {
      this.chrome = view;
    });
    this.watches.add(this.model.transport, (view: TransportView) => {
      this.transport = view;
    });
    this.watches.add(this.model.tracks, (view: TracksView) => {
      this.tracks = view;
    });
    this.watches.add(this.model.chapters, (view: ChaptersView) => {
      this.chapters = view;
    });
    this.watches.add(this.model.sleep, (view: SleepView) => {
      this.sleep = view;
    });
    this.watches.add(this.model.stream, (view: StreamView) => {
      this.stream = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  /** For what the user will want to see the picture after. */
  private closeAnd(action: () => void): () => void {
    return () => {
      this.model.chrome.closeSheet();
      action();
    };
  }

  @Builder
  actions() {
    Flex({ wrap: FlexWrap.Wrap }) {
      if (!this.view.isPictureless) {
        Pill({ label: $r('app.string.save_frame'), gap: 8, action: this.closeAnd(() => this.model.saveFrame()) })
        Pill({ label: $r('app.string.fit_fill'), isChosen: this.view.fit === 'cover', gap: 8, action: this.closeAnd(() => this.model.toggleFit()) })
      }
      if (this.model.chrome.canRotate()) {
        Pill({ label: $r('app.string.rotate'), gap: 8, action: this.closeAnd(() => this.model.chrome.rotate()) })
      }
      Pill({ label: $r('app.string.stats'), isChosen: this.chrome.showsStats, gap: 8, action: this.closeAnd(() => this.model.chrome.toggleStats()) })
    }
  }

  @Builder
  chapterList() {
    Column() {
      Row() {
        Text($r('app.string.chapters')).layoutWeight(1).fontSize(13).fontColor($r('app.color.text_dim'))
        IconButton({ icon: $r('app.media.ic_previous'), label: $r('app.string.previous_chapter'), action: () => this.model.chapters.skip(-1) })
        IconButton({ icon: $r('app.media.ic_next'), label: $r('app.string.next_chapter'), action: () => this.model.chapters.skip(1) })
      }
      .width('100%')

      ForEach(this.chapters.chapters, (chapter: Chapter, at: number) => {
        MenuRow({ label: chapterLabel(chapter), isChosen: this.chapters.current === at, action: () => this.model.chapters.goTo(at) })
      }, (chapter: Chapter, at: number) => `${at} ${chapterLabel(chapter)}`)
    }
  }

  build() {
    Column({ space: 16 }) {
      this.actions()
      if (this.stream.qualities.length > 1) {
        Chips({
          title: $r('app.string.quality'),
          labels: qualityLabels(this.stream),
          chosen: this.stream.chosen + 1,
          choose: (at: number) => this.model.stream.choose(at - 1),
        })
      }
      Chips({
        title: this.sleep.minutesLeft > 0 ? $r('app.string.sleep_left', this.sleep.minutesLeft) : $r('app.string.sleep_timer'),
        labels: SLEEP_CHOICES.map(sleepName),
        chosen: SLEEP_CHOICES.indexOf(this.sleep.choice),
        choose: (at: number) => this.model.sleep.choose(SLEEP_CHOICES[at]),
      })
      Chips({
        title: $r('app.string.repeat'),
        labels: [repeatText(this.transport)],
        chosen: this.transport.repeatFrom === undefined ? -1 : 0,
        choose: () => this.model.transport.markRepeat(),
      })
      Chips({
        title: $r('app.string.decoder'),
        labels: DECODERS.map(decoderName),
        chosen: DECODERS.indexOf(this.tracks.decoder),
        choose: (at: number) => this.model.tracks.setDecoder(DECODERS[at]),
      })
      if (this.showsPicture) {
        PictureMenu({ isDirect: this.view.path === 'direct' })
      } else if (!this.view.isPictureless) {
        MenuRow({ icon: $r('app.media.ic_options'), label: $r('app.string.picture_menu'), action: () => { this.showsPicture = true; } })
      }
      // These menus load libraries to learn what to offer, so they are made only when asked for.
      if (this.showsEffects) {
        EffectOptions()
      } else {
        MenuRow({ icon: $r('app.media.ic_options'), label: $r('app.string.effects'), action: () => { this.showsEffects = true; } })
      }
      if (this.tracks.video.choices.length > 1) {
        Column() {
          Caption({ text: $r('app.string.video_track') })
          TrackList({ choices: this.tracks.video.choices, chosen: this.tracks.video.chosen, choose: (index: number) => this.model.tracks.choose('video', index) })
        }
      }
      if (this.chapters.chapters.length > 0) {
        this.chapterList()
      }
    }
    .width('100%')
  }
}
