//! A master playlist: the variants, and the renditions of sound and subtitles that go with them.

use zeroplay_core::Result;
use zeroplay_core::geometry::Size;
use zeroplay_core::limits::require_picture;
use zeroplay_core::tracks::{Quality, TrackFlags};

use super::attributes::{Line, attribute, lines};
use crate::abr;
use crate::codecs::{Kind, first_of};
use crate::manifest::{Alternative, Layout, Rendition, Variant, require_renditions};
use crate::variants::{Family, best_family};

struct Listed<'a> {
    attributes: &'a str,
    uri: &'a str,
}

/// `None` for a media playlist. A rendition's number is the index of its playlist's URI.
pub fn parse<'a>(text: &'a str, can_decode: &dyn Fn(&str) -> bool) -> Result<Option<(Layout, Vec<&'a str>)>> {
    let (mut listed, mut media, mut pending) = (Vec::new(), Vec::new(), None);
    for line in lines(text) {
        match line {
            Line::Tag("EXT-X-STREAM-INF", attributes) => pending = Some(attributes),
            Line::Tag("EXT-X-MEDIA", attributes) => media.push(attributes),
            Line::Uri(uri) => listed.extend(pending.take().map(|attributes| Listed { attributes, uri })),
            Line::Tag(..) => {}
        }
        require_renditions(listed.len() + media.len())?;
    }
    // Beside variants that state a size, one that states nothing is likely to be sound alone.
    let states = |variant: &Listed, name| attribute(variant.attributes, name).is_some();
    if listed.iter().any(|variant| states(variant, "RESOLUTION")) {
        listed.retain(|variant| states(variant, "RESOLUTION") || states(variant, "CODECS"));
    }
    let (mut layout, mut uris) = (Layout::default(), Vec::new());
    let mut family = best_family(listed, describe, can_decode);
    // A variant is listed once for each group of sound.
    family.retain(|variant| {
        let is_new = !uris.contains(&variant.uri);
        if is_new {
            layout.variants.push(Variant { rendition: Rendition(uris.len()), quality: describe(variant).1 });
            uris.push(variant.uri);
        }
        is_new
    });
    let bit_rates: Vec<_> = layout.variants.iter().map(|variant| variant.quality.bit_rate).collect();
    let Some(&Listed { attributes: first, .. }) = family.get(abr::first_choice(&bit_rates)) else { return Ok(None) };
    let codecs = attribute(first, "CODECS").unwrap_or_default();
    let mut group = |kind: &str, codec| {
        let is_member =
            |it: &&&str| attribute(it, "TYPE") == Some(kind) && attribute(it, "GROUP-ID") == attribute(first, kind);
        media.iter().filter(is_member).map(|attributes| alternative(attributes, codec, &mut uris)).collect()
    };
    layout.audio = group("AUDIO", first_of(Kind::Audio, codecs).unwrap_or("aac"));
    layout.subtitles = group("SUBTITLES", first_of(Kind::Text, codecs).unwrap_or("webvtt"));
    Ok(Some((layout, uris)))
}

fn describe(&Listed { attributes, .. }: &Listed) -> (Family, Quality) {
    let sides = attribute(attributes, "RESOLUTION").and_then(|text| text.split_once(['x', 'X']));
    let size = sides.and_then(|(width, height)| Some(Size::new(width.parse().ok()?, height.parse().ok()?)));
    let size = size.filter(|&size| !size.is_empty() && require_picture(size).is_ok());
    // Nearly all that name no codecs are H.264 with AAC.
    let codecs = attribute(attributes, "CODECS");
    let unnamed_video = (codecs.is_none() || size.is_some()).then_some("h264");
    let family = Family {
        video: first_of(Kind::Video, codecs.unwrap_or_default()).or(unnamed_video),
        audio: first_of(Kind::Audio, codecs.unwrap_or_default()).or(Some("aac")),
        is_hdr: attribute(attributes, "VIDEO-RANGE").is_some_and(|range| range != "SDR"),
        has_separate_audio: attribute(attributes, "AUDIO").is_some(),
    };
    let bit_rate = attribute(attributes, "BANDWIDTH").and_then(|text| text.parse::<f64>().ok());
    (family, Quality::new(bit_rate.unwrap_or(0.0) as u64, size))
}

fn alternative<'a>(attributes: &'a str, codec: &'static str, uris: &mut Vec<&'a str>) -> Alternative {
    let is_set = |name| attribute(attributes, name) == Some("YES");
    let mut flags = TrackFlags::default();
    (flags.is_default, flags.is_forced) = (is_set("DEFAULT"), is_set("FORCED"));
    flags.is_commentary = attribute(attributes, "CHARACTERISTICS").is_some_and(|it| it.contains("describes-video"));
    let rendition = attribute(attributes, "URI").map(|uri| {
        uris.push(uri);
        Rendition(uris.len() - 1)
    });
    Alternative {
        rendition,
        codec,
        channels: attribute(attributes, "CHANNELS")
            .and_then(|text| text.split('/').next()?.parse::<u8>().ok())
            .map(u32::from),
        language: attribute(attributes, "LANGUAGE").map(str::to_owned),
        title: attribute(attributes, "NAME").map(str::to_owned),
        flags,
    }
}

#[test]
fn variants_that_can_follow_each_other_come_with_their_own_groups() {
    let text = r#"#EXTM3U
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="aac",NAME="One, two",LANGUAGE="",FORCED=NO,DEFAULT=YES
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="aac",NAME="Deutsch",LANGUAGE="de",CHANNELS="6/JOC",URI="de.m3u8"
#EXT-X-MEDIA:TYPE=AUDIO,GROUP-ID="ac3",NAME="Surround",URI="ac3.m3u8"
#EXT-X-MEDIA:TYPE=SUBTITLES,GROUP-ID="text",NAME="Signs",FORCED=YES,URI="signs.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=900,CODECS="avc1.4d,mp4a.40.2",RESOLUTION=640x360,AUDIO="aac",SUBTITLES="text"
high.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=1000,CODECS="avc1.4d,ac-3",RESOLUTION=640x360,AUDIO="ac3"
high.m3u8
#EXT-X-STREAM-INF:BANDWIDTH=50,CODECS="mp4a.40.5",AUDIO="aac"
de.m3u8
#EXT-X-I-FRAME-STREAM-INF:BANDWIDTH=9,URI="frames.m3u8"
#EXT-X-STREAM-INF:BANDWIDTH=300, CODECS="avc1.4d, mp4a.40.5", AUDIO="aac"

low.m3u8"#;
    let (layout, uris) = parse(text, &|_| true).unwrap().unwrap();
    assert_eq!(uris, ["low.m3u8", "high.m3u8", "de.m3u8", "signs.m3u8"]);
    let sounds: Vec<_> = layout.audio.iter().map(|it| (it.rendition, it.title.as_deref(), it.channels)).collect();
    assert_eq!(sounds, [(None, Some("One, two"), None), (Some(Rendition(2)), Some("Deutsch"), Some(6))]);
    assert!(layout.subtitles[0].flags.is_forced && layout.audio[0].flags.is_default);
}
