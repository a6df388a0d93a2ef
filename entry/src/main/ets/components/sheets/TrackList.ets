import { Choice, OFF } from '../../model/TrackMenu';
import { MenuRow } from '../common/OptionRows';

@Component
export struct TrackList {
  @Prop choices: Choice[];
  @Prop chosen: number;
  choose: (index: number) => void = () => {};

  build() {
    Column() {
      ForEach(this.choices, (choice: Choice) => {
        MenuRow({
          label: choice.index === OFF ? $r('app.string.off') : choice.label,
          detail: choice.isForced === true ? $r('app.string.forced_track', choice.detail) : choice.detail,
          isChosen: this.chosen === choice.index,
          action: () => this.choose(choice.index),
        })
      }, (choice: Choice) => JSON.stringify(choice))
    }
    .width('100%')
  }
}
