//! A stream's tracks: those that its first segment holds, and then those that its manifest lists.

use zeroplay_core::backend::{Catalogue, CodecParameters};
use zeroplay_core::media::{Track, TrackKind};

use crate::manifest::{Alternative, Layout, Rendition, Segment};
use crate::segment_packets::Format;

/// For sound that is known only from the manifest.
const USUAL_SAMPLE_RATE: u32 = 48_000;

pub struct Tracks {
    pub catalogue: Catalogue,
    pub in_variants: Vec<Track>,
    pub separate: Vec<(Rendition, Track)>,
}

impl Tracks {
    pub fn new(layout: &Layout, first: &Segment, format: &Format) -> Self {
        let mut catalogue = Catalogue { is_multitrack: true, ..Catalogue::default() };
        let description = &mut catalogue.description;
        description.info.container = format.container;
        description.info.duration = (!first.is_live).then(|| first.window.end - first.window.start);
        description.qualities = layout.variants.iter().map(|variant| variant.quality).collect();
        description.is_live = first.is_live;
        let mut tracks = Self { catalogue, in_variants: Vec::new(), separate: Vec::new() };
        tracks.add_those_in_variants(layout, &format.catalogue);
        for (alternative, is_sound) in
            layout.audio.iter().map(|it| (it, true)).chain(layout.subtitles.iter().map(|it| (it, false)))
        {
            tracks.add_separate(alternative, is_sound);
        }
        tracks
    }

    fn add_those_in_variants(&mut self, layout: &Layout, segment: &Catalogue) {
        let mut labels = layout.audio.iter().filter(|alternative| alternative.rendition.is_none());
        // Where all sound is listed apart, any in the variants is only a copy for simple players.
        let has_own_sound = layout.audio.is_empty() || labels.clone().next().is_some();
        for own in &segment.description.info.tracks {
            let (mut track, mut codec) = (own.clone(), segment.codecs.get(&own.index).cloned().unwrap_or_default());
            let label = match &mut track.kind {
                TrackKind::Video(video) => {
                    // A window and a hardware decoder are then made for the largest picture that can come.
                    let largest =
                        layout.variants.iter().filter_map(|it| it.quality.size).max_by_key(|size| size.height);
                    video.size = largest
                        .filter(|size| size.height > video.size.height && video.pixel_aspect == 1.0)
                        .unwrap_or(video.size);
                    (codec.video, codec.has_container_aspect) = (Some(*video), false);
                    None
                }
                TrackKind::Audio { .. } if has_own_sound => labels.next(),
                TrackKind::Subtitle => None,
                _ => continue,
            };
            let track = self.add(track, codec, label);
            self.in_variants.push(track);
        }
    }

    fn add_separate(&mut self, alternative: &Alternative, is_sound: bool) {
        let Some(rendition) = alternative.rendition else { return };
        let (name, channels) = (alternative.codec.to_owned(), alternative.channels.unwrap_or(2));
        let mut codec = CodecParameters { name: name.clone(), ..CodecParameters::default() };
        let mut kind = TrackKind::Subtitle;
        if is_sound {
            (codec.sample_rate, codec.channels, codec.is_provisional) = (USUAL_SAMPLE_RATE, channels, true);
            kind = TrackKind::Audio { sample_rate: USUAL_SAMPLE_RATE, channels };
        }
        let track = self.add(Track { index: 0, codec: name, language: None, kind }, codec, Some(alternative));
        self.separate.push((rendition, track));
    }

    fn add(&mut self, mut track: Track, codec: CodecParameters, label: Option<&Alternative>) -> Track {
        let description = &mut self.catalogue.description;
        track.index = description.info.tracks.len() as u32;
        if let Some(label) = label {
            track.language = label.language.clone().filter(|language| language != "und").or(track.language);
            description.titles.extend(label.title.clone().map(|title| (track.index, title)));
            description.flags.insert(track.index, label.flags);
        }
        self.catalogue.codecs.insert(track.index, codec);
        description.info.tracks.push(track.clone());
        track
    }
}
