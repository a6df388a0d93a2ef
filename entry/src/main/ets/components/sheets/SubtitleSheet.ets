import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { choicesFor, encodingIn, ENCODINGS, Slot, SubtitlesView } from '../../model/SubtitlesModel';
import { app } from '../../system/App';
import { Adjuster, Chips, MenuRow } from '../common/OptionRows';
import { Pill } from '../common/Pill';
import { SubtitleStyleOptions } from '../common/SubtitleStyleOptions';
import { TrackList } from './TrackList';

type Part = Slot | 'style';

/** It shows one part at a time, since a phone on its side has room for only a few rows. */
@Component
export struct SubtitleSheet {
  private model: PlayerModel = app().player!;
  @State view: SubtitlesView = this.model.subtitles.view;
  @State part: Part = 'subtitle';
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.subtitles, (view: SubtitlesView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  @Builder
  tab(part: Part, label: Resource) {
    Pill({ label: label, isChosen: this.part === part, gap: 8, action: () => { this.part = part; } })
  }

  @Builder
  tracks(slot: Slot) {
    TrackList({
      choices: choicesFor(this.view, slot),
      chosen: slot === 'subtitle' ? this.view.subtitle : this.view.secondSubtitle,
      choose: (index: number) => this.model.subtitles.choose(slot, index),
    })
    MenuRow({ icon: $r('app.media.ic_folder'), label: $r('app.string.open_subtitles'), action: () => { this.model.subtitles.pick(slot); } })
    Adjuster({
      title: $r('app.string.subtitle_delay'),
      value: `${this.view.delay.toFixed(1)} s`,
      nudge: (by: number) => this.model.subtitles.nudgeDelay(by),
    })
    if (encodingIn(this.view, slot) !== undefined) {
      Chips({
        title: $r('app.string.encoding'),
        labels: ENCODINGS.map((name: string): ResourceStr => name === '' ? $r('app.string.automatic') : name),
        chosen: ENCODINGS.indexOf(encodingIn(this.view, slot) ?? ''),
        choose: (at: number) => this.model.subtitles.setEncoding(slot, ENCODINGS[at]),
      })
    }
  }

  build() {
    Column({ space: 4 }) {
      Flex({ wrap: FlexWrap.Wrap }) {
        this.tab('subtitle', $r('app.string.first_subtitles'))
        this.tab('secondSubtitle', $r('app.string.second_subtitles'))
        this.tab('style', $r('app.string.subtitle_style'))
      }

      if (this.part === 'subtitle') {
        this.tracks('subtitle')
      } else if (this.part === 'secondSubtitle') {
        this.tracks('secondSubtitle')
      } else {
        SubtitleStyleOptions({ isPlainOnly: !this.model.subtitleLayer.isDrawnByPlayer })
      }
    }
    .width('100%')
  }
}
