import { app } from '../../system/App';
import { logFailure } from '../../system/Log';

/** The licences of the app and of the libraries that are packed with it. */
@Component
export struct Licences {
  @State paragraphs: string[] = [];

  aboutToAppear(): void {
    app().licences().then((paragraphs: string[]) => {
      this.paragraphs = paragraphs;
    }).catch(logFailure('reading the licences'));
  }

  build() {
    List({ space: 12 }) {
      ForEach(this.paragraphs, (paragraph: string, _: number) => {
        ListItem() {
          Text(paragraph).width('100%').fontSize(12).fontColor($r('app.color.text')).copyOption(CopyOptions.LocalDevice)
        }
      }, (_: string, at: number) => at.toString())
    }
    .height('100%')
    .padding({ left: 16, right: 16 })
    .contentEndOffset(app().view.insets.bottom + 16)
  }
}
