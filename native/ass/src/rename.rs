//! Gives a copy of a font another family name.

use ttf_parser::name_id::FAMILY;

const COLLECTION_COUNT: usize = 8;
const COLLECTION_OFFSETS: usize = 12;
const TABLE_COUNT: usize = 4;
const TABLE_RECORDS: usize = 12;
/// A tag, a checksum, an offset and a length.
const RECORD_BYTES: usize = 16;

/// One face of `font`, whose only name is `family`. A new table of names is appended, and the old one is left unused.
pub fn renamed(font: &[u8], index: u32, family: &str) -> Option<Vec<u8>> {
    let mut copy = font.to_vec();
    let mut directory = 0;
    if font.starts_with(b"ttcf") {
        let offset = *font.get(COLLECTION_OFFSETS + 4 * index as usize..)?.first_chunk()?;
        copy[COLLECTION_COUNT..][..8].copy_from_slice([1_u32.to_be_bytes(), offset].as_flattened());
        directory = u32::from_be_bytes(offset) as usize;
    }
    let count = u16::from_be_bytes(*font.get(directory..)?.get(TABLE_COUNT..)?.first_chunk()?);
    let mut records = font.get(directory + TABLE_RECORDS..)?.chunks_exact(RECORD_BYTES).take(count.into());
    let record = directory + TABLE_RECORDS + RECORD_BYTES * records.position(|record| record.starts_with(b"name"))?;

    let names = name_table(family)?;
    copy.resize(font.len().next_multiple_of(4), 0);
    let place = [u32::try_from(copy.len()).ok()?.to_be_bytes(), u32::try_from(names.len()).ok()?.to_be_bytes()];
    copy[record + 8..][..8].copy_from_slice(place.as_flattened());
    copy.extend(names);
    Some(copy)
}

/// With one record: the family's name for Windows, in Unicode and American English.
fn name_table(family: &str) -> Option<Vec<u8>> {
    let text: Vec<_> = family.encode_utf16().collect();
    let (header, record) = ([0, 1, 18], [3, 1, 0x409, FAMILY, u16::try_from(2 * text.len()).ok()?, 0]);
    Some(header.into_iter().chain(record).chain(text).flat_map(u16::to_be_bytes).collect())
}
