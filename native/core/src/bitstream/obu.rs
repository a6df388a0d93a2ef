//! The metadata among the units of an AV1 picture.

const METADATA: u8 = 5;

/// The type and the payload of each metadata unit.
pub fn metadata(picture: &[u8]) -> impl Iterator<Item = (u8, &[u8])> {
    let mut rest = picture;
    std::iter::from_fn(move || take_unit(&mut rest))
        .filter(|&(kind, _)| kind == METADATA)
        .filter_map(|(_, body)| body.split_first().map(|(&kind, payload)| (kind, payload)))
}

fn take_unit<'a>(rest: &mut &'a [u8]) -> Option<(u8, &'a [u8])> {
    let &header = rest.split_off_first()?;
    let (has_extension, has_length) = (header & 0b100 != 0, header & 0b10 != 0);
    if has_extension {
        rest.split_off_first()?;
    }
    let length = if has_length { take_length(rest)? } else { rest.len() };
    Some((header >> 3 & 0xf, rest.split_off(..length)?))
}

/// Seven bits to a byte, the lowest first.
fn take_length(rest: &mut &[u8]) -> Option<usize> {
    let bytes = rest.split_off(..=rest.iter().take(8).position(|byte| byte & 0x80 == 0)?)?;
    bytes.iter().rfold(0_u64, |length, byte| length << 7 | u64::from(byte & 0x7f)).try_into().ok()
}
