//! How samples become RGB: the tags a stream carries, the guesses for missing ones, and the matrix.

use glam::{DAffine3, DMat3, DVec3};
use serde::Serialize;

pub use crate::chroma::Siting;
use crate::geometry::Size;

/// What most HDR video is mastered for.
pub(crate) const USUAL_PEAK_NITS: u16 = 1_000;

/// From a stream's MaxCLL and its mastering display's peak, of which either may be zero or absurd.
pub fn peak_nits(content: f64, display: f64) -> Option<u16> {
    [content, display]
        .into_iter()
        .filter(|nits| (100.0..=10_000.0).contains(nits))
        .reduce(f64::min)
        .map(|nits| nits as u16)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Matrix {
    /// The planes hold G, B and R.
    Rgb,
    Bt601,
    Bt709,
    Bt2020,
    Smpte240,
    Fcc,
    YCgCo,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Range {
    Limited,
    Full,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Transfer {
    Sdr,
    Pq,
    Hlg,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Primaries {
    Bt601,
    Bt709,
    Bt2020,
    P3,
}

/// What one source of information says of the colour; `None` where it is silent.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct ColourTags {
    pub matrix: Option<Matrix>,
    pub range: Option<Range>,
    pub transfer: Option<Transfer>,
    pub primaries: Option<Primaries>,
    /// Horizontal, then vertical.
    pub siting: Option<[Siting; 2]>,
    /// The brightest that HDR video gets.
    pub peak_nits: Option<u16>,
}

impl ColourTags {
    /// Reads the code points of ITU-T H.273, which FFmpeg and OpenHarmony both use.
    pub fn from_h273(primaries: i32, transfer: i32, matrix: i32) -> Self {
        Self {
            matrix: match matrix {
                0 => Some(Matrix::Rgb),
                1 => Some(Matrix::Bt709),
                4 => Some(Matrix::Fcc),
                5 | 6 => Some(Matrix::Bt601),
                7 => Some(Matrix::Smpte240),
                8 => Some(Matrix::YCgCo),
                9 | 10 => Some(Matrix::Bt2020),
                _ => None,
            },
            transfer: match transfer {
                16 => Some(Transfer::Pq),
                18 => Some(Transfer::Hlg),
                1 | 4..=15 => Some(Transfer::Sdr),
                _ => None,
            },
            primaries: match primaries {
                1 => Some(Primaries::Bt709),
                4..=7 => Some(Primaries::Bt601),
                9 => Some(Primaries::Bt2020),
                11 | 12 => Some(Primaries::P3),
                _ => None,
            },
            ..Self::default()
        }
    }

    /// These tags, with the gaps filled from a less trusted source.
    pub fn or(self, fallback: Self) -> Self {
        Self {
            matrix: self.matrix.or(fallback.matrix),
            range: self.range.or(fallback.range),
            transfer: self.transfer.or(fallback.transfer),
            primaries: self.primaries.or(fallback.primaries),
            siting: self.siting.or(fallback.siting),
            peak_nits: self.peak_nits.or(fallback.peak_nits),
        }
    }

    /// Drops an RGB tag from subsampled video. It cannot be true there, and a zeroed field says it.
    pub fn of_subsampled_video(self) -> Self {
        Self { matrix: self.matrix.filter(|&matrix| matrix != Matrix::Rgb), ..self }
    }

    /// Fills the remaining gaps with what is usual for a picture of this size.
    pub fn resolve(self, size: Size) -> Colour {
        let high_definition = size.width >= 1280 || size.height > 576;
        let matrix = self.matrix.unwrap_or(if high_definition { Matrix::Bt709 } else { Matrix::Bt601 });
        Colour {
            matrix,
            range: self.range.unwrap_or(if matrix == Matrix::Rgb { Range::Full } else { Range::Limited }),
            transfer: self.transfer.unwrap_or(Transfer::Sdr),
            primaries: self.primaries.unwrap_or(match matrix {
                Matrix::Bt601 => Primaries::Bt601,
                Matrix::Bt2020 => Primaries::Bt2020,
                _ if matches!(self.transfer, Some(Transfer::Pq | Transfer::Hlg)) => Primaries::Bt2020,
                _ => Primaries::Bt709,
            }),
            siting: self.siting.unwrap_or([Siting::Cosited, Siting::Midpoint]),
            peak_nits: self.peak_nits.unwrap_or(USUAL_PEAK_NITS),
        }
    }
}

/// A frame's colour, with nothing left open.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Colour {
    pub matrix: Matrix,
    pub range: Range,
    pub transfer: Transfer,
    pub primaries: Primaries,
    pub siting: [Siting; 2],
    pub peak_nits: u16,
}

/// How many bits a sample has, and how many the GPU divides it by.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Depth {
    pub bits: u8,
    /// 16 where samples lie in the low bits of a word; else the same as `bits`.
    pub sampled_bits: u8,
}

impl Depth {
    pub const fn exactly(bits: u8) -> Self {
        Self { bits, sampled_bits: bits }
    }
}

impl Colour {
    /// Takes (Y, Cb, Cr) as a sampler returns them to R'G'B' from 0 to 1.
    pub fn to_rgb(&self, depth: Depth) -> DAffine3 {
        let power = |bits: u8| 2_f64.powi(bits.into());
        let step = power(depth.bits) / 256.0;
        let (black, luma_span, chroma_span) = match self.range {
            Range::Limited => (16.0 * step, 219.0 * step, 224.0 * step),
            Range::Full => (0.0, power(depth.bits) - 1.0, power(depth.bits) - 1.0),
        };
        let (zero, span) = match self.matrix {
            Matrix::Rgb => (DVec3::splat(black), DVec3::splat(luma_span)),
            _ => (DVec3::new(black, 128.0 * step, 128.0 * step), DVec3::new(luma_span, chroma_span, chroma_span)),
        };
        DAffine3::from_mat3(self.matrix.coefficients())
            * DAffine3::from_scale(span.recip())
            * DAffine3::from_translation(-zero)
            * DAffine3::from_scale(DVec3::splat(power(depth.sampled_bits) - 1.0))
    }
}

impl Matrix {
    /// The columns are what Y, Cb and Cr each add to RGB.
    fn coefficients(self) -> DMat3 {
        let (red, blue) = match self {
            Self::Rgb => return DMat3::from_cols(DVec3::Y, DVec3::Z, DVec3::X),
            Self::YCgCo => {
                return DMat3::from_cols(DVec3::ONE, DVec3::new(-1.0, 1.0, -1.0), DVec3::new(1.0, 0.0, -1.0));
            }
            Self::Bt601 => (0.299, 0.114),
            Self::Bt709 => (0.2126, 0.0722),
            Self::Bt2020 => (0.2627, 0.0593),
            Self::Smpte240 => (0.212, 0.087),
            Self::Fcc => (0.30, 0.11),
        };
        let green = 1.0 - red - blue;
        DMat3::from_cols(
            DVec3::ONE,
            DVec3::new(0.0, -blue / green, 1.0) * 2.0 * (1.0 - blue),
            DVec3::new(1.0, -red / green, 0.0) * 2.0 * (1.0 - red),
        )
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn rgb(matrix: Matrix, range: Range, depth: Depth, codes: [f64; 3]) -> [f64; 3] {
        let tags = ColourTags { matrix: Some(matrix), range: Some(range), ..ColourTags::default() };
        let sampled = DVec3::from(codes) / (2_f64.powi(depth.sampled_bits.into()) - 1.0);
        let exact = tags.resolve(Size::new(2, 2)).to_rgb(depth).transform_point3(sampled);
        ((exact * 50.0).round() / 50.0).into()
    }

    #[test]
    fn the_standards_red_bars_come_out_red() {
        let red = [1.0, 0.0, 0.0];
        let (eight, ten) = (Depth::exactly(8), Depth::exactly(10));
        assert_eq!(rgb(Matrix::Bt601, Range::Limited, eight, [81.0, 90.0, 240.0]), red);
        assert_eq!(rgb(Matrix::Bt601, Range::Full, eight, [76.0, 85.0, 255.0]), red);
        assert_eq!(rgb(Matrix::Bt709, Range::Limited, eight, [63.0, 102.0, 240.0]), red);
        assert_eq!(rgb(Matrix::Bt2020, Range::Limited, ten, [294.0, 387.0, 960.0]), red);
        assert_eq!(rgb(Matrix::Rgb, Range::Full, eight, [0.0, 0.0, 255.0]), red);
    }

    #[test]
    fn ten_bits_in_the_low_end_of_a_word_reach_white() {
        let depth = Depth { bits: 10, sampled_bits: 16 };
        assert_eq!(rgb(Matrix::Bt709, Range::Limited, depth, [940.0, 512.0, 512.0]), [1.0; 3]);
    }

    #[test]
    fn untagged_video_is_bt709_from_1280_wide_or_above_576_high() {
        let guess = |width, height| ColourTags::default().resolve(Size::new(width, height)).matrix;
        assert_eq!([guess(1279, 576), guess(1280, 2), guess(2, 577)], [Matrix::Bt601, Matrix::Bt709, Matrix::Bt709]);
    }
}
