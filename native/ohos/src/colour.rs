//! The two ways in which OpenHarmony names colour: format keys, and a buffer's colour space.

use ohos_window_sys::native_buffer::buffer_common::OH_NativeBuffer_ColorSpace as Space;
use zeroplay_core::colour::{ColourTags, Matrix, Primaries, Range, Transfer};

use crate::ndk::{FormatRef, Key};

const UNSPECIFIED: i32 = 2;

/// Primaries, transfer and matrix, as code points of ITU-T H.273.
pub fn codes_of(format: FormatRef) -> [i32; 3] {
    [Key::Primaries, Key::Transfer, Key::Matrix].map(|key| format.int(key).unwrap_or(UNSPECIFIED))
}

pub fn from_keys(format: FormatRef) -> ColourTags {
    let [primaries, transfer, matrix] = codes_of(format);
    let range = format.int(Key::FullRange).map(|flag| if flag == 0 { Range::Limited } else { Range::Full });
    ColourTags { range, ..ColourTags::from_h273(primaries, transfer, matrix).of_subsampled_video() }
}

/// Spaces that are not made for video say nothing, and the keys decide.
pub fn from_space(space: Space) -> ColourTags {
    use Range::{Full, Limited};
    let bt601 = (Matrix::Bt601, Primaries::Bt601, Transfer::Sdr);
    let bt709 = (Matrix::Bt709, Primaries::Bt709, Transfer::Sdr);
    let hlg = (Matrix::Bt2020, Primaries::Bt2020, Transfer::Hlg);
    let pq = (Matrix::Bt2020, Primaries::Bt2020, Transfer::Pq);
    let ((matrix, primaries, transfer), range) = match space {
        Space::OH_COLORSPACE_BT601_EBU_FULL | Space::OH_COLORSPACE_BT601_SMPTE_C_FULL => (bt601, Full),
        Space::OH_COLORSPACE_BT601_EBU_LIMIT | Space::OH_COLORSPACE_BT601_SMPTE_C_LIMIT => (bt601, Limited),
        Space::OH_COLORSPACE_BT709_FULL => (bt709, Full),
        Space::OH_COLORSPACE_BT709_LIMIT => (bt709, Limited),
        Space::OH_COLORSPACE_BT2020_HLG_FULL => (hlg, Full),
        Space::OH_COLORSPACE_BT2020_HLG_LIMIT => (hlg, Limited),
        Space::OH_COLORSPACE_BT2020_PQ_FULL => (pq, Full),
        Space::OH_COLORSPACE_BT2020_PQ_LIMIT => (pq, Limited),
        _ => return ColourTags::default(),
    };
    ColourTags {
        matrix: Some(matrix),
        range: Some(range),
        transfer: Some(transfer),
        primaries: Some(primaries),
        ..ColourTags::default()
    }
}

/// The space that means the same, if there is one.
#[cfg(feature = "ffmpeg")]
pub fn to_space(colour: zeroplay_core::colour::Colour) -> Option<Space> {
    let spaces = [
        Space::OH_COLORSPACE_BT601_SMPTE_C_FULL,
        Space::OH_COLORSPACE_BT601_SMPTE_C_LIMIT,
        Space::OH_COLORSPACE_BT709_FULL,
        Space::OH_COLORSPACE_BT709_LIMIT,
        Space::OH_COLORSPACE_BT2020_HLG_FULL,
        Space::OH_COLORSPACE_BT2020_HLG_LIMIT,
        Space::OH_COLORSPACE_BT2020_PQ_FULL,
        Space::OH_COLORSPACE_BT2020_PQ_LIMIT,
    ];
    spaces.into_iter().find(|&space| {
        let tags = from_space(space);
        (tags.matrix, tags.range, tags.transfer) == (Some(colour.matrix), Some(colour.range), Some(colour.transfer))
    })
}
