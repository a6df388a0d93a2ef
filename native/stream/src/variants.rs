//! Which of a stream's variants one decoder can switch between.

use zeroplay_core::tracks::Quality;

/// Variants of one family can follow each other without a gap.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Family {
    pub video: Option<&'static str>,
    pub audio: Option<&'static str>,
    pub is_hdr: bool,
    pub has_separate_audio: bool,
}

/// The members of the best family, the lowest bit rate first.
pub fn best_family<T>(
    mut variants: Vec<T>,
    describe: impl Fn(&T) -> (Family, Quality),
    can_decode: &dyn Fn(&str) -> bool,
) -> Vec<T> {
    let mut families: Vec<(Family, u32, usize)> = Vec::new();
    for (family, quality) in variants.iter().map(&describe) {
        let height = quality.size.unwrap_or_default().height;
        match families.iter_mut().find(|(known, ..)| *known == family) {
            Some((_, tallest, count)) => (*tallest, *count) = (height.max(*tallest), *count + 1),
            None => families.push((family, height, 1)),
        }
    }
    // Only a family with many members can adapt, and stereo SDR is the one that every provider makes whole.
    let best = families.into_iter().rev().max_by_key(|&(family, tallest, count)| {
        let [decodes_video, decodes_audio] = [family.video, family.audio].map(|codec| codec.is_none_or(can_decode));
        let is_plain = (family.audio.is_none_or(|codec| codec == "aac"), !family.is_hdr);
        (family.video.is_some(), decodes_video, decodes_audio, is_plain, tallest, count)
    });
    variants.retain(|variant| best.is_some_and(|(family, ..)| describe(variant).0 == family));
    variants.sort_by_key(|variant| describe(variant).1.bit_rate);
    variants
}

#[test]
fn the_tallest_family_that_can_be_decoded_is_chosen() {
    use zeroplay_core::geometry::Size;
    let offered = vec![(Some("hevc"), 2160), (Some("h264"), 720), (None, 0), (Some("h264"), 360), (Some("hevc"), 480)];
    let describe = |&(video, height): &(Option<&'static str>, u32)| {
        let family = Family { video, audio: Some("aac"), is_hdr: false, has_separate_audio: false };
        (family, Quality::new(height.into(), Some(Size::new(1, height))))
    };
    let heights =
        |can_decode| best_family(offered.clone(), describe, can_decode).iter().map(|it| it.1).collect::<Vec<_>>();
    assert_eq!([heights(&|_| true), heights(&|codec| codec != "hevc")], [[480, 2160], [360, 720]]);
}
