import { Notice } from '../../model/Notices';
import { noticeText } from './Labels';

@Component
export struct NoticeCard {
  @Prop notice: Notice | undefined;

  build() {
    Column({ space: 4 }) {
      Text(noticeText(this.notice?.kind ?? 'refused')).fontSize(14).fontColor($r('app.color.text'))
      Text(this.notice?.message).fontSize(12).fontColor($r('app.color.text_dim')).maxLines(3).textOverflow({ overflow: TextOverflow.Ellipsis })
    }
    .alignItems(HorizontalAlign.Start)
    .padding(12)
    .borderRadius(12)
    .backgroundColor($r('app.color.scrim'))
  }
}
