//! Finds CEA-608 captions in coded pictures, where ATSC A/53 puts them. A phone's decoders do not pass them on.

use zeroplay_core::bitstream::{Syntax, UnitFormat};

/// Registered user data of the United States and ATSC, as H.264 and HEVC begin it.
const SEI_PREFIX: [u8; 3] = [0xb5, 0x00, 0x31];
const CAPTION_DATA: &[u8] = b"GA94\x03";
const REGISTERED_USER_DATA: usize = 4;
const MPEG2_USER_DATA: u8 = 0xb2;

#[derive(Clone, Copy)]
pub struct CaptionCarrier(UnitFormat);

impl CaptionCarrier {
    /// `None` for a codec that has no captions.
    pub fn of(codec: &str, config: &[u8]) -> Option<Self> {
        UnitFormat::of(codec, config).map(Self)
    }

    /// The triplets for the first field, which has the first two channels. `None` if the picture has no caption data.
    pub fn captions_in(self, picture: &[u8]) -> Option<Vec<[u8; 3]>> {
        let mut found: Option<Vec<_>> = None;
        for unit in self.0.leading_units(picture) {
            for data in self.user_data(unit) {
                let Some([flags, _reserved, triplets @ ..]) = data.strip_prefix(CAPTION_DATA) else { continue };
                let triplets = triplets.as_chunks::<3>().0.iter().take(usize::from(flags & 0x1f));
                const VALID_IN_FIRST_FIELD: u8 = 0b100;
                found.get_or_insert_default().extend(triplets.filter(|it| it[0] & 0b111 == VALID_IN_FIRST_FIELD));
            }
        }
        found
    }

    /// What a unit holds of ATSC's.
    fn user_data(self, unit: &[u8]) -> Vec<Vec<u8>> {
        if let (Syntax::Mpeg2, [MPEG2_USER_DATA, data @ ..]) = (self.0.syntax, unit) {
            return vec![data.to_vec()];
        }
        let registered = self.0.sei_messages(unit).into_iter().filter(|(kind, _)| *kind == REGISTERED_USER_DATA);
        registered.filter_map(|(_, payload)| payload.strip_prefix(&SEI_PREFIX).map(<[u8]>::to_vec)).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Two triplets of the first field, and one of the second.
    const USER_DATA: &[u8] = b"GA94\x03\x43\xff\xfc\x94\x20\xfd\x01\x02\xfc\xc8\xe9\xff";

    #[test]
    fn each_codec_and_framing_gives_the_first_fields_triplets() {
        let message = [&[4, 3 + USER_DATA.len() as u8], &SEI_PREFIX[..], USER_DATA, &[0x80]].concat();
        let other_message = [5, 3, 0, 0, 3, 1];
        let avc_unit = [&[6], &other_message[..], &message].concat();
        let pictures = [
            ("mpeg2video", vec![], [b"\0\0\x01\x00..\0\0\x01\xb2", USER_DATA, b"\0\0\x01\x01"].concat()),
            ("h264", vec![], [b"\0\0\0\x01\x09\x10\0\0\x01", &avc_unit[..], b"\0\0\x01\x65"].concat()),
            ("h264", vec![1, 0, 0, 0, 0xfd], [&[0, avc_unit.len() as u8], &avc_unit[..], b"\0\x01\x65"].concat()),
            ("hevc", vec![], [b"\0\0\x01\x4e\x01", &message[..], b"\0\0\x01\x26\x01"].concat()),
        ];
        for (codec, config, picture) in pictures {
            let carrier = CaptionCarrier::of(codec, &config).unwrap();
            assert_eq!(carrier.captions_in(&picture), Some(vec![[0xfc, 0x94, 0x20], [0xfc, 0xc8, 0xe9]]), "{codec}");
            assert!((0..8).all(|length| carrier.captions_in(&picture[..length]).is_none()));
        }
    }
}
