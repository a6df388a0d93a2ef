import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { Choice, ENCODINGS, FROM_FILE, Menu as TrackMenu, OFF, TrackKind, TracksView } from '../../model/TracksModel';
import { BOOSTS, TransportView } from '../../model/TransportModel';
import { app } from '../../system/App';
import { boostName } from '../common/Labels';
import { Adjuster, Chips, MenuRow, Switcher } from '../common/OptionRows';

@Component
export struct TrackList {
  private model: PlayerModel = app().player!;
  @Prop menu: TrackMenu;
  kind: TrackKind = 'audio';

  build() {
    Column() {
      ForEach(this.menu.choices, (choice: Choice) => {
        MenuRow({
          label: choice.index === OFF ? $r('app.string.off') : choice.label,
          detail: choice.detail,
          isChosen: this.menu.chosen === choice.index,
          action: () => this.model.tracks.choose(this.kind, choice.index),
        })
      }, (choice: Choice) => JSON.stringify(choice))
    }
    .width('100%')
  }
}

@Component
export struct SubtitleSheet {
  private model: PlayerModel = app().player!;
  @State tracks: TracksView = this.model.tracks.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.tracks, (view: TracksView) => {
      this.tracks = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Column({ space: 4 }) {
      TrackList({ kind: 'subtitle', menu: this.tracks.subtitle })
      MenuRow({ icon: $r('app.media.ic_folder'), label: $r('app.string.open_subtitles'), action: () => { this.model.tracks.pickSubtitles(); } })
      if (this.tracks.subtitle.chosen === FROM_FILE) {
        Chips({
          title: $r('app.string.encoding'),
          labels: ENCODINGS.map((name: string): ResourceStr => name === '' ? $r('app.string.automatic') : name),
          chosen: ENCODINGS.indexOf(this.tracks.encoding),
          choose: (at: number) => this.model.tracks.setEncoding(ENCODINGS[at]),
        })
      }
      Adjuster({
        title: $r('app.string.subtitle_delay'),
        value: `${this.tracks.subtitleDelay.toFixed(1)} s`,
        nudge: (by: number) => this.model.tracks.nudgeSubtitleDelay(by),
      })
      Adjuster({
        title: $r('app.string.subtitle_size'),
        value: `${Math.round(this.tracks.subtitleScale * 100)}%`,
        nudge: (by: number) => this.model.tracks.nudgeSubtitleScale(by),
      })
    }
    .width('100%')
  }
}

@Component
export struct AudioSheet {
  private model: PlayerModel = app().player!;
  @State tracks: TracksView = this.model.tracks.view;
  @State transport: TransportView = this.model.transport.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model.tracks, (view: TracksView) => {
      this.tracks = view;
    });
    this.watches.add(this.model.transport, (view: TransportView) => {
      this.transport = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Column({ space: 4 }) {
      TrackList({ kind: 'audio', menu: this.tracks.audio })
      Divider()
      Adjuster({
        title: $r('app.string.player_volume'),
        value: `${Math.round(this.transport.volume * 100)}%`,
        nudge: (by: number) => {
          this.model.transport.setVolume(this.transport.volume + by);
          this.model.transport.keepVolume();
        },
      })
      Adjuster({
        title: $r('app.string.audio_delay'),
        value: `${this.tracks.audioDelay.toFixed(1)} s`,
        nudge: (by: number) => this.model.tracks.nudgeAudioDelay(by),
      })
      Switcher({ title: $r('app.string.mute'), isOn: this.transport.isMuted, change: () => this.model.transport.toggleMute() })
      Switcher({
        title: $r('app.string.background_audio'),
        isOn: this.transport.playsInBackground,
        change: (isOn: boolean) => this.model.transport.setPlaysInBackground(isOn),
      })
      Chips({
        title: $r('app.string.volume_boost'),
        labels: BOOSTS.map(boostName),
        chosen: BOOSTS.indexOf(this.transport.volumeBoost),
        choose: (at: number) => this.model.transport.setVolumeBoost(BOOSTS[at]),
      })
    }
    .width('100%')
  }
}
