use encoding_rs::{BIG5, EUC_KR, GBK, SHIFT_JIS, WINDOWS_874, WINDOWS_1250, WINDOWS_1251, WINDOWS_1252};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use super::*;
use crate::ErrorKind;

fn read(bytes: impl AsRef<[u8]>) -> Vec<Cue> {
    read_in(bytes, &[])
}

fn read_in(bytes: impl AsRef<[u8]>, languages: &[&str]) -> Vec<Cue> {
    let options = ReadOptions { languages: languages.iter().map(|&it| it.into()).collect(), ..ReadOptions::default() };
    Subtitles::parse(bytes.as_ref(), &options).unwrap().cues()
}

fn encoded_as(label: &str) -> ReadOptions {
    ReadOptions { encoding: Some(label.into()), ..ReadOptions::default() }
}

fn refusal(text: &str) -> String {
    Subtitles::parse(text.as_bytes(), &ReadOptions::default()).unwrap_err().to_string()
}

/// Each cue as `start-end text`, in milliseconds.
fn timed(cues: &[Cue]) -> Vec<String> {
    cues.iter()
        .map(|cue| format!("{:.0}-{:.0} {}", cue.start.seconds() * 1e3, cue.end.seconds() * 1e3, cue.text()))
        .collect()
}

/// Each styled run as `[bius#rrggbb:text]`.
fn styles(cue: &Cue) -> String {
    let run = |(text, style): &(String, Style)| {
        let flags =
            [(style.is_bold, "b"), (style.is_italic, "i"), (style.is_underlined, "u"), (style.is_struck_out, "s")];
        let mut marks: String = flags.iter().filter(|(is_set, _)| *is_set).map(|(_, letter)| *letter).collect();
        let [red, green, blue] = style.colour;
        if style.colour != Style::default().colour {
            marks += &format!("#{red:02x}{green:02x}{blue:02x}");
        }
        if marks.is_empty() { text.clone() } else { format!("[{marks}:{text}]") }
    };
    cue.runs.iter().map(run).collect()
}

fn srt(first: &str, second: &str) -> String {
    format!("1\n00:00:01,000 --> 00:00:02,500\n{first}\n42\n\n2\n00:00:03,000 --> 00:00:04,000\n{second}\n")
}

fn texts(cues: &[Cue]) -> Vec<String> {
    cues.iter().map(Cue::text).collect()
}

#[test]
fn an_untidy_file_gives_the_cues_of_a_clean_one() {
    let clean = srt("Hello", "there");
    let cues = read(&clean);
    assert_eq!(texts(&cues), ["Hello\n42", "there"]);
    assert_eq!((cues[0].start.seconds(), cues[0].end.seconds()), (1.0, 2.5));
    let untidy = [
        clean.replace('\n', "\r\n"),
        clean.replace('\n', "\r"),
        clean.replace('\n', "\r\r\n"),
        clean.replace(',', "."),
        clean.replace("1\n00", "00").replace("2\n00", "00"),
        clean.replace("\n\n", "\n\n \n\n"),
        clean.replace("\n\n", "\n"),
        clean.replace('\n', "\n\n"),
        clean.replace(" --> ", "-->"),
        format!("\u{feff}\n\n{}", clean.trim_end()),
    ];
    untidy.iter().for_each(|text| assert_eq!(read(text), cues, "{text:?}"));
}

#[test]
fn each_encoding_is_found_and_can_be_overruled() {
    let samples = [
        (GBK, "我们今天晚上去哪里吃饭？", "这个问题我还没有想好。"),
        (BIG5, "我們今天晚上去哪裡吃飯？", "這個問題我還沒有想好。"),
        (SHIFT_JIS, "今夜はどこで食事をしましょうか。", "まだ決めていません。"),
        (WINDOWS_1251, "Где мы сегодня ужинаем?", "Я ещё не решил."),
        (WINDOWS_1252, "Où dînons-nous ce soir ?", "Je n’ai pas décidé."),
    ];
    for (encoding, first, second) in samples {
        let text = srt(first, second);
        let cues = read(&text);
        assert_eq!(read(encoding.encode(&text).0), cues, "{}", encoding.name());
        for (mark, order) in
            ["", "\u{feff}"].into_iter().flat_map(|it| [u16::to_le_bytes, u16::to_be_bytes].map(|by| (it, by)))
        {
            assert_eq!(read(format!("{mark}{text}").encode_utf16().flat_map(order).collect::<Vec<_>>()), cues);
        }
    }
    let stray = [srt("", "déjà vu").trim_end().as_bytes(), b"\xeb"].concat();
    assert_eq!(read(stray)[1].text(), "déjà vu\u{fffd}");
    let forced = Subtitles::parse(&WINDOWS_1252.encode(&srt("é", "é")).0, &encoded_as("windows-1251")).unwrap();
    assert_eq!(forced.cues()[1].text(), "й");
    assert_eq!(Subtitles::parse(b"", &encoded_as("klingon")).unwrap_err().kind(), ErrorKind::InvalidCall);
}

#[test]
fn tags_become_styles_and_other_brackets_stay_text() {
    let cue = &read(srt("", "{\\an8}<i>a</i><font color=\"#ff8000\"><B>b</b></font> 1 < 2 <script> &amp;"))[1];
    assert_eq!(cue.text(), "ab 1 < 2 <script> &");
    assert!(cue.runs[0].1.is_italic && cue.runs[1].1.is_bold && cue.runs[2].1 == Style::default());
    assert_eq!((cue.runs[1].1.colour, cue.place.anchor), ([255, 128, 0], [0.5, 0.0]));
}

#[test]
fn webvtt_names_and_notes_are_not_text() {
    let cues = read(
        "WEBVTT\n\nintro\n00:01.000 --> 00:02.000 line:10% align:left\n<v Ann>Hi\n\nNOTE x\n\nnext\n00:03.000 --> 00:04.000\nBye",
    );
    assert_eq!(texts(&cues), ["Hi", "Bye"]);
    assert_eq!(cues[0].place, Place { anchor: [0.0, 0.0], point: Some([0.05, 0.1]) });
}

const ASS: &str = "[Script Info]\nPlayResX: 200\nPlayResY: 100\n[V4+ Styles]\n\
    Format: Name, Fontsize, PrimaryColour, Bold, Italic, Alignment\nStyle: Sign,11.7,&H000000FF,-1,0,9\n[Events]\n\
    Dialogue: 0,0:00:01.00,0:00:02.50,Sign,,0,0,0,,a, b\\N{\\b0\\i1\\c&HFF0000&\\fs23.4\\pos(50,75)\\t(\\b1)}c{\\p1}m 0 0\n";

#[test]
fn ass_styles_and_overrides_are_followed() {
    let [cue] = &read(ASS)[..] else { panic!() };
    assert_eq!((cue.text().as_str(), cue.end.seconds()), ("a, b\nc", 2.5));
    let styles: Vec<_> =
        cue.runs.iter().map(|(_, it)| (it.colour, it.is_bold, it.is_italic, (it.size * 100.0).round())).collect();
    assert_eq!(styles, [([255, 0, 0], true, false, 10.0), ([0, 0, 255], false, true, 20.0)]);
    assert_eq!(cue.place, Place { anchor: [1.0, 0.0], point: Some([0.25, 0.75]) });
}

#[test]
fn a_short_text_is_read_in_the_given_language_and_a_long_one_in_its_own() {
    let samples = [
        (GBK, "zh-CN", ["你好", "再见", "走吧"]),
        (BIG5, "zh-TW", ["你好", "謝謝", "走吧"]),
        (SHIFT_JIS, "ja", ["はい", "了解", "先生"]),
        (EUC_KR, "kor", ["네", "안녕", "가자"]),
        (WINDOWS_1251, "ru", ["Да", "Нет", "Я тут"]),
        (WINDOWS_1250, "pl", ["Cześć", "Dziękuję", "Może"]),
        (WINDOWS_1250, "cs", ["Děkuji", "Proč?", "Dobře"]),
        (WINDOWS_874, "th", ["ใช่", "ไม่", "สวัสดี"]),
    ];
    assert_eq!(read_in(WINDOWS_1252.encode(&srt("", "café")).0, &["ru"])[1].text(), "café");
    assert_eq!(read_in(GBK.encode(&srt("", "你好")).0, &["en", "zh"])[1].text(), "你好");
    for (encoding, language, lines) in samples {
        for line in lines {
            assert_eq!(read_in(encoding.encode(&srt("", line)).0, &[language, "en"])[1].text(), line);
        }
        for (other, line) in [
            (WINDOWS_1251, "Где мы сегодня ужинаем?"),
            (GBK, "我们今天晚上去哪里吃饭？"),
            (WINDOWS_1252, "I don’t think we’re late."),
        ] {
            let long = [line; 12].join("\n");
            assert_eq!(read_in(other.encode(&srt("", &long)).0, &[language])[1].text(), long, "{language}");
        }
    }
}

#[test]
fn tags_of_every_origin_are_acted_on() {
    let cases = [
        ("<font face='A B' color='#0f0' size=9>a</font><U>b</u><s>c</s>", "[#00ff00:a][u:b][s:c]"),
        ("<font color=orange>a<font color=\"Teal\">b</font>c</font>d", "[#ffa500:a][#008080:b][#ffa500:c]d"),
        ("<b>a<i>b</b>c</i>d<i><i></i>e", "[b:a][bi:b][i:c]d[i:e]"),
        ("a\\Nb\\hc<br>d<BR />e", "a\nb\u{a0}c\nd\ne"),
        ("{y:i}a\nb{Y:b}c\nd", "[i:a\n]b[b:c\nd]"),
        ("{\\u1\\c&H0000FF&}a{\\r}b", "[u#ff0000:a]b"),
        ("&#233;&#x4E2D;&#146;&yuml;&eacute; R&D; &#xD800;", "é中’ÿé R&D; &#xD800;"),
        ("we <3 it {sighs} 1 < 2 > 0 <> {}", "we <3 it {sighs} 1 < 2 > 0 <> {}"),
    ];
    for (text, expected) in cases {
        assert_eq!(styles(&read(srt("", text))[1]), expected);
    }
}

#[test]
fn a_cue_that_starts_before_zero_shows_from_zero() {
    let file = "1\n-00:00:05,000 --> -00:00:04,000\ngone\n\n2\n-00:00:03,000 --> 00:00:01,000\na\n\n\
        3\n00:00:-2,-250 --> 00:00:01,500\nb\n";
    assert_eq!(timed(&read(file)), ["0-1000 a", "0-1500 b"]);
}

#[test]
fn right_to_left_lines_are_turned_only_in_a_legacy_file() {
    let legacy = srt("!<i>בוקר טוב</i> -\n?מי שם\n...רגע\n(לא (כן", "- .شكرا\nهل أنت هنا؟ -\nטוב.\n.NET");
    let logical = ["- בוקר טוב!\nמי שם?\nרגע...\nלא (כן)\n42", "- شكرا.\n- هل أنت هنا؟\nטוב.\n.NET"];
    assert_eq!(texts(&read(&legacy)), logical);
    assert!(styles(&read(&legacy)[0]).starts_with("- [i:בוקר טוב]!"));
    assert_eq!(texts(&read(srt(logical[0].trim_end_matches("\n42"), logical[1]))), logical);
    assert_eq!(texts(&read(srt("...ואז", "אבל -"))), ["...ואז\n42", "אבל -"]);
}

const SAMI: &str = "<SAMI><HEAD><TITLE>t</TITLE><STYLE><!--\nP { margin: 0 }\n.A { Name: x; lang: fr-FR; }\n\
    .KRCC { lang: kr-KR }\n--></STYLE></HEAD><BODY>\n\
    <SYNC Start=1000><P Class=KRCC>하나<P class=\"a\"><i>un\n  caf&eacute;<br>\n<blink>1 < 2\n\
    <sync start='2000'>\n<p class=KRCC>&nbsp\n<!-- <b> -->\n<SYNC Start=3000><P Class=A>&nbsp;</P></SYNC>\n\
    <SYNC Start=4000 End=4500><P Class=A>deux\n<SYNC Start=500><P Class=ENCC>one</BODY>junk</SAMI>";

#[test]
fn sami_gives_the_class_of_a_given_language_or_the_first() {
    assert_eq!(timed(&read_in(SAMI, &["de"])), ["1000-3000 un café\n1 < 2", "4000-4500 deux"]);
    assert_eq!(read(SAMI).iter().map(styles).collect::<Vec<_>>(), ["[i:un café\n1 < 2]", "deux"]);
    assert_eq!(timed(&read_in(SAMI, &["ko", "fr"])), ["1000-2000 하나"]);
    assert_eq!(timed(&read_in(SAMI, &["eng"])), ["500-5500 one"]);
}

const MICRODVD: &str = "{1}{1}25.000\n{25}{50}{y:i}a|b|/c\n{75}{}{Y:b}{c:$0080FF}d|e\n{100}{125}{f:Arial}7\n";

#[test]
fn microdvd_counts_frames_at_its_own_rate_or_the_videos() {
    let parse = |text: &str| Subtitles::parse(text.as_bytes(), &ReadOptions::default()).unwrap();
    let cues = parse(MICRODVD).at_frame_rate(50.0).cues();
    assert_eq!(timed(&cues), ["1000-2000 a\nb\nc", "3000-4000 d\ne", "4000-5000 7"]);
    assert_eq!([styles(&cues[0]), styles(&cues[1])], ["[i:a\n]b\n[i:c]", "[b#ff8000:d\n][b:e]"]);
    let unstated = parse("{0}{240}300");
    assert_eq!(timed(&unstated.at_frame_rate(30.0).at_frame_rate(60.0).cues()), ["0-4000 300"]);
    assert_eq!(timed(&unstated.at_frame_rate(f64::NAN).cues()), ["0-10010 300"]);
}

const TTML: &str = r##"<?xml version="1.0"?>
<tt xmlns="http://www.w3.org/ns/ttml" xmlns:s="http://www.w3.org/ns/ttml#styling"
  xmlns:p="http://www.w3.org/ns/ttml#parameter" p:frameRate="25" p:tickRate="1000">
<head><styling><style xml:id="a" style="b" s:color="#ff0000ff"/><style xml:id="b" style="a" s:fontWeight="bold"/></styling>
<layout><region xml:id="up" s:origin="10% 10%" s:extent="80% 20%"/>
<region xml:id="down" s:origin="10% 10%" s:extent="80% 80%"><style s:displayAlign="after"/></region></layout></head>
<body region="down"><div>
<p begin="00:00:01.5" end="00:00:02:05" style="a"> one
  <span s:fontWeight="normal" s:fontStyle="italic">&lt;i></span> <br/> two <metadata>no</metadata></p>
<p begin="75f" dur="500ms" region="up">three</p></div>
<div begin="1m" end="64s"><p begin="1000t" end="9s">four <span begin="1s">five</span></p></div>
<div begin="1h" timeContainer="seq"><p dur="1s">six</p><p dur="2s">seven</p></div></body></tt>"##;

#[test]
fn ttml_follows_its_times_styles_and_regions() {
    let cues = read(TTML);
    let expected = [
        "1500-2200 one <i>\ntwo",
        "3000-3500 three",
        "61000-62000 four",
        "62000-64000 four five",
        "3600000-3601000 six",
        "3601000-3603000 seven",
    ];
    assert_eq!(timed(&cues), expected);
    assert_eq!(styles(&cues[0]), "[b#ff0000:one ][i#ff0000:<i>][b#ff0000:\ntwo]");
    assert_eq!([cues[0].place.anchor, cues[1].place.anchor], [[0.5, 1.0], [0.5, 0.0]]);
}

const LRC: &str = "[ti:Song]\n[offset:+500]\n[00:01.50][00:10:50]again\n[00:03.00]<00:03.00> two <00:03.50> words\n\
    [00:05.000]\n[00:03.00]两个词\n";

#[test]
fn lrc_lines_repeat_and_take_their_translations() {
    assert_eq!(timed(&read(LRC)), ["1000-2500 again", "2500-4500 two words\n两个词", "10000-15000 again"]);
}

#[test]
fn unknown_broken_and_outsize_files_are_refused_with_the_reason() {
    assert!(refusal("Dear Ann,\n[see] {this} <now>").contains("not an SRT"));
    assert!(refusal("<tt><body></tt>").contains("XML cannot be read"));
    assert!(refusal("<tt><body begin='soon'/></tt>").contains("begin=\"soon\" is not a TTML time"));
    assert!(refusal(&format!("<tt>{}", "<div a='/>'><!--</div>-->".repeat(100_000))).contains("64 levels"));
    let stamps: String = (0..20_000).map(|minute| format!("[{minute}:00]")).collect();
    assert!(refusal(&(stamps + &"𝄞".repeat(1_024))).contains("64 MB"));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 2_000, rng_seed: RngSeed::Fixed(4), failure_persistence: None, ..Default::default() })]

    #[test]
    fn a_damaged_file_is_refused_or_gives_orderly_cues(format in 0..7_usize, at: usize, cut in 0..4_usize, junk in "[-<>{}\\[\\]|/=\"#;!\\\\:,.&()0-9éא\n]{0,12}") {
        let (tagged, legacy) = (srt("<i>a</i>", "{\\an8}b"), srt(".כן -", "?לא"));
        let mut text = [ASS, &tagged, &legacy, SAMI, MICRODVD, TTML, LRC][format].as_bytes().to_vec();
        let at = at % text.len();
        text.splice(at..text.len().min(at + cut), junk.bytes());
        match Subtitles::parse(&text, &ReadOptions::default()) {
            Ok(subtitles) => prop_assert!(subtitles.cues().is_sorted_by_key(|cue| cue.start)),
            Err(error) => prop_assert_eq!(error.kind(), ErrorKind::Unreadable),
        }
    }
}
