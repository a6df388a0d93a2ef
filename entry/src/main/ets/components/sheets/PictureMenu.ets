import { ASPECTS, Aspect, AspectModel, AspectView } from '../../model/AspectModel';
import { Watches } from '../../model/Observable';
import { app } from '../../system/App';
import { Caption, Chips } from '../common/OptionRows';
import { PictureOptions } from '../common/PictureOptions';

function aspectLabels(): ResourceStr[] {
  const filesOwn: ResourceStr[] = [$r('app.string.aspect_of_file')];
  return filesOwn.concat(ASPECTS.map((aspect: Aspect): string => aspect.name));
}

/** The player's menus for the picture's shape, and for the settings that the path in use heeds. */
@Component
export struct PictureMenu {
  @Prop isDirect: boolean;
  private model: AspectModel = app().player!.aspect;
  @State view: AspectView = this.model.view;
  private watches: Watches = new Watches();

  aboutToAppear(): void {
    this.watches.add(this.model, (view: AspectView) => {
      this.view = view;
    });
  }

  aboutToDisappear(): void {
    this.watches.end();
  }

  build() {
    Column({ space: 16 }) {
      Chips({
        title: $r('app.string.aspect'),
        labels: aspectLabels(),
        chosen: this.view.chosen + 1,
        choose: (at: number) => this.model.choose(at - 1),
      })
      if (this.isDirect) {
        Caption({ text: $r('app.string.picture_not_direct') })
      } else {
        PictureOptions()
      }
    }
    .width('100%')
  }
}
