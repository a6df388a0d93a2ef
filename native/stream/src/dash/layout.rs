//! Which representations of a period become the stream's variants and tracks, and which stand for them in another.

use zeroplay_core::Result;
use zeroplay_core::tracks::{Quality, is_same_language};

use super::mpd::{Identity, Period};
use crate::codecs::Kind;
use crate::manifest::{Alternative, Layout, Rendition, Variant, malformed};
use crate::variants::{Family, best_family};

/// A rendition's number is the index of its identity.
pub fn layout_of(period: &Period, can_decode: &dyn Fn(&str) -> bool) -> Result<(Layout, Vec<Identity>)> {
    let all = |kind| period.representations.iter().filter(move |it| it.identity.kind == kind);
    let open = |kind| all(kind).filter(|it| it.drm.is_none()).map(|it| it.identity.clone()).collect::<Vec<_>>();
    let lead = if all(Kind::Video).next().is_some() { Kind::Video } else { Kind::Audio };
    let (mut candidates, mut sounds) = (open(lead), best_of_each_set(open(Kind::Audio)));
    if candidates.is_empty() {
        return Err(all(lead)
            .find_map(|it| it.drm.clone())
            .unwrap_or_else(|| malformed("it has no video and no audio")));
    }
    let mut layout = Layout::default();
    let mut sound_bit_rate = sounds.first().map_or(0, |sound| sound.bandwidth);
    if lead == Kind::Audio {
        let first = sounds.remove(0);
        candidates.retain(|candidate| candidate.set == first.set);
        layout.audio.push(alternative(&first, None));
        sound_bit_rate = 0;
    }
    let describe = |it: &Identity| {
        let [video, audio] = [Kind::Video, Kind::Audio].map(|kind| (it.kind == kind).then_some(it.codec));
        let family = Family { video, audio, is_hdr: it.is_hdr, has_separate_audio: true };
        (family, Quality::new(it.bandwidth + sound_bit_rate, it.size))
    };
    let mut identities = best_family(candidates, describe, can_decode);
    let numbered = identities.iter().enumerate();
    layout.variants = numbered.map(|(at, it)| Variant { rendition: Rendition(at), quality: describe(it).1 }).collect();
    for (chosen, list) in [(sounds, &mut layout.audio), (best_of_each_set(open(Kind::Text)), &mut layout.subtitles)] {
        for identity in chosen {
            list.push(alternative(&identity, Some(Rendition(identities.len()))));
            identities.push(identity);
        }
    }
    Ok((layout, identities))
}

/// The index of the representation that is most like `wanted`. Subtitles in another language are none.
pub fn counterpart(period: &Period, wanted: &Identity) -> Option<usize> {
    let has_language = |it: &Identity| match (&it.language, &wanted.language) {
        (Some(own), Some(other)) => is_same_language(own, other),
        (own, other) => own == other,
    };
    let fitting = period.representations.iter().enumerate().filter(|(_, it)| {
        let it = &it.identity;
        it.kind == wanted.kind && (it.kind != Kind::Text || (has_language(it) && it.codec == wanted.codec))
    });
    let best = fitting.min_by_key(|(_, representation)| {
        let it = &representation.identity;
        let differences =
            (!has_language(it), it.codec != wanted.codec, it.flags != wanted.flags, it.is_hdr != wanted.is_hdr);
        let is_same = it.id == wanted.id && it.size == wanted.size;
        (
            representation.drm.is_some(),
            differences,
            !is_same,
            it.bandwidth.abs_diff(wanted.bandwidth),
            it.set != wanted.set,
        )
    });
    best.map(|(at, _)| at)
}

fn best_of_each_set(mut identities: Vec<Identity>) -> Vec<Identity> {
    identities.sort_by_key(|it| (it.set, std::cmp::Reverse(it.bandwidth)));
    identities.dedup_by_key(|it| it.set);
    identities
}

fn alternative(identity: &Identity, rendition: Option<Rendition>) -> Alternative {
    let Identity { codec, channels, language, title, flags, .. } = identity.clone();
    Alternative { rendition, codec, channels, language, title, flags }
}
