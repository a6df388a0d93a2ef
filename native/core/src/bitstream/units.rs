//! The units that a coded picture of H.264, HEVC or MPEG-2 is made of.

use memchr::memmem;

const START_CODE: [u8; 3] = [0, 0, 1];
/// A unit that follows the slices is looked for this far from the picture's end.
const TRAILER_BYTES: usize = 4_096;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Syntax {
    H264,
    Hevc,
    Mpeg2,
}

#[derive(Clone, Copy)]
pub struct UnitFormat {
    pub syntax: Syntax,
    /// How many bytes tell the length of each unit. Without it, start codes part them.
    length_bytes: Option<usize>,
}

impl UnitFormat {
    /// `None` for a codec that has no such units.
    pub fn of(codec: &str, config: &[u8]) -> Option<Self> {
        let (syntax, length_at) = match codec {
            "h264" => (Syntax::H264, Some(4)),
            "hevc" => (Syntax::Hevc, Some(21)),
            "mpeg2video" => (Syntax::Mpeg2, None),
            _ => return None,
        };
        let is_record = config.first() == Some(&1);
        let length_bytes = length_at.filter(|_| is_record).and_then(|at| Some(usize::from(config.get(at)? & 3) + 1));
        Some(Self { syntax, length_bytes })
    }

    /// The units up to the first slice, and that slice. Its end is not searched for, so it may run on into the next.
    pub fn leading_units(self, picture: &[u8]) -> impl Iterator<Item = &[u8]> {
        let mut rest = picture;
        std::iter::from_fn(move || {
            let unit = self.take_unit(&mut rest)?;
            if self.is_slice(unit) {
                rest = &[];
            }
            Some(unit)
        })
    }

    /// The last unit that begins with this header, among those that follow the slices.
    pub(super) fn trailing_unit(self, picture: &[u8], header: [u8; 2]) -> Option<&[u8]> {
        let mut rest = picture;
        if self.length_bytes.is_some() {
            return std::iter::from_fn(|| self.take_unit(&mut rest)).filter(|unit| unit.starts_with(&header)).last();
        }
        rest = &picture[picture.len().saturating_sub(TRAILER_BYTES)..];
        rest = &rest[memmem::rfind(rest, &[0, 0, 1, header[0], header[1]])?..];
        self.take_unit(&mut rest)
    }

    /// The type and the payload of each message, if the unit is an SEI.
    pub fn sei_messages(self, unit: &[u8]) -> Vec<(usize, Vec<u8>)> {
        let messages = match (self.syntax, unit) {
            (Syntax::H264, [header, messages @ ..]) if header & 0x1f == 6 => unescape(messages),
            (Syntax::Hevc, [header, _, messages @ ..]) if header >> 1 & 0x3f == 39 => unescape(messages),
            _ => return Vec::new(),
        };
        let (mut rest, mut found) = (&messages[..], Vec::new());
        while let Some((kind, length)) = take_number(&mut rest).zip(take_number(&mut rest)) {
            let Some(payload) = rest.split_off(..length) else { break };
            found.push((kind, payload.to_vec()));
        }
        found
    }

    fn is_slice(self, unit: &[u8]) -> bool {
        unit.first().is_some_and(|header| match self.syntax {
            Syntax::H264 => (1..=5).contains(&(header & 0x1f)),
            Syntax::Hevc => header >> 1 & 0x3f < 32,
            Syntax::Mpeg2 => (0x01..=0xaf).contains(header),
        })
    }

    fn take_unit<'a>(self, rest: &mut &'a [u8]) -> Option<&'a [u8]> {
        let length = match self.length_bytes {
            Some(bytes) => rest.split_off(..bytes)?.iter().fold(0, |length, &byte| length << 8 | usize::from(byte)),
            None => {
                *rest = &rest[memmem::find(rest, &START_CODE)? + START_CODE.len()..];
                let end = if self.is_slice(rest) { None } else { memmem::find(rest, &START_CODE) };
                end.unwrap_or(rest.len())
            }
        };
        rest.split_off(..length)
    }
}

/// Takes out the bytes that keep a unit from holding a start code.
pub(super) fn unescape(escaped: &[u8]) -> Vec<u8> {
    let is_escape = |at: usize| at >= 2 && escaped[at - 2..=at] == [0, 0, 3];
    (0..escaped.len()).filter(|&at| !is_escape(at)).map(|at| escaped[at]).collect()
}

/// The sum of the bytes up to the first that is not 255.
fn take_number(rest: &mut &[u8]) -> Option<usize> {
    let bytes = rest.split_off(..=rest.iter().position(|&byte| byte != 255)?)?;
    Some(bytes.iter().fold(0, |sum, &byte| sum.saturating_add(byte.into())))
}
