//! Finds CEA-608 captions in coded pictures, where ATSC A/53 puts them. A phone's decoders do not pass them on.

/// Registered user data of the United States and ATSC, as H.264 and HEVC begin it.
const SEI_PREFIX: [u8; 3] = [0xb5, 0x00, 0x31];
const CAPTION_DATA: &[u8] = b"GA94\x03";
const REGISTERED_USER_DATA: usize = 4;
const MPEG2_USER_DATA: u8 = 0xb2;

#[derive(Clone, Copy)]
pub struct CaptionCarrier {
    codec: Codec,
    /// How many bytes tell the length of each unit. Without it, start codes part them.
    length_bytes: Option<usize>,
}

#[derive(Clone, Copy)]
enum Codec {
    H264,
    Hevc,
    Mpeg2,
}

impl CaptionCarrier {
    /// `None` for a codec that has no captions.
    pub fn of(codec: &str, config: &[u8]) -> Option<Self> {
        let (codec, length_at) = match codec {
            "h264" => (Codec::H264, Some(4)),
            "hevc" => (Codec::Hevc, Some(21)),
            "mpeg2video" => (Codec::Mpeg2, None),
            _ => return None,
        };
        let is_record = config.first() == Some(&1);
        let length_bytes = length_at.filter(|_| is_record).and_then(|at| Some(usize::from(config.get(at)? & 3) + 1));
        Some(Self { codec, length_bytes })
    }

    /// The triplets for the first field, which has the first two channels. `None` if the picture has no caption data.
    pub fn captions_in(self, picture: &[u8]) -> Option<Vec<[u8; 3]>> {
        let mut found: Option<Vec<_>> = None;
        let mut rest = picture;
        while let Some(unit) = self.next_header_unit(&mut rest) {
            for data in self.user_data(unit) {
                let Some([flags, _reserved, triplets @ ..]) = data.strip_prefix(CAPTION_DATA) else { continue };
                let triplets = triplets.as_chunks::<3>().0.iter().take(usize::from(flags & 0x1f));
                const VALID_IN_FIRST_FIELD: u8 = 0b100;
                found.get_or_insert_default().extend(triplets.filter(|it| it[0] & 0b111 == VALID_IN_FIRST_FIELD));
            }
        }
        found
    }

    /// `None` at the first slice, after which nothing is searched.
    fn next_header_unit<'a>(self, rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let start_code = |bytes: &[u8]| bytes.windows(3).position(|window| window == [0, 0, 1]);
        let (prefix, body) = rest.split_at_checked(self.length_bytes.or_else(|| Some(start_code(rest)? + 3))?)?;
        let is_slice = match self.codec {
            Codec::H264 => (1..=5).contains(&(body.first()? & 0x1f)),
            Codec::Hevc => body.first()? >> 1 & 0x3f < 32,
            Codec::Mpeg2 => (0x01..=0xaf).contains(body.first()?),
        };
        if is_slice {
            return None;
        }
        let length = match self.length_bytes {
            Some(_) => prefix.iter().fold(0, |length, &byte| length << 8 | usize::from(byte)),
            None => start_code(body).unwrap_or(body.len()),
        };
        let (unit, after) = body.split_at_checked(length)?;
        *rest = after;
        Some(unit)
    }

    fn user_data(self, unit: &[u8]) -> Vec<Vec<u8>> {
        match (self.codec, unit) {
            (Codec::Mpeg2, [MPEG2_USER_DATA, data @ ..]) => vec![data.to_vec()],
            (Codec::H264, [header, messages @ ..]) if header & 0x1f == 6 => registered_user_data(messages),
            (Codec::Hevc, [header, _, messages @ ..]) if header >> 1 & 0x3f == 39 => registered_user_data(messages),
            _ => Vec::new(),
        }
    }
}

/// What the messages of an SEI unit hold of ATSC's.
fn registered_user_data(escaped: &[u8]) -> Vec<Vec<u8>> {
    let is_escape = |at: usize| at >= 2 && escaped[at - 2..=at] == [0, 0, 3];
    let messages: Vec<_> = (0..escaped.len()).filter(|&at| !is_escape(at)).map(|at| escaped[at]).collect();
    let (mut rest, mut found) = (&messages[..], Vec::new());
    while let Some((kind, length)) = take_number(&mut rest).zip(take_number(&mut rest)) {
        let Some(payload) = rest.split_off(..length) else { break };
        let ours = payload.strip_prefix(&SEI_PREFIX).filter(|_| kind == REGISTERED_USER_DATA);
        found.extend(ours.map(<[u8]>::to_vec));
    }
    found
}

/// The sum of the bytes up to the first that is not 255.
fn take_number(rest: &mut &[u8]) -> Option<usize> {
    let bytes = rest.split_off(..=rest.iter().position(|&byte| byte != 255)?)?;
    Some(bytes.iter().fold(0, |sum, &byte| sum.saturating_add(byte.into())))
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
