import { Failure } from 'libzeroplay.so';
import { serverAddress } from '../../model/BrowserModel';
import { causeOf } from '../../model/Format';
import { Login } from '../../model/Ports';
import { app } from '../../system/App';
import { AccessPrompt, LoginForm } from '../common/AccessPrompt';
import { Caption } from '../common/OptionRows';
import { Pill } from '../common/Pill';

/** A new server's address and login. */
@Component
export struct ServerForm {
  @State isWrong: boolean = false;
  private typed: string = '';

  private connect(login: Login): void {
    const address = serverAddress(this.typed);
    this.isWrong = address === undefined;
    if (address !== undefined) {
      app().home.addServer(address, login);
    }
  }

  build() {
    Column({ space: 8 }) {
      TextInput({ placeholder: $r('app.string.server_address') })
        .type(InputType.URL)
        .accessibilityText($r('app.string.server_address'))
        .onChange((text: string) => {
          this.typed = text;
        })
      Text($r('app.string.server_form')).width('100%').fontSize(13).fontColor(this.isWrong ? $r('app.color.warning') : $r('app.color.text_dim'))
      LoginForm({ label: $r('app.string.connect'), submit: (login: Login) => this.connect(login) })
    }
    .width('100%')
  }
}

/** Why a folder on a server cannot be listed, and the ways on. */
@Component
export struct ListingFailure {
  @Prop failure: Failure | undefined;
  @Prop url: string;

  build() {
    Scroll() {
      Column({ space: 8 }) {
        Text($r('app.string.listing_failed')).fontWeight(FontWeight.Medium).fontColor($r('app.color.text'))
        Caption({ text: causeOf(this.failure) })
        AccessPrompt({ failure: this.failure, url: this.url, retry: () => { app().home.browser.retry(); } })
        if (this.failure?.needsLogin !== true) {
          Pill({ label: $r('app.string.retry'), action: () => { app().home.browser.retry(); } })
        }
      }
      .width('100%')
      .constraintSize({ maxWidth: 480 })
      .padding(20)
      .borderRadius(20)
      .alignItems(HorizontalAlign.Start)
      .backgroundColor($r('app.color.card'))
    }
    .width('100%')
    .height('100%')
    .align(Alignment.Top)
  }
}
