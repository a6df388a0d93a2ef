import { Watches } from '../../model/Observable';
import { PlayerModel } from '../../model/PlayerModel';
import { TracksView } from '../../model/TracksModel';
import { BOOSTS, TransportView } from '../../model/TransportModel';
import { app } from '../../system/App';
import { boostName } from '../common/Labels';
import { Adjuster, Chips, Switcher } from '../common/OptionRows';
import { TrackList } from './TrackList';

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
      TrackList({ choices: this.tracks.audio.choices, chosen: this.tracks.audio.chosen, choose: (index: number) => this.model.tracks.choose('audio', index) })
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
