import { RenderPath } from 'libzeroplay.so';
import { Insets, padded } from '../../model/Layout';
import { Watches } from '../../model/Observable';
import { THEMES } from '../../model/Settings';
import { SettingsModel, SettingsView } from '../../model/SettingsModel';
import { DECODERS } from '../../model/TracksModel';
import { BOOSTS } from '../../model/TransportModel';
import { app } from '../../system/App';
import { IconButton } from '../common/IconButton';
import { boostName, decoderName, themeName } from '../common/Labels';
import { Caption, Chips, LanguageField, MenuRow, Switcher } from '../common/OptionRows';
import { PathChoice } from '../common/PathChoice';
import { PictureOptions } from '../common/PictureOptions';
import { SubtitleStyleOptions } from '../common/SubtitleStyleOptions';
import { Licences } from './Licences';
import { ServerAccess } from './ServerAccess';

@Component
export struct SettingsPage {
  private model: SettingsModel = app().settings;
  @Prop insets: Insets;
  @State view: SettingsView = this.model.view;
  @State showsLicences: boolean = false;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: SettingsView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  @Builder
  heading(text: Resource) {
    Text(text).width('100%').padding({ top: 12 }).fontSize(17).fontWeight(FontWeight.Bold).fontColor($r('app.color.text'))
  }

  @Builder
  general() {
    this.heading($r('app.string.general'))
    Chips({
      title: $r('app.string.theme'),
      labels: THEMES.map(themeName),
      chosen: THEMES.indexOf(this.view.settings.theme),
      choose: (at: number) => this.model.set('theme', THEMES[at]),
    })
    Column() {
      Switcher({
        title: $r('app.string.fills_screen_on_turning'),
        isOn: this.view.settings.fillsScreenOnTurning,
        change: (isOn: boolean) => this.model.set('fillsScreenOnTurning', isOn),
      })
      Switcher({
        title: $r('app.string.floats_on_leaving'),
        isOn: this.view.settings.floatsOnLeaving,
        change: (isOn: boolean) => this.model.set('floatsOnLeaving', isOn),
      })
      Switcher({
        title: $r('app.string.background_audio'),
        isOn: this.view.preferences.playsInBackground,
        change: (isOn: boolean) => this.model.prefer('playsInBackground', isOn),
      })
    }
  }

  @Builder
  picture() {
    this.heading($r('app.string.picture'))
    Column() {
      Caption({ text: $r('app.string.path') })
      PathChoice({ chosen: this.view.preferences.path, choose: (path: RenderPath) => this.model.prefer('path', path) })
    }

    Chips({
      title: $r('app.string.decoder'),
      labels: DECODERS.map(decoderName),
      chosen: DECODERS.indexOf(this.view.preferences.decoder ?? 'auto'),
      choose: (at: number) => this.model.prefer('decoder', DECODERS[at]),
    })
    Chips({
      title: $r('app.string.hdr_video'),
      labels: [$r('app.string.hdr_auto'), $r('app.string.hdr_tone_map')],
      chosen: this.view.preferences.hdr === 'tone-map' ? 1 : 0,
      choose: (at: number) => this.model.prefer('hdr', at === 0 ? 'auto' : 'tone-map'),
    })
    PictureOptions()
    if (this.view.preferences.path === 'direct') {
      Caption({ text: $r('app.string.picture_not_direct') })
    }
  }

  @Builder
  tracks() {
    this.heading($r('app.string.sound_and_subtitles'))
    LanguageField({
      title: $r('app.string.audio_languages'),
      text: this.view.preferences.audioLanguages?.join(', '),
      change: (typed: string) => this.model.setLanguages('audioLanguages', typed),
    })
    LanguageField({
      title: $r('app.string.subtitle_languages'),
      text: this.view.preferences.subtitleLanguages?.join(', '),
      change: (typed: string) => this.model.setLanguages('subtitleLanguages', typed),
    })
    Chips({
      title: $r('app.string.volume_boost'),
      labels: BOOSTS.map(boostName),
      chosen: BOOSTS.indexOf(this.view.preferences.volumeBoost ?? 0),
      choose: (at: number) => this.model.prefer('volumeBoost', BOOSTS[at]),
    })
  }

  @Builder
  subtitleStyle() {
    this.heading($r('app.string.subtitle_style_heading'))
    SubtitleStyleOptions()
  }

  @Builder
  licences() {
    Column() {
      Licences()
    }
  }

  build() {
    Column() {
      Row() {
        IconButton({ icon: $r('app.media.ic_back'), label: $r('app.string.back'), action: () => app().showSettings(false) })
        Text($r('app.string.settings')).fontSize(20).maxFontScale(1.3).fontWeight(FontWeight.Bold).fontColor($r('app.color.text'))
      }
      .width('100%')
      .height(60)
      .padding(padded(this.insets, 6, 0, 0))

      Scroll() {
        Column({ space: 16 }) {
          this.general()
          Divider()
          this.picture()
          Divider()
          this.tracks()
          Divider()
          this.subtitleStyle()
          Divider()
          ServerAccess()
          MenuRow({ icon: $r('app.media.ic_info'), label: $r('app.string.licences'), action: () => { this.showsLicences = true; } })
        }
        .width('100%')
        .constraintSize({ maxWidth: 720 })
        .padding(padded(this.insets, 16, 0, this.insets.bottom + 8))
      }
      .width('100%')
      .layoutWeight(1)
      .align(Alignment.Top)
    }
    .width('100%')
    .height('100%')
    .padding({ top: this.insets.top })
    .backgroundColor($r('app.color.background'))
    .bindSheet(this.showsLicences, this.licences(), {
      preferType: SheetType.CENTER,
      backgroundColor: $r('app.color.card'),
      title: { title: $r('app.string.licences') },
      onWillDisappear: () => {
        this.showsLicences = false;
      },
    })
  }
}
